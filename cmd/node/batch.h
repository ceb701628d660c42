/* SPDX-License-Identifier: MIT */
/*
 * Writing several controls in one call. Nothing here reports; functions return
 * 0 or a negative errno.
 */
#ifndef CMD_NODE_BATCH_H
#define CMD_NODE_BATCH_H

#include <v4l2ev.h>

struct batch_item {
	uint32_t id;
	const struct v4l2ev_value *value; /* a button ignores it */
};

/* One VIDIOC_S_EXT_CTRLS. -EINVAL if a value does not fit its control. */
int batch_write(struct v4l2ev_device *device, const struct batch_item *items,
		size_t count);

/* The same for the controls of the class, or the values, that @which names. */
int batch_write_which(struct v4l2ev_device *device, uint32_t which,
		      const struct batch_item *items, size_t count);

/* Any ioctl, made again if a signal interrupts it. */
int batch_ioctl(struct v4l2ev_device *device, unsigned long request,
		void *argument);

#endif
