// SPDX-License-Identifier: MIT
#include "replay/interest.h"

#include <stdlib.h>

#include "base/report.h"
#include "node/ctrl-traits.h"
#include "replay/compare-queue.h"
#include "text/field.h"

struct interest *interest_find(const struct interest_list *list, uint32_t type,
			       uint32_t id)
{
	for (size_t i = 0; i < list->count; i++)
		if (list->items[i].type == type && list->items[i].id == id)
			return &list->items[i];
	return NULL;
}

int interest_add(struct interest_list *list, const struct v4l2ev_node *node,
		 uint32_t type, uint32_t id, uint32_t flags)
{
	const struct v4l2ev_control *control = NULL;
	struct interest *items = interest_find(list, type, id);

	if (items) {
		items->flags |= flags;
		return 0;
	}
	if (type == V4L2_EVENT_CTRL)
		control = v4l2ev_node_find_control(node, id);
	if (control && control->flags & (V4L2_CTRL_FLAG_WRITE_ONLY |
					 V4L2_CTRL_FLAG_EXECUTE_ON_WRITE))
		flags |= FOLLOW_MOMENTARY;
	if (control && ctrl_position(id))
		flags |= FOLLOW_MOTOR;

	items = reallocarray(list->items, list->count + 1, sizeof(*items));
	if (!items)
		return out_of_memory();
	list->items = items;
	items[list->count++] = (struct interest){ type, id, flags };
	return 0;
}

static enum interest_touch touch_of(const struct interest_list *list,
				    uint32_t id)
{
	const struct interest *interest =
		interest_find(list, V4L2_EVENT_CTRL, id);

	return interest ? interest->touch : TOUCH_NONE;
}

bool interest_is_bystander(const struct interest_list *list, uint32_t id)
{
	const enum interest_touch touch = touch_of(list, id);

	/* Autofocus moves the lens. */
	if (id == V4L2_CID_FOCUS_AUTO)
		return !touch && !touch_of(list, V4L2_CID_FOCUS_ABSOLUTE);
	if (id != V4L2_CID_PRIVACY && !ctrl_position(id))
		return false;

	/* A camera that has panned reports its tilt as well. */
	return !touch || (touch == TOUCH_REPEATS &&
			  touch_of(list, ctrl_partner(id)) == TOUCH_CHANGES);
}

/*
 * uvcvideo reports a slave, with the camera's last choice, before the master
 * that was turned off. If the call set the slave too, it can come after.
 */
void interest_track_mode(struct interest_list *list,
			 struct v4l2ev_record *event)
{
	const uint32_t id = field_integer(event, FIELD_id, 0);
	struct interest *own = interest_find(list, V4L2_EVENT_CTRL, id);
	const struct interest *master =
		interest_find(list, V4L2_EVENT_CTRL, ctrl_master(id));

	if (own)
		own->made_manual = field_integer(event, FIELD_value, -1) ==
				   ctrl_manual_value(id);
	if (master && master->made_manual &&
	    !(field_integer(event, FIELD_previous_flags, 0) &
	      V4L2_CTRL_FLAG_VOLATILE))
		field_set(event, FIELD_previous_flags, NULL);
}

void interest_rewind(struct interest_list *list)
{
	for (size_t i = 0; i < list->count; i++)
		list->items[i].made_manual = false;
}
