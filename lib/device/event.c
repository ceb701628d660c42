// SPDX-License-Identifier: MIT
/* Subscribing to a device's events, and reading them. */
#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>

#include "common/util.h"
#include "device/device.h"

int v4l2ev_device_subscribe(struct v4l2ev_device *device, uint32_t type,
			    uint32_t id, uint32_t flags)
{
	struct v4l2_event_subscription subscription = { .type = type,
							.id = id,
							.flags = flags };
	struct awaited_initial *awaited;
	int err;

	if (!(flags & V4L2_EVENT_SUB_FL_SEND_INITIAL))
		return device_ioctl(device, VIDIOC_SUBSCRIBE_EVENT,
				    &subscription);

	awaited = reallocarray(device->awaited, device->awaited_count + 1,
			       sizeof(*awaited));
	if (!awaited)
		return -ENOMEM;
	device->awaited = awaited;

	/* The kernel does not mark an initial event, but queues it just now. */
	awaited += device->awaited_count;
	awaited->type = type;
	awaited->id = id;
	awaited->from = clock_now();
	err = device_ioctl(device, VIDIOC_SUBSCRIBE_EVENT, &subscription);
	awaited->to = clock_now();

	if (!err)
		device->awaited_count++;
	device_drop_cache(device);
	return err;
}

int v4l2ev_device_unsubscribe(struct v4l2ev_device *device, uint32_t type,
			      uint32_t id)
{
	struct v4l2_event_subscription subscription = { .type = type,
							.id = id };

	return device_ioctl(device, VIDIOC_UNSUBSCRIBE_EVENT, &subscription);
}

int v4l2ev_device_unsubscribe_all(struct v4l2ev_device *device)
{
	return v4l2ev_device_unsubscribe(device, V4L2_EVENT_ALL, 0);
}

/* Also forgets the initial events that would have come before @event. */
static bool claim_initial(struct v4l2ev_device *device,
			  const struct v4l2ev_event *event)
{
	bool initial = false;
	size_t kept = 0;

	for (size_t i = 0; i < device->awaited_count; i++) {
		const struct awaited_initial *awaited = &device->awaited[i];

		if (event->timestamp > awaited->to)
			continue;

		if (!initial && event->timestamp >= awaited->from &&
		    event->type == awaited->type && event->id == awaited->id)
			initial = true;
		else
			device->awaited[kept++] = *awaited;
	}

	device->awaited_count = kept;
	return initial;
}

static bool would_block(int fd)
{
	struct pollfd events = { .fd = fd, .events = POLLPRI };

	return !(fcntl(fd, F_GETFL) & O_NONBLOCK) &&
	       (poll(&events, 1, 0) <= 0 || !(events.revents & POLLPRI));
}

int v4l2ev_device_read(struct v4l2ev_device *device, struct v4l2ev_event *event)
{
	struct v4l2_event raw = { 0 };
	int err;

	if (device->adopted && would_block(device->fd))
		return -EAGAIN;
	err = device_ioctl(device, VIDIOC_DQEVENT, &raw);
	if (err)
		return err == -ENOENT ? -EAGAIN : err;

	event->timestamp =
		timespec_to_ns(&raw.timestamp) + device->clock_offset;
	event->type = raw.type;
	event->id = raw.id;
	event->sequence = raw.sequence;
	event->pending = raw.pending;
	memcpy(event->data, raw.u.data, sizeof(event->data));

	/* Dropped events are numbered too; unsigned arithmetic spans a wrap. */
	event->lost = device->sequence_known ?
			      raw.sequence - device->next_sequence :
			      0;
	device->sequence_known = true;
	device->next_sequence = raw.sequence + 1;

	event->flags = claim_initial(device, event) ? V4L2EV_EVENT_INITIAL : 0;
	return 0;
}
