// SPDX-License-Identifier: MIT
/* Subscribing and unsubscribing. */
#include <errno.h>
#include <string.h>

#include "cmd.h"
#include "stress/check.h"

/* What the driver lacks, if it does not know one of the calls for events. */
static const char *explain_no_events(struct test *test, int fd, int err)
{
	struct v4l2_event event;

	if (err != -ENOTTY && err != -ENOTSUP)
		return "";
	if (!v4l2ev_node_get_info(test->dut->node)->subdev)
		return "; the driver has no vidioc_subscribe_event";
	if (handle_call(test, fd, CALL_DEQUEUE, &event) == -ENOTTY)
		return "; the driver does not set V4L2_SUBDEV_FL_HAS_EVENTS";
	return "; the driver has no subscribe_event in its core operations";
}

static void expect_dequeue_known(struct test *test, int fd, int err)
{
	if (err == -ENOTTY)
		fail(test, "VIDIOC_DQEVENT works", "%s%s", ERRNO_TEXT(err),
		     explain_no_events(test, fd, err));
}

void check_subscribe_controls(struct test *test)
{
	const struct v4l2ev_control *control = need_control(test, 0);
	int fd = handle_open(test);
	struct v4l2_event event;
	size_t count = 0;

	for (; control; control = dut_get_control(test->dut, ++count)) {
		int err = handle_subscribe(test, fd, V4L2_EVENT_CTRL,
					   control->id, 0);

		if (err)
			fail(test, "VIDIOC_SUBSCRIBE_EVENT succeeds",
			     "%s: %s%s", control->name, ERRNO_TEXT(err),
			     explain_no_events(test, fd, err));
	}
	expect_dequeue_known(test, fd,
			     handle_call(test, fd, CALL_DEQUEUE, &event));
	add_figure(test, "controls", (double)count);
}

void check_subscribe_unknown(struct test *test)
{
	int fd = handle_open_listening(test, need_control(test, 0)->id, 0);
	struct v4l2_query_ext_ctrl query = {
		.id = V4L2_CID_USER_BASE + 0x8000 +
		      (uint32_t)random_below(&test->random, 0x4000),
	};

	while (v4l2ev_node_find_control(test->dut->node, query.id))
		query.id++;
	if (!handle_call(test, fd, CALL_QUERY, &query))
		skip(test, "the driver claims to have control %#010x",
		     query.id);
	if (!handle_subscribe(test, fd, V4L2_EVENT_CTRL, query.id, 0))
		fail(test, "an error", "control %#010x was accepted", query.id);
}

void check_subscribe_all(struct test *test)
{
	int fd = handle_open(test);

	need_subscription(test, fd);
	if (!handle_subscribe(test, fd, V4L2_EVENT_ALL, 0, 0))
		fail(test, "an error", "V4L2_EVENT_ALL was accepted");
}

static void subscribe_again(struct test *test, int fd, uint32_t id)
{
	int err = handle_subscribe(test, fd, V4L2_EVENT_CTRL, id,
				   V4L2_EVENT_SUB_FL_SEND_INITIAL);

	if (err)
		fail(test, "the repeat succeeds", "%s", strerror(-err));
}

void check_subscribe_twice(struct test *test)
{
	uint32_t id = need_control(test, 0)->id;
	int fd = handle_open(test);

	handle_queue_initial(test, fd, id);
	subscribe_again(test, fd, id);
	if (!handle_drain(test, fd, NULL))
		fail(test, "the pending event stays", "an empty queue");
	subscribe_again(test, fd, id);
	if (handle_drain(test, fd, NULL))
		fail(test, "the repeat raises nothing", "another event");
}

/* A handle with an event pending for each of up to two controls. */
static int open_with_pending(struct test *test,
			     const struct v4l2ev_control **second)
{
	uint32_t first = need_control(test, 0)->id;
	int fd = handle_open(test);

	handle_queue_initial(test, fd, first);
	*second = dut_get_control(test->dut, 1);
	if (*second)
		handle_queue_initial(test, fd, (*second)->id);
	return fd;
}

void check_unsubscribe_one(struct test *test)
{
	const struct v4l2ev_control *dropped = need_control(test, 0);
	const struct v4l2ev_control *kept;
	int fd = open_with_pending(test, &kept);
	struct v4l2_event event;
	bool found;

	handle_unsubscribe(test, fd, V4L2_EVENT_CTRL, dropped->id);
	found = handle_take(test, fd, &event);
	if (found && event.id == dropped->id)
		fail(test, "the pending event is dropped",
		     "that of %s was still there", dropped->name);
	if (!found && kept)
		fail(test, "the other control's event stays",
		     "that of %s went with that of %s", kept->name,
		     dropped->name);
}

void check_unsubscribe_all(struct test *test)
{
	const struct v4l2ev_control *second;
	int fd = open_with_pending(test, &second);
	unsigned int count;

	handle_unsubscribe(test, fd, V4L2_EVENT_ALL, 0);
	count = handle_drain(test, fd, NULL);
	if (count)
		fail(test, "an empty queue", "%u pending", count);
}

void check_unsubscribe_stops(struct test *test)
{
	static const uint32_t types[] = { V4L2_EVENT_CTRL, V4L2_EVENT_ALL };
	struct writer writer = need_writer(test);
	uint32_t id = writer.control->id;

	for (size_t i = 0; i < ARRAY_SIZE(types); i++) {
		bool all = types[i] == V4L2_EVENT_ALL;
		int fd = handle_open_listening(test, id, 0);

		handle_unsubscribe(test, fd, types[i], all ? 0 : id);
		writer_change(&writer);
		if (handle_drain(test, fd, NULL))
			fail(test, "no event",
			     "one for %s, after unsubscribing from %s",
			     writer.control->name,
			     all ? "V4L2_EVENT_ALL" : "it");
	}
}

void check_empty_queue(struct test *test)
{
	struct v4l2_event event;
	int fd, err;

	/* Only a handle with no subscription is sure to be empty. */
	need_subscription(test, handle_open(test));
	fd = handle_open(test);
	err = handle_call(test, fd, CALL_DEQUEUE, &event);
	expect_dequeue_known(test, fd, err);
	if (err != -ENOENT)
		fail(test, "ENOENT", "%s", err ? strerror(-err) : "an event");
}
