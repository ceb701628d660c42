/* SPDX-License-Identifier: MIT */
/* Making a plan's steps on devices. The verdict is a value. */
#ifndef CMD_REPLAY_EXEC_H
#define CMD_REPLAY_EXEC_H

#include "kernel/debug-log.h"
#include "replay/device.h"
#include "replay/oops-guard.h"
#include "replay/parts.h"

/* At full speed, things have settled after this much silence. */
#define SETTLED_AFTER (250 * NSEC_PER_MSEC)

/* Where a run's records go. These return 0 or a reported negative errno. */
struct exec_sink {
	/* Each node as it is after the starting values. May be NULL. */
	int (*start)(void *context, const struct replay_dev *dev);
	/* Takes each call as it was @made, in place of put(). May be NULL. */
	int (*call)(void *context, const struct step *step,
		    struct v4l2ev_record *made);
	/* Each call, event, loss, log line and unplug. */
	int (*put)(void *context, const struct v4l2ev_record *record);
	/* The run is about to wait. May be NULL. */
	int (*flush)(void *context);
	void *context;
};

struct exec_options {
	double speed; /* 0: as fast as possible */
	bool bare; /* make nothing between the calls, and so read no event */
	bool compare; /* otherwise only a kernel fault ends the run early */
	struct exec_sink sink;
	struct oops_guard *guard;
	struct debug_log *debug_log; /* or NULL */
};

enum outcome {
	OUTCOME_SAME,
	OUTCOME_DIFFERS,
	OUTCOME_KERNEL_FAULT, /* the guard has it */
	OUTCOME_GONE, /* the device of "node" went away */
};

struct verdict {
	enum outcome outcome;
	uint64_t made; /* how many calls or writes */

	/* The first difference. */
	size_t node;
	uint64_t line; /* or 0 */
	uint64_t time;
	char expected[PART_TEXT_SIZE];
	char got[PART_TEXT_SIZE];
	int write_error; /* why what was expected could not be written, or 0 */
	uint32_t silent_motor; /* the control whose event never came, or 0 */
};

/*
 * Run the steps of @plan that are not skipped on @devs, one for each of its
 * nodes, which have been saved. Handles and streams end with the run, but
 * settings stay until replay_dev_restore(). Returns 0 if there is a verdict, or
 * a negative errno: -EINTR after a signal, and any other reported.
 */
int exec_run(const struct plan *plan, struct replay_dev *devs,
	     const struct exec_options *options, struct verdict *verdict);

/* When @elapsed of a recording has passed at @speed, if it began at @start. */
uint64_t exec_deadline(double speed, uint64_t start, uint64_t elapsed);

#endif
