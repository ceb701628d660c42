/* SPDX-License-Identifier: MIT */
/*
 * Compares the events that follow replayed calls with the recorded ones. It
 * touches no device and reads no clock. Functions that return int give 0 or
 * -ENOMEM.
 */
#ifndef CMD_REPLAY_MATCH_ORDER_H
#define CMD_REPLAY_MATCH_ORDER_H

#include <sys/queue.h>

#include "replay/device.h"

/* An event of either side, and the place in the file that it belongs to. */
struct sighting {
	TAILQ_ENTRY(sighting) link;
	struct v4l2ev_record *event;
	const struct stage *stage;
	const struct interest *interest;
	uint64_t line;
	uint64_t time;
	bool may_be_unasked; /* it need not have come from a call */
	int64_t pid; /* of the call that it followed */
};

struct sightings {
	TAILQ_HEAD(, sighting) list;
	size_t count;
};

void sightings_init(struct sightings *sightings);
void sightings_clear(struct sightings *sightings);
void sightings_drop(struct sightings *sightings, struct sighting *sighting);

/* Add a copy of @sighting, whose event may be borrowed. */
int sightings_add(struct sightings *sightings, const struct sighting *sighting);

/*
 * The same, but it takes the place of an earlier one of its subscription, as in
 * a full queue of the kernel. Returns 1 if it did.
 */
int sightings_merge(struct sightings *sightings,
		    const struct sighting *sighting);

/* Whether @event is the device's own report of a value that it chose. */
bool call_compare_is_drift(const struct v4l2ev_record *event);

/*
 * Flags cannot be set, so @node may start with others than the recorded ones.
 * The change by which either side catches up is then taken out of its event.
 */
void call_compare_start(struct interest_list *interests,
			const struct v4l2ev_node *node);
void call_compare_catch_up(struct interest *interest,
			   struct v4l2ev_record *event, bool is_recorded);

/*
 * Take the partner of @expected out of @got. If there is none, fill
 * @difference, which lasts until either changes.
 */
bool call_compare_pair(struct sightings *got, const struct sighting *expected,
		       struct difference *difference);

/*
 * The first of @got that no later line can explain, once the call of @pid is
 * over, or at the @end. NULL if there is none.
 */
const struct sighting *call_compare_surplus(const struct sightings *got,
					    int64_t pid, bool end,
					    struct difference *difference);

#endif
