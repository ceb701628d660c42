/* SPDX-License-Identifier: MIT */
/* Inside a comparison. */
#ifndef CMD_REPLAY_COMPARE_STATE_H
#define CMD_REPLAY_COMPARE_STATE_H

#include "replay/match-state.h"

/*
 * An effect can be queued before its cause, so a fact waits for its partner
 * through this many writes and this much time.
 */
#define PATIENCE_WRITES 2
#define PATIENCE_TIME (100 * NSEC_PER_MSEC)

/* No more facts wait in one queue, so that memory stays bounded. */
#define PATIENCE_FACTS 4096

enum compare_mode {
	BY_EVENT,
	BY_STATE,
};

struct compare {
	struct compare_queue *queues;
	size_t count;
	enum compare_file file;
	enum compare_mode mode;
	struct moment now;
	uint64_t write_time;
	uint64_t write_gap; /* between the last two writes */
	uint64_t busy_time; /* of the last event that changed some state */
	uint64_t pending; /* behind the last recorded event */
};

static inline bool compare_is_overdue(const struct compare *compare,
				      const struct fact_list *list)
{
	const struct moment *then = &list->first->moment;

	return list->count > PATIENCE_FACTS ||
	       (compare->now.writes - then->writes >= PATIENCE_WRITES &&
		compare->now.time - then->time > PATIENCE_TIME);
}

#endif
