/* SPDX-License-Identifier: MIT */
/* The threads that talk to devices while watching. */
#ifndef CMD_WATCH_DEQUEUE_H
#define CMD_WATCH_DEQUEUE_H

#include "watch/watch.h"

/* Move the source's events to the feed. Reports a failure. */
int dequeue_start(struct watched *source);

/* Take what was raised up to the time @until, and end. Accepts no reader. */
void dequeue_stop(struct watched *source, uint64_t until);

/* The thread that answers the feed's questions; its argument is the watch. */
void *inquirer_run(void *data);

#endif
