/* SPDX-License-Identifier: MIT */
/*
 * Settings to give a device: those it had, or those a recording starts from.
 * Failures are reported here, and returned as a negative errno.
 */
#ifndef CMD_NODE_SNAPSHOT_H
#define CMD_NODE_SNAPSHOT_H

#include <v4l2ev.h>

struct snapshot;

/* Whether a control with these flags keeps a value that can be put back. */
bool snapshot_can_hold(uint32_t flags);

int snapshot_new(struct snapshot **snapshot);
void snapshot_free(struct snapshot *snapshot);

/* Hold @value for @control, in place of any earlier one. */
int snapshot_add(struct snapshot *snapshot,
		 const struct v4l2ev_control *control,
		 const struct v4l2ev_value *value);

void snapshot_remove(struct snapshot *snapshot, uint32_t id);

/* The value held for control @id, or NULL. */
const struct v4l2ev_value *snapshot_get(const struct snapshot *snapshot,
					uint32_t id);

/*
 * Hold every control that can be put back, and the capture format and
 * rectangles, which some controls and a change of input reset.
 */
int snapshot_take(struct v4l2ev_device *device, const char *name,
		  struct snapshot **snapshot);

/*
 * Write what differs, and nothing else. -EIO if something still differs
 * afterwards; -ENODEV, which is not reported, if the device has gone.
 */
int snapshot_apply(const struct snapshot *snapshot,
		   struct v4l2ev_device *device, const char *name);

#endif
