/* SPDX-License-Identifier: MIT */
/* Facts: reference-counted events that a verdict keeps, and their queues. */
#ifndef CMD_REPLAY_FACT_H
#define CMD_REPLAY_FACT_H

#include <v4l2ev.h>

/* A point in a replay. */
struct moment {
	uint64_t serial;
	uint64_t time;
	uint64_t line;
	uint64_t writes;
};

struct fact {
	struct fact *next; /* a fact is in one queue at most */
	unsigned int references;
	struct v4l2ev_record *event;
	struct moment moment;
	int write_error;
	/* If expected, any partner will do; if got, it needs none. */
	bool doubtful;
};

/* Zeroed, it is empty. */
struct fact_queue {
	struct fact *first;
	struct fact *last;
	size_t count;
};

/* Copies @event. NULL if memory ran out. */
struct fact *fact_new(const struct v4l2ev_record *event,
		      const struct moment *moment);
void fact_release(struct fact *fact);

/* Make *@slot refer to @fact, which may be NULL, instead of what it did. */
void fact_assign(struct fact **slot, struct fact *fact);

void fact_queue_add(struct fact_queue *queue, struct fact *fact);
void fact_queue_drop(struct fact_queue *queue);
void fact_queue_clear(struct fact_queue *queue);

#endif
