// SPDX-License-Identifier: MIT
#include "stress/waiter.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/ioctl.h>
#include <sys/select.h>
#include <sys/syscall.h>
#include <unistd.h>

static const char *const method_names[WAIT_METHODS] = {
	"select()",
	"poll()",
	"level-triggered epoll",
	"edge-triggered epoll",
	"a blocking VIDIOC_DQEVENT",
};

static bool wait_select(int fd)
{
	fd_set exceptions;

	FD_ZERO(&exceptions);
	FD_SET(fd, &exceptions);
	return select(fd + 1, NULL, NULL, &exceptions, NULL) == 1;
}

/*
 * With no timeout: when one expires the kernel looks once more, which would
 * hide a missed wake-up.
 */
static bool wait_for_event(const struct waiter *waiter)
{
	struct pollfd request = { .fd = waiter->fd, .events = POLLPRI };
	struct epoll_event ready;
	struct v4l2_event event;

	switch (waiter->method) {
	case WAIT_SELECT:
		return wait_select(waiter->fd);
	case WAIT_POLL:
		return poll(&request, 1, -1) == 1 && request.revents & POLLPRI;
	case WAIT_DEQUEUE:
		return ioctl(waiter->fd, VIDIOC_DQEVENT, &event) == 0;
	default:
		return epoll_wait(waiter->epoll, &ready, 1, -1) == 1 &&
		       ready.events & EPOLLPRI;
	}
}

static void *waiter_thread(void *data)
{
	struct waiter *waiter = data;

	waiter->tid = (int)syscall(SYS_gettid);
	/* Stopping and continuing the process interrupts epoll. */
	do {
		errno = 0;
		waiter->ready = wait_for_event(waiter);
	} while (!waiter->ready && errno == EINTR);
	waiter->done = true;
	return NULL;
}

/* Without /proc, a thread that has reached its wait is taken to be asleep. */
static bool is_asleep(const struct waiter *waiter)
{
	char text[128];
	const char *end;
	ssize_t length;
	int fd;

	if (!waiter->tid)
		return false;
	snprintf(text, sizeof(text), "/proc/self/task/%d/stat", waiter->tid);
	fd = open(text, O_RDONLY | O_CLOEXEC);
	if (fd < 0)
		return true;
	length = read(fd, text, sizeof(text) - 1);
	close(fd);
	text[length > 0 ? length : 0] = '\0';
	end = strrchr(text, ')');
	return end && strncmp(end, ") S", 3) == 0;
}

bool waiter_ends_within(struct waiter *waiter, int naps)
{
	/* A thread that neither sleeps nor returns is stuck in the driver. */
	for (int left = 10 * PATIENCE_NAPS; !waiter->done; left--) {
		if (is_asleep(waiter) && naps-- == 0)
			return false;
		if (!left)
			end_test(waiter->test, VERDICT_TIMEOUT,
				 "%s neither sleeps nor returns", waiter->name);
		nap(waiter->test);
	}
	pthread_join(waiter->thread, NULL);
	return true;
}

struct waiter *waiter_new_on(struct test *test, enum wait_method method, int fd)
{
	struct waiter *waiter = allocate(test, 1, sizeof(*waiter));

	waiter->test = test;
	waiter->method = method;
	waiter->name = method_names[method];
	waiter->fd = fd;
	if (waiter->fd >= FD_SETSIZE)
		skip(test, "too many descriptors are open for select()");
	waiter->epoll = -1;
	return waiter;
}

struct waiter *waiter_new(struct test *test, enum wait_method method)
{
	return waiter_new_on(test, method, handle_open(test));
}

void waiter_register(struct waiter *waiter)
{
	bool edge = waiter->method == WAIT_EPOLL_EDGE;
	struct epoll_event wanted = { .events =
					      EPOLLPRI | (edge ? EPOLLET : 0) };

	if (waiter->epoll >= 0 || (!edge && waiter->method != WAIT_EPOLL))
		return;
	waiter->epoll = epoll_create1(EPOLL_CLOEXEC);
	if (waiter->epoll < 0 ||
	    epoll_ctl(waiter->epoll, EPOLL_CTL_ADD, waiter->fd, &wanted))
		end_test(waiter->test, VERDICT_TROUBLE,
			 "cannot set up epoll: %s", strerror(errno));
}

void waiter_free(struct waiter *waiter)
{
	if (waiter->epoll >= 0)
		close(waiter->epoll);
	handle_close(waiter->test, waiter->fd);
	free(waiter);
}

static void set_blocking(const struct waiter *waiter, bool blocking)
{
	if (waiter->method == WAIT_DEQUEUE)
		fcntl(waiter->fd, F_SETFL, blocking ? 0 : O_NONBLOCK);
}

void waiter_start(struct waiter *waiter)
{
	waiter_register(waiter);
	waiter->tid = 0;
	waiter->done = false;
	set_blocking(waiter, true);
	waiter->thread = start_thread(waiter->test, waiter_thread, waiter);
}

void expect_sleep(struct waiter *waiter, int naps)
{
	struct v4l2_event event;

	waiter_start(waiter);
	if (!waiter_ends_within(waiter, naps))
		return;
	set_blocking(waiter, false);
	if (waiter->method == WAIT_DEQUEUE ?
		    waiter->ready :
		    handle_take(waiter->test, waiter->fd, &event))
		fail(waiter->test, "a wait while nothing is raised",
		     "%s found an event", waiter->name);
	fail(waiter->test, "a wait while the queue is empty", "%s returned%s",
	     waiter->name,
	     waiter->ready ? " and reported an event" : " with an error");
}

void expect_wake(struct waiter *waiter, const char *situation)
{
	struct test *test = waiter->test;
	bool ended = waiter_ends_within(waiter, PATIENCE_NAPS);

	set_blocking(waiter, false);
	if (!ended && !handle_take(test, waiter->fd, NULL))
		fail(test, "an event on every handle",
		     "none on the one that waits with %s", waiter->name);
	if (!ended)
		fail(test, "a wake-up", "%s slept through an event %s",
		     waiter->name, situation);
	if (!waiter->ready)
		fail(test, "news of an event",
		     "%s ended with an error on an event %s", waiter->name,
		     situation);
}
