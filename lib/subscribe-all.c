// SPDX-License-Identifier: MIT
#include <errno.h>

#include "decode/subscriptions.h"

/* Returns 1 if the driver accepts, and 0 if it does not have the event. */
static int subscribe(struct v4l2ev_device *device, struct v4l2ev_node *node,
		     uint32_t type, uint32_t id, uint32_t flags)
{
	/* v4l2loopback would send an initial event to every subscriber. */
	int err = v4l2ev_device_subscribe(device, type, id,
					  type == V4L2_EVENT_CTRL ? flags : 0);

	if (err)
		return err == -ENODEV || err == -ENOMEM ? err : 0;
	err = v4l2ev_node_add_subscription(node, type, id);
	return err ? err : 1;
}

int v4l2ev_device_subscribe_all(struct v4l2ev_device *device,
				struct v4l2ev_node *node, uint32_t flags)
{
	const struct v4l2ev_type *known;
	int count = 0;
	uint32_t id;

	for (size_t i = 0; (known = v4l2ev_type_get(i)); i++) {
		if (!subscription_is_safe(node, known))
			continue;
		for (size_t j = 0;
		     subscription_get_id(node, known->type, j, &id); j++) {
			const int result =
				subscribe(device, node, known->type, id, flags);

			if (result < 0)
				return result;
			count += result;
		}
	}
	return count;
}
