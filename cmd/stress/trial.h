/* SPDX-License-Identifier: MIT */
/*
 * What a check works with. Each attempt at a check, a trial, has a process of
 * its own: a verdict ends it on the spot, and the kernel releases its handles
 * and threads. A check that returns has passed.
 */
#ifndef CMD_STRESS_TRIAL_H
#define CMD_STRESS_TRIAL_H

#include <linux/videodev2.h>
#include <stdatomic.h>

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

enum call {
	CALL_OPEN,
	CALL_CLOSE,
	CALL_POLL,
	CALL_SUBSCRIBE,
	CALL_UNSUBSCRIBE,
	CALL_DEQUEUE,
	CALL_QUERY,
	CALL_GET,
	CALL_SET,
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

/*
 * Verdicts, from any thread.
 */

/* Fail, unless another program turns out to be changing a watched control. */
_Noreturn void fail(struct trial *trial, const char *expected, const char *seen,
		    ...) PRINTF(3);
_Noreturn void skip(struct trial *trial, const char *reason, ...) PRINTF(2);
_Noreturn void conclude(struct trial *trial, enum verdict verdict,
			const char *reason, ...) PRINTF(3);

void add_figure(struct trial *trial, const char *name, double value);
void watch_control(struct trial *trial, int fd, uint32_t id);

/* The next number below @limit from the generator @state. */
uint64_t random_below(uint64_t *state, uint64_t limit);

void nap(struct trial *trial);
pthread_t start_thread(struct trial *trial, void *(*run)(void *), void *data);
void *allocate(struct trial *trial, size_t count, size_t size);

/*
 * Handles. They bypass the library, since the kernel's own answers are what is
 * being judged. An unplug ends the trial.
 */

const char *call_name(enum call call);

/* The ioctl that @call stands for. Returns 0 or a negative errno. */
int handle_call(struct trial *trial, int fd, enum call call, void *argument);

/* Returns -EBUSY if the driver allows no further handle; the other skips. */
int handle_try_open(struct trial *trial);
int handle_open(struct trial *trial);
void handle_close(struct trial *trial, int fd);

/* What poll() for POLLPRI reports within @msec. */
int handle_poll(struct trial *trial, int fd, int msec);

int handle_subscribe(struct trial *trial, int fd, uint32_t type, uint32_t id,
		     uint32_t flags);

/* Subscribe to control @id and watch it; skip if that is refused. */
void handle_listen(struct trial *trial, int fd, uint32_t id, uint32_t flags);

/* A new handle that listens to control @id. */
int handle_open_listening(struct trial *trial, uint32_t id, uint32_t flags);

/* Leave the initial event of control @id pending; skip if none comes. */
void handle_prime(struct trial *trial, int fd, uint32_t id);

/* Fails if the driver refuses. */
void handle_unsubscribe(struct trial *trial, int fd, uint32_t type,
			uint32_t id);

/* Take an event if there is one. Waiting relies on no poll handler. */
bool handle_take(struct trial *trial, int fd, struct v4l2_event *event);
bool handle_await(struct trial *trial, int fd, struct v4l2_event *event);

/* Empty the queue. Returns how many it held, the last in @last if not NULL. */
unsigned int handle_drain(struct trial *trial, int fd, struct v4l2_event *last);

int handle_get(struct trial *trial, int fd,
	       const struct v4l2ev_control *control, int64_t *value);

/* *@value becomes what the driver made of it. */
int handle_set(struct trial *trial, int fd,
	       const struct v4l2ev_control *control, int64_t *value);

uint64_t event_time(const struct v4l2_event *event);
int64_t event_value(const struct v4l2_event *event);

/* Fail if @event is stamped before @earlier, of the same subscription. */
void expect_later(struct trial *trial, const struct v4l2_event *earlier,
		  const struct v4l2_event *event);

/* The @index-th selected control; skip if there are not that many. */
const struct v4l2ev_control *need_control(struct trial *trial, size_t index);

/* Subscribe to something that is selected; skip if all of it is refused. */
void need_subscription(struct trial *trial, int fd);

/*
 * Writers: changes that are known to have happened.
 */

struct writer {
	struct trial *trial;
	struct knob *knob;
	const struct v4l2ev_control *control;
	int fd; /* writes, and has no subscription */
	int witness; /* tells when a late control has completed */
};

/* Start on the @index-th knob. False if it cannot be made to raise events. */
bool writer_start(struct trial *trial, size_t index, struct writer *writer);

/*
 * Start on the next knob that can, avoiding those that another program writes.
 * *@index starts at 0. False past the last.
 */
bool writer_next(struct trial *trial, size_t *index, struct writer *writer);

/* Start on the first of those, which depends on the seed. */
bool writer_find(struct trial *trial, struct writer *writer);

/* The same, or skip. */
struct writer need_writer(struct trial *trial);
_Noreturn void skip_without_writer(struct trial *trial);

/* Write another value and wait for it to hold. False if no event followed. */
bool writer_try_change(struct writer *writer);

/* The same, but fail without the event. */
void writer_change(struct writer *writer);

/* The same, and then empty the subscribed handle @fd into @last. */
void writer_deliver(struct writer *writer, int fd, struct v4l2_event *last);

/* End the trial as disturbed if the knob is no longer as it was left. */
void knob_verify(struct trial *trial, int fd, struct knob *knob);

/* Write the starting value and wait for it. Returns 0 or a negative errno. */
int knob_restore(struct trial *trial, int fd, struct knob *knob);

#endif
