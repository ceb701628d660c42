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

struct oops_guard {
	struct kmsg *kmsg;
	struct oops oops;
	struct output *output;
	pthread_mutex_t alive; /* held by the thread that replays */
	pthread_t thread;
	bool has_thread;
};

/*
 * An Oops kills the thread whose ioctl ran into it. Should that be the caller,
 * another flushes @output, quotes the log and exits with STATUS_NO.
 */
void oops_guard_start(struct oops_guard *guard, struct output *output);

/* Whether there has been a WARNING, BUG or Oops since the start. */
bool oops_guard_has_failed(struct oops_guard *guard);

/* The same for the last time, quoting it. */
bool oops_guard_finish(struct oops_guard *guard);

#endif
