// SPDX-License-Identifier: MIT
/* Every way of waiting for an event. */
#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdio.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/ioctl.h>
#include <sys/select.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "stress/check.h"

static const char *const method_names[WAIT_METHODS] = {
	"select()",
	"poll()",
	"level-triggered epoll",
	"edge-triggered epoll",
	"a blocking VIDIOC_DQEVENT",
};

/* A handle, and a thread that waits on it. */
struct waiter {
	struct trial *trial;
	enum wait_method method;
	const char *name;
	int fd;
	int epoll;

	pthread_t thread;
	atomic_int tid; /* set just before the wait */
	atomic_bool done;
	bool ready; /* the wait ended with news of an event */
};

/* Raises events by writing a knob, or else by asking for an initial event. */
struct trigger {
	struct writer writer;
	bool writes;
	uint32_t id;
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
	struct epoll_event news;
	struct v4l2_event event;

	switch (waiter->method) {
	case WAIT_SELECT:
		return wait_select(waiter->fd);
	case WAIT_POLL:
		return poll(&request, 1, -1) == 1 && request.revents & POLLPRI;
	case WAIT_DEQUEUE:
		return ioctl(waiter->fd, VIDIOC_DQEVENT, &event) == 0;
	default:
		return epoll_wait(waiter->epoll, &news, 1, -1) == 1 &&
		       news.events & EPOLLPRI;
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

/* Whether the wait ends before it has been seen asleep for @naps. */
static bool ends_within(struct waiter *waiter, int naps)
{
	/* A thread that neither sleeps nor returns is stuck in the driver. */
	for (int left = 10 * PATIENCE_NAPS; !waiter->done; left--) {
		if (is_asleep(waiter) && naps-- == 0)
			return false;
		if (!left)
			conclude(waiter->trial, VERDICT_TIMEOUT,
				 "%s neither sleeps nor returns", waiter->name);
		nap(waiter->trial);
	}
	pthread_join(waiter->thread, NULL);
	return true;
}

/* Never freed, since a thread may wait on it until the trial ends. */
static struct waiter *waiter_new(struct trial *trial, enum wait_method method)
{
	struct waiter *waiter = allocate(trial, 1, sizeof(*waiter));
	struct epoll_event interest = {
		.events = EPOLLPRI | (method == WAIT_EPOLL_EDGE ? EPOLLET : 0),
	};

	waiter->trial = trial;
	waiter->method = method;
	waiter->name = method_names[method];
	waiter->fd = handle_open(trial);
	if (waiter->fd >= FD_SETSIZE)
		skip(trial, "too many descriptors are open for select()");
	if (method != WAIT_EPOLL && method != WAIT_EPOLL_EDGE)
		return waiter;

	waiter->epoll = epoll_create1(EPOLL_CLOEXEC);
	if (waiter->epoll < 0 ||
	    epoll_ctl(waiter->epoll, EPOLL_CTL_ADD, waiter->fd, &interest))
		conclude(trial, VERDICT_TROUBLE, "cannot set up epoll: %s",
			 strerror(errno));
	return waiter;
}

static void set_blocking(const struct waiter *waiter, bool blocking)
{
	if (waiter->method == WAIT_DEQUEUE)
		fcntl(waiter->fd, F_SETFL, blocking ? 0 : O_NONBLOCK);
}

static void start_waiting(struct waiter *waiter)
{
	waiter->tid = 0;
	waiter->done = false;
	set_blocking(waiter, true);
	waiter->thread = start_thread(waiter->trial, waiter_thread, waiter);
}

static void expect_sleep(struct waiter *waiter, int naps)
{
	struct v4l2_event event;

	start_waiting(waiter);
	if (!ends_within(waiter, naps))
		return;
	set_blocking(waiter, false);
	if (waiter->method == WAIT_DEQUEUE ?
		    waiter->ready :
		    handle_take(waiter->trial, waiter->fd, &event))
		fail(waiter->trial, "a wait while nothing is raised",
		     "%s found an event", waiter->name);
	fail(waiter->trial, "a wait while the queue is empty", "%s returned%s",
	     waiter->name,
	     waiter->ready ? " and reported an event" : " with an error");
}

/* Leaves the queue empty. */
static void expect_wake(struct waiter *waiter, const char *situation)
{
	struct trial *trial = waiter->trial;
	bool ended = ends_within(waiter, PATIENCE_NAPS);
	unsigned int queued;

	set_blocking(waiter, false);
	queued = handle_drain(trial, waiter->fd, NULL);
	if (!ended && !queued)
		fail(trial, "an event on every handle",
		     "none on the one that waits with %s", waiter->name);
	if (!ended)
		fail(trial, "a wake-up", "%s slept through an event %s",
		     waiter->name, situation);
	if (!waiter->ready)
		fail(trial, "news of an event",
		     "%s ended with an error on an event %s", waiter->name,
		     situation);
}

static struct trigger need_trigger(struct trial *trial)
{
	struct trigger trigger = { 0 };

	trigger.writes = writer_find(trial, &trigger.writer);
	if (trigger.writes) {
		trigger.id = trigger.writer.control->id;
	} else {
		trigger.id = need_control(trial, 0)->id;
		handle_prime(trial, handle_open(trial), trigger.id);
	}
	return trigger;
}

/* Subscribes if need be: a repeated subscription changes nothing. */
static void raise_event(struct trigger *trigger, const struct waiter *waiter)
{
	struct trial *trial = waiter->trial;

	if (trigger->writes) {
		handle_listen(trial, waiter->fd, trigger->id, 0);
		writer_change(&trigger->writer);
	} else {
		handle_unsubscribe(trial, waiter->fd, V4L2_EVENT_CTRL,
				   trigger->id);
		handle_listen(trial, waiter->fd, trigger->id,
			      V4L2_EVENT_SUB_FL_SEND_INITIAL);
	}
}

void check_wake(struct trial *trial)
{
	struct trigger trigger = need_trigger(trial);
	struct waiter *waiter = waiter_new(trial, trial->variant);

	raise_event(&trigger, waiter);
	start_waiting(waiter);
	expect_wake(waiter, "that was already pending");

	/* Twice, since an edge must come again after the first. */
	for (int round = 0; round < 2; round++) {
		expect_sleep(waiter, 1);
		raise_event(&trigger, waiter);
		expect_wake(waiter, "that came while it waited");
	}
}

void check_wake_early(struct trial *trial)
{
	struct trigger trigger = need_trigger(trial);

	for (enum wait_method method = 0; method < WAIT_METHODS; method++) {
		struct waiter *waiter = waiter_new(trial, method);

		expect_sleep(waiter, 1);
		raise_event(&trigger, waiter);
		expect_wake(waiter, "that was subscribed to while it waited");
	}
}

void check_wake_empty(struct trial *trial)
{
	const struct v4l2ev_control *control =
		subject_get_control(trial->subject, 0);

	need_subscription(trial, handle_open(trial));
	for (enum wait_method method = 0; method < WAIT_METHODS; method++) {
		struct waiter *waiter = waiter_new(trial, method);

		/* Having been ready once must leave no trace. */
		if (control) {
			handle_listen(trial, waiter->fd, control->id,
				      V4L2_EVENT_SUB_FL_SEND_INITIAL);
			handle_drain(trial, waiter->fd, NULL);
		}
		expect_sleep(waiter, QUIET_NAPS / WAIT_METHODS);
	}
}
