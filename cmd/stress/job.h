/* SPDX-License-Identifier: MIT */
/*
 * Work on the device, in a child process under a watchdog. A thread that is
 * stuck in a driver cannot be killed and keeps its process from ending, so the
 * tool's own process never opens the node.
 */
#ifndef CMD_STRESS_JOB_H
#define CMD_STRESS_JOB_H

#include <sys/types.h>

#include "stress/handle.h"

/* Longer than the 5 s after which a USB control transfer gives up. */
#define HANG_SECONDS 10

struct job {
	struct outcome *outcome;
	pid_t pid; /* 0 once it has ended or been given up */
	int messages;

	/* Called many times a second while waiting, if not NULL. */
	void (*tick)(void *data);
	void *data;
};

enum job_end {
	JOB_ENDED, /* with its verdict in the outcome */
	JOB_READY,
	JOB_INTERRUPTED,
};

/* Zeroed memory that children share, or NULL, which is reported. */
void *shared_new(size_t size);
void shared_free(void *memory, size_t size);

/* Like fork(): true in the child. A failure becomes the job's verdict. */
bool job_fork(struct job *job);

/* In the child: end the job with the verdict that its outcome holds. */
_Noreturn void job_exit(void);

/*
 * Wait until the job ends or hangs, or sets *@ready unless that is NULL. If
 * @interruptible, a signal kills it.
 */
enum job_end job_wait(struct job *job, const atomic_bool *ready,
		      bool interruptible);

#endif
