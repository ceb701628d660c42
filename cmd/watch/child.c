// SPDX-License-Identifier: MIT
#include <signal.h>
#include <spawn.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/report.h"
#include "base/signals.h"
#include "watch/child.h"

#define GRACE (2 * NSEC_PER_SEC)

void child_start(struct child *child, char *const *argv)
{
	posix_spawn_file_actions_t actions;
	posix_spawnattr_t attributes;
	sigset_t none;
	int err;

	sigemptyset(&none);
	posix_spawnattr_init(&attributes);
	posix_spawnattr_setsigmask(&attributes, &none);
	posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSIGMASK);

	/* Standard output carries records only. */
	posix_spawn_file_actions_init(&actions);
	err = posix_spawn_file_actions_adddup2(&actions, STDERR_FILENO,
					       STDOUT_FILENO);
	if (!err)
		err = posix_spawnp(&child->pid, argv[0], &actions, &attributes,
				   argv, environ);
	posix_spawn_file_actions_destroy(&actions);
	posix_spawnattr_destroy(&attributes);

	child->name = argv[0];
	if (err) {
		report("cannot run %s: %s", child->name, strerror(err));
		child->pid = 0;
		child->failed = true;
	}
}

/* False while it runs. */
static bool collect(struct child *child, int *status)
{
	if (waitpid(child->pid, status, WNOHANG) == 0)
		return false;

	child->pid = 0;
	return true;
}

static void judge(struct child *child, int status)
{
	/* A signal from the terminal reaches it too. */
	if (status == 0 || signals_caught())
		return;

	child->failed = true;
	if (WIFSIGNALED(status))
		report("%s was ended by a signal: %s", child->name,
		       strsignal(WTERMSIG(status)));
	else
		report("%s failed with status %d", child->name,
		       WEXITSTATUS(status));
}

void child_check(struct child *child)
{
	int status = 0;

	if (child->pid && collect(child, &status))
		judge(child, status);
}

static bool collect_within_grace(struct child *child, int *status)
{
	const uint64_t deadline = clock_now() + GRACE;
	sigset_t ended;

	sigemptyset(&ended);
	sigaddset(&ended, SIGCHLD);

	while (!collect(child, status)) {
		const uint64_t now = clock_now();
		struct timespec left;

		if (now >= deadline || signals_impatient())
			return false;

		left = clock_to_timespec(deadline - now);
		sigtimedwait(&ended, NULL, &left);
	}
	return true;
}

void child_end(struct child *child, bool patient)
{
	int status = 0;

	child_check(child);
	if (!child->pid)
		return;

	if (patient && collect_within_grace(child, &status)) {
		judge(child, status);
		return;
	}

	/* How it takes being stopped is no verdict on it. */
	if (!signals_caught())
		report("%s is still running; ending it", child->name);
	kill(child->pid, SIGTERM);
	if (collect_within_grace(child, &status))
		return;

	kill(child->pid, SIGKILL);
	collect_within_grace(child, &status);
}
