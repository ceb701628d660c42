/* SPDX-License-Identifier: MIT */
/*
 * Changes that are known to have happened, on a driver that may round, be slow,
 * or complete late.
 */
#ifndef CMD_STRESS_TEST_CTRL_H
#define CMD_STRESS_TEST_CTRL_H

#include "stress/effects.h"
#include "stress/expect.h"

struct writer {
	struct trial *trial;
	struct test_ctrl *ctrl;
	const struct v4l2ev_control *control;
	int fd; /* writes, and has no subscription */
	int witness; /* tells when a late control has completed */
	struct effects effects; /* while a named control is first tried */
};

/* Start on the @index-th control. False if it cannot be made to raise events.
 */
bool writer_start(struct trial *trial, size_t index, struct writer *writer);

void writer_stop(struct writer *writer);

/*
 * Start on the next control that can, avoiding those that another program
 * writes.
 * *@index starts at 0. False past the last.
 */
bool writer_next(struct trial *trial, size_t *index, struct writer *writer);

/* Start on the first of those, which depends on the seed. */
bool writer_find(struct trial *trial, struct writer *writer);

/* The same, or skip. */
struct writer need_writer(struct trial *trial);
_Noreturn void skip_without_writer(struct trial *trial);
_Noreturn void skip_refused(struct trial *trial, const struct test_ctrl *ctrl,
			    int err);

/* How many naps to wait for a write of the control to take effect. */
int test_ctrl_patience(const struct test_ctrl *ctrl);

/* Write another value and wait for it to hold. False if no event followed. */
bool writer_try_change(struct writer *writer);

/* The same, but fail without the event. */
void writer_change(struct writer *writer);

/* The same, and then empty the subscribed handle @fd into @last. */
void writer_deliver(struct writer *writer, int fd, struct v4l2_event *last);

/* Raises events by writing a control, or else by asking for an initial event.
 */
struct trigger {
	struct writer writer;
	bool writes;
	uint32_t id;
};

struct trigger need_trigger(struct trial *trial);

/* Subscribe @fd if need be, and have an event raised on it. */
void trigger_raise(struct trigger *trigger, int fd);

/* Fail unless @last, which may be NULL, has the value that the control holds.
 */
void expect_last_value(const struct writer *writer,
		       const struct v4l2_event *last);

/* Write *@value, and again while the device is busy with an earlier write. */
int test_ctrl_write(struct trial *trial, int fd, const struct test_ctrl *ctrl,
		    int64_t *value);

#endif
