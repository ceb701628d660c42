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

static void wake_from_sleep(struct waiter *waiter, struct trigger *trigger,
			    const char *situation)
{
	expect_sleep(waiter, 1);
	trigger_raise(trigger, waiter->fd);
	expect_wake(waiter, situation);
	handle_drain(waiter->trial, waiter->fd, NULL);
}

static void expect_ready(struct waiter *waiter, const char *situation)
{
	waiter_start(waiter);
	expect_wake(waiter, situation);
}

void check_wake(struct trial *trial)
{
	struct trigger trigger = need_trigger(trial);
	struct waiter *waiter = waiter_new(trial, trial->variant);

	waiter_register(waiter);
	trigger_raise(&trigger, waiter->fd);
	expect_ready(waiter, "that was already pending");

	/* Each event is an edge, whether or not the queue was empty. */
	if (waiter->method == WAIT_EPOLL_EDGE) {
		trigger_raise(&trigger, waiter->fd);
		expect_ready(waiter, "that came before the last was read");
	}
	handle_drain(trial, waiter->fd, NULL);

	for (int round = 0; round < 2; round++)
		wake_from_sleep(waiter, &trigger, "that came while it waited");
}

void check_wake_early(struct trial *trial)
{
	struct trigger trigger = need_trigger(trial);

	for (enum wait_method method = 0; method < WAIT_METHODS; method++) {
		struct waiter *waiter = waiter_new(trial, method);

		wake_from_sleep(waiter, &trigger,
				"that was subscribed to while it waited");
		waiter_free(waiter);
	}
}

static void take_step(struct waiter *waiter, struct trigger *trigger,
		      enum wake_step step)
{
	if (step == SUBSCRIBE)
		handle_listen(waiter->trial, waiter->fd, trigger->id, 0);
	else if (step == UNSUBSCRIBE)
		handle_unsubscribe(waiter->trial, waiter->fd, V4L2_EVENT_CTRL,
				   trigger->id);
	else if (step == QUEUE)
		trigger_raise(trigger, waiter->fd);
	else if (step == REGISTER)
		waiter_register(waiter);
	else
		handle_drain(waiter->trial, waiter->fd, NULL);
}

static void try_orders(struct trial *trial, const struct wake_order *order)
{
	static const enum wait_method methods[] = { WAIT_EPOLL,
						    WAIT_EPOLL_EDGE };
	struct trigger trigger = need_trigger(trial);

	for (; order->past; order++) {
		for (size_t i = 0; i < ARRAY_SIZE(methods); i++) {
			struct waiter *waiter = waiter_new(trial, methods[i]);

			for (const enum wake_step *step = order->steps; *step;
			     step++)
				take_step(waiter, &trigger, *step);
			wake_from_sleep(
				waiter, &trigger,
				TEXT("on a handle that %s", order->past));
			waiter_free(waiter);
		}
	}
}

void check_wake_pending(struct trial *trial)
{
	try_orders(trial, while_pending);
}

void check_wake_order(struct trial *trial)
{
	try_orders(trial, while_empty);
}

void check_wake_unread(struct trial *trial)
{
	uint32_t ids[] = { need_control(trial, 0)->id,
			   need_control(trial, 1)->id };

	for (enum wait_method method = 0; method < WAIT_METHODS; method++) {
		struct waiter *waiter;

		/* An edge is reported once. */
		if (method == WAIT_EPOLL_EDGE)
			continue;
		waiter = waiter_new(trial, method);
		for (size_t i = 0; i < ARRAY_SIZE(ids); i++)
			handle_prime(trial, waiter->fd, ids[i]);
		if (method != WAIT_DEQUEUE) {
			expect_ready(waiter, "that was already pending");
			expect_ready(waiter, "that it had reported before");
		}
		handle_take(trial, waiter->fd, NULL);
		expect_ready(waiter, "that was left when another was read");
		waiter_free(waiter);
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
		waiter_register(waiter);
		if (control) {
			handle_listen(trial, waiter->fd, control->id,
				      V4L2_EVENT_SUB_FL_SEND_INITIAL);
			handle_drain(trial, waiter->fd, NULL);
		}
		expect_sleep(waiter, QUIET_NAPS / WAIT_METHODS);
	}
}
