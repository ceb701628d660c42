// SPDX-License-Identifier: MIT
#include <errno.h>
#include <string.h>
#include <time.h>

#include <linux/videodev2.h>

#include "base/report.h"
#include "node/advice.h"

const char *advice_refusal(int err, uint32_t type)
{
	switch (-err) {
	case ENOTTY:
		return "this driver has no events";
	case EINVAL:
		return type == V4L2_EVENT_CTRL ?
			       "this driver sends no events for this control" :
			       "this driver does not send this event";
	case EBUSY:
		return "another program holds this event";
	case ENODEV:
		return "the device went away";
	default:
		return strerror(-err);
	}
}

bool node_is_mem2mem(const struct v4l2ev_node *node)
{
	return v4l2ev_node_get_info(node)->capabilities &
	       (V4L2_CAP_VIDEO_M2M | V4L2_CAP_VIDEO_M2M_MPLANE);
}

void advice_note_mem2mem(const struct v4l2ev_node *node)
{
	if (node_is_mem2mem(node))
		report("%s: a mem2mem node sends events only to the handle that does the work, so another program's will not show here; 'v4l2ev trace' sees them",
		       v4l2ev_node_get_info(node)->name);
}

void advice_note_unqueried(const struct v4l2ev_node *node)
{
	const struct v4l2ev_control *control;

	for (size_t i = 0; (control = v4l2ev_node_get_control(node, i)); i++)
		if (!control->type)
			report("%s: control 0x%08x cannot be queried, so it goes by that id, with no name or range",
			       v4l2ev_node_get_info(node)->name, control->id);
}
