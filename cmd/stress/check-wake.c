// SPDX-License-Identifier: MIT
/*
 * Waking, in each order of subscribing, queuing, registering and draining.
 * select() and poll() register with the driver at every wait, but epoll only
 * once, so for it the state at that moment counts for good.
 */
#include "common/util.h"
#include "stress/check.h"

enum wake_step {
	END,
	SUBSCRIBE,
	UNSUBSCRIBE,
	QUEUE, /* subscribing first if need be */
	REGISTER,
	DRAIN,
};

/* Each leaves the queue empty, and the next event must wake the waiter. */
static const struct wake_order {
	enum wake_step steps[6];
	const char *past;
} while_pending[] = {
	{ { QUEUE, REGISTER, DRAIN }, "was added with an event pending" },
	{ { QUEUE, REGISTER, UNSUBSCRIBE }, "was added with an event pending that unsubscribing then dropped" },
	{ { END } },
}, while_empty[] = {
	{ { SUBSCRIBE, REGISTER }, "was added after subscribing" },
	{ { QUEUE, DRAIN, REGISTER }, "was added after its queue had been drained" },
	{ { REGISTER, QUEUE, DRAIN }, "was drained without a wait" },
	{ { REGISTER, SUBSCRIBE, UNSUBSCRIBE, SUBSCRIBE }, "had unsubscribed and subscribed again" },
	{ { REGISTER, QUEUE, UNSUBSCRIBE }, "had dropped an event by unsubscribing" },
	{ { END } },
};

static void wake_from_sleep(struct waiter *waiter, struct event_source *source,
			    const char *situation)
{
	expect_sleep(waiter, 1);
	event_source_raise(source, waiter->fd);
	expect_wake(waiter, situation);
	handle_drain(waiter->test, waiter->fd, NULL);
}

static void expect_ready(struct waiter *waiter, const char *situation)
{
	waiter_start(waiter);
	expect_wake(waiter, situation);
}

void check_wake(struct test *test)
{
	struct event_source source = need_event_source(test);
	struct waiter *waiter = waiter_new(test, test->variant);

	waiter_register(waiter);
	event_source_raise(&source, waiter->fd);
	expect_ready(waiter, "that was already pending");

	/* Each event is an edge, whether or not the queue was empty. */
	if (waiter->method == WAIT_EPOLL_EDGE) {
		event_source_raise(&source, waiter->fd);
		expect_ready(waiter, "that came before the last was read");
	}
	handle_drain(test, waiter->fd, NULL);

	for (int round = 0; round < 2; round++)
		wake_from_sleep(waiter, &source, "that came while it waited");
}

void check_wake_early(struct test *test)
{
	struct event_source source = need_event_source(test);

	for (enum wait_method method = 0; method < WAIT_METHODS; method++) {
		struct waiter *waiter = waiter_new(test, method);

		wake_from_sleep(waiter, &source,
				"that was subscribed to while it waited");
		waiter_free(waiter);
	}
}

static void take_step(struct waiter *waiter, struct event_source *source,
		      enum wake_step step)
{
	if (step == SUBSCRIBE)
		handle_listen(waiter->test, waiter->fd, source->id, 0);
	else if (step == UNSUBSCRIBE)
		handle_unsubscribe(waiter->test, waiter->fd, V4L2_EVENT_CTRL,
				   source->id);
	else if (step == QUEUE)
		event_source_raise(source, waiter->fd);
	else if (step == REGISTER)
		waiter_register(waiter);
	else
		handle_drain(waiter->test, waiter->fd, NULL);
}

static void try_orders(struct test *test, const struct wake_order *order)
{
	static const enum wait_method methods[] = { WAIT_EPOLL,
						    WAIT_EPOLL_EDGE };
	struct event_source source = need_event_source(test);

	for (; order->past; order++) {
		for (size_t i = 0; i < ARRAY_SIZE(methods); i++) {
			struct waiter *waiter = waiter_new(test, methods[i]);

			for (const enum wake_step *step = order->steps; *step;
			     step++)
				take_step(waiter, &source, *step);
			wake_from_sleep(
				waiter, &source,
				TEXT("on a handle that %s", order->past));
			waiter_free(waiter);
		}
	}
}

void check_wake_pending(struct test *test)
{
	try_orders(test, while_pending);
}

void check_wake_order(struct test *test)
{
	try_orders(test, while_empty);
}

void check_wake_unread(struct test *test)
{
	uint32_t ids[] = { need_control(test, 0)->id,
			   need_control(test, 1)->id };

	for (enum wait_method method = 0; method < WAIT_METHODS; method++) {
		struct waiter *waiter;

		/* An edge is reported once. */
		if (method == WAIT_EPOLL_EDGE)
			continue;
		waiter = waiter_new(test, method);
		for (size_t i = 0; i < ARRAY_SIZE(ids); i++)
			handle_queue_initial(test, waiter->fd, ids[i]);
		if (method != WAIT_DEQUEUE) {
			expect_ready(waiter, "that was already pending");
			expect_ready(waiter, "that it had reported before");
		}
		handle_take(test, waiter->fd, NULL);
		expect_ready(waiter, "that was left when another was read");
		waiter_free(waiter);
	}
}

void check_wake_empty(struct test *test)
{
	const struct v4l2ev_control *control = dut_get_control(test->dut, 0);

	need_subscription(test, handle_open(test));
	for (enum wait_method method = 0; method < WAIT_METHODS; method++) {
		struct waiter *waiter = waiter_new(test, method);

		/* A handle that was ready once must not stay ready. */
		waiter_register(waiter);
		if (control) {
			handle_listen(test, waiter->fd, control->id,
				      V4L2_EVENT_SUB_FL_SEND_INITIAL);
			handle_drain(test, waiter->fd, NULL);
		}
		expect_sleep(waiter, QUIET_NAPS / WAIT_METHODS);
	}
}
