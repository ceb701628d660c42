// SPDX-License-Identifier: MIT
#include "output/hook.h"

#include <ctype.h>
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <poll.h>
#include <signal.h>
#include <spawn.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/report.h"
#include "base/signals.h"
#include "cmd.h"

#define PREFIX "V4L2EV_"

/* execve() refuses a longer variable, and the command would not run at all. */
#define VARIABLE_MAX (128 * 1024)

struct hook {
	const char *command;
	posix_spawn_file_actions_t actions;
	posix_spawnattr_t attributes;
	char **environment; /* what is inherited, then the event's own */
	size_t inherited;
	bool told_too_long;
	int last_failure; /* a wait status or a negative errno */
	uint64_t runs;
	uint64_t failures;
};

/* Whether @variable would pass for a field, as when one hook starts another. */
static bool is_field(const char *variable)
{
	const char *field;

	if (strncmp(variable, PREFIX, strlen(PREFIX)))
		return false;
	variable += strlen(PREFIX);
	for (size_t i = 0; (field = v4l2ev_record_get_field_name(i)); i++)
		if (!strncasecmp(variable, field, strlen(field)) &&
		    variable[strlen(field)] == '=')
			return true;
	return false;
}

static bool inherit_environment(struct hook *hook)
{
	size_t fields = 0, variables = 0;

	while (v4l2ev_record_get_field_name(fields))
		fields++;
	while (environ[variables])
		variables++;
	hook->environment = calloc(variables + fields + 1, sizeof(char *));
	if (!hook->environment)
		return false;
	for (size_t i = 0; i < variables; i++)
		if (!is_field(environ[i]))
			hook->environment[hook->inherited++] = environ[i];
	return true;
}

/* Standard input may be a recording, and standard output is for records. */
static bool prepare_spawn(struct hook *hook)
{
	sigset_t signals;

	posix_spawnattr_init(&hook->attributes);
	sigemptyset(&signals);
	posix_spawnattr_setsigmask(&hook->attributes, &signals);
	sigfillset(&signals);
	posix_spawnattr_setsigdefault(&hook->attributes, &signals);
	posix_spawnattr_setflags(&hook->attributes,
				 POSIX_SPAWN_SETSIGMASK |
					 POSIX_SPAWN_SETSIGDEF);

	posix_spawn_file_actions_init(&hook->actions);
	return !posix_spawn_file_actions_addopen(&hook->actions, STDIN_FILENO,
						 "/dev/null", O_RDONLY, 0) &&
	       !posix_spawn_file_actions_adddup2(&hook->actions, STDERR_FILENO,
						 STDOUT_FILENO);
}

struct hook *hook_new(const char *command)
{
	struct hook *hook = calloc(1, sizeof(*hook));

	if (hook && prepare_spawn(hook) && inherit_environment(hook)) {
		hook->command = command;
		return hook;
	}
	hook_free(hook);
	return check_memory(NULL);
}

void hook_free(struct hook *hook)
{
	if (!hook)
		return;
	posix_spawn_file_actions_destroy(&hook->actions);
	posix_spawnattr_destroy(&hook->attributes);
	free(hook->environment);
	free(hook);
}

static int add_variables(struct hook *hook, const struct v4l2ev_record *record)
{
	char **slot = hook->environment + hook->inherited;
	const char *field;

	for (size_t i = 0; (field = v4l2ev_record_get_field_name(i)); i++) {
		const struct v4l2ev_value *value =
			v4l2ev_record_get(record, field);
		size_t name_size = strlen(PREFIX "=") + strlen(field), size;
		char *end;

		if (!value)
			continue;
		size = v4l2ev_value_format(value, NULL, 0) + 1;
		if (name_size + size > VARIABLE_MAX) {
			if (!hook->told_too_long)
				report("--exec: '%s' is too long for the environment, and is left out",
				       field);
			hook->told_too_long = true;
			continue;
		}

		*slot = malloc(name_size + size);
		if (!*slot)
			return -ENOMEM;
		for (end = stpcpy(*slot++, PREFIX); *field; field++)
			*end++ = (char)toupper((unsigned char)*field);
		*end++ = '=';
		v4l2ev_value_format(value, end, size);
	}
	return 0;
}

static void remove_variables(struct hook *hook)
{
	for (char **slot = hook->environment + hook->inherited; *slot; slot++) {
		free(*slot);
		*slot = NULL;
	}
}

/*
 * Signals may go to another thread, and so not interrupt waitpid(). Before
 * Linux 5.3 this returns at once, and such a signal lets the command finish.
 */
static void await_end_or_signal(pid_t pid)
{
#ifdef SYS_pidfd_open
	struct pollfd fds[] = {
		{ .fd = (int)syscall(SYS_pidfd_open, pid, 0),
		  .events = POLLIN },
		{ .fd = signals_get_fd(), .events = POLLIN },
	};

	if (fds[0].fd < 0)
		return;
	TEMP_FAILURE_RETRY(poll(fds, ARRAY_SIZE(fds), -1));
	close(fds[0].fd);
#else
	(void)pid;
#endif
}

/* Returns the wait status. A signal that is to end us is passed on. */
static int wait_for(pid_t pid)
{
	int status = 0;

	await_end_or_signal(pid);
	do {
		if (signals_caught())
			kill(pid,
			     signals_impatient() ? SIGKILL : signals_caught());
	} while (waitpid(pid, &status, 0) < 0 && errno == EINTR);
	return status;
}

static int spawn_and_wait(const struct hook *hook)
{
	const char *const argv[] = { "sh", "-c", hook->command, NULL };
	pid_t pid;
	int err =
		posix_spawn(&pid, "/bin/sh", &hook->actions, &hook->attributes,
			    (char *const *)argv, hook->environment);

	return err ? -err : wait_for(pid);
}

static void report_failure(int failure)
{
	if (failure < 0)
		report("--exec: cannot run /bin/sh: %s", strerror(-failure));
	else if (WIFSIGNALED(failure))
		report("--exec: the command was killed: %s",
		       strsignal(WTERMSIG(failure)));
	else
		report("--exec: the command failed with status %d",
		       WEXITSTATUS(failure));
}

void hook_run(struct hook *hook, const struct v4l2ev_record *record)
{
	int failure;

	if (signals_caught())
		return;
	failure = add_variables(hook, record);
	if (!failure)
		failure = spawn_and_wait(hook);
	remove_variables(hook);

	hook->runs++;
	if (!failure || signals_caught())
		return;
	hook->failures++;
	if (failure != hook->last_failure)
		report_failure(failure);
	hook->last_failure = failure;
}

void hook_summarize(const struct hook *hook)
{
	if (hook->failures > 1)
		report("--exec: the command failed %" PRIu64
		       " times of %" PRIu64,
		       hook->failures, hook->runs);
}
