/* SPDX-License-Identifier: MIT */
/* The first look at the nodes: is there something to watch, and if not, why. */
#ifndef CMD_WATCH_STARTUP_H
#define CMD_WATCH_STARTUP_H

#include "watch/arrival.h"

/*
 * Open every source, and leave its arrival in @arrivals, or NULL if it is
 * skipped. False, with the reason reported, if watching should not start.
 */
bool startup_open_nodes(struct watch *watch, struct arrival **arrivals);

#endif
