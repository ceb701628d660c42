/* SPDX-License-Identifier: MIT */
/*
 * Passing on what the stages and the kernel's log say during a replay. Failures
 * are reported, and returned as a negative errno.
 */
#ifndef CMD_REPLAY_RELAY_H
#define CMD_REPLAY_RELAY_H

#include "replay/stage.h"
#include "replay/vigil.h"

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

int relay_flush(struct relay *relay);

/* Take in what has happened. DIFFERS if the kernel has logged a fault. */
int relay_drain(struct relay *relay);

/* Wait until there is something to drain or @deadline comes. */
int relay_wait(struct relay *relay, uint64_t deadline);

#endif
