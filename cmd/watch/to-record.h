/* SPDX-License-Identifier: MIT */
#ifndef CMD_WATCH_TO_RECORD_H
#define CMD_WATCH_TO_RECORD_H

#include "run/run.h"

/* Relay what an entry of the feed says. @record is scratch space. */
void to_record_entry(struct run *run, const struct v4l2ev_ring_entry *entry,
		     struct v4l2ev_record *record);

#endif
