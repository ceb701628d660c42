/* SPDX-License-Identifier: MIT */
/* A step: all that goes into one record of a trace, in a form quick to make. */
#ifndef CMD_TRACE_STEP_H
#define CMD_TRACE_STEP_H

#include <stdlib.h>
#include <sys/queue.h>

#include "trace/task.h"

/* What every ioctl's hit has of its argument. */
#define STEP_HEAD_SIZE 32

enum step_kind {
	STEP_EVENT,
	STEP_OPEN,
	STEP_CLOSE,
	STEP_IOCTL,
	STEP_DEQUEUE,
	STEP_HELD,
	STEP_GAP,
	STEP_NOTICE, /* extra is the run's */
};

/* What is known of the event that a program read. */
struct taken {
	bool has_type; /* and the id */
	bool has_waited;
	bool has_sequence; /* and pending */
	uint32_t type;
	uint32_t id;
	uint32_t sequence;
	uint32_t pending;
	uint64_t waited;
};

struct step_call {
	uint32_t request;
	int32_t error; /* an errno, or 0 */
	bool unfinished;
	bool initial; /* of STEP_HELD */
	uint8_t head_size;
	uint32_t depth; /* 0 if it is not known */
	uint64_t empty;
	uint8_t head[STEP_HEAD_SIZE];
	struct taken taken;
};

struct step_event {
	struct v4l2ev_event event;
	struct program owner; /* of the step's handle */
	bool hidden; /* it only keeps the node's state up to date */
	int32_t subscribers; /* -1 if that is not certain */
	uint32_t queued_count;
	uint32_t *queued;
};

struct step {
	STAILQ_ENTRY(step) link;
	enum step_kind kind;
	bool open; /* more is to come, so it holds back those after it */
	uint32_t node;
	uint32_t handle; /* 0 for none */
	uint64_t time;
	struct program program;
	/* A call's longer argument or its controls; an event's details. */
	void *extra;
	size_t extra_size;
	union {
		struct step_call call;
		struct step_event raised;
		struct gap gap;
	};
};

STAILQ_HEAD(steps, step);

static inline void step_free(struct step *step)
{
	if (step->kind == STEP_EVENT)
		free(step->raised.queued);
	free(step->extra);
	free(step);
}

static inline void steps_clear(struct steps *steps)
{
	struct step *next;

	for (struct step *step = STAILQ_FIRST(steps); step; step = next) {
		next = STAILQ_NEXT(step, link);
		step_free(step);
	}
	STAILQ_INIT(steps);
}

#endif
