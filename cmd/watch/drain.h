/* SPDX-License-Identifier: MIT */
#ifndef CMD_WATCH_DRAIN_H
#define CMD_WATCH_DRAIN_H

#include "run/run.h"

/* The printer: it empties the feed into the output. */
void drain_run(struct run *run);

#endif
