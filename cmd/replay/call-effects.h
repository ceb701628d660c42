/* SPDX-License-Identifier: MIT */
/*
 * A round of calls, and the judging of the events that follow them. Functions
 * that return int give 0, or DIFFERS or a negative errno, which are reported.
 */
#ifndef CMD_REPLAY_CALL_EFFECTS_H
#define CMD_REPLAY_CALL_EFFECTS_H

#include "replay/match-order.h"
#include "replay/handle.h"
#include "replay/difference.h"

#define TEXT_SIZE 128

struct call_round {
	struct script *script;
	struct monitor *monitor;
	uint64_t number;
	uint64_t *calls;
	uint64_t start;
	struct call_handle *handles;
	struct sightings got;
	bool has_streamed;
	bool has_drift; /* the device reports by itself, so queues differ
			 */

	/* The last call but for dequeues: its place, and when we made it. */
	struct sighting cause;
	uint64_t made_at;

	/*
	 * Our own queues merge the events of one call. The recorded ones then
	 * wait here, and are merged alike.
	 */
	struct sightings merged;
	uint64_t lost;
	uint64_t merges;
};

/* Report a difference at @place that is not one of two events. */
int effects_differ_in_words(const struct call_round *round,
			    const struct sighting *place, const char *expected,
			    const char *got);

struct sighting effects_place(const struct script_step *step);

/* For the monitor: @context is the round. */
int effects_observe(void *context, const struct stage *stage,
		    struct v4l2ev_record *event, uint32_t lost);

/* What came that long after its cause may do so again, whatever the speed. */
uint64_t effects_due_time(const struct call_round *round, uint64_t time);

/* The last call of @pid is over, and at the @end, everything. */
int effects_conclude(struct call_round *round, int64_t pid, bool end);

/* The file has an event: wait for the device's, and compare. */
int effects_expect(struct call_round *round, const struct script_step *step);

#endif
