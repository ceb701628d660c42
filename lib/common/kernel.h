/* SPDX-License-Identifier: MIT */
/* The V4L2 interface, with what older headers lack. */
#ifndef LIB_COMMON_KERNEL_H
#define LIB_COMMON_KERNEL_H

#include <stdbool.h>
#include <stdint.h>
#include <time.h>

#include <linux/v4l2-subdev.h>
#include <linux/videodev2.h>

#ifndef V4L2_CAP_IO_MC
#define V4L2_CAP_IO_MC 0x20000000
#endif

#ifndef V4L2_CTRL_FLAG_DYNAMIC_ARRAY
#define V4L2_CTRL_FLAG_DYNAMIC_ARRAY 0x0800
#endif

#ifndef V4L2_CTRL_FLAG_HAS_WHICH_MIN_MAX
#define V4L2_CTRL_FLAG_HAS_WHICH_MIN_MAX 0x1000
#endif

/* Newer kernels set these on most controls, whatever the driver does. */
#define CTRL_CORE_FLAGS ((uint32_t)V4L2_CTRL_FLAG_HAS_WHICH_MIN_MAX)

#ifndef V4L2_EVENT_CTRL_CH_DIMENSIONS
#define V4L2_EVENT_CTRL_CH_DIMENSIONS (1 << 3)
#endif

#ifndef VIDIOC_REMOVE_BUFS
struct v4l2_remove_buffers {
	__u32 index;
	__u32 count;
	__u32 type;
	__u32 reserved[13];
};
#define VIDIOC_REMOVE_BUFS _IOWR('V', 104, struct v4l2_remove_buffers)
#endif

#ifndef VIDIOC_SUBDEV_S_CLIENT_CAP
struct v4l2_subdev_client_capability {
	__u64 capabilities;
};
#define VIDIOC_SUBDEV_S_CLIENT_CAP \
	_IOWR('V', 102, struct v4l2_subdev_client_capability)
#endif

/* V4L2_CTRL_TYPE_RECT, of Linux 6.15, which a test for a macro cannot find. */
#define CTRL_TYPE_RECT 0x0107

/* Reading the flash's faults clears them, so its real program misses them. */
static inline bool control_read_has_effect(uint32_t id)
{
	return id == V4L2_CID_FLASH_FAULT;
}

#endif
