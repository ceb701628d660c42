/* SPDX-License-Identifier: MIT */
/* The device under test: one node, and what may be done to it. */
#ifndef CMD_STRESS_DUT_H
#define CMD_STRESS_DUT_H

#include <pthread.h>
#include <v4l2ev.h>

#include "node/snapshot.h"
#include "node/spec.h"

#define MAX_TEST_CTRLS 16
#define MAX_TEST_VALUES 8

/* A control that may be written, and what tests have learnt about it. */
struct test_ctrl {
	const struct v4l2ev_control *control;
	uint32_t id;
	bool named; /* by the user, so it may have side effects */
	bool written;
	int64_t original; /* the value to restore */
	int64_t current; /* the value it was last left with */
	bool unsure; /* our write of another control may have moved it */

	/*
	 * Values that the driver is known not to round. No others are written.
	 */
	bool calibrated;
	int64_t values[MAX_TEST_VALUES];
	size_t value_count;
	int64_t minimum; /* the range that they were drawn from */
	int64_t maximum;
	int refusal; /* of the last write, if none was accepted */

	bool silent; /* its changes raise no events */
	bool synchronous; /* their events come before the write returns */
	bool shared; /* another program writes it too */
	unsigned int depth; /* of its queue; 0 until it is measured */
};

/* In shared memory, so that what one test learns reaches the next. */
struct dut {
	const struct v4l2ev_location *location;
	struct v4l2ev_node *node; /* as it was before the first check */
	struct selection selection;
	struct test_ctrl ctrls[MAX_TEST_CTRLS];
	size_t ctrl_count;

	/* What writing the named controls has been seen to change. */
	struct snapshot_marks side_effects;
	bool side_effects_unknown; /* a write was not observed */
	bool gone; /* unplugged: its path may now lead to another device */
	int64_t clock_offset;

	uint64_t seed;
	uint64_t duration;
	unsigned int handles;
	bool stream;
};

/* Fill the selection and the controls. A failure is reported. */
int dut_select(struct dut *dut, const struct specs *specs);

/* The @index-th selected control, or NULL. */
const struct v4l2ev_control *dut_get_control(const struct dut *dut,
					     size_t index);

/* The test control with @id, or NULL. */
struct test_ctrl *dut_find_ctrl(struct dut *dut, uint32_t id);

/*
 * If only another program can have set @value, make it the value to restore and
 * return true.
 */
bool dut_note_foreign_write(const struct dut *dut, struct test_ctrl *ctrl,
			    int64_t value);

/* Whether the control's events carry its value. */
bool control_is_scalar(const struct v4l2ev_control *control);
bool control_is_button(const struct v4l2ev_control *control);

/* Whether a control with these @flags moves only with an event. */
bool control_is_steady(uint32_t id, uint32_t flags);

#endif
