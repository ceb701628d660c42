// SPDX-License-Identifier: MIT
/* Subscribing and unsubscribing. */
#include <errno.h>
#include <string.h>

#include "cmd.h"
#include "stress/check.h"

/* What the driver lacks, if it does not know one of the calls for events. */
static const char *explain_muteness(struct trial *trial, int fd, int err)
{
	struct v4l2_event event;

	if (err != -ENOTTY && err != -ENOTSUP)
		return "";
	if (!v4l2ev_node_get_info(trial->subject->node)->subdev)
		return "; the driver has no vidioc_subscribe_event";
	if (handle_call(trial, fd, CALL_DEQUEUE, &event) == -ENOTTY)
		return "; the driver does not set V4L2_SUBDEV_FL_HAS_EVENTS";
	return "; the driver has no subscribe_event in its core operations";
}

static void expect_dequeue_known(struct trial *trial, int fd, int err)
{
	if (err == -ENOTTY)
		fail(trial, "VIDIOC_DQEVENT works", "%s%s", ERRNO_TEXT(err),
		     explain_muteness(trial, fd, err));
}

void check_subscribe_controls(struct trial *trial)
{
	const struct v4l2ev_control *control = need_control(trial, 0);
	int fd = handle_open(trial);
	struct v4l2_event event;
	size_t count = 0;

	for (; control;
	     control = subject_get_control(trial->subject, ++count)) {
		int err = handle_subscribe(trial, fd, V4L2_EVENT_CTRL,
					   control->id, 0);

		if (err)
			fail(trial, "VIDIOC_SUBSCRIBE_EVENT succeeds",
			     "%s: %s%s", control->name, ERRNO_TEXT(err),
			     explain_muteness(trial, fd, err));
	}
	expect_dequeue_known(trial, fd,
			     handle_call(trial, fd, CALL_DEQUEUE, &event));
	add_figure(trial, "controls", (double)count);
}

void check_subscribe_unknown(struct trial *trial)
{
	int fd = handle_open_listening(trial, need_control(trial, 0)->id, 0);
	struct v4l2_query_ext_ctrl query = {
		.id = V4L2_CID_USER_BASE + 0x8000 +
		      (uint32_t)random_below(&trial->random, 0x4000),
	};

	while (v4l2ev_node_find_control(trial->subject->node, query.id))
		query.id++;
	if (!handle_call(trial, fd, CALL_QUERY, &query))
		skip(trial, "the driver claims to have control %#010x",
		     query.id);
	if (!handle_subscribe(trial, fd, V4L2_EVENT_CTRL, query.id, 0))
		fail(trial, "an error", "control %#010x was accepted",
		     query.id);
}

void check_subscribe_all(struct trial *trial)
{
	int fd = handle_open(trial);

	need_subscription(trial, fd);
	if (!handle_subscribe(trial, fd, V4L2_EVENT_ALL, 0, 0))
		fail(trial, "an error", "V4L2_EVENT_ALL was accepted");
}

static void subscribe_again(struct trial *trial, int fd, uint32_t id)
{
	int err = handle_subscribe(trial, fd, V4L2_EVENT_CTRL, id,
				   V4L2_EVENT_SUB_FL_SEND_INITIAL);

	if (err)
		fail(trial, "the repeat succeeds", "%s", strerror(-err));
}

void check_subscribe_twice(struct trial *trial)
{
	uint32_t id = need_control(trial, 0)->id;
	int fd = handle_open(trial);

	handle_prime(trial, fd, id);
	subscribe_again(trial, fd, id);
	if (!handle_drain(trial, fd, NULL))
		fail(trial, "the pending event stays", "an empty queue");
	subscribe_again(trial, fd, id);
	if (handle_drain(trial, fd, NULL))
		fail(trial, "the repeat raises nothing", "another event");
}

/* A handle with an event pending for each of up to two controls. */
static int open_primed(struct trial *trial,
		       const struct v4l2ev_control **second)
{
	uint32_t first = need_control(trial, 0)->id;
	int fd = handle_open(trial);

	handle_prime(trial, fd, first);
	*second = subject_get_control(trial->subject, 1);
	if (*second)
		handle_prime(trial, fd, (*second)->id);
	return fd;
}

void check_unsubscribe_one(struct trial *trial)
{
	const struct v4l2ev_control *dropped = need_control(trial, 0);
	const struct v4l2ev_control *kept;
	int fd = open_primed(trial, &kept);
	struct v4l2_event event;
	bool found;

	handle_unsubscribe(trial, fd, V4L2_EVENT_CTRL, dropped->id);
	found = handle_take(trial, fd, &event);
	if (found && event.id == dropped->id)
		fail(trial, "the pending event is dropped",
		     "that of %s was still there", dropped->name);
	if (!found && kept)
		fail(trial, "the other control's event stays",
		     "that of %s went with that of %s", kept->name,
		     dropped->name);
}

void check_unsubscribe_all(struct trial *trial)
{
	const struct v4l2ev_control *second;
	int fd = open_primed(trial, &second);
	unsigned int count;

	handle_unsubscribe(trial, fd, V4L2_EVENT_ALL, 0);
	count = handle_drain(trial, fd, NULL);
	if (count)
		fail(trial, "an empty queue", "%u pending", count);
}

void check_unsubscribe_stops(struct trial *trial)
{
	static const uint32_t types[] = { V4L2_EVENT_CTRL, V4L2_EVENT_ALL };
	struct writer writer = need_writer(trial);
	uint32_t id = writer.control->id;

	for (size_t i = 0; i < ARRAY_SIZE(types); i++) {
		bool all = types[i] == V4L2_EVENT_ALL;
		int fd = handle_open_listening(trial, id, 0);

		handle_unsubscribe(trial, fd, types[i], all ? 0 : id);
		writer_change(&writer);
		if (handle_drain(trial, fd, NULL))
			fail(trial, "no event",
			     "one for %s, after unsubscribing from %s",
			     writer.control->name,
			     all ? "V4L2_EVENT_ALL" : "it");
	}
}

void check_empty_queue(struct trial *trial)
{
	struct v4l2_event event;
	int fd, err;

	/* Only a handle with no subscription is sure to be empty. */
	need_subscription(trial, handle_open(trial));
	fd = handle_open(trial);
	err = handle_call(trial, fd, CALL_DEQUEUE, &event);
	expect_dequeue_known(trial, fd, err);
	if (err != -ENOENT)
		fail(trial, "ENOENT", "%s", err ? strerror(-err) : "an event");
}
