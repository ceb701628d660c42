/* SPDX-License-Identifier: MIT */
/*
 * Passing on what the stages and the kernel's log say during a replay. Failures
 * are reported, and returned as a negative errno.
 */
#ifndef CMD_REPLAY_RELAY_H
#define CMD_REPLAY_RELAY_H

#include "replay/stage.h"
#include "replay/vigil.h"

/* How long an event that is overdue in recorded time is really waited for. */
#define GRACE NSEC_PER_SEC

/* Besides 0 and a negative errno, the steps of a replay can return this. */
#define DIFFERS 1

struct relay {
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

#define for_each_stage(stage, relay)                                     \
	for (struct stage *stage = (relay)->first; stage < (relay)->end; \
	     stage++)

/* @relay starts zeroed, and is to be cleared even if this fails. */
int relay_init(struct relay *relay, struct stage *stages, size_t count,
	       struct output *output);
void relay_clear(struct relay *relay);

/* Pass on @err, having reported it if it says that the device has gone. */
int relay_check_gone(struct relay *relay, const struct stage *stage, int err);

int relay_show(struct relay *relay, const struct v4l2ev_record *record);
int relay_flush(struct relay *relay);

/* Take in what has happened. DIFFERS if the kernel has logged a fault. */
int relay_drain(struct relay *relay);

/* Wait until there is something to drain or @deadline comes. */
int relay_wait(struct relay *relay, uint64_t deadline);

/* Wait and drain: once, or until @deadline. */
int relay_wait_once(struct relay *relay, uint64_t deadline);
int relay_wait_until(struct relay *relay, uint64_t deadline);

/* Bring every stage to the start of a round, and watch it. */
int relay_set_stages(struct relay *relay);

#endif
