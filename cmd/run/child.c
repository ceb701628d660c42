// SPDX-License-Identifier: MIT
#include <errno.h>
#include <signal.h>
#include <string.h>
#include <sys/wait.h>

#include "base/clock.h"
#include "base/report.h"
#include "base/signals.h"
#include "base/spawn.h"
#include "run/child.h"

#define GRACE (2 * NSEC_PER_SEC)

/* Nothing tells of the end of a process group, so it is looked at. */
#define GLANCE (20 * NSEC_PER_MSEC)

static bool can_run(const char *name, int err)
{
	if (err)
		report("cannot run %s: %s", name, strerror(-err));
	return !err;
}

bool child_exists(char *const *argv)
{
	return can_run(argv[0], spawn_check(argv[0]));
}

void child_start(struct child *child, char *const *argv,
		 char *const *environment, unsigned int flags)
{
	const int err = spawn_start((const char *const *)argv, environment,
				    flags, &child->pid);

	child->name = argv[0];
	if (!can_run(child->name, err)) {
		child->pid = 0;
		child->failed = true;
		return;
	}
	child->phase = CHILD_RUNNING;
	child->group = flags & SPAWN_SESSION ? child->pid : 0;
}

static bool collect_by(struct child *child, uint64_t deadline)
{
	if (child->pid &&
	    spawn_await(child->pid, deadline, false, &child->status))
		child->pid = 0;
	return !child->pid;
}

bool child_collect(struct child *child)
{
	return collect_by(child, 0);
}

static void check_by(struct child *child, uint64_t deadline)
{
	char text[SPAWN_TEXT_SIZE];

	if (child->phase != CHILD_RUNNING || !collect_by(child, deadline))
		return;

	/* A signal from the terminal reaches it too. */
	child->phase = CHILD_ABSENT;
	if (!child->status || signals_caught())
		return;

	child->failed = true;
	report("%s %s", child->name, spawn_describe(child->status, text));
}

void child_check(struct child *child)
{
	check_by(child, 0);
}

static void send_signal(const struct child *child, int number)
{
	if (child->group || child->pid)
		kill(child->group ? -child->group : child->pid, number);
}

static void enter(struct child *child, enum child_phase phase, int number)
{
	send_signal(child, number);
	child->phase = phase;
	child->deadline = clock_now() + GRACE;
}

void child_stop(struct child *child)
{
	enter(child, CHILD_TERMINATED, SIGTERM);
	send_signal(child, SIGCONT);
}

static bool is_gone(struct child *child)
{
	if (!child_collect(child))
		return false;
	if (!child->group)
		return true;

	/* Orphans are ours if we are the first process of a container. */
	while (waitpid(-child->group, NULL, WNOHANG) > 0)
		;
	return kill(-child->group, 0) < 0 && errno == ESRCH;
}

uint64_t child_advance(struct child *child)
{
	const bool overdue = clock_now() >= child->deadline;

	if (child->phase < CHILD_TERMINATED)
		return CLOCK_NEVER;

	/* What outlasts SIGKILL in a group may be zombies that nobody reaps. */
	if (is_gone(child) ||
	    (child->phase == CHILD_KILLED && overdue && !child->pid)) {
		child->phase = CHILD_ABSENT;
		return CLOCK_NEVER;
	}

	if (child->phase == CHILD_TERMINATED &&
	    (overdue || signals_impatient()))
		enter(child, CHILD_KILLED, SIGKILL);
	else if (overdue)
		return CLOCK_NEVER;
	return clock_now() + GLANCE;
}

/* How it takes being stopped is no verdict on it. */
void child_end(struct child *child, bool patient)
{
	uint64_t next;

	if (!child->group)
		check_by(child, patient ? clock_now() + GRACE : 0);

	if (child->phase == CHILD_RUNNING) {
		child_stop(child);
		if (!signals_caught() && !child->group)
			report("%s is still running; ending it", child->name);
	}

	while ((next = child_advance(child)) != CLOCK_NEVER &&
	       !(child->phase == CHILD_KILLED && signals_impatient()))
		poll(NULL, 0, clock_timeout_ms(next));
}
