// SPDX-License-Identifier: MIT
/* How a trial ends, and whose fault a failure is. */
#include "trial.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "clock.h"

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

/*
 * Write nothing for a while. An event that repeats the present value is no
 * sign of another program: it is what a faulty driver might send.
 */
static void look_for_interference(struct trial *trial)
{
	struct subject *subject = trial->subject;
	const struct v4l2ev_control *controls[MAX_WATCHED];
	int64_t values[MAX_WATCHED] = { 0 };
	size_t count = trial->watched_count;
	int fd = handle_open(trial);
	struct v4l2_event event;

	trial->watched_count = 0;
	for (size_t i = 0; i < count; i++) {
		controls[i] = v4l2ev_node_find_control(subject->node,
						       trial->watched[i]);
		handle_subscribe(trial, fd, V4L2_EVENT_CTRL, controls[i]->id,
				 0);
		if (control_is_scalar(controls[i]))
			handle_get(trial, fd, controls[i], &values[i]);
	}

	for (int naps = 0; naps < STILL_NAPS; naps++) {
		for (size_t i = 0; i < subject->knob_count; i++)
			if (subject->knobs[i].written)
				knob_verify(trial, fd, &subject->knobs[i]);
		nap(trial);
		if (handle_call(trial, fd, CALL_DEQUEUE, &event))
			continue;
		for (size_t i = 0; i < count; i++)
			if (event.id == controls[i]->id &&
			    (!control_is_scalar(controls[i]) ||
			     event_value(&event) != values[i]))
				conclude(trial, VERDICT_DISTURBED,
					 "something else is changing %s",
					 controls[i]->name);
	}
}

void fail(struct trial *trial, const char *expected, const char *seen, ...)
{
	char text[TEXT_SIZE];
	va_list arguments;

	va_start(arguments, seen);
	vsnprintf(text, sizeof(text), seen, arguments);
	va_end(arguments);
	if (trial->watched_count)
		look_for_interference(trial);
	end(trial, VERDICT_FAIL, expected, text);
}

void watch_control(struct trial *trial, uint32_t id)
{
	for (size_t i = 0; i < trial->watched_count; i++)
		if (trial->watched[i] == id)
			return;
	if (trial->watched_count < MAX_WATCHED)
		trial->watched[trial->watched_count++] = id;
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
	int error = pthread_create(&thread, NULL, run, data);

	if (error)
		conclude(trial, VERDICT_TROUBLE, "cannot start a thread: %s",
			 strerror(error));
	return thread;
}

void *allocate(struct trial *trial, size_t count, size_t size)
{
	void *block = calloc(count, size);

	if (!block)
		conclude(trial, VERDICT_TROUBLE, "out of memory");
	return block;
}
