/* SPDX-License-Identifier: MIT */
/* A step: all that goes into one record of a trace, in a form quick to make. */
#ifndef CMD_TRACE_STEP_H
#define CMD_TRACE_STEP_H

#include <stdlib.h>
#include <sys/queue.h>

#include "common/fields.h"
#include "trace/task.h"

/* What every ioctl's hit has of its argument. */
#define STEP_HEAD_SIZE 32

/* In place of an ioctl's number. */
#define REQUEST_OPEN 0
#define REQUEST_READ (UINT32_MAX - 2)
#define REQUEST_WRITE (UINT32_MAX - 1)
#define REQUEST_OTHER UINT32_MAX /* an ioctl on a node that is not traced */

enum step_kind {
	STEP_EVENT,
	STEP_OPEN,
	STEP_CLOSE,
	STEP_IOCTL,
	STEP_DEQUEUE,
	STEP_HELD,
	STEP_GAP,
	STEP_NOTICE, /* extra is the run's */
	STEP_STREAM,
	STEP_UNTRACED, /* COMMAND opened another node */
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

/* How things stood when a call failed. */
struct failure {
	uint64_t start;
	uint64_t end;
	struct program higher_priority; /* these two are other handles' users */
	struct program buffer_owner;
	bool after_loss; /* a control may have changed unseen */
	bool has_buffers; /* in any queue that shares its settings */
	bool queue_known; /* else the next two may be false and yet hold */
	bool allocated;
	bool streaming;
	uint32_t buffers; /* 0 if it is not known */
};

struct step_call {
	uint32_t request;
	int32_t error; /* an errno, or 0 */
	bool unfinished;
	bool whole; /* the argument is, with the extra */
	bool hidden; /* it turned out to be of no note */
	uint8_t head_size;
	uint32_t depth; /* 0 if it is not known */
	uint64_t empty;
	uint8_t head[STEP_HEAD_SIZE];
	struct taken taken;
	struct failure *failure; /* NULL unless it failed */
	union call_argument *answer; /* NULL unless it grants something */
};

struct step_held {
	bool initial;
	bool silent; /* it has had buffers all along, and no frame */
	uint32_t waiting; /* the ioctl that it is blocked in, or 0 */
	uint64_t waited;
	uint64_t empty;
	struct mark_buffers buffers;
};

enum stall_cause {
	STALL_NONE,
	STALL_UNKNOWN,
	STALL_TOO_FEW, /* the driver may be waiting for more buffers */
	STALL_NOT_RETURNED, /* by the driver */
	STALL_NOT_QUEUED,
	STALL_NOT_DEQUEUED,
	STALL_NO_CAPTURE, /* a codec has input, and nowhere to put the result */
};

static inline bool stall_is_programs(enum stall_cause cause)
{
	return cause >= STALL_NOT_QUEUED;
}

struct stream_counts {
	uint64_t frames;
	uint64_t dropped;
	uint64_t errors;
	bool frames_only; /* the other two are not known */
};

/* A number that is not known, or not of that state, is 0. */
struct step_stream {
	enum stream_state state;
	uint32_t type;
	bool initial;
	uint32_t memory;
	uint32_t buffers; /* all, or in a stall those that are not moving */
	enum stall_cause cause;
	uint64_t waited;
	uint64_t age; /* of the frame, or the greatest */
	double fps;
	union {
		struct stream_counts counts;
		struct hit_buffer buffer;
	};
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
		struct step_held held;
		struct step_stream stream;
		struct gap gap;
		uint32_t device_number; /* of STEP_UNTRACED */
	};
};

STAILQ_HEAD(steps, step);

static inline void step_free(struct step *step)
{
	if (step->kind == STEP_EVENT)
		free(step->raised.queued);
	if (step->kind == STEP_IOCTL) {
		free(step->call.failure);
		free(step->call.answer);
	}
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
