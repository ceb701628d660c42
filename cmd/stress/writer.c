// SPDX-License-Identifier: MIT
#include "stress/writer.h"

#include <errno.h>
#include <inttypes.h>
#include <string.h>

#include "node/advice.h"
#include "node/ctrl-traits.h"

#define CALIBRATION_WRITES (2 * MAX_TEST_VALUES)
#define MAX_IGNORED_WRITES 2

static void side_effects_stop(struct side_effects *side_effects)
{
	snapshot_free(side_effects->snapshot);
	v4l2ev_device_close(side_effects->device);
	*side_effects = (struct side_effects){ 0 };
}

static void side_effects_start(struct side_effects *side_effects,
			       struct test *test)
{
	const struct v4l2ev_location *location = test->dut->location;

	side_effects->test = test;
	if (v4l2ev_device_open(location->path, V4L2EV_OPEN_DIRECT,
			       &side_effects->device) ||
	    snapshot_take(side_effects->device, location->name,
			  &side_effects->snapshot) ||
	    snapshot_follow(side_effects->snapshot, side_effects->device, NULL,
			    true)) {
		test->dut->side_effects_unknown = true;
		side_effects_stop(side_effects);
	}
	test->outcome->heartbeat++;
}

static void side_effects_before(struct side_effects *side_effects)
{
	struct dut *dut;

	if (!side_effects->test)
		return;
	dut = side_effects->test->dut;
	side_effects->was_unknown =
		snapshot_begin(side_effects->snapshot, NULL, 0) ||
		dut->side_effects_unknown;

	/* In case the test is killed before the write is observed. */
	dut->side_effects_unknown = true;
	side_effects->test->outcome->heartbeat++;
}

/* After a write of @value to control @id, which returned @refusal. */
static void side_effects_after(struct side_effects *side_effects, uint32_t id,
			       int64_t value, int refusal)
{
	const struct v4l2ev_value written = { .kind = V4L2EV_VALUE_INTEGER,
					      .as.integer = value };
	const struct batch_item item = { id, &written };
	struct dut *dut;

	/* Read everything again: the events themselves are under test. */
	if (!side_effects->test ||
	    snapshot_end(side_effects->snapshot, &item, refusal ? 0 : 1) ||
	    snapshot_end(side_effects->snapshot, NULL, 0))
		return;
	dut = side_effects->test->dut;
	snapshot_mark_ours(side_effects->snapshot, &dut->side_effects);
	dut->side_effects_unknown = side_effects->was_unknown;
	side_effects->test->outcome->heartbeat++;
}

int test_ctrl_patience(const struct test_ctrl *ctrl)
{
	return ctrl_position(ctrl->id) ? MOTOR_NAPS : PATIENCE_NAPS;
}

int test_ctrl_write(struct test *test, int fd, const struct test_ctrl *ctrl,
		    int64_t *value)
{
	for (int naps = 0;; naps++) {
		int err = handle_set(test, fd, ctrl->control, value);

		if (err != -EBUSY || naps == test_ctrl_patience(ctrl))
			return err;
		nap(test);
	}
}

/* *@value becomes the value that the driver returns. */
static int write_and_record(struct writer *writer, int64_t *value)
{
	struct dut *dut = writer->test->dut;
	struct test_ctrl *ctrl = writer->ctrl;
	bool written = ctrl->written;
	int err;

	for (size_t i = 0; ctrl->named && i < dut->ctrl_count; i++)
		if (&dut->ctrls[i] != ctrl)
			dut->ctrls[i].unsure = true;

	/* Set first: the test may be killed at any point. */
	ctrl->written = true;
	side_effects_before(&writer->side_effects);
	err = test_ctrl_write(writer->test, writer->fd, ctrl, value);
	side_effects_after(&writer->side_effects, ctrl->id, *value, err);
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

static void add_test_value(struct test_ctrl *ctrl, int64_t value)
{
	for (size_t i = 0; i < ctrl->value_count; i++)
		if (ctrl->values[i] == value)
			return;
	ctrl->values[ctrl->value_count++] = value;
}

/* Read the control, giving a late control the time to leave @before. */
static int64_t await_other_value(struct writer *writer, int64_t before)
{
	for (int naps = 0;; naps++) {
		int64_t value =
			test_ctrl_read(writer->test, writer->fd, writer->ctrl);

		if (value != before || naps == test_ctrl_patience(writer->ctrl))
			return value;
		nap(writer->test);
	}
}

/* Write random values, and keep what they turn into. */
static void calibrate(struct writer *writer,
		      const struct v4l2ev_control *control)
{
	struct test *test = writer->test;
	struct test_ctrl *ctrl = writer->ctrl;
	uint64_t random = test->dut->seed ^ ctrl->id;
	unsigned int ignored = 0, changes = 0, events = 0;

	ctrl->value_count = 0;
	for (int i = 0;
	     i < CALIBRATION_WRITES && ignored < MAX_IGNORED_WRITES &&
	     ctrl->value_count < MAX_TEST_VALUES;
	     i++) {
		int64_t before = ctrl->current;
		int64_t value = before;
		int err;

		for (int draws = 0; draws < 64 && value == before; draws++)
			value = random_value(&random, control);
		handle_drain(test, writer->listener, NULL);
		err = write_and_record(writer, &value);
		ctrl->refusal = changes ? 0 : err;
		if (err == -EBUSY)
			break;
		if (err || value == before)
			continue;

		/* If the first change raised no event, do not wait again. */
		ctrl->synchronous = handle_take(test, writer->listener, NULL);
		events += ctrl->synchronous ||
			  ((events || !changes) &&
			   handle_await(test, writer->listener,
					test_ctrl_patience(ctrl), NULL));
		ctrl->current = await_other_value(writer, before);
		changes += ctrl->current != before;
		ignored += ctrl->current == before;
		add_test_value(ctrl, ctrl->current);
	}
	ctrl->silent = changes && !events;
}

/* Another control may have moved the range, as blanking does an exposure's. */
static struct v4l2ev_control present_range(struct writer *writer)
{
	struct v4l2ev_control control = *writer->control;
	struct v4l2_query_ext_ctrl query = { .id = control.id };

	if (!handle_call(writer->test, writer->fd, CALL_QUERY, &query)) {
		control.minimum = query.minimum;
		control.maximum = query.maximum;
	}
	return control;
}

bool writer_start(struct test *test, size_t index, struct writer *writer)
{
	struct test_ctrl *ctrl = &test->dut->ctrls[index];
	bool button = control_is_button(ctrl->control);
	struct v4l2ev_control control;

	*writer = (struct writer){
		.test = test,
		.ctrl = ctrl,
		.control = ctrl->control,
		.listener = handle_open_listening(test, ctrl->id, 0),
	};
	writer->fd = handle_open(test);

	test_ctrl_verify(test, writer->fd, ctrl);
	control = present_range(writer);
	if (control.minimum != ctrl->minimum ||
	    control.maximum != ctrl->maximum)
		ctrl->calibrated = false;
	ctrl->minimum = control.minimum;
	ctrl->maximum = control.maximum;

	if (!ctrl->calibrated && ctrl->named)
		side_effects_start(&writer->side_effects, test);
	if (!ctrl->calibrated && button)
		ctrl->silent = !writer_try_change(writer);
	else if (!ctrl->calibrated)
		calibrate(writer, &control);
	ctrl->calibrated = true;
	side_effects_stop(&writer->side_effects);

	if (!ctrl->silent && (button || ctrl->value_count >= 2))
		return true;
	writer_stop(writer);
	return false;
}

void writer_stop(struct writer *writer)
{
	handle_close(writer->test, writer->listener);
	handle_close(writer->test, writer->fd);
}

bool writer_next(struct test *test, size_t *index, struct writer *writer)
{
	const struct dut *dut = test->dut;
	bool all_shared = true;

	for (size_t i = 0; i < dut->ctrl_count; i++)
		all_shared = all_shared && dut->ctrls[i].shared;

	while (*index < dut->ctrl_count) {
		size_t next = (dut->seed + (*index)++) % dut->ctrl_count;

		if ((all_shared || !dut->ctrls[next].shared) &&
		    writer_start(test, next, writer))
			return true;
	}
	return false;
}

bool writer_find(struct test *test, struct writer *writer)
{
	size_t index = 0;

	return writer_next(test, &index, writer);
}

void skip_refused(struct test *test, const struct test_ctrl *ctrl, int err)
{
	skip(test, "cannot write %s: %s%s", ctrl->control->name,
	     ERRNO_TEXT(err),
	     err == -EBUSY ?
		     "; another program has a higher priority, or a stream holds the control" :
		     "");
}

void skip_without_writer(struct test *test)
{
	need_control(test, 0);
	if (node_is_mem2mem(test->dut->node))
		skip(test,
		     "each handle of a mem2mem node has its own controls");
	if (!test->dut->ctrl_count)
		skip(test, "no control is safe to write; name one with -e");
	for (size_t i = 0; i < test->dut->ctrl_count; i++)
		if (test->dut->ctrls[i].refusal)
			skip_refused(test, &test->dut->ctrls[i],
				     test->dut->ctrls[i].refusal);
	skip(test, "no control could be made to raise an event");
}

struct writer need_writer(struct test *test)
{
	struct writer writer;

	if (!writer_find(test, &writer))
		skip_without_writer(test);
	return writer;
}

int64_t writer_pick_value(struct writer *writer)
{
	const struct test_ctrl *ctrl = writer->ctrl;
	size_t index = random_below(&writer->test->random, ctrl->value_count);

	if (ctrl->values[index] == ctrl->current)
		index = (index + 1) % ctrl->value_count;
	return ctrl->values[index];
}

bool writer_try_change(struct writer *writer)
{
	struct test *test = writer->test;
	struct test_ctrl *ctrl = writer->ctrl;
	bool button = control_is_button(ctrl->control);
	int64_t before, value = 0;
	bool raised;
	int err;

	handle_drain(test, writer->listener, NULL);
	test_ctrl_verify(test, writer->fd, ctrl);
	before = ctrl->current;

	/* A write that the driver turns into the value held is no change. */
	for (int tries = 0; tries == 0 || (value == before && !button);
	     tries++) {
		if (tries == CALIBRATION_WRITES)
			skip(test,
			     "%s stays at %" PRId64 " whatever is written",
			     ctrl->control->name, before);
		value = button ? 0 : writer_pick_value(writer);
		err = write_and_record(writer, &value);
		if (err)
			skip_refused(test, ctrl, err);
	}
	ctrl->current = value;
	raised = handle_await(test, writer->listener, test_ctrl_patience(ctrl),
			      NULL);
	if (button)
		return raised;

	/*
	 * Reading takes the lock under which events are sent, so afterwards
	 * every other handle has its event too.
	 */
	await_other_value(writer, before);
	test_ctrl_verify(test, writer->fd, ctrl);
	return raised;
}

void writer_change(struct writer *writer)
{
	if (!writer_try_change(writer))
		fail(writer->test, "an event after every change",
		     "none after one of the changes of %s",
		     writer->control->name);
}

void writer_deliver(struct writer *writer, int fd, struct v4l2_event *last)
{
	writer_change(writer);
	if (!handle_drain(writer->test, fd, last))
		fail(writer->test, "an event on every handle",
		     "a change of %s reached only some", writer->control->name);
}

struct event_source need_event_source(struct test *test)
{
	struct event_source source = { .writer.test = test };
	int fd;

	source.writes = writer_find(test, &source.writer);
	if (source.writes) {
		source.id = source.writer.control->id;
		return source;
	}
	source.id = need_control(test, 0)->id;
	fd = handle_open(test);
	handle_queue_initial(test, fd, source.id);
	handle_close(test, fd);
	return source;
}

void event_source_raise(struct event_source *source, int fd)
{
	struct test *test = source->writer.test;

	if (source->writes) {
		handle_listen(test, fd, source->id, 0);
		writer_change(&source->writer);
	} else {
		handle_unsubscribe(test, fd, V4L2_EVENT_CTRL, source->id);
		handle_listen(test, fd, source->id,
			      V4L2_EVENT_SUB_FL_SEND_INITIAL);
	}
}

void expect_last_value(const struct writer *writer,
		       const struct v4l2_event *last)
{
	int64_t current = writer->ctrl->current;

	if (!last || event_value(last) != current)
		fail(writer->test,
		     TEXT("%" PRId64 " in the last event for %s", current,
			  writer->control->name),
		     "%s",
		     last ? TEXT("%" PRId64, event_value(last)) : "no event");
}
