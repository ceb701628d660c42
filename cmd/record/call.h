/* SPDX-License-Identifier: MIT */
/*
 * The ioctls that a trace records with their arguments, and that replay makes
 * again: from the kernel's structure to a call record's fields, and back.
 */
#ifndef CMD_RECORD_CALL_H
#define CMD_RECORD_CALL_H

#include <v4l2ev.h>

#include "common/kernel.h"

#include <linux/v4l2-subdev.h>

union call_argument {
	uint32_t number; /* an input, an output or a queue */
	v4l2_std_id std;
	struct v4l2_event_subscription subscription;
	struct v4l2_event event;
	struct v4l2_control control;
	struct v4l2_ext_controls controls;
	struct v4l2_format format;
	struct v4l2_selection selection;
	struct v4l2_streamparm parm;
	struct v4l2_dv_timings timings;
	struct v4l2_decoder_cmd decoder;
	struct v4l2_encoder_cmd encoder;
	struct v4l2_subdev_format pad_format;
	struct v4l2_subdev_selection pad_selection;
	struct v4l2_subdev_frame_interval pad_interval;
};

struct call_type {
	const char *name;
	uint32_t request;
	const struct call_member *members;
	/* Those that depend on the first. NULL if they cannot be recorded. */
	const struct call_member *(*more)(const union call_argument *argument);
};

/* NULL for open, close and any ioctl that is recorded by its name alone. */
const struct call_type *call_find(const char *name);

/* A sub-device has its own names for some numbers. */
const struct call_type *call_find_request(uint32_t request, bool subdev);

/*
 * Set @record's arguments, but for "controls". Sets "truncated" if there are
 * some that no field can hold.
 */
int call_from_argument(const struct call_type *type,
		       const union call_argument *argument,
		       struct v4l2ev_record *record);

/*
 * The reverse, into a zeroed structure; or -EINVAL, and @why. The "controls"
 * are only checked, and they and a control's "name" are the caller's to look
 * up.
 */
#define CALL_WHY_SIZE 160
int call_to_argument(const struct call_type *type,
		     const struct v4l2ev_record *record,
		     union call_argument *argument, char why[CALL_WHY_SIZE]);

/* A signal ended the call. The kernel may then have made it again. */
#define CALL_RESTARTED 512

/* "EBUSY", or else the number. */
const char *call_errno_name(int number, char name[V4L2EV_NAME_SIZE]);

/* The errno of a call that failed, or 0. -EINVAL if it is none that is known.
 */
int call_get_errno(const struct v4l2ev_record *record);

#endif
