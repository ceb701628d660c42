/* SPDX-License-Identifier: MIT */
/* How a node is built, by describing a device or by reading a recording. */
#ifndef LIB_MODEL_NODE_H
#define LIB_MODEL_NODE_H

#include "v4l2ev.h"

/* All of these copy what they are given. NULL text in @info counts as "". */
int node_new(const struct v4l2ev_node_info *info, struct v4l2ev_node **node);

/* Name the next input; info.port_count grows to hold it. */
int node_add_input(struct v4l2ev_node *node, const char *name);
const char *node_get_input(const struct v4l2ev_node *node, uint32_t index);

/*
 * Without a name the control gets one from its title, and the reverse. -EEXIST
 * if its id is taken.
 */
int node_add_control(struct v4l2ev_node *node,
		     const struct v4l2ev_control *control);

/*
 * @format replaces that of the same queue, or pad and stream, and goes last.
 * Setting them in this order thus repeats what one pad's did to another's.
 */
#define NODE_MAX_FORMATS 64
int node_add_format(struct v4l2ev_node *node,
		    const struct v4l2ev_record *format);
void node_clear_formats(struct v4l2ev_node *node);

void node_select_input(struct v4l2ev_node *node, int32_t input);

size_t node_count_controls(const struct v4l2ev_node *node);

/* @control is one of @node's own. */
int node_set_value(struct v4l2ev_node *node,
		   const struct v4l2ev_control *control,
		   const struct v4l2ev_value *value);
int node_set_menu(struct v4l2ev_node *node,
		  const struct v4l2ev_control *control,
		  const struct v4l2ev_menu_item *menu, size_t count);

/* Take the flags, range and dimensions of @from. */
void node_set_limits(struct v4l2ev_node *node,
		     const struct v4l2ev_control *control,
		     const struct v4l2ev_control *from);

#endif
