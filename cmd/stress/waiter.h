/* SPDX-License-Identifier: MIT */
/* Every way of waiting for an event. */
#ifndef CMD_STRESS_WAITER_H
#define CMD_STRESS_WAITER_H

#include "stress/expect.h"

enum wait_method {
	WAIT_SELECT,
	WAIT_POLL,
	WAIT_EPOLL,
	WAIT_EPOLL_EDGE,
	WAIT_DEQUEUE,
	WAIT_METHODS
};

/* Those that leave the event in the queue. */
#define POLL_METHODS WAIT_DEQUEUE

/* A handle, and a thread that waits on it. */
struct waiter {
	struct test *test;
	enum wait_method method;
	const char *name;
	int fd;
	int epoll;

	pthread_t thread;
	atomic_int tid; /* set just before the wait */
	atomic_bool done;
	bool ready; /* the wait reported an event */
};

struct waiter *waiter_new(struct test *test, enum wait_method method);

/* The same on a handle that is open already. */
struct waiter *waiter_new_on(struct test *test, enum wait_method method,
			     int fd);

/* Not while its thread waits. */
void waiter_free(struct waiter *waiter);

/* Add the handle to epoll, if that is the method, ahead of the first wait. */
void waiter_register(struct waiter *waiter);

void waiter_start(struct waiter *waiter);

/* Whether the wait ends before it has been seen asleep for @naps. */
bool waiter_ends_within(struct waiter *waiter, int naps);

/* Start to wait, and fail unless the thread is then seen asleep for @naps. */
void expect_sleep(struct waiter *waiter, int naps);

/* Fail unless the wait reports "an event @situation". */
void expect_wake(struct waiter *waiter, const char *situation);

#endif
