// SPDX-License-Identifier: MIT
/* Reading a control's menu. */
#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "device/control.h"
#include "model/node.h"

/* Each index costs an ioctl, so a nonsensical maximum must not be believed. */
#define MAX_MENU_SPAN 4096

static int read_entry(const struct v4l2ev_device *device,
		      const struct v4l2_query_ext_ctrl *query, uint32_t index,
		      struct menu_entry *entry)
{
	struct v4l2_querymenu item = { .id = query->id, .index = index };
	const int err = device_ioctl(device, VIDIOC_QUERYMENU, &item);

	if (err)
		return err;

	entry->index = index;
	if (query->type == V4L2_CTRL_TYPE_INTEGER_MENU)
		snprintf(entry->label, sizeof(entry->label), "%" PRId64,
			 (int64_t)item.value);
	else
		memcpy(entry->label, item.name, sizeof(item.name));
	return 0;
}

int menu_read(const struct v4l2ev_device *device,
	      const struct v4l2_query_ext_ctrl *query,
	      struct menu_entry **entries, size_t *count)
{
	struct menu_entry *found;
	size_t span, used = 0;

	if (query->minimum < 0 || query->maximum < query->minimum)
		span = 0;
	else if (query->maximum - query->minimum >= MAX_MENU_SPAN)
		span = MAX_MENU_SPAN;
	else
		span = (size_t)(query->maximum - query->minimum) + 1;

	found = calloc(span + 1, sizeof(*found));
	if (!found)
		return -ENOMEM;

	/* An index that is refused is a hole. */
	for (size_t i = 0; i < span; i++) {
		const int err = read_entry(
			device, query, (uint32_t)query->minimum + (uint32_t)i,
			&found[used]);

		if (err == -ENODEV) {
			free(found);
			return err;
		}
		if (!err)
			used++;
	}

	*entries = found;
	*count = used;
	return 0;
}

int menu_store(struct v4l2ev_node *node, const struct v4l2ev_control *control,
	       const struct menu_entry *entries, size_t count)
{
	struct v4l2ev_menu_item *items = calloc(count + 1, sizeof(*items));
	int err;

	if (!items)
		return -ENOMEM;

	for (size_t i = 0; i < count; i++) {
		items[i].index = entries[i].index;
		items[i].label = entries[i].label;
	}

	err = node_set_menu(node, control, items, count);
	free(items);
	return err;
}
