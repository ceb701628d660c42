/* SPDX-License-Identifier: MIT */
/*
 * A recording as plain data: the steps to make, each with the events that must
 * follow it. No device is needed to build a plan, or to walk it.
 */
#ifndef CMD_REPLAY_PLAN_H
#define CMD_REPLAY_PLAN_H

#include <errno.h>

#include "base/clock.h"
#include "node/batch.h"
#include "node/spec.h"
#include "record/call.h"
#include "record/infile.h"

/* Events this close may stem from one call that set several controls. */
#define BURST_TIME (5 * NSEC_PER_MSEC)

/* Stands for the id of an event that was typed without one. */
#define ANY_ID UINT32_MAX

/* Without this, events are read only to know what the device holds. */
#define SUB_COMPARED (1u << 0)
/* The file lists all the subscription's events: one more is a difference. */
#define SUB_COMPLETE (1u << 1)
/* A control that acts on each write and holds nothing, like a button. */
#define SUB_MOMENTARY (1u << 2)
/* It may report a move that we did not start, or places on its way. */
#define SUB_MOTOR (1u << 3)
/* The file has an event of it that came from no call. */
#define SUB_UNCAUSED (1u << 4)
/* The file writes the control, and writes another value than it had. */
#define SUB_WRITTEN (1u << 5)
#define SUB_CHANGED (1u << 6)
/* An automatic mode that its last event so far has turned off. */
#define SUB_MANUAL (1u << 7)

struct subscription {
	uint32_t type;
	uint32_t id; /* may be ANY_ID */
	uint32_t flags; /* SUB_* */
	uint32_t ctrl_flags; /* as recorded at the start */
};

/* Whether one event more than the file has is a difference. */
static inline bool subscription_is_strict(const struct subscription *sub)
{
	return sub->flags & SUB_COMPLETE && !(sub->flags & SUB_MOTOR);
}

/* What a recording may lack at its two ends. */
enum file_cut {
	FILE_FROM_START, /* its end may be cut, if events were pending then */
	FILE_STARTS_LATE, /* and so may its start, as by --keep */
	FILE_EDITED, /* someone took events out: nothing is excused as cut */
};

struct plan_node {
	char *name; /* in the file; NULL if that names none */
	struct v4l2ev_node *recorded; /* its "device" record, or NULL */
	const struct v4l2ev_node *target; /* valid until the plan is run */
	struct subscription *subscriptions;
	size_t subscription_count;
	enum file_cut cut;
};

static inline struct subscription *plan_find_subscription(
	const struct plan_node *node, uint32_t type, uint32_t id)
{
	for (size_t i = 0; i < node->subscription_count; i++)
		if (node->subscriptions[i].type == type &&
		    node->subscriptions[i].id == id)
			return &node->subscriptions[i];
	return NULL;
}

struct plan_event {
	struct v4l2ev_record *record; /* an event, or a loss of events */
	size_t node;
	uint64_t line;
	uint64_t time;
	bool writable; /* a write could have caused it */
	bool lacks_call; /* the call that raised it is passed over */
};

enum step_kind {
	/* A starting input, control or format: set where the device differs. */
	STEP_START,
	/* A recorded call, which must give the recorded result. */
	STEP_CALL,
	/*
	 * A write that is inferred from the step's first events, one for each
	 * item. It is left out where the device brings them by itself.
	 */
	STEP_WRITE,
	/* Nothing is made: it holds the events that come before any other. */
	STEP_NONE,
};

/* For a step that is made on the replay's own handle, and for a failed open. */
#define NO_HANDLE SIZE_MAX

struct step {
	enum step_kind kind;
	size_t node;
	size_t handle; /* below handle_count. Opened at its first use */
	int64_t pid; /* of the program that made it, or 0 */
	uint64_t line;
	uint64_t time; /* since the first event or call; never goes back */

	const struct call_type *type;
	struct v4l2ev_record *record; /* of a STEP_CALL or a starting format */
	union call_argument argument; /* whole, but for the list of controls */
	struct batch_item *items; /* that list. The plan owns the values */
	size_t item_count;
	int result; /* as recorded: 0 or a negative errno */
	bool result_is_known;
	bool queue_differs; /* its handle's queue is not as it was recorded */
	bool may_race; /* a dequeue that may have come amid another's call */

	size_t first_event;
	size_t event_count;

	/* Set these to run a part of the plan. */
	bool skip;
	bool no_wait; /* make it at once after the step before */
};

/*
 * A file without REQBUFS does not say when a stopped stream's buffers were
 * freed. Ours go before the next call, unless that may have run into them.
 */
static inline bool step_frees_buffers(const struct step *step)
{
	return step->type->kind != CALL_STREAMOFF && step->result != -EBUSY;
}

/* Zeroed, it is empty. */
struct plan {
	const char *path;
	struct v4l2ev_record *header; /* or NULL */
	struct plan_node *nodes; /* one for each target, in their order */
	size_t node_count;
	struct step *steps; /* all of STEP_START come first */
	size_t step_count;
	struct plan_event *events;
	size_t event_count;
	size_t handle_count;

	bool has_calls; /* so events are compared by order, and not by state */
	bool is_filtered; /* by -e */
	uint64_t compared; /* how many events have something to compare */
	uint64_t end_time; /* of the last event or call */
	uint64_t quiet; /* from then to the "end" record */
};

/* The node that a recorded one is to be replayed on, as it describes itself. */
struct plan_target {
	const char *from; /* the name in the file; NULL for its only node */
	const struct v4l2ev_node *node;
};

struct plan_options {
	/* Without any, each recorded node stands for itself. */
	const struct plan_target *targets;
	size_t target_count;
	const struct specs *specs;
	bool force;
	bool stream; /* capturing is allowed */
	bool restore; /* what cannot be put back is not to be written */
};

/*
 * Read all of @infile, and check it against the targets. A failure is reported,
 * and returned as a negative errno. @plan is to be cleared in any case.
 */
int plan_read(struct plan *plan, struct infile *infile,
	      const struct plan_options *options);
void plan_clear(struct plan *plan);

/* The file's kernel release, and its last failed call; or NULL. */
const char *plan_get_kernel(const struct plan *plan);
const struct step *plan_find_failed_call(const struct plan *plan);

/*
 * The id of @record's control, or 0. If it has only a name that @node, which
 * may be NULL, does not know, one is made up, from NAMED_ID_BASE on.
 */
#define NAMED_ID_BASE 0xf0000000u
uint32_t plan_control_id(const struct v4l2ev_node *node,
			 const struct v4l2ev_record *record);

/* If so, the replay's own handles must take background priority. */
bool plan_sets_priority(const struct plan *plan);

/* Whether frames come from this step on. */
bool step_captures(const struct step *step);

/* How many bytes a read is to ask for. With 0, it passes no buffer. */
size_t step_read_length(const struct step *step);

/*
 * For building one. These fail only for want of memory, and report it.
 */

/* Make room for one more after the @count elements of @array. */
void *plan_grow(void *array, size_t count, size_t size);

/* The plan takes over what @step owns, even on failure. */
int plan_insert_step(struct plan *plan, size_t place, struct step *step);
void step_clear(struct step *step);

/* A repeat adds its @flags. */
int plan_subscribe(struct plan_node *node, uint32_t type, uint32_t id,
		   uint32_t flags, uint32_t ctrl_flags);

/* These copy @value, which may be NULL. */
int step_add_item(struct step *step, uint32_t id, uint32_t type,
		  const struct v4l2ev_value *value);
int step_set_value(struct batch_item *item, const struct v4l2ev_value *value);

#endif
