// SPDX-License-Identifier: MIT
#include "stress/test-ctrl.h"

#include <errno.h>
#include <inttypes.h>
#include <string.h>

#include "node/advice.h"
#include "node/ctrl-traits.h"

#define CALIBRATION_WRITES (2 * PALETTE_SIZE)
#define MAX_IGNORED_WRITES 2

int test_ctrl_patience(const struct test_ctrl *ctrl)
{
	return ctrl_position(ctrl->id) ? MOTOR_NAPS : PATIENCE_NAPS;
}

int test_ctrl_write(struct trial *trial, int fd, const struct test_ctrl *ctrl,
		    int64_t *value)
{
	for (int naps = 0;; naps++) {
		int err = handle_set(trial, fd, ctrl->control, value);

		if (err != -EBUSY || naps == test_ctrl_patience(ctrl))
			return err;
		nap(trial);
	}
}

/* *@value becomes what the driver made of it. */
static int write_noted(struct writer *writer, int64_t *value)
{
	struct subject *subject = writer->trial->subject;
	struct test_ctrl *ctrl = writer->ctrl;
	bool written = ctrl->written;
	int err;

	for (size_t i = 0; ctrl->named && i < subject->test_ctrl_count; i++)
		if (&subject->ctrls[i] != ctrl)
			subject->ctrls[i].unsure = true;

	/* Set first: the trial may be killed at any point. */
	ctrl->written = true;
	effects_before(&writer->effects);
	err = test_ctrl_write(writer->trial, writer->fd, ctrl, value);
	effects_after(&writer->effects, ctrl->id, *value, err);
	if (err == -EBUSY || err == -EACCES)
		ctrl->written = written;
	return err;
}

static int64_t random_value(uint64_t *random,
			    const struct v4l2ev_control *control)
{
	uint64_t step = control->step > 0 ? (uint64_t)control->step : 1;
	uint64_t span = (uint64_t)control->maximum - (uint64_t)control->minimum;
	uint64_t steps = span / step;

	if (control->menu_count)
		return control->menu[random_below(random, control->menu_count)]
			.index;
	if (control->type == V4L2_CTRL_TYPE_BITMASK)
		return (int64_t)random_below(random, UINT64_MAX) &
		       (uint32_t)control->maximum;
	steps += steps < UINT64_MAX;
	return (int64_t)((uint64_t)control->minimum +
			 random_below(random, steps) * step);
}

static void add_to_palette(struct test_ctrl *ctrl, int64_t value)
{
	for (size_t i = 0; i < ctrl->palette_size; i++)
		if (ctrl->palette[i] == value)
			return;
	ctrl->palette[ctrl->palette_size++] = value;
}

/* Read the control, giving a late control the time to leave @before. */
static int64_t await_other_value(struct writer *writer, int64_t before)
{
	for (int naps = 0;; naps++) {
		int64_t value =
			test_ctrl_read(writer->trial, writer->fd, writer->ctrl);

		if (value != before || naps == test_ctrl_patience(writer->ctrl))
			return value;
		nap(writer->trial);
	}
}

/* Write random values, and keep what they turn into. */
static void calibrate(struct writer *writer,
		      const struct v4l2ev_control *control)
{
	struct trial *trial = writer->trial;
	struct test_ctrl *ctrl = writer->ctrl;
	uint64_t random = trial->subject->seed ^ ctrl->id;
	unsigned int ignored = 0, changes = 0, events = 0;

	ctrl->palette_size = 0;
	for (int i = 0;
	     i < CALIBRATION_WRITES && ignored < MAX_IGNORED_WRITES &&
	     ctrl->palette_size < PALETTE_SIZE;
	     i++) {
		int64_t before = ctrl->held;
		int64_t value = before;
		int err;

		for (int draws = 0; draws < 64 && value == before; draws++)
			value = random_value(&random, control);
		handle_drain(trial, writer->witness, NULL);
		err = write_noted(writer, &value);
		ctrl->refusal = changes ? 0 : err;
		if (err == -EBUSY)
			break;
		if (err || value == before)
			continue;

		/* Wait in vain only once for a control that sends nothing. */
		ctrl->prompt = handle_take(trial, writer->witness, NULL);
		events += ctrl->prompt ||
			  ((events || !changes) &&
			   handle_await(trial, writer->witness,
					test_ctrl_patience(ctrl), NULL));
		ctrl->held = await_other_value(writer, before);
		changes += ctrl->held != before;
		ignored += ctrl->held == before;
		add_to_palette(ctrl, ctrl->held);
	}
	ctrl->silent = changes && !events;
}

/* Another control may have moved the range, as blanking does an exposure's. */
static struct v4l2ev_control present_range(struct writer *writer)
{
	struct v4l2ev_control control = *writer->control;
	struct v4l2_query_ext_ctrl query = { .id = control.id };

	if (!handle_call(writer->trial, writer->fd, CALL_QUERY, &query)) {
		control.minimum = query.minimum;
		control.maximum = query.maximum;
	}
	return control;
}

bool writer_start(struct trial *trial, size_t index, struct writer *writer)
{
	struct test_ctrl *ctrl = &trial->subject->ctrls[index];
	bool button = control_is_button(ctrl->control);
	struct v4l2ev_control control;

	*writer = (struct writer){
		.trial = trial,
		.ctrl = ctrl,
		.control = ctrl->control,
		.witness = handle_open_listening(trial, ctrl->id, 0),
	};
	writer->fd = handle_open(trial);

	test_ctrl_verify(trial, writer->fd, ctrl);
	control = present_range(writer);
	if (control.minimum != ctrl->minimum ||
	    control.maximum != ctrl->maximum)
		ctrl->calibrated = false;
	ctrl->minimum = control.minimum;
	ctrl->maximum = control.maximum;

	if (!ctrl->calibrated && ctrl->named)
		effects_start(&writer->effects, trial);
	if (!ctrl->calibrated && button)
		ctrl->silent = !writer_try_change(writer);
	else if (!ctrl->calibrated)
		calibrate(writer, &control);
	ctrl->calibrated = true;
	effects_stop(&writer->effects);

	if (!ctrl->silent && (button || ctrl->palette_size >= 2))
		return true;
	writer_stop(writer);
	return false;
}

void writer_stop(struct writer *writer)
{
	handle_close(writer->trial, writer->witness);
	handle_close(writer->trial, writer->fd);
}

bool writer_next(struct trial *trial, size_t *index, struct writer *writer)
{
	const struct subject *subject = trial->subject;
	bool all_contested = true;

	for (size_t i = 0; i < subject->test_ctrl_count; i++)
		all_contested = all_contested && subject->ctrls[i].contested;

	while (*index < subject->test_ctrl_count) {
		size_t next =
			(subject->seed + (*index)++) % subject->test_ctrl_count;

		if ((all_contested || !subject->ctrls[next].contested) &&
		    writer_start(trial, next, writer))
			return true;
	}
	return false;
}

bool writer_find(struct trial *trial, struct writer *writer)
{
	size_t index = 0;

	return writer_next(trial, &index, writer);
}

void skip_refused(struct trial *trial, const struct test_ctrl *ctrl, int err)
{
	skip(trial, "cannot write %s: %s%s", ctrl->control->name,
	     ERRNO_TEXT(err),
	     err == -EBUSY ?
		     "; another program has a higher priority, or a stream holds the control" :
		     "");
}

void skip_without_writer(struct trial *trial)
{
	need_control(trial, 0);
	if (node_is_mem2mem(trial->subject->node))
		skip(trial,
		     "each handle of a mem2mem node has its own controls");
	if (!trial->subject->test_ctrl_count)
		skip(trial, "no control is safe to write; name one with -e");
	for (size_t i = 0; i < trial->subject->test_ctrl_count; i++)
		if (trial->subject->ctrls[i].refusal)
			skip_refused(trial, &trial->subject->ctrls[i],
				     trial->subject->ctrls[i].refusal);
	skip(trial, "no control could be made to raise an event");
}

struct writer need_writer(struct trial *trial)
{
	struct writer writer;

	if (!writer_find(trial, &writer))
		skip_without_writer(trial);
	return writer;
}

static int64_t another_value(struct writer *writer)
{
	const struct test_ctrl *ctrl = writer->ctrl;
	size_t index = random_below(&writer->trial->random, ctrl->palette_size);

	if (ctrl->palette[index] == ctrl->held)
		index = (index + 1) % ctrl->palette_size;
	return ctrl->palette[index];
}

bool writer_try_change(struct writer *writer)
{
	struct trial *trial = writer->trial;
	struct test_ctrl *ctrl = writer->ctrl;
	bool button = control_is_button(ctrl->control);
	int64_t before, value = 0;
	bool raised;
	int err;

	handle_drain(trial, writer->witness, NULL);
	test_ctrl_verify(trial, writer->fd, ctrl);
	before = ctrl->held;

	/* A write that the driver turns into the value held is no change. */
	for (int tries = 0; tries == 0 || (value == before && !button);
	     tries++) {
		if (tries == CALIBRATION_WRITES)
			skip(trial,
			     "%s stays at %" PRId64 " whatever is written",
			     ctrl->control->name, before);
		value = button ? 0 : another_value(writer);
		err = write_noted(writer, &value);
		if (err)
			skip_refused(trial, ctrl, err);
	}
	ctrl->held = value;
	raised = handle_await(trial, writer->witness, test_ctrl_patience(ctrl),
			      NULL);
	if (button)
		return raised;

	/*
	 * Reading takes the lock under which events are sent, so afterwards
	 * every other handle has its event too.
	 */
	await_other_value(writer, before);
	test_ctrl_verify(trial, writer->fd, ctrl);
	return raised;
}

void writer_change(struct writer *writer)
{
	if (!writer_try_change(writer))
		fail(writer->trial, "an event after every change",
		     "none after one of the changes of %s",
		     writer->control->name);
}

void writer_deliver(struct writer *writer, int fd, struct v4l2_event *last)
{
	writer_change(writer);
	if (!handle_drain(writer->trial, fd, last))
		fail(writer->trial, "an event on every handle",
		     "a change of %s reached only some", writer->control->name);
}

struct trigger need_trigger(struct trial *trial)
{
	struct trigger trigger = { .writer.trial = trial };
	int fd;

	trigger.writes = writer_find(trial, &trigger.writer);
	if (trigger.writes) {
		trigger.id = trigger.writer.control->id;
		return trigger;
	}
	trigger.id = need_control(trial, 0)->id;
	fd = handle_open(trial);
	handle_prime(trial, fd, trigger.id);
	handle_close(trial, fd);
	return trigger;
}

void trigger_raise(struct trigger *trigger, int fd)
{
	struct trial *trial = trigger->writer.trial;

	if (trigger->writes) {
		handle_listen(trial, fd, trigger->id, 0);
		writer_change(&trigger->writer);
	} else {
		handle_unsubscribe(trial, fd, V4L2_EVENT_CTRL, trigger->id);
		handle_listen(trial, fd, trigger->id,
			      V4L2_EVENT_SUB_FL_SEND_INITIAL);
	}
}

void expect_last_value(const struct writer *writer,
		       const struct v4l2_event *last)
{
	int64_t held = writer->ctrl->held;

	if (!last || event_value(last) != held)
		fail(writer->trial,
		     TEXT("%" PRId64 " in the last event for %s", held,
			  writer->control->name),
		     "%s",
		     last ? TEXT("%" PRId64, event_value(last)) : "no event");
}
