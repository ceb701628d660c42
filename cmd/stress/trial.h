/* SPDX-License-Identifier: MIT */
/*
 * What a check works with. Each attempt at a check, a trial, has a process of
 * its own: a verdict ends it on the spot, and the kernel releases its handles
 * and threads. A check that returns has passed.
 *
 * On this stand, each using only those before it: handle.h, the calls into the
 * driver; blame.h, failing; expect.h, calls that fail or skip; test-ctrl.h,
 * writing.
 */
#ifndef CMD_STRESS_TRIAL_H
#define CMD_STRESS_TRIAL_H

#include <linux/videodev2.h>
#include <stdatomic.h>
#include <string.h>

#include "base/histogram.h"
#include "stress/subject.h"

#define TEXT_SIZE 256
#define MAX_FIGURES 12
#define MAX_WATCHED 64

/*
 * Waiting is counted in naps and not on the clock, so a machine that stalls
 * uses up no patience.
 */
#define NAP_MSEC 2
#define PATIENCE_NAPS 1000 /* for what must happen */
#define MOTOR_NAPS 5000 /* for the end of a move */
#define QUIET_NAPS 50 /* for what must not */

enum verdict {
	VERDICT_PASS,
	VERDICT_FAIL,
	VERDICT_SKIP,
	VERDICT_TIMEOUT,
	VERDICT_DISTURBED, /* by another program: worth another trial */
	VERDICT_GONE,
	VERDICT_TROUBLE, /* of our own, such as too few descriptors */
};

static inline bool verdict_is_failure(enum verdict verdict)
{
	return verdict == VERDICT_FAIL || verdict == VERDICT_TIMEOUT;
}

enum driver_call {
	CALL_OPEN,
	CALL_CLOSE,
	CALL_POLL,
	CALL_SUBSCRIBE,
	CALL_UNSUBSCRIBE,
	CALL_DEQUEUE,
	CALL_QUERY,
	CALL_GET,
	CALL_SET,
	CALL_STREAM_ON,
	CALL_STREAM_OFF,
	CALL_COUNT,
};

struct figure {
	const char *name; /* static; ends in its unit */
	double value;
};

/* In memory that the trial shares with the process that supervises it. */
struct outcome {
	enum verdict verdict;
	char reason[TEXT_SIZE]; /* of a failure: what was seen */
	char expected[TEXT_SIZE];
	char interference[TEXT_SIZE];
	struct figure figures[MAX_FIGURES];
	size_t figure_count;
	struct histogram latency;

	atomic_bool ready; /* for a job that has stages */
	atomic_uint pulse; /* stands still when the driver hangs */
	atomic_uint inside[CALL_COUNT]; /* threads in each call */
	atomic_uint percent; /* of a long check */
	atomic_ulong events;
};

struct trial {
	struct subject *subject;
	struct outcome *outcome;
	unsigned int variant; /* from the table of checks */
	uint64_t random;

	/* The controls on which a failure may be another program's doing. */
	struct watched {
		const struct v4l2ev_control *control;
		bool steady; /* its value moves only with an event */
		int64_t value;
	} watched[MAX_WATCHED];
	size_t watched_count;
};

#define PRINTF(text) __attribute__((format(printf, text, (text) + 1)))

/* Formatted text that lasts to the end of the enclosing block. */
#define TEXT(...) format_text((char[TEXT_SIZE]){ 0 }, __VA_ARGS__)
const char *format_text(char text[TEXT_SIZE], const char *format, ...)
	PRINTF(2);

/* The same for a negative errno: "EBUSY (Device or resource busy)". */
#define ERRNO_TEXT(err) \
	TEXT("%s (%s)", strerrorname_np(-(err)) ?: "error", strerror(-(err)))

void outcome_set(struct outcome *outcome, enum verdict verdict,
		 const char *expected, const char *reason);

/* End the trial, from any thread. */
_Noreturn void trial_end(struct trial *trial, enum verdict verdict,
			 const char *expected, const char *reason);
#define conclude(trial, verdict, ...) \
	trial_end(trial, verdict, "", TEXT(__VA_ARGS__))
#define skip(trial, ...) conclude(trial, VERDICT_SKIP, __VA_ARGS__)

void add_figure(struct trial *trial, const char *name, double value);

/* The next number below @limit from the generator @state. */
uint64_t random_below(uint64_t *state, uint64_t limit);

void nap(struct trial *trial);
pthread_t start_thread(struct trial *trial, void *(*run)(void *), void *data);
void *allocate(struct trial *trial, size_t count, size_t size);

#endif
