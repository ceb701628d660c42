/* SPDX-License-Identifier: MIT */
/* Controls in the kernel's own terms, and the way from there to ours. */
#ifndef LIB_DEVICE_CONTROL_H
#define LIB_DEVICE_CONTROL_H

#include "common/payload.h"
#include "device/device.h"

/* One of a menu's items, in a form that can be copied byte by byte. */
struct menu_entry {
	uint32_t index;
	char label[36];
};

static inline bool control_is_menu(uint32_t type)
{
	return type == V4L2_CTRL_TYPE_MENU ||
	       type == V4L2_CTRL_TYPE_INTEGER_MENU;
}

static inline bool control_is_readable(uint32_t type, uint32_t flags)
{
	return type != V4L2_CTRL_TYPE_BUTTON &&
	       type != V4L2_CTRL_TYPE_CTRL_CLASS &&
	       !(flags & V4L2_CTRL_FLAG_WRITE_ONLY);
}

/* @id may carry the V4L2_CTRL_FLAG_NEXT_* flags. */
int control_query(const struct v4l2ev_device *device, uint32_t id,
		  struct v4l2_query_ext_ctrl *query);

/* Fill @control, whose title then points into @query; no menu, no value. */
void control_from_query(const struct v4l2_query_ext_ctrl *query,
			struct v4l2ev_control *control);

/* The caller frees payload->data. Updates @query if an array was resized. */
int control_read(const struct v4l2ev_device *device,
		 struct v4l2_query_ext_ctrl *query, struct payload *payload);

/* The same, as a value to be released by free(). */
int control_read_value(const struct v4l2ev_device *device,
		       struct v4l2_query_ext_ctrl *query,
		       struct v4l2ev_value **value);

/* The caller frees *@entries. */
int menu_read(const struct v4l2ev_device *device,
	      const struct v4l2_query_ext_ctrl *query,
	      struct menu_entry **entries, size_t *count);
int menu_store(struct v4l2ev_node *node, const struct v4l2ev_control *control,
	       const struct menu_entry *entries, size_t count);

/* The result is the caller's to free. */
int payload_to_value(const struct v4l2_query_ext_ctrl *query, const void *data,
		     size_t size, struct v4l2ev_value **value);

#endif
