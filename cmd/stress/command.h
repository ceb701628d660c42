/* SPDX-License-Identifier: MIT */
/*
 * The commands of --trigger and --unplug. A test asks for one and the main
 * process runs it, so that it has the user's standard error, and what it leaves
 * running does not look like a hung test.
 */
#ifndef CMD_STRESS_COMMAND_H
#define CMD_STRESS_COMMAND_H

#include <sys/types.h>

#include "stress/test.h"

/* In a test: ask for the next run of --trigger, or for that of --unplug. */
void command_start_trigger(struct test *test);
void command_start_unplug(struct test *test);

/* If the command has failed, this ends the run. */
bool command_is_running(struct test *test);

struct command_runner {
	pid_t pid; /* 0 while nothing runs */
	uint64_t deadline;
};

/* In the main process, now and then: start what is asked for, or collect it. */
void command_serve(struct command_runner *runner,
		   struct command_request *request);

/* Wait for a command that has outlasted its test. */
void command_finish(struct command_runner *runner);

#endif
