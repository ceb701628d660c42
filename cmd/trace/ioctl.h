/* SPDX-License-Identifier: MIT */
/* What a trace must know of any ioctl, beyond the table of record/call.h. */
#ifndef CMD_TRACE_IOCTL_H
#define CMD_TRACE_IOCTL_H

#include "record/call.h"

#define IOCTL_QUERY (1u << 0) /* it only asks */
#define IOCTL_PRIORITY (1u << 1) /* a handle of lower priority is refused */
#define IOCTL_OWNER (1u << 2) /* it is for the owner of the buffers alone */
#define IOCTL_NO_BUFFERS (1u << 3) /* it changes what buffers must hold */

/*
 * The index or priority by which a trace asks whose a handle's buffers or
 * priority are. It is not -1, which a program may pass by mistake, and which a
 * driver may take for a small number.
 */
#define IOCTL_INVALID 0x76347430

unsigned int ioctl_get_flags(uint32_t request);

/* Its name, or else its number. */
const char *ioctl_name(uint32_t request, bool subdev,
		       char name[V4L2EV_NAME_SIZE]);

/* The V4L2_BUF_TYPE_* that it is about, or 0. */
uint32_t ioctl_queue(uint32_t request, const union call_argument *argument);

/* Whether it only asks, so that another trace may be making it. */
bool ioctl_is_query(uint32_t request, const union call_argument *argument);

/* Whether failing with @error answers a question, and so refuses nothing. */
bool ioctl_is_answer(uint32_t request, int error,
		     const union call_argument *argument);

#endif
