/* SPDX-License-Identifier: MIT */
/* The device under test: one node, and what may be done to it. */
#ifndef CMD_STRESS_DUT_H
#define CMD_STRESS_DUT_H

#include <pthread.h>
#include <stdatomic.h>
#include <v4l2ev.h>

#include "node/snapshot.h"
#include "node/spec.h"
#include "stress/bitstream.h"

#define MAX_TEST_CTRLS 16
#define MAX_TEST_VALUES 8
#define MAX_EVENT_TYPES 64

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

/* A type of event that the node offers or the user asks for. */
struct event_type {
	uint32_t type;
	uint32_t alias_of; /* as in struct choice */
	bool offered; /* the node accepts a subscription */
	bool selected;
	bool named; /* by the user, so the run fails without one */
	atomic_ulong seen;
};

enum codec_kind {
	CODEC_NONE,
	CODEC_DECODER,
	CODEC_ENCODER,
	CODEC_STATELESS,
};

struct stored_value {
	uint32_t id; /* 0 for none */
	int64_t value;
};

/* In shared memory, so that what one test learns reaches the next. */
struct dut {
	const struct v4l2ev_location *location;
	struct v4l2ev_node *node; /* as it was before the first check */
	struct selection selection;
	struct test_ctrl ctrls[MAX_TEST_CTRLS];
	size_t ctrl_count;

	/* Controls whose value the device chooses. */
	const struct v4l2ev_control *automatic[MAX_TEST_CTRLS];
	size_t automatic_count;
	struct stored_value stored; /* to restore, while one is written */

	struct event_type types[MAX_EVENT_TYPES];
	size_t type_count;

	enum codec_kind codec;
	struct bitstream input; /* of --input */
	char encoder[64]; /* the path of one that can make the input instead */
	uint32_t encoder_format; /* 0 if there is none */

	/* What writing the named controls has been seen to change. */
	struct snapshot_marks side_effects;
	bool side_effects_unknown; /* a write was not observed */
	bool gone; /* unplugged: its path may now lead to another device */
	int64_t clock_offset;

	uint64_t seed;
	uint64_t duration;
	unsigned int handles;
	bool stream;
	bool terminal; /* a person can be asked to pull the cable */
	const char *trigger;
	unsigned int trigger_runs;
	const char *unplug;
};

/* Fill the selection and the controls. A failure is reported. */
int dut_select(struct dut *dut, const struct specs *specs);

/* Whether --stream and --input suit the probed node. If not, reports why. */
bool dut_can_stream(const struct dut *dut);

bool dut_is_stateful_codec(const struct dut *dut);

/* Whether the driver raises an event even if a write changes nothing. */
bool dut_reports_every_write(const struct dut *dut);

struct event_type *dut_find_type(struct dut *dut, uint32_t type);

/* Whether there are checks that know how to raise events of @type. */
bool dut_type_has_checks(const struct dut *dut, uint32_t type);

/* The name that -e has for @type, which may be written to @name. */
const char *dut_type_name(const struct dut *dut, uint32_t type,
			  char name[V4L2EV_NAME_SIZE]);

/* The options that would test @type, perhaps in @text. NULL if they were given.
 */
#define OPTIONS_SIZE 128
const char *dut_type_options(const struct dut *dut,
			     const struct event_type *type,
			     char text[OPTIONS_SIZE]);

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

/* Whether control @id changes the picture and nothing else. */
bool control_is_picture(uint32_t id);

/* Whether the control's events carry its value. */
bool control_is_scalar(const struct v4l2ev_control *control);
bool control_is_button(const struct v4l2ev_control *control);

/* Whether a control with these @flags moves only with an event. */
bool control_is_steady(uint32_t id, uint32_t flags);

#endif
