/* SPDX-License-Identifier: MIT */
/* The V4L2 interface, with what headers before Linux 6.1 lack. */
#ifndef LIB_COMMON_KERNEL_H
#define LIB_COMMON_KERNEL_H

#include <time.h>

#include <linux/videodev2.h>

#ifndef V4L2_CTRL_FLAG_DYNAMIC_ARRAY
#define V4L2_CTRL_FLAG_DYNAMIC_ARRAY 0x0800
#endif

#ifndef V4L2_EVENT_CTRL_CH_DIMENSIONS
#define V4L2_EVENT_CTRL_CH_DIMENSIONS (1 << 3)
#endif

#endif
