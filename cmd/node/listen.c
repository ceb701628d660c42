// SPDX-License-Identifier: MIT
#include <errno.h>
#include <stdlib.h>
#include <sys/ioctl.h>

#include "base/clock.h"
#include "common/fields.h"
#include "common/kernel.h"
#include "node/listen.h"

/* Ends the reading where a faulty driver's queue or clock would not. */
#define READS_MAX 1024

static int take_initial(struct v4l2ev_device *device, listen_take_fn *take,
			void *context)
{
	const uint64_t subscribed = clock_now();
	struct v4l2ev_event event;

	for (int i = 0; i < READS_MAX; i++) {
		int err = v4l2ev_device_read(device, &event);

		if (err)
			return err == -ENODEV ? err : 0;
		err = take(context, &event);
		if (err || event.flags & V4L2EV_EVENT_INITIAL ||
		    event.timestamp > subscribed)
			return err;
	}
	return 0;
}

int listen_subscribe(struct v4l2ev_device *device, uint32_t type, uint32_t id,
		     listen_take_fn *take, void *context, int *refusal)
{
	*refusal = v4l2ev_device_subscribe(
		device, type, id, take ? V4L2_EVENT_SUB_FL_SEND_INITIAL : 0);
	if (*refusal)
		return *refusal == -ENODEV ? -ENODEV : 0;
	return take ? take_initial(device, take, context) : 0;
}

int listen_decode(struct v4l2ev_device *device, struct v4l2ev_node *node,
		  const struct v4l2ev_event *event,
		  struct v4l2ev_record *record)
{
	void *details = NULL;
	size_t size = 0;
	int err = v4l2ev_device_inquire(device, event, &details, &size);

	/* What the driver will not tell is left out of the record. */
	if (err != -ENODEV)
		err = v4l2ev_node_decode(node, event, details, size, record);
	free(details);
	return err;
}

int listen_yield(const struct v4l2ev_device *device)
{
	uint32_t priority = V4L2_PRIORITY_BACKGROUND;

	/* A sub-device has no priorities. */
	if (ioctl(v4l2ev_device_get_fd(device), VIDIOC_S_PRIORITY, &priority) &&
	    errno == EBUSY)
		return -EBUSY;
	return 0;
}

int listen_open(const struct v4l2ev_location *location, uint32_t flags,
		struct v4l2ev_device **device)
{
	const int err = v4l2ev_device_open(location->path, flags, device);

	if (!err)
		listen_yield(*device);
	return err;
}

int listen_read_named(struct v4l2ev_device *device, struct v4l2ev_node *node,
		      const struct choice *choice, struct v4l2ev_record *record)
{
	struct v4l2ev_value *value;
	int err;

	if (!choice->exact || choice->type != V4L2_EVENT_CTRL ||
	    !control_read_has_effect(choice->id))
		return 0;
	err = v4l2ev_device_get_control(device, choice->id, &value);
	if (err)
		return err == -ENODEV ? err : 0;

	err = field_set(record, FIELD_value, value);
	free(value);
	return err ? err : v4l2ev_node_update(node, record);
}
