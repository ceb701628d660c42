/* SPDX-License-Identifier: MIT */
/* The COMMAND of a run. */
#ifndef CMD_RUN_CHILD_H
#define CMD_RUN_CHILD_H

#include <stdbool.h>
#include <stdint.h>
#include <sys/types.h>

#define CHILD_MAX_SESSIONS 64

enum child_phase {
	CHILD_ABSENT,
	CHILD_RUNNING,
	CHILD_TERMINATED, /* it has had SIGTERM */
	CHILD_KILLED,
};

/* Zeroed, it was never started. Failures are reported here. */
struct child {
	const char *name;
	enum child_phase phase;
	pid_t pid; /* 0 once it is collected */
	/* The session that it leads, if any, and those of its descendants. */
	pid_t sessions[CHILD_MAX_SESSIONS];
	size_t session_count;
	int status;
	uint64_t deadline; /* of the last two phases */
	bool failed;
};

/* Whether there is such a program. */
bool child_exists(char *const *argv);

/* @flags are those of spawn_start(). */
void child_start(struct child *child, char *const *argv,
		 char *const *environment, unsigned int flags);

/* Whether its own process has ended, leaving its status. */
bool child_collect(struct child *child);

/* For one that runs once: collect it, and report a status other than 0. */
void child_check(struct child *child);

/*
 * Send SIGTERM to it, or to its sessions. child_advance() follows up with
 * SIGKILL, and returns when to call it again.
 */
void child_stop(struct child *child);
uint64_t child_advance(struct child *child);

/* Stop it and wait, if @patient only after it had a little time to finish. */
void child_end(struct child *child, bool patient);

#endif
