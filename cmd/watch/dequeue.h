/* SPDX-License-Identifier: MIT */
/* The threads that talk to devices while watching. */
#ifndef CMD_WATCH_DEQUEUE_H
#define CMD_WATCH_DEQUEUE_H

#include "watch/watch.h"

void dequeue_init(struct reader *reader, struct watch *watch,
		  struct watched *watched);

/* Move @early and the node's further events to the feed. Reports a failure. */
int dequeue_start(struct reader *reader, const struct early_events *early);

/* Take what was raised up to the time @until, and end, if it is running. */
void dequeue_stop(struct reader *reader, uint64_t until);

/* Stop at once, and see that no thread uses the device any more. */
void dequeue_release(struct reader *reader);

/* The thread that answers the feed's questions; its argument is the watch. */
void *inquirer_run(void *data);

#endif
