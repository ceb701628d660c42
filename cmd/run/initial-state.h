/* SPDX-License-Identifier: MIT */
/* Subscribing to a node that has just been opened, and what that found. */
#ifndef CMD_RUN_INITIAL_STATE_H
#define CMD_RUN_INITIAL_STATE_H

#include "run/run.h"

struct initial_state {
	struct v4l2ev_node *node; /* as it was when the subscriptions stood */
	struct selection selection;
	size_t accepted; /* how many of its choices */
	size_t polled;
	bool sleeps; /* see device_sleeps() */

	/* The initial events, decoded, if they may be shown or judged. */
	struct v4l2ev_record **initials;
	size_t initial_count;

	struct early_events early;
};

/* Reports nothing but the warning about an intrusive event. */
int initial_state_new(const struct watched *watched,
		      struct initial_state **init_state);
void initial_state_free(struct initial_state *init_state);

/* Note in @node the present formats, from which a trace is replayed. */
int initial_state_ask_formats(struct v4l2ev_device *device,
			      struct v4l2ev_node *node);

#endif
