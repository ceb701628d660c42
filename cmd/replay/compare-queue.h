/* SPDX-License-Identifier: MIT */
/* Where the recording's events wait for the device's, and the reverse. */
#ifndef CMD_REPLAY_COMPARE_QUEUE_H
#define CMD_REPLAY_COMPARE_QUEUE_H

#include "base/clock.h"
#include "replay/parts.h"

/* Events this close may stem from one call that set several controls. */
#define BURST_TIME (5 * NSEC_PER_MSEC)

/* Without this, events are followed only to know what the device holds. */
#define FOLLOW_JUDGED (1u << 0)
/* The file lists all the subscription's events: one more is a difference. */
#define FOLLOW_COMPLETE (1u << 1)
/* A control that acts on each write and holds nothing, like a button. */
#define FOLLOW_MOMENTARY (1u << 2)
/* It may report a move that we did not start, or places on its way. */
#define FOLLOW_MOTOR (1u << 3)

/* A point in a replay. */
struct moment {
	uint64_t serial;
	uint64_t time;
	uint64_t line;
	uint64_t writes;
};

enum fact_need {
	NEEDS_EQUAL, /* a partner that agrees with it */
	NEEDS_ANY, /* recorded: a partner, whatever that says */
	NEEDS_NONE, /* from the device: it can be a partner, but needs none */
};

/* One part of one event. It is in one list at most. */
struct fact {
	struct fact *next;
	unsigned int references;
	struct v4l2ev_record *event;
	struct moment moment;
	enum fact_need need;
	int write_error;
};

struct fact_list {
	struct fact *first;
	struct fact *last;
	size_t count;
};

enum compare_queue_state {
	QUEUE_IN_STEP,
	QUEUE_AHEAD, /* a spare event took the place of one still to come */
	QUEUE_UNSETTLED, /* touched during a loss: its state is to be judged */
};

/* One part of one subscription. */
struct compare_queue {
	uint32_t type;
	uint32_t id;
	uint32_t flags; /* FOLLOW_* */
	enum compare_part part;
	enum compare_queue_state state;
	struct fact_list expected; /* facts without a partner yet */
	struct fact_list got;
	struct fact *wanted; /* the latest of each side, or NULL if unknown */
	struct fact *held;
};

/* Copies @event. NULL if memory ran out. */
struct fact *fact_new(const struct v4l2ev_record *event,
		      const struct moment *moment);
void fact_release(struct fact *fact);

/* Make *@slot refer to @fact, which may be NULL, instead of what it did. */
void fact_assign(struct fact **slot, struct fact *fact);

void fact_list_add(struct fact_list *list, struct fact *fact);
void fact_list_drop(struct fact_list *list);
void fact_list_clear(struct fact_list *list);

static inline bool compare_queue_is_complete(const struct compare_queue *queue)
{
	return queue->flags & FOLLOW_COMPLETE;
}

bool compare_queue_is_free_running(const struct compare_queue *queue);
bool compare_queue_agrees(const struct compare_queue *queue,
			  const struct fact *expected, const struct fact *got);

/* Whether @fact gives a state that a control keeps, and whether it has it. */
bool compare_queue_can_hold(const struct compare_queue *queue,
			    const struct fact *fact);
bool compare_queue_holds(const struct compare_queue *queue,
			 const struct fact *fact);

/* Pair the two sides in order, for as long as they agree. */
void compare_queue_pair(struct compare_queue *queue);

#endif
