/* SPDX-License-Identifier: MIT */
/* Whose fault a failure is: the driver's, or another program's. */
#ifndef CMD_STRESS_BLAME_H
#define CMD_STRESS_BLAME_H

#include "stress/handle.h"

/* Count a change of control @id by another program as an excuse for a failure.
 */
void watch_control(struct trial *trial, int fd, uint32_t id);

/* Fail, unless another program turns out to be changing a watched control. */
#define fail(trial, expected, ...) \
	blame_driver(trial, expected, TEXT(__VA_ARGS__))
_Noreturn void blame_driver(struct trial *trial, const char *expected,
			    const char *seen);

/* End the trial as disturbed, and avoid @control from now on. */
_Noreturn void blame_another(struct trial *trial,
			     const struct v4l2ev_control *control);

/* The value that the control holds; skip if it cannot be read. */
int64_t test_ctrl_read(struct trial *trial, int fd,
		       const struct test_ctrl *ctrl);

/* End the trial as disturbed if the control is no longer as it was left. */
void test_ctrl_verify(struct trial *trial, int fd, struct test_ctrl *ctrl);

#endif
