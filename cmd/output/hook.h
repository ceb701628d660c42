/* SPDX-License-Identifier: MIT */
/* --exec: a shell command for each event. */
#ifndef CMD_OUTPUT_HOOK_H
#define CMD_OUTPUT_HOOK_H

#include "output/environment.h"

/* Set the command and zero the rest. */
struct hook {
	const char *command;
	int last_failure; /* a wait status or a negative errno */
	uint64_t runs;
	uint64_t failures;
};

/*
 * Run the command and wait for it, unless a signal has been caught. A failure
 * is reported if it differs from the last one.
 */
void hook_run(struct hook *hook, const struct variables *variables);

/* Report how often the command failed, if more than once. */
void hook_summarize(const struct hook *hook);

#endif
