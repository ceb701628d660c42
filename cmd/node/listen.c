// SPDX-License-Identifier: MIT
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>

#include "base/clock.h"
#include "common/fields.h"
#include "common/kernel.h"
#include "device/control.h"
#include "node/listen.h"
#include "text/field.h"

/* A limit for a faulty driver, whose queue never runs empty. */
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

bool listen_can_poll(const struct v4l2ev_control *control)
{
	return control->type &&
	       control_is_readable(control->type, control->flags) &&
	       !control_read_has_effect(control->id);
}

static void set_limits(struct v4l2ev_event *event,
		       const struct v4l2ev_control *control)
{
	struct v4l2_event_ctrl ctrl;

	memcpy(&ctrl, event->data, sizeof(ctrl));
	ctrl.flags = control->flags;
	ctrl.minimum = (int32_t)control->minimum;
	ctrl.maximum = (int32_t)control->maximum;
	ctrl.step = (int32_t)control->step;
	ctrl.default_value = (int32_t)control->default_value;
	memcpy(event->data, &ctrl, sizeof(ctrl));
}

void listen_make_event(const struct v4l2ev_control *control,
		       const struct v4l2ev_value *value,
		       struct v4l2ev_event *event)
{
	const int64_t integer =
		value->kind == V4L2EV_VALUE_INTEGER ? value->as.integer : 0;
	struct v4l2_event_ctrl ctrl = { .changes = V4L2_EVENT_CTRL_CH_VALUE,
					.type = control->type,
					.flags = control->flags };

	if (control->type == V4L2_CTRL_TYPE_INTEGER64)
		ctrl.value64 = integer;
	else
		ctrl.value = (int32_t)integer;

	*event = (struct v4l2ev_event){ .timestamp = clock_now(),
					.type = V4L2_EVENT_CTRL,
					.id = control->id,
					.flags = EVENT_POLLED };
	memcpy(event->data, &ctrl, sizeof(ctrl));
}

int listen_to_record(struct v4l2ev_node *node, const struct v4l2ev_event *event,
		     const void *details, size_t size,
		     struct v4l2ev_record *record)
{
	struct v4l2ev_event filled;
	int err;

	if (!(event->flags & EVENT_POLLED))
		return v4l2ev_node_decode(node, event, details, size, record);

	/* Only the value was read. The rest is as the last event left it. */
	filled = *event;
	if (event->type == V4L2_EVENT_CTRL)
		set_limits(&filled, v4l2ev_node_find_control(node, event->id));

	err = v4l2ev_node_decode(node, &filled, details, size, record);
	if (!err)
		err = field_set(record, FIELD_sequence, NULL);
	if (!err)
		err = field_set(record, FIELD_pending, NULL);
	if (!err)
		err = field_set_flag(record, FIELD_polled,
				     !(event->flags & V4L2EV_EVENT_INITIAL));
	return err;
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
		err = listen_to_record(node, event, details, size, record);
	free(details);
	return err;
}

/* A sub-device has no priorities. */
static bool is_recording(int fd)
{
	uint32_t highest;

	return !ioctl(fd, VIDIOC_G_PRIORITY, &highest) &&
	       highest == V4L2_PRIORITY_RECORD;
}

int listen_lower_priority(const struct v4l2ev_device *device)
{
	const int fd = v4l2ev_device_get_fd(device);
	uint32_t priority = V4L2_PRIORITY_BACKGROUND;

	/* A handle that has given its priority up already is refused too. */
	if (is_recording(fd) ||
	    (ioctl(fd, VIDIOC_S_PRIORITY, &priority) && is_recording(fd)))
		return -EBUSY;
	return 0;
}

int listen_open(const struct v4l2ev_location *location, uint32_t flags,
		struct v4l2ev_device **device)
{
	const int err = v4l2ev_device_open(location->path, flags, device);

	if (!err)
		listen_lower_priority(*device);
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
