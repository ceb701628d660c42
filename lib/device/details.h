/* SPDX-License-Identifier: MIT */
/* The answer to an inquiry: free of pointers, so that a ring can hold it. */
#ifndef LIB_DEVICE_DETAILS_H
#define LIB_DEVICE_DETAILS_H

#include "device/control.h"

struct details {
	struct v4l2ev_signal signal;
	struct v4l2_query_ext_ctrl query; /* its id is 0 if there is none */
	bool has_payload;
	size_t menu_count;
	size_t payload_size;
	struct menu_entry menu[]; /* followed by the payload */
};

static inline size_t details_size(const struct details *details)
{
	return sizeof(*details) + details->menu_count * sizeof(*details->menu) +
	       details->payload_size;
}

static inline const void *details_payload(const struct details *details)
{
	return details->menu + details->menu_count;
}

/* Whether the event itself holds the control's value. */
static inline bool ctrl_is_scalar(const struct v4l2_event_ctrl *ctrl)
{
	return !(ctrl->flags & V4L2_CTRL_FLAG_HAS_PAYLOAD) &&
	       ctrl->type != V4L2_CTRL_TYPE_STRING &&
	       ctrl->type < V4L2_CTRL_COMPOUND_TYPES;
}

#endif
