// SPDX-License-Identifier: MIT
/* Who gets an event, and what it says. */
#include <inttypes.h>
#include <string.h>

#include "base/clock.h"
#include "cmd.h"
#include "stress/check.h"

#define LISTENERS 4
#define CHANGES 4

static void expect_field(struct trial *trial,
			 const struct v4l2ev_control *control,
			 const char *field, int64_t expected, int64_t seen)
{
	if (seen != expected)
		fail(trial,
		     TEXT("%s %" PRId64 " in the event for %s", field, expected,
			  control->name),
		     "%s %" PRId64, field, seen);
}

/* Compare everything but the value with what the driver says when asked. */
static void expect_description(struct trial *trial, int fd,
			       const struct v4l2ev_control *control,
			       const struct v4l2_event *event)
{
	const struct v4l2_event_ctrl *payload = &event->u.ctrl;
	struct v4l2_query_ext_ctrl query = { .id = control->id };

	expect_field(trial, control, "event type", V4L2_EVENT_CTRL,
		     event->type);
	expect_field(trial, control, "id", control->id, event->id);

	/* A camera may fail to answer, which is no fault of its events. */
	if (handle_call(trial, fd, CALL_QUERY, &query))
		return;
	expect_field(trial, control, "type", query.type, payload->type);
	expect_field(trial, control, "flags", query.flags, payload->flags);

	/* An event has room for only 32 bits of each. */
	expect_field(trial, control, "minimum", (int32_t)query.minimum,
		     payload->minimum);
	expect_field(trial, control, "maximum", (int32_t)query.maximum,
		     payload->maximum);
	expect_field(trial, control, "step", (int32_t)query.step,
		     payload->step);
	expect_field(trial, control, "default", (int32_t)query.default_value,
		     payload->default_value);
}

static void expect_value(struct trial *trial,
			 const struct v4l2ev_control *control,
			 const struct v4l2_event *event, int64_t value)
{
	if (!(event->u.ctrl.changes & V4L2_EVENT_CTRL_CH_VALUE))
		fail(trial, "V4L2_EVENT_CTRL_CH_VALUE", "changes %#x for %s",
		     event->u.ctrl.changes, control->name);
	if (control_is_scalar(control))
		expect_field(trial, control, "value", value,
			     event_value(event));
}

static void expect_initial(struct trial *trial,
			   const struct v4l2ev_control *control)
{
	int fd = handle_open_listening(trial, control->id,
				       V4L2_EVENT_SUB_FL_SEND_INITIAL);
	struct v4l2_event event;
	int64_t value;

	if (!handle_await(trial, fd, PATIENCE_NAPS, &event))
		fail(trial, "an initial event", "none for %s", control->name);
	expect_description(trial, fd, control, &event);

	/* The event of a value that drifts may rightly be behind. */
	if (control_is_scalar(control) &&
	    control_is_steady(control->id, event.u.ctrl.flags) &&
	    !handle_get(trial, fd, control, &value)) {
		if (value != event_value(&event) &&
		    handle_take(trial, fd, NULL))
			blame_another(trial, control);
		expect_value(trial, control, &event, value);
	}
	handle_close(trial, fd);
}

void check_initial(struct trial *trial)
{
	const struct v4l2ev_control *control = need_control(trial, 0);

	for (size_t i = 0; control;
	     control = subject_get_control(trial->subject, ++i)) {
		trial->watched_count = 0;
		expect_initial(trial, control);
	}
}

void check_initial_class(struct trial *trial)
{
	struct v4l2_query_ext_ctrl query = { 0 };
	unsigned int classes = 0;
	int fd;

	need_control(trial, 0);
	fd = handle_open(trial);
	for (uint32_t last = 0;; last = query.id) {
		query.id = last | V4L2_CTRL_FLAG_NEXT_CTRL;
		if (handle_call(trial, fd, CALL_QUERY, &query) ||
		    query.id <= last)
			break;
		if (query.type != V4L2_CTRL_TYPE_CTRL_CLASS ||
		    handle_subscribe(trial, fd, V4L2_EVENT_CTRL, query.id,
				     V4L2_EVENT_SUB_FL_SEND_INITIAL))
			continue;
		if (handle_take(trial, fd, NULL))
			fail(trial, "no event", "one for the class %.32s",
			     query.name);
		classes++;
	}
	if (!classes)
		skip(trial, "no control class can be subscribed to");
}

/*
 * Run @judge on every control, since drivers treat their controls differently.
 * Returns how many there were.
 */
static unsigned int try_each_ctrl(struct trial *trial,
				  void (*judge)(struct writer *writer))
{
	unsigned int judged = 0;
	struct writer writer;

	for (size_t index = 0; writer_next(trial, &index, &writer); judged++) {
		judge(&writer);
		writer_stop(&writer);
		trial->watched_count = 0;
	}
	return judged;
}

static void each_ctrl(struct trial *trial, void (*judge)(struct writer *writer))
{
	if (!try_each_ctrl(trial, judge))
		skip_without_writer(trial);
}

static void judge_change(struct writer *writer)
{
	for (int n = 0; n < CHANGES; n++)
		writer_change(writer);
}

void check_change(struct trial *trial)
{
	const struct subject *subject = trial->subject;
	unsigned int judged = try_each_ctrl(trial, judge_change);

	for (size_t i = 0; i < subject->test_ctrl_count; i++)
		if (subject->ctrls[i].silent)
			fail(trial, "an event on another handle",
			     "none after %s changed",
			     subject->ctrls[i].control->name);
	if (!judged)
		skip_without_writer(trial);
	add_figure(trial, "controls", judged);
}

static void judge_every_handle(struct writer *writer)
{
	struct trial *trial = writer->trial;
	unsigned int reached;
	int fds[LISTENERS];

	for (size_t i = 0; i < LISTENERS; i++)
		fds[i] = handle_open_listening(trial, writer->control->id, 0);

	/* The witness is one of the handles, and may be the one left out. */
	reached = writer_try_change(writer);
	for (size_t i = 0; i < LISTENERS; i++) {
		reached += handle_take(trial, fds[i], NULL);
		handle_close(trial, fds[i]);
	}
	if (reached != LISTENERS + 1)
		fail(trial, "an event on every handle",
		     "a change of %s reached %u of %u", writer->control->name,
		     reached, LISTENERS + 1);
}

void check_every_handle(struct trial *trial)
{
	each_ctrl(trial, judge_every_handle);
}

static void judge_payload(struct writer *writer)
{
	struct trial *trial = writer->trial;
	int fd = handle_open_listening(trial, writer->control->id, 0);
	struct v4l2_event event;

	for (int n = 0; n < CHANGES; n++) {
		writer_deliver(writer, fd, &event);
		expect_value(trial, writer->control, &event,
			     writer->ctrl->held);
		expect_description(trial, fd, writer->control, &event);
	}
	handle_close(trial, fd);
}

void check_payload(struct trial *trial)
{
	each_ctrl(trial, judge_payload);
}

static void judge_once(struct writer *writer)
{
	struct trial *trial = writer->trial;
	int fd = handle_open_listening(trial, writer->control->id, 0);
	struct v4l2_event event;
	uint32_t next = 0;

	/* A duplicate replaces the original, and shows only in the sequence. */
	for (int n = 0; n < CHANGES; n++) {
		writer_deliver(writer, fd, &event);
		if (event.sequence != next)
			fail(trial, "1 event", "%u for one change of %s",
			     event.sequence - next + 1, writer->control->name);
		next++;
	}
	handle_close(trial, fd);
}

void check_once(struct trial *trial)
{
	each_ctrl(trial, judge_once);
}

void check_no_change(struct trial *trial)
{
	const char *driver = v4l2ev_node_get_info(trial->subject->node)->driver;
	struct writer writer;
	int64_t value;
	int err;

	if (strcmp(driver, "uvcvideo") == 0)
		skip(trial, "uvcvideo raises an event for every write");
	writer = need_writer(trial);
	if (writer.control->flags & V4L2_CTRL_FLAG_EXECUTE_ON_WRITE)
		skip(trial, "%s acts on every write", writer.control->name);

	writer_change(&writer);
	handle_drain(trial, writer.witness, NULL);
	value = writer.ctrl->held;
	err = handle_set(trial, writer.fd, writer.control, &value);
	if (err)
		skip_refused(trial, writer.ctrl, err);
	for (int naps = 0; naps < QUIET_NAPS; naps++)
		nap(trial);
	if (handle_take(trial, writer.witness, NULL))
		fail(trial, "no event",
		     "one after writing %" PRId64 " to %s again", value,
		     writer.control->name);
}

static void judge_no_echo(struct writer *writer)
{
	struct trial *trial = writer->trial;
	struct v4l2_event event;

	handle_listen(trial, writer->fd, writer->control->id, 0);
	writer_change(writer);

	/* The writer does hear of changed flags and ranges. */
	if (handle_drain(trial, writer->fd, &event) &&
	    event.u.ctrl.changes == V4L2_EVENT_CTRL_CH_VALUE)
		fail(trial, "no event on the handle that wrote", "one for %s",
		     writer->control->name);
}

void check_no_echo(struct trial *trial)
{
	each_ctrl(trial, judge_no_echo);
}

static void judge_feedback(struct writer *writer)
{
	struct trial *trial = writer->trial;

	handle_listen(trial, writer->fd, writer->control->id,
		      V4L2_EVENT_SUB_FL_ALLOW_FEEDBACK);
	writer_change(writer);
	if (!handle_await(trial, writer->fd, PATIENCE_NAPS, NULL))
		fail(trial, "an event on the handle that wrote", "none for %s",
		     writer->control->name);
}

void check_feedback(struct trial *trial)
{
	each_ctrl(trial, judge_feedback);
}

/* The first control's initial event, then changes if a control allows them. */
static size_t sample_events(struct trial *trial,
			    struct v4l2_event events[1 + CHANGES])
{
	struct writer writer;
	bool writes = writer_find(trial, &writer);
	uint32_t id = (writes ? writer.control : need_control(trial, 0))->id;
	int fd = handle_open_listening(trial, id,
				       V4L2_EVENT_SUB_FL_SEND_INITIAL);
	size_t count = handle_take(trial, fd, &events[0]);

	for (int n = 0; writes && n < CHANGES; n++)
		writer_deliver(&writer, fd, &events[count++]);
	if (!count)
		skip(trial, "no event could be raised");
	return count;
}

void check_reserved(struct trial *trial)
{
	struct v4l2_event events[1 + CHANGES];
	size_t count = sample_events(trial, events);

	for (size_t n = 0; n < count; n++)
		for (size_t i = 0; i < ARRAY_SIZE(events[n].reserved); i++)
			if (events[n].reserved[i])
				fail(trial, "zero", "reserved[%zu] is %#x", i,
				     events[n].reserved[i]);
}

void check_timestamps(struct trial *trial)
{
	struct v4l2_event events[1 + CHANGES];
	size_t count = sample_events(trial, events);

	for (size_t n = 0; n < count; n++) {
		const struct timespec *stamp = &events[n].timestamp;

		if (!event_time(&events[n]) ||
		    (uint64_t)stamp->tv_nsec >= NSEC_PER_SEC)
			fail(trial, "a valid timestamp", "%jd s and %ld ns",
			     (intmax_t)stamp->tv_sec, stamp->tv_nsec);
		if (n)
			expect_later(trial, &events[n - 1], &events[n]);
	}
	if (count < 2)
		skip_without_writer(trial);
}
