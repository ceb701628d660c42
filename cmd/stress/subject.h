/* SPDX-License-Identifier: MIT */
/* The node under test, and what may be done to it. */
#ifndef CMD_STRESS_SUBJECT_H
#define CMD_STRESS_SUBJECT_H

#include <pthread.h>
#include <v4l2ev.h>

#include "node/snapshot.h"
#include "node/spec.h"

#define MAX_CTRLS 16
#define PALETTE_SIZE 8

/* A control that may be written, and what trials have learnt about it. */
struct test_ctrl {
	const struct v4l2ev_control *control;
	uint32_t id;
	bool named; /* by the user, so it may have side effects */
	bool written;
	int64_t home; /* its value but for us */
	int64_t held; /* the value it was last left with */
	bool unsure; /* it may have moved since, by our own doing */

	/*
	 * Values that the driver keeps as they are. Writing only these takes
	 * rounding out of every verdict.
	 */
	bool calibrated;
	int64_t palette[PALETTE_SIZE];
	size_t palette_size;
	int64_t minimum; /* the range that they were drawn from */
	int64_t maximum;
	int refusal; /* of the last write, if none was accepted */

	bool silent; /* its changes raise no events */
	bool prompt; /* their events come before the write returns */
	bool contested; /* another program writes it too */
	unsigned int depth; /* of its queue; 0 until it is measured */
};

/* In shared memory, so that what one trial learns reaches the next. */
struct subject {
	const struct v4l2ev_location *location;
	struct v4l2ev_node *node; /* as it was before the first check */
	struct selection selection;
	struct test_ctrl ctrls[MAX_CTRLS];
	size_t test_ctrl_count;

	/* What writing the named controls has been seen to change. */
	struct snapshot_marks effects;
	bool effects_unknown; /* a write went unobserved, so it may be anything
			       */
	bool gone; /* its path may soon lead to another device */
	int64_t clock_offset;

	uint64_t seed;
	uint64_t duration;
	unsigned int handles;
	bool stream;
};

/* Fill the selection and the controls. A failure is reported. */
int subject_select(struct subject *subject, const struct specs *specs);

/* The @index-th selected control, or NULL. */
const struct v4l2ev_control *subject_get_control(const struct subject *subject,
						 size_t index);

/* The control for control @id, or NULL. */
struct test_ctrl *subject_find_ctrl(struct subject *subject, uint32_t id);

/* If @value is surely not of our making, keep it as the control's home. */
bool subject_note_foreign(const struct subject *subject, struct test_ctrl *ctrl,
			  int64_t value);

/* Whether the control's events carry its value. */
bool control_is_scalar(const struct v4l2ev_control *control);
bool control_is_button(const struct v4l2ev_control *control);

/* Whether a control with these @flags moves only with an event. */
bool control_is_steady(uint32_t id, uint32_t flags);

#endif
