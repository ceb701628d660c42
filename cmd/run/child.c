// SPDX-License-Identifier: MIT
#include <errno.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/report.h"
#include "base/signals.h"
#include "base/spawn.h"
#include "node/holders.h"
#include "run/child.h"

#define GRACE (2 * NSEC_PER_SEC)

/* The end of a session cannot be waited for, so it is polled. */
#define POLL_INTERVAL (20 * NSEC_PER_MSEC)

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
	child->sessions[0] = child->pid;
	child->session_count = flags & SPAWN_SESSION ? 1 : 0;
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

static bool has_session(const struct child *child, pid_t session)
{
	for (size_t i = 0; i < child->session_count; i++)
		if (child->sessions[i] == session)
			return true;
	return false;
}

/* Its stat is "PID (COMM) STATE PARENT ...". */
static pid_t get_parent(pid_t pid)
{
	char text[128];
	const char *end = holders_read(pid, "stat", text, sizeof(text)) > 0 ?
				  strrchr(text, ')') :
				  NULL;

	return end ? (pid_t)strtol(end + strlen(") S"), NULL, 10) : 0;
}

/* Add the sessions that descendants have made, while their parents live. */
static void find_sessions(struct child *child, DIR *proc)
{
	pid_t pid;

	while (child->session_count < CHILD_MAX_SESSIONS &&
	       holders_next_number(proc, &pid)) {
		pid_t parent;

		if (getsid(pid) != pid || has_session(child, pid))
			continue;
		parent = get_parent(pid);
		if (parent > 0 && has_session(child, getsid(parent))) {
			child->sessions[child->session_count++] = pid;
			rewinddir(proc);
		}
	}
	if (proc)
		rewinddir(proc);
}

/* Send signal @number, which may be 0. Returns whether a process is left. */
static bool send_signal(struct child *child, int number)
{
	const pid_t leader = child->sessions[0];
	bool found;
	DIR *proc;
	pid_t pid;

	if (!child->session_count)
		return child->pid && !kill(child->pid, number);

	proc = opendir("/proc");
	find_sessions(child, proc);
	found = !kill(-leader, number) || errno != ESRCH;
	while (holders_next_number(proc, &pid)) {
		if (!has_session(child, getsid(pid)))
			continue;
		found = true;
		if (getpgid(pid) != leader)
			kill(pid, number);

		/* Orphans are ours if we are a container's first process. */
		if (pid != child->pid)
			waitpid(pid, NULL, WNOHANG);
	}
	if (proc)
		closedir(proc);
	return found;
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
	return child_collect(child) && !send_signal(child, 0);
}

uint64_t child_advance(struct child *child)
{
	const bool overdue = clock_now() >= child->deadline;

	if (child->phase < CHILD_TERMINATED)
		return CLOCK_NEVER;

	/* After SIGKILL, a session may still hold zombies that nobody reaps. */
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
	return clock_now() + POLL_INTERVAL;
}

/* Its status after we have stopped it does not count as a failure. */
void child_end(struct child *child, bool patient)
{
	uint64_t next;

	if (!child->session_count)
		check_by(child, patient ? clock_now() + GRACE : 0);

	if (child->phase == CHILD_RUNNING) {
		child_stop(child);
		if (!signals_caught() && !child->session_count)
			report("%s is still running; ending it", child->name);
	}

	while ((next = child_advance(child)) != CLOCK_NEVER &&
	       !(child->phase == CHILD_KILLED && signals_impatient()))
		poll(NULL, 0, clock_timeout_ms(next));
}
