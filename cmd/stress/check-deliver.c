// SPDX-License-Identifier: MIT
/* Who gets an event, and what it says. */
#include <inttypes.h>
#include <string.h>

#include "base/clock.h"
#include "cmd.h"
#include "stress/check.h"

#define LISTENERS 4
#define CHANGES 4

static void expect_field(struct test *test,
			 const struct v4l2ev_control *control,
			 const char *field, int64_t expected, int64_t seen)
{
	if (seen != expected)
		fail(test,
		     TEXT("%s %" PRId64 " in the event for %s", field, expected,
			  control->name),
		     "%s %" PRId64, field, seen);
}

/* Compare everything but the value with what the driver says when asked. */
static void expect_description(struct test *test, int fd,
			       const struct v4l2ev_control *control,
			       const struct v4l2_event *event)
{
	const struct v4l2_event_ctrl *payload = &event->u.ctrl;
	struct v4l2_query_ext_ctrl query = { .id = control->id };

	expect_field(test, control, "event type", V4L2_EVENT_CTRL, event->type);
	expect_field(test, control, "id", control->id, event->id);

	/* A camera may fail to answer, which is no fault of its events. */
	if (handle_call(test, fd, CALL_QUERY, &query))
		return;
	expect_field(test, control, "type", query.type, payload->type);
	expect_field(test, control, "flags", query.flags, payload->flags);

	/* An event has room for only 32 bits of each. */
	expect_field(test, control, "minimum", (int32_t)query.minimum,
		     payload->minimum);
	expect_field(test, control, "maximum", (int32_t)query.maximum,
		     payload->maximum);
	expect_field(test, control, "step", (int32_t)query.step, payload->step);
	expect_field(test, control, "default", (int32_t)query.default_value,
		     payload->default_value);
}

static void expect_value(struct test *test,
			 const struct v4l2ev_control *control,
			 const struct v4l2_event *event, int64_t value)
{
	if (!(event->u.ctrl.changes & V4L2_EVENT_CTRL_CH_VALUE))
		fail(test, "V4L2_EVENT_CTRL_CH_VALUE", "changes %#x for %s",
		     event->u.ctrl.changes, control->name);
	if (control_is_scalar(control))
		expect_field(test, control, "value", value, event_value(event));
}

static void expect_initial(struct test *test,
			   const struct v4l2ev_control *control)
{
	int fd = handle_open_listening(test, control->id,
				       V4L2_EVENT_SUB_FL_SEND_INITIAL);
	struct v4l2_event event;
	int64_t value;

	if (!handle_await(test, fd, PATIENCE_NAPS, &event))
		fail(test, "an initial event", "none for %s", control->name);
	expect_description(test, fd, control, &event);

	/* A volatile value may have moved since the event was made. */
	if (control_is_scalar(control) &&
	    control_is_steady(control->id, event.u.ctrl.flags) &&
	    !handle_get(test, fd, control, &value)) {
		if (value != event_value(&event) && handle_take(test, fd, NULL))
			end_disturbed(test, control);
		expect_value(test, control, &event, value);
	}
	handle_close(test, fd);
}

void check_initial(struct test *test)
{
	const struct v4l2ev_control *control = need_control(test, 0);

	for (size_t i = 0; control; control = dut_get_control(test->dut, ++i)) {
		test->watched_count = 0;
		expect_initial(test, control);
	}
}

void check_initial_class(struct test *test)
{
	struct v4l2_query_ext_ctrl query = { 0 };
	unsigned int classes = 0;
	int fd;

	need_control(test, 0);
	fd = handle_open(test);
	for (uint32_t last = 0;; last = query.id) {
		query.id = last | V4L2_CTRL_FLAG_NEXT_CTRL;
		if (handle_call(test, fd, CALL_QUERY, &query) ||
		    query.id <= last)
			break;
		if (query.type != V4L2_CTRL_TYPE_CTRL_CLASS ||
		    handle_subscribe(test, fd, V4L2_EVENT_CTRL, query.id,
				     V4L2_EVENT_SUB_FL_SEND_INITIAL))
			continue;
		if (handle_take(test, fd, NULL))
			fail(test, "no event", "one for the class %.32s",
			     query.name);
		classes++;
	}
	if (!classes)
		skip(test, "no control class can be subscribed to");
}

/*
 * Run @verify on every control, since drivers treat their controls differently.
 * Returns how many there were.
 */
static unsigned int try_each_ctrl(struct test *test,
				  void (*verify)(struct writer *writer))
{
	unsigned int verified = 0;
	struct writer writer;

	for (size_t index = 0; writer_next(test, &index, &writer); verified++) {
		verify(&writer);
		writer_stop(&writer);
		test->watched_count = 0;
	}
	return verified;
}

static void each_ctrl(struct test *test, void (*verify)(struct writer *writer))
{
	if (!try_each_ctrl(test, verify))
		skip_without_writer(test);
}

static void verify_change(struct writer *writer)
{
	for (int n = 0; n < CHANGES; n++)
		writer_change(writer);
}

void check_change(struct test *test)
{
	const struct dut *dut = test->dut;
	unsigned int verified = try_each_ctrl(test, verify_change);

	for (size_t i = 0; i < dut->ctrl_count; i++)
		if (dut->ctrls[i].silent)
			fail(test, "an event on another handle",
			     "none after %s changed",
			     dut->ctrls[i].control->name);
	if (!verified)
		skip_without_writer(test);
	add_figure(test, "controls", verified);
}

static void verify_every_handle(struct writer *writer)
{
	struct test *test = writer->test;
	unsigned int reached;
	int fds[LISTENERS];

	for (size_t i = 0; i < LISTENERS; i++)
		fds[i] = handle_open_listening(test, writer->control->id, 0);

	/* The writer's own listener counts too: it may be the one left out. */
	reached = writer_try_change(writer);
	for (size_t i = 0; i < LISTENERS; i++) {
		reached += handle_take(test, fds[i], NULL);
		handle_close(test, fds[i]);
	}
	if (reached != LISTENERS + 1)
		fail(test, "an event on every handle",
		     "a change of %s reached %u of %u", writer->control->name,
		     reached, LISTENERS + 1);
}

void check_every_handle(struct test *test)
{
	each_ctrl(test, verify_every_handle);
}

static void verify_payload(struct writer *writer)
{
	struct test *test = writer->test;
	int fd = handle_open_listening(test, writer->control->id, 0);
	struct v4l2_event event;

	for (int n = 0; n < CHANGES; n++) {
		writer_deliver(writer, fd, &event);
		expect_value(test, writer->control, &event,
			     writer->ctrl->current);
		expect_description(test, fd, writer->control, &event);
	}
	handle_close(test, fd);
}

void check_payload(struct test *test)
{
	each_ctrl(test, verify_payload);
}

static void verify_once(struct writer *writer)
{
	struct test *test = writer->test;
	int fd = handle_open_listening(test, writer->control->id, 0);
	struct v4l2_event event;
	uint32_t next = 0;

	/* A duplicate replaces the original, and shows only in the sequence. */
	for (int n = 0; n < CHANGES; n++) {
		writer_deliver(writer, fd, &event);
		if (event.sequence != next)
			fail(test, "1 event", "%u for one change of %s",
			     event.sequence - next + 1, writer->control->name);
		next++;
	}
	handle_close(test, fd);
}

void check_once(struct test *test)
{
	each_ctrl(test, verify_once);
}

void check_no_change(struct test *test)
{
	struct writer writer;
	int64_t value;
	int err;

	if (dut_reports_every_write(test->dut))
		skip(test, "uvcvideo raises an event for every write");
	writer = need_writer(test);
	if (writer.control->flags & V4L2_CTRL_FLAG_EXECUTE_ON_WRITE)
		skip(test, "%s acts on every write", writer.control->name);

	writer_change(&writer);
	handle_drain(test, writer.listener, NULL);
	value = writer.ctrl->current;
	err = handle_set(test, writer.fd, writer.control, &value);
	if (err)
		skip_refused(test, writer.ctrl, err);
	for (int naps = 0; naps < QUIET_NAPS; naps++)
		nap(test);
	if (handle_take(test, writer.listener, NULL))
		fail(test, "no event",
		     "one after writing %" PRId64 " to %s again", value,
		     writer.control->name);
}

static void verify_no_echo(struct writer *writer)
{
	struct test *test = writer->test;
	struct v4l2_event event;

	handle_listen(test, writer->fd, writer->control->id, 0);
	writer_change(writer);

	/* The writer does get events for changed flags and ranges. */
	if (handle_drain(test, writer->fd, &event) &&
	    event.u.ctrl.changes == V4L2_EVENT_CTRL_CH_VALUE)
		fail(test, "no event on the handle that wrote", "one for %s",
		     writer->control->name);
}

void check_no_echo(struct test *test)
{
	each_ctrl(test, verify_no_echo);
}

static void verify_feedback(struct writer *writer)
{
	struct test *test = writer->test;

	handle_listen(test, writer->fd, writer->control->id,
		      V4L2_EVENT_SUB_FL_ALLOW_FEEDBACK);
	writer_change(writer);
	if (!handle_await(test, writer->fd, PATIENCE_NAPS, NULL))
		fail(test, "an event on the handle that wrote", "none for %s",
		     writer->control->name);
}

void check_feedback(struct test *test)
{
	each_ctrl(test, verify_feedback);
}

/* The first control's initial event, then changes if a control allows them. */
static size_t sample_events(struct test *test,
			    struct v4l2_event events[1 + CHANGES])
{
	struct writer writer;
	bool writes = writer_find(test, &writer);
	uint32_t id = (writes ? writer.control : need_control(test, 0))->id;
	int fd =
		handle_open_listening(test, id, V4L2_EVENT_SUB_FL_SEND_INITIAL);
	size_t count = handle_take(test, fd, &events[0]);

	for (int n = 0; writes && n < CHANGES; n++)
		writer_deliver(&writer, fd, &events[count++]);
	if (!count)
		skip(test, "no event could be raised");
	return count;
}

/* Garbage depends on the path through the driver, so try every control. */
void check_reserved(struct test *test)
{
	struct v4l2_event events[1 + CHANGES];
	size_t count = sample_events(test, events);
	const struct v4l2ev_control *control;
	int fd = handle_open(test);

	for (size_t n = 0; n < count; n++)
		expect_unused_zero(test, &events[n]);
	for (size_t i = 0; (control = dut_get_control(test->dut, i)); i++)
		if (!handle_subscribe(test, fd, V4L2_EVENT_CTRL, control->id,
				      V4L2_EVENT_SUB_FL_SEND_INITIAL) &&
		    handle_take(test, fd, &events[0]))
			expect_unused_zero(test, &events[0]);
}

void check_timestamps(struct test *test)
{
	struct v4l2_event events[1 + CHANGES];
	size_t count = sample_events(test, events);

	for (size_t n = 0; n < count; n++) {
		const struct timespec *stamp = &events[n].timestamp;

		if (!event_time(&events[n]) ||
		    (uint64_t)stamp->tv_nsec >= NSEC_PER_SEC)
			fail(test, "a valid timestamp", "%jd s and %ld ns",
			     (intmax_t)stamp->tv_sec, stamp->tv_nsec);
		if (n)
			expect_later(test, &events[n - 1], &events[n]);
	}
	if (count < 2)
		skip_without_writer(test);
}
