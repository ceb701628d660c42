// SPDX-License-Identifier: MIT
#include "base/spawn.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <signal.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/signals.h"

/* How often to look, where nothing would wake us. */
#define GLANCE_MS 10

/*
 * While SIGCHLD is ignored, no status can be collected. Setting the default
 * again would discard one that is pending.
 */
static void expect_status(void)
{
	struct sigaction action;

	if (!sigaction(SIGCHLD, NULL, &action) && action.sa_handler == SIG_IGN)
		signal(SIGCHLD, SIG_DFL);
}

static void init_attributes(posix_spawnattr_t *attributes, unsigned int flags)
{
	sigset_t none, all;

	sigemptyset(&none);
	sigfillset(&all);
	posix_spawnattr_init(attributes);
	posix_spawnattr_setsigmask(attributes, &none);
	posix_spawnattr_setsigdefault(attributes, &all);
	posix_spawnattr_setflags(
		attributes,
		POSIX_SPAWN_SETSIGMASK |
			(flags & SPAWN_APART ? POSIX_SPAWN_SETSIGDEF : 0) |
			(flags & SPAWN_SESSION ? POSIX_SPAWN_SETSID : 0));
}

int spawn_start(const char *const *argv, char *const *environment,
		unsigned int flags, pid_t *pid)
{
	posix_spawn_file_actions_t actions;
	posix_spawnattr_t attributes;
	int err;

	expect_status();
	init_attributes(&attributes, flags);
	posix_spawn_file_actions_init(&actions);
	err = posix_spawn_file_actions_adddup2(&actions, STDERR_FILENO,
					       STDOUT_FILENO);
	if (!err && flags & SPAWN_APART)
		err = posix_spawn_file_actions_addopen(
			&actions, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
	if (!err)
		err = posix_spawnp(pid, argv[0], &actions, &attributes,
				   (char *const *)argv, environment);
	posix_spawn_file_actions_destroy(&actions);
	posix_spawnattr_destroy(&attributes);
	return -err;
}

static int check_program(const char *path)
{
	return access(path, X_OK) ? -errno : 0;
}

int spawn_check(const char *name)
{
	const char *directory = getenv("PATH");
	char path[PATH_MAX];

	if (strchr(name, '/'))
		return check_program(name);

	/* With no PATH, it is up to the C library where to look. */
	while (directory) {
		const int length = (int)strcspn(directory, ":");

		snprintf(path, sizeof(path), "%.*s%s%s", length, directory,
			 length ? "/" : "", name);
		if (!check_program(path))
			break;
		if (!directory[length])
			return -ENOENT;
		directory += length + 1;
	}
	return 0;
}

/* Negative before Linux 5.3. */
static int open_process(pid_t pid)
{
#ifdef SYS_pidfd_open
	return (int)syscall(SYS_pidfd_open, pid, 0);
#else
	(void)pid;
	return -1;
#endif
}

/* Signals may go to another thread, and so would not interrupt waitpid(). */
bool spawn_await(pid_t pid, uint64_t deadline, bool heed_signal, int *status)
{
	struct pollfd end = { .fd = open_process(pid), .events = POLLIN };
	bool ended;

	*status = 0;
	while (!(ended = waitpid(pid, status, WNOHANG) != 0) &&
	       clock_now() < deadline && !signals_impatient() &&
	       !(heed_signal && signals_caught())) {
		if (end.fd < 0 || signals_poll(&end, 1, deadline) < 0)
			poll(&end, 1, GLANCE_MS);
	}
	if (end.fd >= 0)
		close(end.fd);
	return ended;
}

const char *spawn_describe(int status, char text[SPAWN_TEXT_SIZE])
{
	if (WIFSIGNALED(status))
		snprintf(text, SPAWN_TEXT_SIZE, "was ended by a signal: %s",
			 strsignal(WTERMSIG(status)));
	else
		snprintf(text, SPAWN_TEXT_SIZE, "%s with status %d",
			 status ? "failed" : "ended", WEXITSTATUS(status));
	return text;
}
