// SPDX-License-Identifier: MIT
#include "stress/knob.h"

#include <errno.h>
#include <inttypes.h>
#include <string.h>

#include "node/advice.h"
#include "node/habit.h"

#define CALIBRATION_WRITES (2 * PALETTE_SIZE)
#define MAX_IGNORED_WRITES 2

int knob_patience(const struct knob *knob)
{
	return habit_position(knob->id) ? MOTOR_NAPS : PATIENCE_NAPS;
}

int knob_write(struct trial *trial, int fd, const struct knob *knob,
	       int64_t *value)
{
	for (int naps = 0;; naps++) {
		int err = handle_set(trial, fd, knob->control, value);

		if (err != -EBUSY || naps == knob_patience(knob))
			return err;
		nap(trial);
	}
}

/* *@value becomes what the driver made of it. */
static int write_noted(struct writer *writer, int64_t *value)
{
	struct subject *subject = writer->trial->subject;
	struct knob *knob = writer->knob;
	bool written = knob->written;
	int err;

	for (size_t i = 0; knob->named && i < subject->knob_count; i++)
		if (&subject->knobs[i] != knob)
			subject->knobs[i].unsure = true;

	/* Set first: the trial may be killed at any point. */
	knob->written = true;
	effects_before(&writer->effects);
	err = knob_write(writer->trial, writer->fd, knob, value);
	effects_after(&writer->effects, knob->id, *value, err);
	if (err == -EBUSY || err == -EACCES)
		knob->written = written;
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

static void add_to_palette(struct knob *knob, int64_t value)
{
	for (size_t i = 0; i < knob->palette_size; i++)
		if (knob->palette[i] == value)
			return;
	knob->palette[knob->palette_size++] = value;
}

/* Read the knob, giving a late control the time to leave @before. */
static int64_t await_other_value(struct writer *writer, int64_t before)
{
	for (int naps = 0;; naps++) {
		int64_t value =
			knob_read(writer->trial, writer->fd, writer->knob);

		if (value != before || naps == knob_patience(writer->knob))
			return value;
		nap(writer->trial);
	}
}

/* Write random values, and keep what they turn into. */
static void calibrate(struct writer *writer,
		      const struct v4l2ev_control *control)
{
	struct trial *trial = writer->trial;
	struct knob *knob = writer->knob;
	uint64_t random = trial->subject->seed ^ knob->id;
	unsigned int ignored = 0, changes = 0, events = 0;

	knob->palette_size = 0;
	for (int i = 0;
	     i < CALIBRATION_WRITES && ignored < MAX_IGNORED_WRITES &&
	     knob->palette_size < PALETTE_SIZE;
	     i++) {
		int64_t before = knob->held;
		int64_t value = before;
		int err;

		for (int draws = 0; draws < 64 && value == before; draws++)
			value = random_value(&random, control);
		handle_drain(trial, writer->witness, NULL);
		err = write_noted(writer, &value);
		knob->refusal = changes ? 0 : err;
		if (err == -EBUSY)
			break;
		if (err || value == before)
			continue;

		/* Wait in vain only once for a control that sends nothing. */
		knob->prompt = handle_take(trial, writer->witness, NULL);
		events += knob->prompt ||
			  ((events || !changes) &&
			   handle_await(trial, writer->witness,
					knob_patience(knob), NULL));
		knob->held = await_other_value(writer, before);
		changes += knob->held != before;
		ignored += knob->held == before;
		add_to_palette(knob, knob->held);
	}
	knob->silent = changes && !events;
}

/* Another knob may have moved the range, as blanking does an exposure's. */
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
	struct knob *knob = &trial->subject->knobs[index];
	bool button = control_is_button(knob->control);
	struct v4l2ev_control control;

	*writer = (struct writer){
		.trial = trial,
		.knob = knob,
		.control = knob->control,
		.witness = handle_open_listening(trial, knob->id, 0),
	};
	writer->fd = handle_open(trial);

	knob_verify(trial, writer->fd, knob);
	control = present_range(writer);
	if (control.minimum != knob->minimum ||
	    control.maximum != knob->maximum)
		knob->calibrated = false;
	knob->minimum = control.minimum;
	knob->maximum = control.maximum;

	if (!knob->calibrated && knob->named)
		effects_start(&writer->effects, trial);
	if (!knob->calibrated && button)
		knob->silent = !writer_try_change(writer);
	else if (!knob->calibrated)
		calibrate(writer, &control);
	knob->calibrated = true;
	effects_stop(&writer->effects);

	if (!knob->silent && (button || knob->palette_size >= 2))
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

	for (size_t i = 0; i < subject->knob_count; i++)
		all_contested = all_contested && subject->knobs[i].contested;

	while (*index < subject->knob_count) {
		size_t next =
			(subject->seed + (*index)++) % subject->knob_count;

		if ((all_contested || !subject->knobs[next].contested) &&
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

void skip_refused(struct trial *trial, const struct knob *knob, int err)
{
	skip(trial, "cannot write %s: %s%s", knob->control->name,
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
	if (!trial->subject->knob_count)
		skip(trial, "no control is safe to write; name one with -e");
	for (size_t i = 0; i < trial->subject->knob_count; i++)
		if (trial->subject->knobs[i].refusal)
			skip_refused(trial, &trial->subject->knobs[i],
				     trial->subject->knobs[i].refusal);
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
	const struct knob *knob = writer->knob;
	size_t index = random_below(&writer->trial->random, knob->palette_size);

	if (knob->palette[index] == knob->held)
		index = (index + 1) % knob->palette_size;
	return knob->palette[index];
}

bool writer_try_change(struct writer *writer)
{
	struct trial *trial = writer->trial;
	struct knob *knob = writer->knob;
	bool button = control_is_button(knob->control);
	int64_t before, value = 0;
	bool raised;
	int err;

	handle_drain(trial, writer->witness, NULL);
	knob_verify(trial, writer->fd, knob);
	before = knob->held;

	/* A write that the driver turns into the value held is no change. */
	for (int tries = 0; tries == 0 || (value == before && !button);
	     tries++) {
		if (tries == CALIBRATION_WRITES)
			skip(trial,
			     "%s stays at %" PRId64 " whatever is written",
			     knob->control->name, before);
		value = button ? 0 : another_value(writer);
		err = write_noted(writer, &value);
		if (err)
			skip_refused(trial, knob, err);
	}
	knob->held = value;
	raised =
		handle_await(trial, writer->witness, knob_patience(knob), NULL);
	if (button)
		return raised;

	/*
	 * Reading takes the lock under which events are sent, so afterwards
	 * every other handle has its event too.
	 */
	await_other_value(writer, before);
	knob_verify(trial, writer->fd, knob);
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
	int64_t held = writer->knob->held;

	if (!last || event_value(last) != held)
		fail(writer->trial,
		     TEXT("%" PRId64 " in the last event for %s", held,
			  writer->control->name),
		     "%s",
		     last ? TEXT("%" PRId64, event_value(last)) : "no event");
}
