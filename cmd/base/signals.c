// SPDX-License-Identifier: MIT
#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/eventfd.h>
#include <sys/param.h>
#include <sys/time.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/report.h"
#include "base/signals.h"
#include "cmd.h"

/* Ignored by default, so a stray one harms no child. */
#define WAKE_SIGNAL SIGURG

/*
 * timeout(1) signals both its child and the group, so a second signal may be
 * the same request: output that still flows gets this long to finish.
 */
#define PATIENCE_USEC 200000

/* Threads only hold small buffers, and there may be hundreds of them. */
#define THREAD_STACK_SIZE ((size_t)512 * 1024)

/* It fits a time_t of 32 bits. */
#define LONGEST_POLL (INT32_MAX * NSEC_PER_SEC)

static atomic_int caught;
static atomic_int requests;
static atomic_bool impatient;
static atomic_bool must_restore;
static int caught_fd = -1;

void signals_note(int number)
{
	int none = 0;

	if (atomic_compare_exchange_strong(&caught, &none, number) &&
	    caught_fd >= 0)
		eventfd_write(caught_fd, 1);
}

static void on_stop(int number)
{
	static const struct itimerval patience = {
		.it_value.tv_usec = PATIENCE_USEC,
		.it_interval.tv_usec = PATIENCE_USEC,
	};
	const int saved_errno = errno;
	const bool again = number != SIGHUP && number != SIGPIPE &&
			   atomic_fetch_add(&requests, 1) == 1;

	signals_note(number);
	if (again || atomic_load(&must_restore))
		setitimer(ITIMER_REAL, &patience, NULL);
	errno = saved_errno;
}

/* A write that is interrupted and tried again then goes to /dev/null. */
static void abandon_if_stalled(int fd)
{
	struct pollfd output = { .fd = fd, .events = POLLOUT };
	int null;

	if (poll(&output, 1, 0) != 0)
		return;

	null = open("/dev/null", O_WRONLY | O_CLOEXEC);
	if (null >= 0) {
		dup2(null, fd);
		close(null);
	}
}

static void on_patience_over(int number)
{
	const int saved_errno = errno;

	/* Our own timer never runs before a signal has been caught. */
	if (!signals_caught()) {
		on_stop(number);
		return;
	}
	if (atomic_load(&requests) > 1)
		atomic_store(&impatient, true);
	abandon_if_stalled(STDOUT_FILENO);
	abandon_if_stalled(STDERR_FILENO);
	errno = saved_errno;
}

static void on_wake(int number)
{
	(void)number;
}

/* Without SA_RESTART, so that a blocked call returns. */
static void handle(int number, void (*handler)(int))
{
	const struct sigaction action = { .sa_handler = handler };
	sigset_t set;

	sigaction(number, &action, NULL);
	sigemptyset(&set);
	sigaddset(&set, number);
	pthread_sigmask(SIG_UNBLOCK, &set, NULL);
}

static void stop_unless_ignored(int number)
{
	struct sigaction action;

	if (!sigaction(number, NULL, &action) && action.sa_handler != SIG_IGN)
		handle(number, on_stop);
}

int signals_catch(void)
{
	if (caught_fd >= 0)
		return 0;

	caught_fd = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
	if (caught_fd < 0) {
		report("cannot wait for signals: %s", strerror(errno));
		return -errno;
	}

	/* A shell ignores SIGINT for "v4l2ev &", yet scripts send it. */
	handle(SIGINT, on_stop);
	handle(SIGTERM, on_stop);
	handle(SIGPIPE, on_stop);
	handle(SIGALRM, on_patience_over);
	handle(WAKE_SIGNAL, on_wake);

	/* A file that may not grow is a failed write, not a reason to die. */
	handle(SIGXFSZ, on_wake);

	/* Leave nohup(1) its effect. */
	stop_unless_ignored(SIGHUP);
	stop_unless_ignored(SIGQUIT);
	return 0;
}

void signals_catch_all(void)
{
	static const int harmless[] = { SIGCHLD, SIGCONT, SIGTSTP,
					SIGTTIN, SIGTTOU, SIGWINCH };
	sigset_t fatal;

	sigfillset(&fatal);
	for (size_t i = 0; i < ARRAY_SIZE(harmless); i++)
		sigdelset(&fatal, harmless[i]);
	atomic_store(&must_restore, true);

	for (int number = 1; number < NSIG; number++) {
		/* A real fault comes again at once, and must then kill us. */
		const bool is_fault = number == SIGSEGV || number == SIGBUS ||
				      number == SIGFPE || number == SIGILL;
		const struct sigaction action = {
			.sa_handler = on_stop,
			.sa_flags = is_fault ? (int)SA_RESETHAND : 0,
		};
		struct sigaction old;

		if (sigismember(&fatal, number) == 1 &&
		    !sigaction(number, NULL, &old) && old.sa_handler == SIG_DFL)
			sigaction(number, &action, NULL);
	}
}

int signals_caught(void)
{
	return atomic_load(&caught);
}

bool signals_impatient(void)
{
	return atomic_load(&impatient);
}

int signals_get_fd(void)
{
	return caught_fd;
}

static int poll_until(struct pollfd *fds, size_t count, uint64_t deadline)
{
	while (!signals_caught()) {
		const uint64_t now = clock_now();
		const uint64_t left = deadline > now ? deadline - now : 0;
		/* The kernel adds slack to a long timeout: wake early. */
		const struct timespec timeout = clock_to_timespec(
			left > 50 * NSEC_PER_MSEC ?
				MIN(left - left / 128, LONGEST_POLL) :
				left);
		const int ready =
			ppoll(fds, count,
			      deadline == CLOCK_NEVER ? NULL : &timeout, NULL);

		if (ready < 0 && errno != EINTR) {
			report("cannot wait: %s", strerror(errno));
			return -errno;
		}
		if (!signals_caught() &&
		    (ready > 0 || (!ready && clock_now() >= deadline)))
			return ready;
	}
	return -EINTR;
}

int signals_poll(struct pollfd *fds, size_t count, uint64_t deadline)
{
	struct pollfd *all = calloc(count + 1, sizeof(*all));
	int result;

	if (!all)
		return out_of_memory();
	memcpy(all, fds, count * sizeof(*all));
	all[count] = (struct pollfd){ .fd = caught_fd, .events = POLLIN };
	result = poll_until(all, count + 1, deadline);
	memcpy(fds, all, count * sizeof(*all));
	free(all);
	return result;
}

bool signals_sleep_until(uint64_t deadline)
{
	struct pollfd signal = { .fd = caught_fd, .events = POLLIN };

	return poll_until(&signal, 1, deadline) == 0;
}

void signals_wake(pthread_t thread)
{
	pthread_kill(thread, WAKE_SIGNAL);
}

int signals_start_thread(pthread_t *thread, void *(*run)(void *), void *data)
{
	pthread_attr_t attributes;
	sigset_t blocked, old;
	int err;

	/* SIGPIPE goes to the thread that wrote, and must be noted there. */
	sigfillset(&blocked);
	sigdelset(&blocked, WAKE_SIGNAL);
	sigdelset(&blocked, SIGPIPE);
	sigdelset(&blocked, SIGSEGV);
	sigdelset(&blocked, SIGBUS);
	sigdelset(&blocked, SIGTTOU);

	pthread_attr_init(&attributes);
	pthread_attr_setstacksize(&attributes, THREAD_STACK_SIZE);
	pthread_sigmask(SIG_SETMASK, &blocked, &old);
	err = pthread_create(thread, &attributes, run, data);
	pthread_sigmask(SIG_SETMASK, &old, NULL);
	pthread_attr_destroy(&attributes);

	if (err)
		report("cannot start a thread: %s", strerror(err));
	return -err;
}

void signals_join(pthread_t thread)
{
	for (;;) {
		const struct timespec deadline =
			clock_to_timespec(clock_read(CLOCK_REALTIME) +
					  PATIENCE_USEC * NSEC_PER_USEC);

		if (pthread_timedjoin_np(thread, NULL, &deadline) != ETIMEDOUT)
			return;
		if (signals_impatient())
			signals_wake(thread);
	}
}

void signals_reraise(void)
{
	const int number = signals_caught();

	if (!number)
		return;

	handle(number, SIG_DFL);
	raise(number);

	/* The first process of a container is not ended by its own signal. */
	_exit(128 + number);
}
