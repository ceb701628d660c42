// SPDX-License-Identifier: MIT
#include "stress/test.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/clock.h"

const char *format_text(char text[TEXT_SIZE], const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(text, TEXT_SIZE, format, arguments);
	va_end(arguments);
	return text;
}

void outcome_set(struct outcome *outcome, enum verdict verdict,
		 const char *expected, const char *reason)
{
	snprintf(outcome->expected, TEXT_SIZE, "%s", expected);
	snprintf(outcome->reason, TEXT_SIZE, "%s", reason);
	outcome->verdict = verdict;
}

/* The first thread to come here gives the verdict; others wait for the exit. */
void test_exit(struct test *test, enum verdict verdict, const char *expected,
	       const char *reason)
{
	static pthread_mutex_t first = PTHREAD_MUTEX_INITIALIZER;

	pthread_mutex_lock(&first);
	outcome_set(test->outcome, verdict, expected, reason);
	_exit(EXIT_SUCCESS);
}

void add_figure(struct test *test, const char *name, double value)
{
	struct outcome *outcome = test->outcome;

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

void nap(struct test *test)
{
	struct timespec length = clock_to_timespec(NAP_MSEC * NSEC_PER_MSEC);

	test->outcome->heartbeat++;
	nanosleep(&length, NULL);
}

pthread_t start_thread(struct test *test, void *(*run)(void *), void *data)
{
	pthread_t thread;
	int err = pthread_create(&thread, NULL, run, data);

	if (err)
		end_test(test, VERDICT_TROUBLE, "cannot start a thread: %s",
			 strerror(err));
	return thread;
}

void *allocate(struct test *test, size_t count, size_t size)
{
	void *block = calloc(count, size);

	if (!block)
		end_test(test, VERDICT_TROUBLE, "out of memory");
	return block;
}
