// SPDX-License-Identifier: MIT
#include <signal.h>
#include <string.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/report.h"
#include "base/signals.h"
#include "base/spawn.h"
#include "run/child.h"

#define GRACE (2 * NSEC_PER_SEC)

void child_start(struct child *child, char *const *argv)
{
	const int err =
		spawn_start((const char *const *)argv, environ, 0, &child->pid);

	child->name = argv[0];
	if (err) {
		report("cannot run %s: %s", child->name, strerror(-err));
		child->pid = 0;
		child->failed = true;
	}
}

/* Wait at most @patience. False if it still runs. */
static bool collect(struct child *child, uint64_t patience, int *status)
{
	if (!spawn_await(child->pid, clock_now() + patience, false, status))
		return false;

	child->pid = 0;
	return true;
}

static void collect_and_judge(struct child *child, uint64_t patience)
{
	char text[SPAWN_TEXT_SIZE];
	int status;

	/* A signal from the terminal reaches it too. */
	if (!child->pid || !collect(child, patience, &status) || !status ||
	    signals_caught())
		return;

	child->failed = true;
	report("%s %s", child->name, spawn_describe(status, text));
}

void child_check(struct child *child)
{
	collect_and_judge(child, 0);
}

void child_end(struct child *child, bool patient)
{
	int status;

	collect_and_judge(child, patient ? GRACE : 0);
	if (!child->pid)
		return;

	/* How it takes being stopped is no verdict on it. */
	if (!signals_caught())
		report("%s is still running; ending it", child->name);
	kill(child->pid, SIGTERM);
	if (collect(child, GRACE, &status))
		return;

	kill(child->pid, SIGKILL);
	collect(child, GRACE, &status);
}
