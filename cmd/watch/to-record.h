/* SPDX-License-Identifier: MIT */
/*
 * From entries to the records of the output. For one thread at a time: the main
 * one until the printer starts. The outcome is in the watch's state.
 */
#ifndef CMD_WATCH_TO_RECORD_H
#define CMD_WATCH_TO_RECORD_H

#include "watch/arrival.h"

/* Begin the output. Takes the node of each source's arrival, if it has one. */
void to_record_start(struct watch *watch, struct arrival *const *arrivals);

/* @record is scratch space. */
void to_record_entry(struct watch *watch, const struct v4l2ev_ring_entry *entry,
		     struct v4l2ev_record *record);

/* Take note of what the output said, and call the main thread if it is over. */
void to_record_set_state(struct watch *watch, enum output_state state);

#endif
