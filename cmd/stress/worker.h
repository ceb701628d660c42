/* SPDX-License-Identifier: MIT */
/*
 * Work on the device, in a child process under a watchdog. A thread that is
 * stuck in a driver cannot be killed and keeps its process from ending, so the
 * tool's own process never opens the node.
 */
#ifndef CMD_STRESS_WORKER_H
#define CMD_STRESS_WORKER_H

#include <sys/types.h>

#include "stress/handle.h"

/* Longer than the 5 s after which a USB control transfer gives up. */
#define HANG_SECONDS 10

struct worker {
	struct outcome *outcome;
	pid_t pid; /* 0 once it has ended or been given up */
	int messages;

	/* Called many times a second while waiting, if not NULL. */
	void (*tick)(void *data);
	void *data;
};

enum worker_end {
	WORKER_ENDED, /* with its verdict in the outcome */
	WORKER_READY,
	WORKER_INTERRUPTED,
};

/* Zeroed memory that children share, or NULL, which is reported. */
void *shared_new(size_t size);
void shared_free(void *memory, size_t size);

/* Like fork(): true in the child. A failure becomes the worker's verdict. */
bool worker_fork(struct worker *worker);

/* In the child: end the worker with the verdict that its outcome holds. */
_Noreturn void worker_exit(void);

/*
 * Wait until the worker ends or hangs, or sets *@ready unless that is NULL. If
 * @interruptible, a signal kills it.
 */
enum worker_end worker_wait(struct worker *worker, const atomic_bool *ready,
			    bool interruptible);

#endif
