/* SPDX-License-Identifier: MIT */
/* Subscribing to a node that has just been opened, and what that found. */
#ifndef CMD_WATCH_ARRIVAL_H
#define CMD_WATCH_ARRIVAL_H

#include "watch/watch.h"

struct arrival {
	uint64_t time;
	struct v4l2ev_node *node; /* as it was when the subscriptions stood */
	struct selection selection;
	size_t accepted;

	/* The initial events, decoded, if they may be shown. */
	struct v4l2ev_record **initials;
	size_t initial_count;
	uint32_t lost; /* before those */

	/* Real events that came between the initial ones. */
	struct v4l2ev_event *early;
	size_t early_count;
};

/* Reports nothing but the warning about an intrusive event. */
int arrival_new(struct v4l2ev_device *device,
		const struct watch_options *options, struct arrival **arrival);
void arrival_free(struct arrival *arrival);

#endif
