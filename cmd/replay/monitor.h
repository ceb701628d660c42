/* SPDX-License-Identifier: MIT */
/*
 * Passing on what the stages and the kernel's log say during a replay. Failures
 * are reported, and returned as a negative errno.
 */
#ifndef CMD_REPLAY_MONITOR_H
#define CMD_REPLAY_MONITOR_H

#include "replay/device.h"
#include "replay/oops-guard.h"

/* How long an event that is overdue in recorded time is really waited for. */
#define GRACE NSEC_PER_SEC

/* Besides 0 and a negative errno, the steps of a replay can return this. */
#define DIFFERS 1

struct monitor {
	struct stage *first;
	struct stage *end;
	struct output *output;
	struct debug_log *debug_log; /* or NULL */
	struct vigil vigil;
	struct v4l2ev_record *event;
	struct v4l2ev_record *note; /* a header, lost, log or gone record */
	struct pollfd *fds;

	/* If set, it is shown each event, and how many were lost before it. */
	int (*observe)(void *observer, const struct stage *stage,
		       struct v4l2ev_record *event, uint32_t lost);
	void *observer;
};

/* NOLINTBEGIN(bugprone-macro-parentheses): @stage is declared here. */
#define for_each_stage(stage, monitor)                                       \
	for (struct stage *stage = (monitor)->first; stage < (monitor)->end; \
	     stage++)
/* NOLINTEND(bugprone-macro-parentheses) */

/* @monitor starts zeroed, and is to be cleared even if this fails. */
int monitor_init(struct monitor *monitor, struct stage *stages, size_t count,
		 struct output *output);
void monitor_clear(struct monitor *monitor);

/* Pass on @err, having reported it if it says that the device has gone. */
int monitor_check_gone(struct monitor *monitor, const struct stage *stage,
		       int err);

int monitor_show(struct monitor *monitor, const struct v4l2ev_record *record);
int monitor_flush(struct monitor *monitor);

/* Take in what has happened. DIFFERS if the kernel has logged a fault. */
int monitor_drain(struct monitor *monitor);

/* Wait until there is something to drain or @deadline comes. */
int monitor_wait(struct monitor *monitor, uint64_t deadline);

/* Wait and drain: once, or until @deadline. */
int monitor_wait_once(struct monitor *monitor, uint64_t deadline);
int monitor_wait_until(struct monitor *monitor, uint64_t deadline);

/* Bring every stage to the start of a round, and watch it. */
int monitor_set_stages(struct monitor *monitor);

#endif
