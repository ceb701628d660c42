// SPDX-License-Identifier: MIT
#include "stress/job.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/progress.h"
#include "base/report.h"
#include "base/signals.h"
#include "cmd.h"

#define TICK_MSEC 20
#define DEATH_MSEC 1000

void *shared_new(size_t size)
{
	void *memory = mmap(NULL, size, PROT_READ | PROT_WRITE,
			    MAP_SHARED | MAP_ANONYMOUS, -1, 0);

	return check_memory(memory == MAP_FAILED ? NULL : memory);
}

void shared_free(void *memory, size_t size)
{
	if (memory)
		munmap(memory, size);
}

static void set_trouble(struct job *job, const char *what, const char *cause)
{
	outcome_set(job->outcome, VERDICT_TROUBLE, "",
		    TEXT("%s: %s", what, cause));
}

static void enter_child(int messages)
{
	static const int ignored[] = { SIGHUP, SIGINT, SIGQUIT, SIGPIPE,
				       SIGTERM };

	/* These may go to the whole group, but are the parent's to act on. */
	for (size_t i = 0; i < ARRAY_SIZE(ignored); i++)
		signal(ignored[i], SIG_IGN);

	/* A child that hangs must not hold the user's pipeline open. */
	for (int fd = STDIN_FILENO; fd <= STDERR_FILENO; fd++)
		dup2(messages, fd);
	close(messages);
}

bool job_fork(struct job *job)
{
	int ends[2];

	memset(job->outcome, 0, sizeof(*job->outcome));
	job->pid = 0;
	if (pipe2(ends, O_CLOEXEC)) {
		set_trouble(job, "cannot make a pipe", strerror(errno));
		return false;
	}

	/* Inherited as ignored, it would take the exit status with it. */
	signal(SIGCHLD, SIG_DFL);
	job->pid = fork();
	if (job->pid == 0) {
		close(ends[0]);
		enter_child(ends[1]);
		return true;
	}
	if (job->pid < 0) {
		set_trouble(job, "cannot start a process", strerror(errno));
		job->pid = 0;
		close(ends[0]);
	}
	close(ends[1]);
	job->messages = ends[0];
	return false;
}

void job_exit(void)
{
	_exit(EXIT_SUCCESS);
}

static void close_messages(struct job *job)
{
	if (job->messages >= 0)
		close(job->messages);
	job->messages = -1;
}

/* Pass on what the child says. Returns the milliseconds of silence. */
static int relay_messages(struct job *job)
{
	struct pollfd news = { .fd = job->messages, .events = POLLIN };
	/* Once the pipe has closed, the end is near. */
	int msec = job->messages >= 0 ? TICK_MSEC : 1;
	int ready = poll(&news, 1, msec);
	char text[4096];
	ssize_t length;

	if (ready <= 0)
		return ready == 0 ? msec : 0;
	length = read(job->messages, text, sizeof(text));
	if (length > 0) {
		progress_erase();
		fwrite(text, 1, (size_t)length, stderr);
	} else if (length == 0) {
		close_messages(job);
	}
	return 0;
}

static bool reap(struct job *job, int *status)
{
	if (job->messages >= 0 || waitpid(job->pid, status, WNOHANG) == 0)
		return false;
	job->pid = 0;
	return true;
}

/* Give it @msec to die, and then leave it to the driver. */
static void kill_job(struct job *job, int msec)
{
	int status;

	kill(job->pid, SIGKILL);
	while (msec > 0 && !reap(job, &status))
		msec -= relay_messages(job);
	close_messages(job);
	job->pid = 0;
}

static void give_up(struct job *job)
{
	struct outcome *outcome = job->outcome;
	char calls[TEXT_SIZE / 2] = "";
	size_t length = 0;

	for (enum driver_call call = 0; call < CALL_COUNT; call++)
		if (outcome->inside[call] && length < sizeof(calls))
			length += (size_t)snprintf(
				calls + length, sizeof(calls) - length, "%s%s",
				length ? ", " : " from ", call_name(call));
	kill_job(job, DEATH_MSEC);
	outcome_set(outcome, VERDICT_TIMEOUT, "",
		    TEXT("no return%s in %d s", calls, HANG_SECONDS));
}

enum job_end job_wait(struct job *job, const atomic_bool *ready,
		      bool interruptible)
{
	unsigned int pulse = job->outcome->pulse;
	int still_msec = 0;
	int status = 0;

	/* Only waits that ran their length count, as with a trial's naps. */
	while (job->pid && !reap(job, &status)) {
		if (ready && *ready)
			return JOB_READY;
		if (interruptible && signals_caught()) {
			kill_job(job, HANG_SECONDS * 1000);
			return JOB_INTERRUPTED;
		}
		still_msec += relay_messages(job);
		if (pulse != job->outcome->pulse) {
			pulse = job->outcome->pulse;
			still_msec = 0;
		} else if (still_msec >= HANG_SECONDS * 1000) {
			give_up(job);
		}
		if (job->tick)
			job->tick(job->data);
	}

	if (status)
		set_trouble(job, "the process that works on the device died",
			    WIFSIGNALED(status) ? strsignal(WTERMSIG(status)) :
						  "it reported an error");
	return JOB_ENDED;
}
