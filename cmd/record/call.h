/* SPDX-License-Identifier: MIT */
/*
 * The calls that a trace records with their arguments, and that replay makes
 * again: from the kernel's structure to a call record's fields, and back.
 */
#ifndef CMD_RECORD_CALL_H
#define CMD_RECORD_CALL_H

#include <v4l2ev.h>

#include "common/fields.h"
#include "common/kernel.h"

union call_argument {
	uint32_t number; /* an input, output, queue, priority or length */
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
	struct v4l2_requestbuffers buffers;
	struct v4l2_create_buffers create;
	struct v4l2_remove_buffers remove;
	struct v4l2_buffer buffer;
	struct v4l2_exportbuffer export;
	struct v4l2_subdev_client_capability client_cap;
	struct v4l2_subdev_format pad_format;
	struct v4l2_subdev_selection pad_selection;
	struct v4l2_subdev_frame_interval pad_interval;
};

/* What a call does, as far as tracing it and making it again must know. */
enum call_kind {
	CALL_OTHER, /* known by its name alone, and never made */
	CALL_OPEN,
	CALL_CLOSE,
	CALL_READ,
	CALL_DQEVENT,
	CALL_SUBSCRIBE,
	CALL_UNSUBSCRIBE,
	CALL_S_CTRL,
	CALL_S_EXT_CTRLS,
	CALL_STREAMON,
	CALL_STREAMOFF,
	CALL_ALLOCATE, /* makes or frees buffers */
	CALL_BUFFER, /* is about one buffer, and of note only if it fails */
	CALL_SET, /* any other ioctl that needs nothing but its argument */
};

#define CALL_GRANTS (1u << 0) /* the driver answers in the argument */
#define CALL_SETS_INPUT (1u << 1)
#define CALL_SETS_FORMAT (1u << 2)
#define CALL_RESETS_FORMAT (1u << 3) /* the driver may choose another */
#define CALL_WAS_BARE (1u << 4) /* old files have it without arguments */

/* A row of the table of calls. */
struct call_type {
	const char *name; /* NULL for CALL_OTHER */
	uint32_t request; /* 0 unless it is an ioctl */
	enum call_kind kind;
	unsigned int flags;
	const char *c_type; /* of the argument */
	const struct call_member *members;
	/* Those that depend on the first. NULL if they cannot be recorded. */
	const struct call_member *(*more)(const union call_argument *argument);
	/* Where the argument holds the format that @more is about, if not
	 * first. */
	size_t format_offset;
};

/* These never fail: what is not in the table has the row of CALL_OTHER. */
const struct call_type *call_type_of(const struct v4l2ev_record *record);
const struct call_type *call_type_of_kind(enum call_kind kind);

/* A sub-device has its own names for some numbers. */
const struct call_type *call_type_for(uint32_t request, bool subdev);

/* The call that sets one of @node's formats. */
const struct call_type *call_type_of_format(const struct v4l2ev_node *node);

/* The word for a V4L2_BUF_TYPE_* or a V4L2_MEMORY_*, or NULL. */
const char *call_queue_name(uint32_t queue);
const char *call_memory_name(uint32_t memory);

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

/* Set @record's "granted" to the argument as the driver gave it back. */
int call_set_granted(const struct call_type *type,
		     const union call_argument *answer,
		     struct v4l2ev_record *record);
void call_drop_granted(struct v4l2ev_record *record);

/* Lay what @record says was granted over its @argument; or -EINVAL. */
int call_apply_granted(const struct call_type *type,
		       const struct v4l2ev_record *record,
		       union call_argument *argument);

/* The first GRANTED() field of @expected that differs, or FIELD_COUNT. */
enum field call_find_granted_difference(const struct v4l2ev_record *expected,
					const struct v4l2ev_record *got);

/* Note that @node has the format in @argument, if a record can hold it. */
int call_note_format(struct v4l2ev_node *node,
		     const union call_argument *argument);

/* Follow what the call in @record did to @node's input and formats. */
int call_update_node(struct v4l2ev_node *node,
		     const struct v4l2ev_record *record);

/* A signal ended the call. The kernel may then have made it again. */
#define CALL_RESTARTED 512

/* "EBUSY", or else the number. */
const char *call_errno_name(int number, char name[V4L2EV_NAME_SIZE]);

/* The errno of a call that failed, or 0. -EINVAL for an unknown name. */
int call_get_errno(const struct v4l2ev_record *record);

#endif
