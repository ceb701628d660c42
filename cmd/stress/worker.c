// SPDX-License-Identifier: MIT
#include "stress/worker.h"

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

static void set_trouble(struct worker *worker, const char *what,
			const char *cause)
{
	outcome_set(worker->outcome, VERDICT_TROUBLE, "",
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

bool worker_fork(struct worker *worker)
{
	int ends[2];

	memset(worker->outcome, 0, sizeof(*worker->outcome));
	worker->pid = 0;
	if (pipe2(ends, O_CLOEXEC)) {
		set_trouble(worker, "cannot make a pipe", strerror(errno));
		return false;
	}

	/* If SIGCHLD is ignored, waitpid() gets no exit status. */
	signal(SIGCHLD, SIG_DFL);
	worker->pid = fork();
	if (worker->pid == 0) {
		close(ends[0]);
		enter_child(ends[1]);
		return true;
	}
	if (worker->pid < 0) {
		set_trouble(worker, "cannot start a process", strerror(errno));
		worker->pid = 0;
		close(ends[0]);
	}
	close(ends[1]);
	worker->messages = ends[0];
	return false;
}

void worker_exit(void)
{
	_exit(EXIT_SUCCESS);
}

static void close_messages(struct worker *worker)
{
	if (worker->messages >= 0)
		close(worker->messages);
	worker->messages = -1;
}

/* Pass on what the child says. Returns the milliseconds of silence. */
static int forward_messages(struct worker *worker)
{
	struct pollfd request = { .fd = worker->messages, .events = POLLIN };
	/* Once the pipe has closed, the child is about to exit. */
	int msec = worker->messages >= 0 ? TICK_MSEC : 1;
	int ready = poll(&request, 1, msec);
	char text[4096];
	ssize_t length;

	if (ready <= 0)
		return ready == 0 ? msec : 0;
	length = read(worker->messages, text, sizeof(text));
	if (length > 0) {
		progress_erase();
		fwrite(text, 1, (size_t)length, stderr);
	} else if (length == 0) {
		close_messages(worker);
	}
	return 0;
}

static bool reap(struct worker *worker, int *status)
{
	if (worker->messages >= 0 || waitpid(worker->pid, status, WNOHANG) == 0)
		return false;
	worker->pid = 0;
	return true;
}

/* Wait @msec for it to die. If it is stuck in the driver, it stays behind. */
static void kill_worker(struct worker *worker, int msec)
{
	int status;

	kill(worker->pid, SIGKILL);
	while (msec > 0 && !reap(worker, &status))
		msec -= forward_messages(worker);
	close_messages(worker);
	worker->pid = 0;
}

static void give_up(struct worker *worker)
{
	struct outcome *outcome = worker->outcome;
	char calls[TEXT_SIZE / 2] = "";
	size_t length = 0;

	for (enum driver_call call = 0; call < CALL_COUNT; call++)
		if (outcome->inside[call] && length < sizeof(calls))
			length += (size_t)snprintf(
				calls + length, sizeof(calls) - length, "%s%s",
				length ? ", " : " from ", call_name(call));
	kill_worker(worker, DEATH_MSEC);
	outcome_set(outcome, VERDICT_TIMEOUT, "",
		    TEXT("no return%s in %d s", calls, HANG_SECONDS));
}

enum worker_end worker_wait(struct worker *worker, const atomic_bool *ready,
			    bool interruptible)
{
	unsigned int heartbeat = worker->outcome->heartbeat;
	int still_msec = 0;
	int status = 0;

	/* Only polls that timed out count, so a stalled machine is no hang. */
	while (worker->pid && !reap(worker, &status)) {
		if (ready && *ready)
			return WORKER_READY;
		if (interruptible && signals_caught()) {
			kill_worker(worker, HANG_SECONDS * 1000);
			return WORKER_INTERRUPTED;
		}
		still_msec += forward_messages(worker);
		if (heartbeat != worker->outcome->heartbeat) {
			heartbeat = worker->outcome->heartbeat;
			still_msec = 0;
		} else if (still_msec >= HANG_SECONDS * 1000) {
			give_up(worker);
		}
		if (worker->tick)
			worker->tick(worker->data);
	}

	if (status)
		set_trouble(worker, "the process that works on the device died",
			    WIFSIGNALED(status) ? strsignal(WTERMSIG(status)) :
						  "it reported an error");
	return WORKER_ENDED;
}
