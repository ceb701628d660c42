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
	uint32_t
		type; /* V4L2_CTRL_TYPE_* or 0, for batch_write_as_is() alone */
};

/* One VIDIOC_S_EXT_CTRLS. -EINVAL if a value does not fit its control. */
int batch_write(struct v4l2ev_device *device, const struct batch_item *items,
		size_t count);

/*
 * The same with no query first, so that the driver alone judges the call. A
 * value that is missing, or does not fit its type, goes without a payload.
 */
int batch_write_as_is(int fd, uint32_t which, const struct batch_item *items,
		      size_t count);

/* Any ioctl, made again if a signal interrupts it. */
int batch_ioctl(struct v4l2ev_device *device, unsigned long request,
		void *argument);
int batch_ioctl_fd(int fd, unsigned long request, void *argument);

/* Set what was once read, asking for a format's colours if it takes that. */
int batch_set(struct v4l2ev_device *device, unsigned long request,
	      const void *argument);

#endif
