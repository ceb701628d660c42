/* SPDX-License-Identifier: MIT */
/*
 * A test is one attempt at a check. It has a process of its own, so a verdict
 * can end it at once and the kernel releases its handles and threads. A check
 * that returns has passed. handle.h adds the calls into the driver, expect.h
 * the steps that fail or skip, and writer.h the changing of controls.
 */
#ifndef CMD_STRESS_TEST_H
#define CMD_STRESS_TEST_H

#include <linux/videodev2.h>
#include <stdatomic.h>
#include <string.h>

#include "base/histogram.h"
#include "stress/dut.h"

#define TEXT_SIZE 256
#define MAX_FIGURES 12
#define MAX_WATCHED 64

/*
 * Timeouts count short sleeps (naps) and not clock time, so that a stalled
 * machine does not cause a failure.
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
	VERDICT_DISTURBED, /* by another program: try again */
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
	CALL_START_CAPTURE,
	CALL_STOP_CAPTURE,
	CALL_QUERYCAP,
	CALL_ENUMINPUT,
	CALL_QUERY_SIGNAL,
	CALL_G_DV_TIMINGS,
	CALL_G_STD,
	CALL_ENUM_FMT,
	CALL_G_FMT,
	CALL_S_FMT,
	CALL_REQBUFS,
	CALL_QUERYBUF,
	CALL_QBUF,
	CALL_DQBUF,
	CALL_STREAMON,
	CALL_STREAMOFF,
	CALL_DECODER_CMD,
	CALL_ENCODER_CMD,
	CALL_TRY_DECODER_CMD,
	CALL_TRY_ENCODER_CMD,
	CALL_COUNT,
};

struct figure {
	const char *name; /* static; ends in its unit */
	double value;
};

/* A command that a test has asked the main process to run. */
struct command_request {
	const char *option;
	const char *text;
	unsigned int number; /* of a run of --trigger, from 1 */
	char failure[TEXT_SIZE];
	atomic_bool pending;
};

/* The rules that one pair of changes of the signal is enough to judge. */
enum source_rule {
	SOURCE_CHANGE,
	SOURCE_ID,
	SOURCE_PAYLOAD,
	SOURCE_MERGE,
	SOURCE_WAKE,
	SOURCE_PIPELINE,
	SOURCE_POWER,
	SOURCE_TIMINGS,
	SOURCE_RULES,
};

/* In shared memory: the verdicts on them, from the first check that ran. */
struct findings {
	bool valid;
	struct finding {
		enum verdict verdict;
		char expected[TEXT_SIZE];
		char seen[TEXT_SIZE];
	} rules[SOURCE_RULES];
};

/* In memory that the test shares with the process that supervises it. */
struct outcome {
	enum verdict verdict;
	char reason[TEXT_SIZE]; /* of a failure: what was seen */
	char expected[TEXT_SIZE];
	char interference[TEXT_SIZE];
	struct figure figures[MAX_FIGURES];
	size_t figure_count;
	struct histogram latency;
	struct command_request command;

	atomic_bool ready; /* for a worker that has to prepare first */
	atomic_uint heartbeat; /* stands still when the driver hangs */
	atomic_uint inside[CALL_COUNT]; /* threads in each call */
	atomic_uint percent; /* of a long check */
	atomic_ulong events;
};

struct test {
	struct dut *dut;
	struct outcome *outcome;
	struct findings *source_findings;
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

/* End the test, from any thread. */
_Noreturn void test_exit(struct test *test, enum verdict verdict,
			 const char *expected, const char *reason);
#define end_test(test, verdict, ...) \
	test_exit(test, verdict, "", TEXT(__VA_ARGS__))
#define skip(test, ...) end_test(test, VERDICT_SKIP, __VA_ARGS__)

void add_figure(struct test *test, const char *name, double value);

/* The next number below @limit from the generator @state. */
uint64_t random_below(uint64_t *state, uint64_t limit);

void nap(struct test *test);
pthread_t start_thread(struct test *test, void *(*run)(void *), void *data);
void *allocate(struct test *test, size_t count, size_t size);

#endif
