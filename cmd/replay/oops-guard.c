// SPDX-License-Identifier: MIT
#include "replay/oops-guard.h"

#include <errno.h>
#include <unistd.h>

#include "base/report.h"
#include "base/signals.h"
#include "cmd.h"

/* More than the largest log holds, yet an end to a flood. */
#define MAX_LINES 1000000

bool vigil_has_failed(struct vigil *vigil)
{
	oops_read(&vigil->oops, vigil->kmsg, MAX_LINES);
	return vigil->oops.count;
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

static void *guard(void *data)
{
	struct vigil *vigil = data;

	if (pthread_mutex_lock(&vigil->alive) != EOWNERDEAD) {
		pthread_mutex_unlock(&vigil->alive);
		return NULL;
	}

	output_flush(vigil->output);
	report("the kernel crashed in a call of the replay; nothing is restored");
	if (vigil_has_failed(vigil))
		oops_report(&vigil->oops);
	exit_without_closing(STATUS_NO);
}

void vigil_start(struct vigil *vigil, struct output *output)
{
	pthread_mutexattr_t robust;

	*vigil = (struct vigil){ .output = output };
	kmsg_open(&vigil->kmsg);

	pthread_mutexattr_init(&robust);
	pthread_mutexattr_setrobust(&robust, PTHREAD_MUTEX_ROBUST);
	if (!pthread_mutex_init(&vigil->alive, &robust)) {
		pthread_mutex_lock(&vigil->alive);
		vigil->guarded =
			!signals_start_thread(&vigil->guard, guard, vigil);
		if (!vigil->guarded)
			pthread_mutex_unlock(&vigil->alive);
	}
	pthread_mutexattr_destroy(&robust);
}

bool vigil_finish(struct vigil *vigil)
{
	bool failed;

	if (vigil->guarded) {
		pthread_mutex_unlock(&vigil->alive);
		pthread_join(vigil->guard, NULL);
	}

	failed = vigil_has_failed(vigil);
	kmsg_close(vigil->kmsg);
	if (failed) {
		output_flush(vigil->output);
		report("the kernel logged a fault during the replay");
		oops_report(&vigil->oops);
	}
	return failed;
}
