/* SPDX-License-Identifier: MIT */
/*
 * Compares the events that follow replayed calls with the recorded ones. It
 * touches no device and reads no clock. Functions that return int give 0 or
 * -ENOMEM.
 */
#ifndef CMD_REPLAY_MATCH_ORDER_H
#define CMD_REPLAY_MATCH_ORDER_H

#include "replay/parts.h"

struct order_match;

int match_order_new(const struct plan *plan, struct order_match **created);
void match_order_free(struct order_match *match);

/*
 * The plan's node @index starts as @state, and the driver has @refused these of
 * its subscriptions. The events of a node that is not started are not compared.
 */
int match_order_start(struct order_match *match, size_t index,
		      const struct v4l2ev_node *state, const bool *refused);

/* @step is about to be made. */
void match_order_begin(struct order_match *match, const struct step *step);

/* The device sent @event, after @lost others that the kernel merged into it. */
int match_order_observe(struct order_match *match, size_t index,
			const struct v4l2ev_record *event, uint32_t lost);

/* The file has @event. */
int match_order_expect(struct order_match *match,
		       const struct plan_event *event);

/* The last call of @pid is over, and at the @end, everything is. */
void match_order_conclude(struct order_match *match, int64_t pid, bool end);

/* Pair what can be paired, and find the first difference. */
bool match_order_check(struct order_match *match,
		       struct difference *difference);

/* Whether either side has reported values that the device chose by itself. */
bool match_order_has_drift(const struct order_match *match);

#endif
