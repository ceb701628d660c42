// SPDX-License-Identifier: MIT
/* How a trial ends, and whose fault a failure is. */
#include "stress/trial.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/clock.h"

/* How long to keep still and see whether a control moves by itself. */
#define STILL_NAPS 150

/* The first thread to come here gives the verdict; others wait for the exit. */
static _Noreturn void end(struct trial *trial, enum verdict verdict,
			  const char *expected, const char *reason)
{
	static pthread_mutex_t first = PTHREAD_MUTEX_INITIALIZER;
	struct outcome *outcome = trial->outcome;

	pthread_mutex_lock(&first);
	snprintf(outcome->expected, TEXT_SIZE, "%s", expected);
	snprintf(outcome->reason, TEXT_SIZE, "%s", reason);
	outcome->verdict = verdict;
	_exit(EXIT_SUCCESS);
}

void conclude(struct trial *trial, enum verdict verdict, const char *reason,
	      ...)
{
	char text[TEXT_SIZE];
	va_list arguments;

	va_start(arguments, reason);
	vsnprintf(text, sizeof(text), reason, arguments);
	va_end(arguments);
	end(trial, verdict, "", text);
}

void skip(struct trial *trial, const char *reason, ...)
{
	char text[TEXT_SIZE];
	va_list arguments;

	va_start(arguments, reason);
	vsnprintf(text, sizeof(text), reason, arguments);
	va_end(arguments);
	end(trial, VERDICT_SKIP, "", text);
}

static _Noreturn void blame_another(struct trial *trial,
				    const struct v4l2ev_control *control)
{
	struct knob *knob = subject_find_knob(trial->subject, control->id);

	if (knob)
		knob->contested = true;
	conclude(trial, VERDICT_DISTURBED, "something else is changing %s",
		 control->name);
}

/* @event, which may be NULL, came while the trial wrote nothing. */
static void expect_still(struct trial *trial, int fd,
			 const struct watched *watched,
			 const struct v4l2_event *event)
{
	const struct v4l2ev_control *control = watched->control;
	struct knob *knob = subject_find_knob(trial->subject, control->id);
	int64_t expected = watched->value;
	int64_t value;

	if (knob) {
		knob_verify(trial, fd, knob);
		expected = knob->held;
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

void fail(struct trial *trial, const char *expected, const char *seen, ...)
{
	char text[TEXT_SIZE];
	va_list arguments;

	va_start(arguments, seen);
	vsnprintf(text, sizeof(text), seen, arguments);
	va_end(arguments);
	look_for_interference(trial);
	end(trial, VERDICT_FAIL, expected, text);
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
			  !(control->flags & V4L2_CTRL_FLAG_VOLATILE) &&
			  !handle_get(trial, fd, control, &watched->value);
}

void add_figure(struct trial *trial, const char *name, double value)
{
	struct outcome *outcome = trial->outcome;

	if (outcome->figure_count < MAX_FIGURES)
		outcome->figures[outcome->figure_count++] =
			(struct figure){ name, value };
}

/* SplitMix64, so that a seed means the same with every C library. */
uint64_t random_below(uint64_t *state, uint64_t limit)
{
	uint64_t bits = *state += 0x9e3779b97f4a7c15;

	bits = (bits ^ bits >> 30) * 0xbf58476d1ce4e5b9;
	bits = (bits ^ bits >> 27) * 0x94d049bb133111eb;
	return (bits ^ bits >> 31) % limit;
}

void nap(struct trial *trial)
{
	struct timespec length = clock_to_timespec(NAP_MSEC * NSEC_PER_MSEC);

	trial->outcome->pulse++;
	nanosleep(&length, NULL);
}

pthread_t start_thread(struct trial *trial, void *(*run)(void *), void *data)
{
	pthread_t thread;
	int err = pthread_create(&thread, NULL, run, data);

	if (err)
		conclude(trial, VERDICT_TROUBLE, "cannot start a thread: %s",
			 strerror(err));
	return thread;
}

void *allocate(struct trial *trial, size_t count, size_t size)
{
	void *block = calloc(count, size);

	if (!block)
		conclude(trial, VERDICT_TROUBLE, "out of memory");
	return block;
}
