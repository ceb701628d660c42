/* SPDX-License-Identifier: MIT */
/* What the files that talk to a device share. */
#ifndef LIB_DEVICE_DEVICE_H
#define LIB_DEVICE_DEVICE_H

#include <sys/types.h>

#include "common/kernel.h"
#include "v4l2ev.h"

/* An event of this subscription that is stamped in this span is its initial. */
struct awaited_initial {
	uint32_t type;
	uint32_t id;
	uint64_t from;
	uint64_t to;
};

struct v4l2ev_device {
	int fd;
	dev_t number;
	char name[V4L2EV_NAME_SIZE];
	bool subdev;
	bool uses_libv4l2;
	bool adopted; /* the descriptor is the program's */

	bool caches; /* see device_drop_cache() */
	uint32_t cache_key; /* a control that can be read for that, or 0 */
	int64_t clock_offset; /* from the kernel's stamps to our clock */
	bool sequence_known; /* not until an adopted handle's first event */
	uint32_t next_sequence;
	struct awaited_initial *awaited;
	size_t awaited_count;
};

/* Returns 0 or a negative errno. Only VIDIOC_DQEVENT can give -EINTR. */
int device_ioctl(const struct v4l2ev_device *device, unsigned long request,
		 void *argument);

/* What this very node can do, as V4L2_CAP_*. */
uint32_t device_capabilities(const struct v4l2_capability *capability);

/*
 * uvcvideo caches what it reads for an initial event or a query, and would give
 * it to the next program as fresh. It forgets at the end of any control's read.
 */
void device_drop_cache(const struct v4l2ev_device *device);

#endif
