/* SPDX-License-Identifier: MIT */
#ifndef CMD_STRESS_OPTIONS_H
#define CMD_STRESS_OPTIONS_H

#include <stdio.h>

#include "kernel/debug-bits.h"
#include "stress/check.h"

struct stress_options {
	const char *device;
	struct specs specs;
	bool checks[MAX_CHECKS]; /* those selected, by their position */
	uint64_t seed;
	uint64_t duration;
	const char *duration_text; /* NULL if it was not given */
	unsigned int handles;
	const char *trigger;
	const char *input;
	const char *unplug;
	bool stream;
	bool json;
	bool list;
	struct debug_change debug;
};

/* Ends in a usage error if the arguments are bad. */
void stress_options_parse(int argc, char **argv,
			  struct stress_options *options);

/* The shell command that runs @check alone in the same way; free() it. */
char *stress_options_repeat(const struct stress_options *options,
			    const struct check *check);

#endif
