/* SPDX-License-Identifier: MIT */
#ifndef CMD_WATCH_DRAIN_H
#define CMD_WATCH_DRAIN_H

/* The thread that empties the feed into the output. @data is the watch. */
void *drain_run(void *data);

#endif
