/* SPDX-License-Identifier: MIT */
#ifndef CMD_TRACE_IOCTL_NAME_H
#define CMD_TRACE_IOCTL_NAME_H

#include <v4l2ev.h>

/* Of an ioctl that record/call.h does not have; or else its number. */
const char *ioctl_name(uint32_t request, bool subdev,
		       char name[V4L2EV_NAME_SIZE]);

#endif
