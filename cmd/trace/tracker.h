/* SPDX-License-Identifier: MIT */
/*
 * From hits to steps: pure logic. It follows each thread from the start of a
 * call to its return, and so knows the call's result and the cause of an event.
 */
#ifndef CMD_TRACE_TRACKER_H
#define CMD_TRACE_TRACKER_H

#include "trace/stream.h"

struct tracker_setup {
	size_t node_count;
	uint32_t own_tid; /* of the thread that opens and marks */
	bool all_calls;
	struct stream_options streams;
	struct program_filter filter;
	task_lookup_fn *lookup;
	/* Ask the system whether a thread is in that ioctl. May be NULL. */
	bool (*is_waiting)(uint32_t tid, uint32_t request);
};

struct tracker;

/* NULL if memory ran out. */
struct tracker *tracker_new(const struct tracker_setup *setup);
void tracker_free(struct tracker *tracker);

/* Hits come in the order of time. */
void tracker_put(struct tracker *tracker, const struct hit *hit);

/* Add a STEP_NOTICE with a copy of @notice. */
void tracker_put_notice(struct tracker *tracker, const void *notice,
			size_t size);

/* The node has gone with its streams, and its addresses may be used again. */
void tracker_forget_node(struct tracker *tracker, uint32_t number);

/*
 * Every hit up to @now has been put: wait no longer for what is overdue.
 * Returns when something next will be, or UINT64_MAX.
 */
uint64_t tracker_advance(struct tracker *tracker, uint64_t now);

/* No hit follows. */
void tracker_finish(struct tracker *tracker);

/* The next step, which is the caller's, or NULL if none is finished. */
struct step *tracker_take(struct tracker *tracker);

/* The steps that have not been taken, of which there are *@count. */
const struct steps *tracker_peek(const struct tracker *tracker, size_t *count);

/* -ENOMEM once something had to be left out. */
int tracker_get_error(const struct tracker *tracker);

#endif
