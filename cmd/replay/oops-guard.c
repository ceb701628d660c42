// SPDX-License-Identifier: MIT
#include "replay/oops-guard.h"

#include <errno.h>
#include <unistd.h>

#include "base/report.h"
#include "base/signals.h"
#include "cmd.h"

/* More than the largest log holds, yet an end to a flood. */
#define MAX_LINES 1000000

bool oops_guard_has_failed(struct oops_guard *guard)
{
	oops_read(&guard->oops, guard->kmsg, MAX_LINES);
	return guard->oops.count;
}

/*
 * The dead thread may have held the driver's locks, and then closing a handle
 * never returns. So that our status is seen, a child does the last close.
 */
static _Noreturn void exit_without_closing(int status)
{
	const pid_t parent = getpid();

	if (fork() == 0) {
		for (int fd = STDIN_FILENO; fd <= STDERR_FILENO; fd++)
			close(fd);
		while (getppid() == parent)
			usleep(10000);
	}
	_exit(status);
}

static void *await_death(void *data)
{
	struct oops_guard *guard = data;

	if (pthread_mutex_lock(&guard->alive) != EOWNERDEAD) {
		pthread_mutex_unlock(&guard->alive);
		return NULL;
	}

	output_flush(guard->output);
	report("the kernel crashed in a call of the replay; nothing is restored");
	if (oops_guard_has_failed(guard))
		oops_report(&guard->oops);
	exit_without_closing(STATUS_NO);
}

void oops_guard_start(struct oops_guard *guard, struct output *output)
{
	pthread_mutexattr_t robust;

	*guard = (struct oops_guard){ .output = output };
	kmsg_open(&guard->kmsg);

	pthread_mutexattr_init(&robust);
	pthread_mutexattr_setrobust(&robust, PTHREAD_MUTEX_ROBUST);
	if (!pthread_mutex_init(&guard->alive, &robust)) {
		pthread_mutex_lock(&guard->alive);
		guard->has_thread = !signals_start_thread(&guard->thread,
							  await_death, guard);
		if (!guard->has_thread)
			pthread_mutex_unlock(&guard->alive);
	}
	pthread_mutexattr_destroy(&robust);
}

bool oops_guard_finish(struct oops_guard *guard)
{
	bool failed;

	if (guard->has_thread) {
		pthread_mutex_unlock(&guard->alive);
		pthread_join(guard->thread, NULL);
	}

	failed = oops_guard_has_failed(guard);
	kmsg_close(guard->kmsg);
	if (failed) {
		output_flush(guard->output);
		report("the kernel logged a fault during the replay");
		oops_report(&guard->oops);
	}
	return failed;
}
