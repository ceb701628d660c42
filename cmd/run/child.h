/* SPDX-License-Identifier: MIT */
/* The COMMAND that runs while watching. */
#ifndef CMD_RUN_CHILD_H
#define CMD_RUN_CHILD_H

#include <stdbool.h>
#include <sys/types.h>

/* Zeroed, it was never started. Failures are reported here. */
struct child {
	const char *name;
	pid_t pid; /* 0 unless it is running */
	bool failed;
};

void child_start(struct child *child, char *const *argv);

/* Collect it if it has ended. */
void child_check(struct child *child);

/* End it, if @patient only after it had a little time to finish by itself. */
void child_end(struct child *child, bool patient);

#endif
