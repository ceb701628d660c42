// SPDX-License-Identifier: MIT
/* Asking the driver for what an event leaves out. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "device/details.h"

enum need {
	NEED_SIGNAL = 1 << 0,
	NEED_LIMITS = 1 << 1,
	NEED_MENU = 1 << 2,
	NEED_VALUE = 1 << 3,
};

static unsigned int ctrl_needs(const struct v4l2ev_event *event)
{
	const bool initial = event->flags & V4L2EV_EVENT_INITIAL;
	struct v4l2_event_ctrl ctrl;
	unsigned int needs = 0;

	memcpy(&ctrl, event->data, sizeof(ctrl));

	/* An event cuts the range to 32 bits, and lacks dimensions. */
	if (ctrl.changes & (V4L2_EVENT_CTRL_CH_RANGE |
			    V4L2_EVENT_CTRL_CH_DIMENSIONS) &&
	    (ctrl.type == V4L2_CTRL_TYPE_INTEGER64 || !ctrl_is_scalar(&ctrl)))
		needs |= NEED_LIMITS;

	if (ctrl.changes & V4L2_EVENT_CTRL_CH_RANGE &&
	    control_is_menu(ctrl.type))
		needs |= NEED_MENU;

	if (!control_is_readable(ctrl.type, ctrl.flags) ||
	    control_read_has_effect(event->id))
		return needs;

	/* The initial event of a volatile control holds a stale value. */
	if (ctrl_is_scalar(&ctrl) ?
		    initial && ctrl.flags & V4L2_CTRL_FLAG_VOLATILE :
		    ctrl.changes & (V4L2_EVENT_CTRL_CH_VALUE |
				    V4L2_EVENT_CTRL_CH_DIMENSIONS))
		needs |= NEED_VALUE;
	return needs;
}

static unsigned int event_needs(const struct v4l2ev_event *event)
{
	switch (event->type) {
	case V4L2_EVENT_CTRL:
		return ctrl_needs(event);
	case V4L2_EVENT_SOURCE_CHANGE:
		return NEED_SIGNAL;
	default:
		return 0;
	}
}

bool v4l2ev_event_needs_inquiry(const struct v4l2ev_event *event)
{
	return event_needs(event) != 0;
}

static struct details *pack(const struct details *head,
			    const struct menu_entry *menu, const void *payload)
{
	struct details *details = malloc(details_size(head));

	if (!details)
		return NULL;

	*details = *head;
	if (menu)
		memcpy(details->menu, menu, head->menu_count * sizeof(*menu));
	if (payload)
		memcpy(details->menu + head->menu_count, payload,
		       head->payload_size);
	return details;
}

int v4l2ev_device_inquire(struct v4l2ev_device *device,
			  const struct v4l2ev_event *event, void **details,
			  size_t *size)
{
	const unsigned int needs = event_needs(event);
	struct menu_entry *menu = NULL;
	struct payload payload = { 0 };
	struct details head = { 0 };
	struct details *packed;
	int err;

	if (!needs) {
		*details = NULL;
		*size = 0;
		return 0;
	}

	if (needs & NEED_SIGNAL)
		err = v4l2ev_device_get_signal(device, event->id, &head.signal);
	else
		err = control_query(device, event->id, &head.query);
	if (err)
		return err;

	/* What the driver refuses is left out, and the rest is still of use. */
	if (needs & NEED_MENU)
		menu_read(device, &head.query, &menu, &head.menu_count);
	if (needs & NEED_VALUE)
		head.has_payload = !control_read(device, &head.query, &payload);
	head.payload_size = payload.size;

	packed = pack(&head, menu, payload.data);
	free(payload.data);
	free(menu);
	if (!packed)
		return -ENOMEM;

	*details = packed;
	*size = details_size(packed);
	return 0;
}
