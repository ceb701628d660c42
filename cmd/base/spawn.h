/* SPDX-License-Identifier: MIT */
/* Starting another program, and waiting for its end. Nothing here reports. */
#ifndef CMD_BASE_SPAWN_H
#define CMD_BASE_SPAWN_H

#include <stdbool.h>
#include <stdint.h>
#include <sys/types.h>

enum spawn_flags {
	/* Give it neither our standard input nor the signals that we ignore. */
	SPAWN_APART = 1 << 0,
	/* Make it lead a process group, out of a terminal's reach. */
	SPAWN_SESSION = 1 << 1,
};

/*
 * Its standard output is our standard error, since ours carries records only.
 * Returns 0 or a negative errno.
 */
int spawn_start(const char *const *argv, char *const *environment,
		unsigned int flags, pid_t *pid);

/* 0 if there is a program @name to start, or else a negative errno. */
int spawn_check(const char *name);

/*
 * Collect @pid, with its wait status. False if it still runs at @deadline, once
 * signals_impatient(), or, if @heed_signal, once signals_caught().
 */
bool spawn_await(pid_t pid, uint64_t deadline, bool heed_signal, int *status);

/* "failed with status 3" and so on. Returns @text. */
#define SPAWN_TEXT_SIZE 96
const char *spawn_describe(int status, char text[SPAWN_TEXT_SIZE]);

#endif
