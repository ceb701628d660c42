/* SPDX-License-Identifier: MIT */
/* The V4L2 interface, with what headers before Linux 6.1 lack. */
#ifndef LIB_COMMON_KERNEL_H
#define LIB_COMMON_KERNEL_H

#include <stdbool.h>
#include <stdint.h>
#include <time.h>

#include <linux/videodev2.h>

#ifndef V4L2_CAP_IO_MC
#define V4L2_CAP_IO_MC 0x20000000
#endif

#ifndef V4L2_CTRL_FLAG_DYNAMIC_ARRAY
#define V4L2_CTRL_FLAG_DYNAMIC_ARRAY 0x0800
#endif

#ifndef V4L2_EVENT_CTRL_CH_DIMENSIONS
#define V4L2_EVENT_CTRL_CH_DIMENSIONS (1 << 3)
#endif

/* V4L2_CTRL_TYPE_RECT, of Linux 6.15, which a test for a macro cannot find. */
#define CTRL_TYPE_RECT 0x0107

/* Reading the flash's faults clears them, so its real program misses them. */
static inline bool control_read_has_effect(uint32_t id)
{
	return id == V4L2_CID_FLASH_FAULT;
}

#endif
