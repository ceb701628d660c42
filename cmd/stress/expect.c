// SPDX-License-Identifier: MIT
#include "stress/expect.h"

#include <inttypes.h>
#include <string.h>

#include "base/histogram.h"

/* How long to write nothing, and see whether a control still changes. */
#define STILL_NAPS 150

int64_t test_ctrl_read(struct test *test, int fd, const struct test_ctrl *ctrl)
{
	int64_t value;
	int err = handle_get(test, fd, ctrl->control, &value);

	if (err)
		skip(test, "cannot read %s: %s", ctrl->control->name,
		     strerror(-err));
	return value;
}

void test_ctrl_verify(struct test *test, int fd, struct test_ctrl *ctrl)
{
	int64_t left = ctrl->current;
	bool unsure = ctrl->unsure;
	int64_t value;

	if (control_is_button(ctrl->control))
		return;
	value = test_ctrl_read(test, fd, ctrl);
	dut_note_foreign_write(test->dut, ctrl, value);
	ctrl->current = value;
	ctrl->unsure = false;
	if (value == left || unsure)
		return;
	ctrl->shared = true;
	end_test(test, VERDICT_DISTURBED,
		 "something else changed %s from %" PRId64 " to %" PRId64,
		 ctrl->control->name, left, ctrl->current);
}

void end_disturbed(struct test *test, const struct v4l2ev_control *control)
{
	struct test_ctrl *ctrl = dut_find_ctrl(test->dut, control->id);

	if (ctrl)
		ctrl->shared = true;
	end_test(test, VERDICT_DISTURBED, "something else is changing %s",
		 control->name);
}

/* @event, which may be NULL, came while the test wrote nothing. */
static void expect_still(struct test *test, int fd,
			 const struct watched *watched,
			 const struct v4l2_event *event)
{
	const struct v4l2ev_control *control = watched->control;
	struct test_ctrl *ctrl = dut_find_ctrl(test->dut, control->id);
	int64_t expected = watched->value;
	int64_t value;

	if (ctrl) {
		test_ctrl_verify(test, fd, ctrl);
		expected = ctrl->current;
	} else if (watched->steady && !handle_get(test, fd, control, &value) &&
		   value != expected) {
		end_disturbed(test, control);
	}

	/* A faulty driver would send one that only repeats the value. */
	if (event && event->id == control->id &&
	    (!watched->steady || event_value(event) != expected ||
	     event->u.ctrl.changes & ~V4L2_EVENT_CTRL_CH_VALUE))
		end_disturbed(test, control);
}

/* After an unplug the open ends the test as gone, and not as failed. */
static void look_for_interference(struct test *test)
{
	size_t count = test->watched_count;
	int fd = handle_try_open(test);

	if (fd < 0 || !count)
		return;
	for (size_t i = 0; i < count; i++)
		handle_subscribe(test, fd, V4L2_EVENT_CTRL,
				 test->watched[i].control->id, 0);
	/* A driver may send initial events unasked. */
	for (size_t i = 0; i < count; i++)
		handle_take(test, fd, NULL);

	for (int naps = 0; naps < STILL_NAPS; naps++) {
		struct v4l2_event event;
		bool came = handle_take(test, fd, &event);

		for (size_t i = 0; i < count; i++)
			expect_still(test, fd, &test->watched[i],
				     came ? &event : NULL);
		nap(test);
	}
}

void fail_unless_disturbed(struct test *test, const char *expected,
			   const char *seen)
{
	look_for_interference(test);
	test_exit(test, VERDICT_FAIL, expected, seen);
}

void watch_control(struct test *test, int fd, uint32_t id)
{
	const struct v4l2ev_control *control =
		v4l2ev_node_find_control(test->dut->node, id);
	struct watched *watched;

	for (size_t i = 0; i < test->watched_count; i++)
		if (test->watched[i].control == control)
			return;
	if (test->watched_count == MAX_WATCHED)
		return;

	watched = &test->watched[test->watched_count++];
	watched->control = control;
	watched->steady = control_is_scalar(control) &&
			  control_is_steady(id, control->flags) &&
			  !handle_get(test, fd, control, &watched->value);
}

static const char *control_name(const struct test *test, uint32_t id)
{
	return v4l2ev_node_find_control(test->dut->node, id)->name;
}

void handle_listen(struct test *test, int fd, uint32_t id, uint32_t flags)
{
	int err;

	watch_control(test, fd, id);
	err = handle_subscribe(test, fd, V4L2_EVENT_CTRL, id, flags);
	if (err)
		skip(test, "cannot subscribe to %s: %s", control_name(test, id),
		     strerror(-err));
}

int handle_open_listening(struct test *test, uint32_t id, uint32_t flags)
{
	int fd = handle_open(test);

	handle_listen(test, fd, id, flags);
	return fd;
}

void handle_queue_initial(struct test *test, int fd, uint32_t id)
{
	/*
	 * Seeing the event on @fd would consume it, so try on a second handle.
	 */
	int second =
		handle_open_listening(test, id, V4L2_EVENT_SUB_FL_SEND_INITIAL);

	if (!handle_drain(test, second, NULL))
		skip(test, "%s sends no initial event to work with",
		     control_name(test, id));
	handle_close(test, second);
	handle_listen(test, fd, id, V4L2_EVENT_SUB_FL_SEND_INITIAL);
}

void handle_unsubscribe(struct test *test, int fd, uint32_t type, uint32_t id)
{
	struct v4l2_event_subscription request = { .type = type, .id = id };
	int err = handle_call(test, fd, CALL_UNSUBSCRIBE, &request);

	if (err)
		fail(test, "VIDIOC_UNSUBSCRIBE_EVENT succeeds", "%s",
		     strerror(-err));
}

unsigned int handle_drain(struct test *test, int fd, struct v4l2_event *last)
{
	unsigned int count = 0;

	while (handle_take(test, fd, last))
		if (++count == MAX_DRAIN)
			fail(test, "the queue runs empty",
			     "%u events and no end", count);
	return count;
}

const struct v4l2ev_control *need_control(struct test *test, size_t index)
{
	const struct v4l2ev_control *control =
		dut_get_control(test->dut, index);

	if (control)
		return control;
	if (!v4l2ev_node_get_control(test->dut->node, 0))
		skip(test, "the node has no controls");
	if (!dut_get_control(test->dut, 0))
		skip(test, "no control is selected");
	skip(test, "it takes %zu controls", index + 1);
}

void need_subscription(struct test *test, int fd)
{
	const struct selection *selection = &test->dut->selection;

	for (size_t i = 0; i < selection->count; i++)
		if (!handle_subscribe(test, fd, selection->choices[i].type,
				      selection->choices[i].id, 0))
			return;
	skip(test, "the node accepts none of the selected events");
}

void expect_later(struct test *test, const struct v4l2_event *earlier,
		  const struct v4l2_event *event)
{
	char text[DURATION_SIZE];

	if (event_time(event) < event_time(earlier))
		fail(test, "timestamps that never go back",
		     "event %u is stamped %s before event %u", event->sequence,
		     format_duration(event_time(earlier) - event_time(event),
				     text),
		     earlier->sequence);
}

uint32_t expect_sequence(struct test *test, uint32_t *next,
			 const struct v4l2_event *event)
{
	uint32_t lost = event->sequence - *next;

	if (lost > INT32_MAX)
		fail(test, "a rising sequence", "%u after %u", event->sequence,
		     *next - 1);
	*next = event->sequence + 1;
	return lost;
}

void expect_unused_zero(struct test *test, const struct v4l2_event *event)
{
	char text[TEXT_SIZE];

	if (event_find_garbage(event, text))
		fail(test, "zero", "%s", text);
}

const struct event_type *need_event_type(struct test *test, uint32_t type)
{
	const struct event_type *found = dut_find_type(test->dut, type);
	char name[V4L2EV_NAME_SIZE];

	v4l2ev_type_format(type, name);
	if (found && !found->selected)
		skip(test, "%s is not selected", name);
	if (!found || !found->offered)
		skip(test, "the node has no %s events", name);
	return found;
}
