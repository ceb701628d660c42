/* SPDX-License-Identifier: MIT */
/* Where a verdict sets the recording's facts against the device's. */
#ifndef CMD_REPLAY_COMPARE_QUEUE_H
#define CMD_REPLAY_COMPARE_QUEUE_H

#include "base/clock.h"
#include "replay/fact.h"
#include "replay/compare.h"

/* Events this close may stem from one call that set several controls. */
#define BURST_TIME (5 * NSEC_PER_MSEC)

/* One facet of one subscription. */
struct channel {
	uint32_t type;
	uint32_t id;
	uint32_t flags;
	enum facet facet;
	struct fact_queue expected; /* facts without a partner yet */
	struct fact_queue got;
	struct fact *wanted; /* the latest of each side, or NULL if unknown */
	struct fact *held;
	bool unsettled; /* to be judged by state when the loss is over */
	bool owed; /* a surplus event may have stood in for the next one */
};

bool channel_is_free_running(const struct channel *channel);
bool channel_is_momentary(const struct channel *channel);
bool channel_is_complete(const struct channel *channel);
bool channel_agrees(const struct channel *channel, const struct fact *expected,
		    const struct fact *got);

/* Whether a control is now as @fact says. */
bool channel_holds(const struct channel *channel, const struct fact *fact);

/* Pair the two sides in order, for as long as they agree. */
void channel_pair_up(struct channel *channel);

#endif
