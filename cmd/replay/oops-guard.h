/* SPDX-License-Identifier: MIT */
/*
 * A watch on the kernel's log for the length of a replay. Where the log cannot
 * be read, it finds nothing.
 */
#ifndef CMD_REPLAY_OOPS_GUARD_H
#define CMD_REPLAY_OOPS_GUARD_H

#include <pthread.h>

#include "kernel/oops.h"
#include "output/output.h"

struct vigil {
	struct kmsg *kmsg;
	struct oops oops;
	struct output *output;
	pthread_mutex_t alive; /* held by the thread that replays */
	pthread_t guard;
	bool guarded;
};

/*
 * An Oops kills the thread whose ioctl ran into it. Should that be the caller,
 * another flushes @output, quotes the log and exits with STATUS_NO.
 */
void vigil_start(struct vigil *vigil, struct output *output);

/* Whether there has been a WARNING, BUG or Oops since the start. */
bool vigil_has_failed(struct vigil *vigil);

/* The same for the last time, quoting it. */
bool vigil_finish(struct vigil *vigil);

#endif
