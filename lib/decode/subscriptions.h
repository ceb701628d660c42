/* SPDX-License-Identifier: MIT */
/*
 * What there is to subscribe to on a node. These rules use the public interface
 * alone, so that the tool shares them without an exported symbol.
 */
#ifndef LIB_DECODE_SUBSCRIPTIONS_H
#define LIB_DECODE_SUBSCRIPTIONS_H

#include "common/kernel.h"
#include "v4l2ev.h"

/* Whether @type has this meaning on @node, and subscribing disturbs no one. */
static inline bool subscription_is_safe(const struct v4l2ev_node *node,
					const struct v4l2ev_type *type)
{
	const char *driver = v4l2ev_node_get_info(node)->driver;

	return v4l2ev_type_find(type->type, driver) == type &&
	       !(type->flags & V4L2EV_TYPE_INTRUSIVE);
}

/* Walk the ids that events of @type have on @node. False past the last. */
static inline bool subscription_get_id(const struct v4l2ev_node *node,
				       uint32_t type, size_t index,
				       uint32_t *id)
{
	if (type == V4L2_EVENT_CTRL) {
		const struct v4l2ev_control *control =
			v4l2ev_node_get_control(node, index);

		*id = control ? control->id : 0;
		return control;
	}

	/* A decoder has no inputs, yet announces its new format with id 0. */
	*id = (uint32_t)index;
	return !index || (type == V4L2_EVENT_SOURCE_CHANGE &&
			  index < v4l2ev_node_get_info(node)->port_count);
}

#endif
