/* SPDX-License-Identifier: MIT */
/*
 * Reading controls to find the changes that raise no event. A node's reader
 * thread does it whenever the node's event queue is empty, so an event that was
 * raised before a value was read always reaches the feed first.
 */
#ifndef CMD_WATCH_POLLER_H
#define CMD_WATCH_POLLER_H

#include "run/initial-state.h"
#include "watch/feed.h"

struct poller;

/* Leaves *@poller NULL if no control is to be polled. Returns 0 or -ENOMEM. */
int poller_new(const struct watched *watched, const struct initial_state *state,
	       struct feed *feed, struct poller **poller);
void poller_free(struct poller *poller);

/* Call it for every event of the node. */
void poller_add_event(struct poller *poller, const struct v4l2ev_event *event);

/* Whether a control needs polling now. An event can change that. */
bool poller_is_active(const struct poller *poller);

/*
 * Call it when the event queue is empty. It reads one control at most, and sets
 * *@next to when it has more to do. Returns 0, -ENODEV or -ENOMEM.
 */
int poller_step(struct poller *poller, uint64_t *next);

/* Read each control once more. After that, *next is CLOCK_NEVER. */
void poller_finish(struct poller *poller);

#endif
