/* SPDX-License-Identifier: MIT */
/*
 * Changes that are known to have happened, on a driver that may round, be slow,
 * or complete late.
 */
#ifndef CMD_STRESS_WRITER_H
#define CMD_STRESS_WRITER_H

#include "stress/expect.h"

/*
 * What else a write of a named control changes. The restorer puts back just
 * that, and leaves the rest to other programs. A control is later written only
 * with its calibration values, so observing the calibration is enough.
 */
struct side_effects {
	struct test *test; /* NULL while nothing is observed */
	struct v4l2ev_device *device;
	struct snapshot *snapshot;
	bool was_unknown;
};

struct writer {
	struct test *test;
	struct test_ctrl *ctrl;
	const struct v4l2ev_control *control;
	int fd; /* writes, and has no subscription */
	int listener; /* tells when a late control has completed */
	struct side_effects side_effects; /* while calibrating */
};

/* Start on test control @index. False if it cannot be made to raise events. */
bool writer_start(struct test *test, size_t index, struct writer *writer);

void writer_stop(struct writer *writer);

/*
 * Start on the next control that can, avoiding those that another program
 * writes. *@index starts at 0. False past the last.
 */
bool writer_next(struct test *test, size_t *index, struct writer *writer);

/* Start on the first of those, which depends on the seed. */
bool writer_find(struct test *test, struct writer *writer);

/* The same, or skip. */
struct writer need_writer(struct test *test);
_Noreturn void skip_without_writer(struct test *test);
_Noreturn void skip_refused(struct test *test, const struct test_ctrl *ctrl,
			    int err);

/* How many naps to wait for a write of the control to take effect. */
int test_ctrl_patience(const struct test_ctrl *ctrl);

/* A test value other than the current one. */
int64_t writer_pick_value(struct writer *writer);

/* Write another value and wait for it to hold. False if no event followed. */
bool writer_try_change(struct writer *writer);

/* The same, but fail without the event. */
void writer_change(struct writer *writer);

/* The same, and then empty the subscribed handle @fd into @last. */
void writer_deliver(struct writer *writer, int fd, struct v4l2_event *last);

/* Raises events by writing a control, or else with SEND_INITIAL. */
struct event_source {
	struct writer writer;
	bool writes;
	uint32_t id;
};

struct event_source need_event_source(struct test *test);

/* Subscribe @fd if need be, and have an event raised on it. */
void event_source_raise(struct event_source *source, int fd);

/* Fail unless @last, which may be NULL, has the control's current value. */
void expect_last_value(const struct writer *writer,
		       const struct v4l2_event *last);

/* Write *@value, and again while the device is busy with an earlier write. */
int test_ctrl_write(struct test *test, int fd, const struct test_ctrl *ctrl,
		    int64_t *value);

#endif
