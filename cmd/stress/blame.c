// SPDX-License-Identifier: MIT
#include "stress/blame.h"

#include <inttypes.h>
#include <string.h>

/* How long to keep still and see whether a control moves by itself. */
#define STILL_NAPS 150

int64_t test_ctrl_read(struct trial *trial, int fd,
		       const struct test_ctrl *ctrl)
{
	int64_t value;
	int err = handle_get(trial, fd, ctrl->control, &value);

	if (err)
		skip(trial, "cannot read %s: %s", ctrl->control->name,
		     strerror(-err));
	return value;
}

void test_ctrl_verify(struct trial *trial, int fd, struct test_ctrl *ctrl)
{
	int64_t left = ctrl->held;
	bool unsure = ctrl->unsure;
	int64_t value;

	if (control_is_button(ctrl->control))
		return;
	value = test_ctrl_read(trial, fd, ctrl);
	subject_note_foreign(trial->subject, ctrl, value);
	ctrl->held = value;
	ctrl->unsure = false;
	if (value == left || unsure)
		return;
	ctrl->contested = true;
	conclude(trial, VERDICT_DISTURBED,
		 "something else changed %s from %" PRId64 " to %" PRId64,
		 ctrl->control->name, left, ctrl->held);
}

void blame_another(struct trial *trial, const struct v4l2ev_control *control)
{
	struct test_ctrl *ctrl = subject_find_ctrl(trial->subject, control->id);

	if (ctrl)
		ctrl->contested = true;
	conclude(trial, VERDICT_DISTURBED, "something else is changing %s",
		 control->name);
}

/* @event, which may be NULL, came while the trial wrote nothing. */
static void expect_still(struct trial *trial, int fd,
			 const struct watched *watched,
			 const struct v4l2_event *event)
{
	const struct v4l2ev_control *control = watched->control;
	struct test_ctrl *ctrl = subject_find_ctrl(trial->subject, control->id);
	int64_t expected = watched->value;
	int64_t value;

	if (ctrl) {
		test_ctrl_verify(trial, fd, ctrl);
		expected = ctrl->held;
	} else if (watched->steady && !handle_get(trial, fd, control, &value) &&
		   value != expected) {
		blame_another(trial, control);
	}

	/* A faulty driver would send one that only repeats the value. */
	if (event && event->id == control->id &&
	    (!watched->steady || event_value(event) != expected ||
	     event->u.ctrl.changes & ~V4L2_EVENT_CTRL_CH_VALUE))
		blame_another(trial, control);
}

/* Opening also tells a failure from an unplug. */
static void look_for_interference(struct trial *trial)
{
	size_t count = trial->watched_count;
	int fd = handle_try_open(trial);

	if (fd < 0 || !count)
		return;
	for (size_t i = 0; i < count; i++)
		handle_subscribe(trial, fd, V4L2_EVENT_CTRL,
				 trial->watched[i].control->id, 0);
	/* A driver may send initial events unasked. */
	for (size_t i = 0; i < count; i++)
		handle_take(trial, fd, NULL);

	for (int naps = 0; naps < STILL_NAPS; naps++) {
		struct v4l2_event event;
		bool came = handle_take(trial, fd, &event);

		for (size_t i = 0; i < count; i++)
			expect_still(trial, fd, &trial->watched[i],
				     came ? &event : NULL);
		nap(trial);
	}
}

void blame_driver(struct trial *trial, const char *expected, const char *seen)
{
	look_for_interference(trial);
	trial_end(trial, VERDICT_FAIL, expected, seen);
}

void watch_control(struct trial *trial, int fd, uint32_t id)
{
	const struct v4l2ev_control *control =
		v4l2ev_node_find_control(trial->subject->node, id);
	struct watched *watched;

	for (size_t i = 0; i < trial->watched_count; i++)
		if (trial->watched[i].control == control)
			return;
	if (trial->watched_count == MAX_WATCHED)
		return;

	watched = &trial->watched[trial->watched_count++];
	watched->control = control;
	watched->steady = control_is_scalar(control) &&
			  control_is_steady(id, control->flags) &&
			  !handle_get(trial, fd, control, &watched->value);
}
