// SPDX-License-Identifier: MIT
#include "output/hook.h"

#include <errno.h>
#include <inttypes.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>

#include "base/clock.h"
#include "base/report.h"
#include "base/signals.h"
#include "base/spawn.h"

/* Returns the wait status or a negative errno. A signal is passed on. */
static int run_shell(const char *command, const struct variables *variables)
{
	const char *const argv[] = { "/bin/sh", "-c", command, "sh", NULL };
	char **environment = environment_new(variables);
	int status = -ENOMEM;
	pid_t pid;

	if (environment)
		status = spawn_start(argv, environment, SPAWN_APART, &pid);
	free(environment);
	if (status || spawn_await(pid, CLOCK_NEVER, true, &status))
		return status;

	kill(pid, signals_caught());
	if (!spawn_await(pid, CLOCK_NEVER, false, &status))
		kill(pid, SIGKILL);
	return status;
}

void hook_run(struct hook *hook, const struct variables *variables)
{
	char text[SPAWN_TEXT_SIZE];
	int failure;

	if (signals_caught())
		return;

	failure = run_shell(hook->command, variables);
	hook->runs++;
	if (!failure || signals_caught())
		return;

	hook->failures++;
	if (failure == hook->last_failure)
		return;
	hook->last_failure = failure;
	if (failure < 0)
		report("--exec: cannot run /bin/sh: %s", strerror(-failure));
	else
		report("--exec: the command %s", spawn_describe(failure, text));
}

void hook_summarize(const struct hook *hook)
{
	if (hook->failures > 1)
		report("--exec: the command failed %" PRIu64
		       " times of %" PRIu64,
		       hook->failures, hook->runs);
}
