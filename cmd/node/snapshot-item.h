/* SPDX-License-Identifier: MIT */
/*
 * The things that a snapshot holds: controls, and whatever else a pair of
 * ioctls gets and sets. Nothing here reports.
 */
#ifndef CMD_NODE_SNAPSHOT_ITEM_H
#define CMD_NODE_SNAPSHOT_ITEM_H

#include <v4l2ev.h>

#include "common/kernel.h"

#include <linux/v4l2-subdev.h>

union snapshot_argument {
	struct v4l2_format format;
	struct v4l2_selection selection;
	struct v4l2_streamparm parameters;
	struct v4l2_dv_timings timings;
	struct v4l2_audio audio;
	struct v4l2_subdev_format pad_format;
	struct v4l2_subdev_selection pad_selection;
	struct v4l2_subdev_frame_interval pad_interval;
};

enum snapshot_motion {
	MOTION_NONE,
	MOTION_UNTIL_READ, /* it ends when the control reads as its target */
	MOTION_UNTIL_EVENT, /* a camera may read as the target from the start */
};

struct snapshot_item {
	char name[V4L2EV_NAME_SIZE];

	/* What is not a control has the id 0, and its bytes for a value. */
	uint32_t id;
	unsigned long get;
	unsigned long set;
	union snapshot_argument question;
	bool on_vbi_node;

	bool subscribed;
	bool signalled; /* by an event, since the last look */
	int32_t reported; /* the value in that event */
	bool written; /* by us, since the last look */
	bool driven; /* a position, whose motor we ran by another control */
	bool silent; /* a move ended with no event, so none is waited for */
	enum snapshot_motion motion;
	int64_t target;
	uint64_t deadline;
};

/* List them in an order in which they can be set. 0 or -ENOMEM. */
int snapshot_item_list(struct v4l2ev_device *device,
		       const struct v4l2ev_node *node,
		       struct snapshot_item **items, size_t *count);

/* *@value is NULL for a control that keeps none, and is released by free(). */
int snapshot_item_read(const struct snapshot_item *item,
		       struct v4l2ev_device *device, uint32_t *flags,
		       struct v4l2ev_value **value);

/* Not for a control. */
int snapshot_item_write(const struct snapshot_item *item,
			struct v4l2ev_device *device,
			const struct v4l2ev_value *value);

/*
 * Open the node that has the sliced VBI format which goes with the video node
 * @name, or give NULL. The kernel offers it on a VBI node only.
 */
struct v4l2ev_device *snapshot_item_open_vbi(const struct snapshot_item *item,
					     const char *name);

#endif
