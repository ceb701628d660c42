/* SPDX-License-Identifier: MIT */
/* Steps of a check that end it, as failed or skipped, unless they succeed. */
#ifndef CMD_STRESS_EXPECT_H
#define CMD_STRESS_EXPECT_H

#include "stress/handle.h"

/* More than any queue holds. Ends a loop if the queue never runs empty. */
#define MAX_DRAIN 100000

/* If another program changes control @id, a failure does not count. */
void watch_control(struct test *test, int fd, uint32_t id);

/* Fail, unless another program turns out to be changing a watched control. */
#define fail(test, expected, ...) \
	fail_unless_disturbed(test, expected, TEXT(__VA_ARGS__))
_Noreturn void fail_unless_disturbed(struct test *test, const char *expected,
				     const char *seen);

/* End the test as disturbed, and avoid @control from now on. */
_Noreturn void end_disturbed(struct test *test,
			     const struct v4l2ev_control *control);

/* The value that the control holds; skip if it cannot be read. */
int64_t test_ctrl_read(struct test *test, int fd, const struct test_ctrl *ctrl);

/* End the test as disturbed if the control is no longer as it was left. */
void test_ctrl_verify(struct test *test, int fd, struct test_ctrl *ctrl);

/* Subscribe to control @id and watch it; skip if that is refused. */
void handle_listen(struct test *test, int fd, uint32_t id, uint32_t flags);

/* A new handle that listens to control @id. */
int handle_open_listening(struct test *test, uint32_t id, uint32_t flags);

/* Leave the initial event of control @id pending; skip if none comes. */
void handle_queue_initial(struct test *test, int fd, uint32_t id);

/* Fails if the driver refuses. */
void handle_unsubscribe(struct test *test, int fd, uint32_t type, uint32_t id);

/* Empty the queue. Returns how many it held, the last in @last if not NULL. */
unsigned int handle_drain(struct test *test, int fd, struct v4l2_event *last);

/* Fail if @event comes before number *@next. Returns how many were lost. */
uint32_t expect_sequence(struct test *test, uint32_t *next,
			 const struct v4l2_event *event);

/* Fail if @event is stamped before @earlier, of the same subscription. */
void expect_later(struct test *test, const struct v4l2_event *earlier,
		  const struct v4l2_event *event);

/* Fail unless every byte that @event does not use is zero. */
void expect_unused_zero(struct test *test, const struct v4l2_event *event);

/* Skip unless @type is selected and the node offers it. */
const struct event_type *need_event_type(struct test *test, uint32_t type);

/* The @index-th selected control; skip if there are not that many. */
const struct v4l2ev_control *need_control(struct test *test, size_t index);

/* Subscribe to something that is selected; skip if all of it is refused. */
void need_subscription(struct test *test, int fd);

#endif
