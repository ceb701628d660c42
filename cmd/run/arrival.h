/* SPDX-License-Identifier: MIT */
/* Subscribing to a node that has just been opened, and what that found. */
#ifndef CMD_RUN_ARRIVAL_H
#define CMD_RUN_ARRIVAL_H

#include "run/run.h"

struct arrival {
	struct v4l2ev_node *node; /* as it was when the subscriptions stood */
	struct selection selection;
	size_t accepted;

	/* The initial events, decoded, if they may be shown or judged. */
	struct v4l2ev_record **initials;
	size_t initial_count;

	struct early_events early;
};

/* Reports nothing but the warning about an intrusive event. */
int arrival_new(const struct watched *watched, struct arrival **arrival);
void arrival_free(struct arrival *arrival);

#endif
