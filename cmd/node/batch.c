// SPDX-License-Identifier: MIT
#include "node/batch.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "common/payload.h"
#include "record/call.h"

int batch_ioctl_fd(int fd, unsigned long request, void *argument)
{
	return TEMP_FAILURE_RETRY(ioctl(fd, request, argument)) < 0 ? -errno :
								      0;
}

int batch_ioctl(struct v4l2ev_device *device, unsigned long request,
		void *argument)
{
	return batch_ioctl_fd(v4l2ev_device_get_fd(device), request, argument);
}

/* A capture driver keeps its own colours, unless the call has this flag. */
static bool ask_for_colours(unsigned long request, union call_argument *format)
{
	const uint32_t queue =
		request == VIDIOC_S_FMT ? format->format.type : 0;

	if (queue == V4L2_BUF_TYPE_VIDEO_CAPTURE)
		format->format.fmt.pix.flags |= V4L2_PIX_FMT_FLAG_SET_CSC;
	else if (queue == V4L2_BUF_TYPE_VIDEO_CAPTURE_MPLANE)
		format->format.fmt.pix_mp.flags |= V4L2_PIX_FMT_FLAG_SET_CSC;
	else if (request == VIDIOC_SUBDEV_S_FMT)
		format->pad_format.format.flags |= V4L2_MBUS_FRAMEFMT_SET_CSC;
	else
		return false;
	return true;
}

/*
 * Older versions of uvcvideo keep the camera for the handle that has set its
 * format, rate or input, until that frees its buffers. This one has none.
 */
static void release_camera(struct v4l2ev_device *device)
{
	struct v4l2_requestbuffers none = { .type = V4L2_BUF_TYPE_VIDEO_CAPTURE,
					    .memory = V4L2_MEMORY_MMAP };
	struct v4l2_capability capability;

	if (!batch_ioctl(device, VIDIOC_QUERYCAP, &capability) &&
	    !strcmp((const char *)capability.driver, "uvcvideo"))
		batch_ioctl(device, VIDIOC_REQBUFS, &none);
}

int batch_set(struct v4l2ev_device *device, unsigned long request,
	      const void *argument)
{
	const size_t size = _IOC_SIZE(request);
	union call_argument copy;
	int err;

	memcpy(&copy, argument, size);
	err = batch_ioctl(device, request, &copy);
	if (err)
		return err;

	if (memcmp(&copy, argument, size) != 0) {
		memcpy(&copy, argument, size);
		if (ask_for_colours(request, &copy))
			err = batch_ioctl(device, request, &copy);
	}
	release_camera(device);
	return err;
}

static int query_driver(int fd, const struct batch_item *item,
			struct v4l2_query_ext_ctrl *query)
{
	const int err = batch_ioctl_fd(fd, VIDIOC_QUERY_EXT_CTRL, query);

	/* With a NEXT flag in the id, the answer is about another control. */
	return !err && item->id & ~V4L2_CTRL_ID_MASK ? -EINVAL : err;
}

/* Describe a control that has just the room for @item's value. */
static void query_value(const struct batch_item *item,
			struct v4l2_query_ext_ctrl *query)
{
	const struct v4l2ev_value *value = item->value;
	const enum v4l2ev_value_kind kind =
		value ? value->kind : V4L2EV_VALUE_NONE;

	query->type = item->type;
	query->elems = 1;
	if (kind == V4L2EV_VALUE_TEXT) {
		query->type = V4L2_CTRL_TYPE_STRING;
		query->elem_size = strlen(value->as.text) + 1;
	} else if (kind == V4L2EV_VALUE_ARRAY) {
		query->nr_of_dims = 1;
		query->elems = value->as.array.count;
		query->elem_size = payload_number_size(query->type);
	} else if (kind == V4L2EV_VALUE_BYTES) {
		query->elem_size = value->as.bytes.size;
	}
	if (query->elem_size || query->type >= V4L2_CTRL_COMPOUND_TYPES)
		query->flags = V4L2_CTRL_FLAG_HAS_PAYLOAD;
}

/* A control that is given a size points to memory of its own. */
static int fill(int fd, bool as_is, const struct batch_item *item,
		struct v4l2_ext_control *control)
{
	const struct v4l2ev_value *value = item->value;
	struct v4l2_query_ext_ctrl query = { .id = item->id };
	struct payload payload;
	int err = 0;

	if (as_is)
		query_value(item, &query);
	else
		err = query_driver(fd, item, &query);
	if (!err)
		err = payload_from_value(&query, value, &payload);
	if (!err && (!payload_pack(&query, &payload, control) || !payload.size))
		free(payload.data);
	if (!as_is || err != -EINVAL)
		return err;

	control->id = item->id;
	if (value && value->kind == V4L2EV_VALUE_INTEGER) {
		control->value64 = value->as.integer;
		if (value->as.integer == (int32_t)value->as.integer)
			control->value = (int32_t)value->as.integer;
	}
	return 0;
}

static int write_controls(int fd, bool as_is, uint32_t which,
			  const struct batch_item *items, size_t count)
{
	struct v4l2_ext_control *list = calloc(count + 1, sizeof(*list));
	struct v4l2_ext_controls controls = { .which = which,
					      .count = (uint32_t)count,
					      .controls = list };
	void **payloads = calloc(count + 1, sizeof(void *));
	int err = list && payloads ? 0 : -ENOMEM;

	/* A driver that refuses a size puts its own in its place. */
	for (size_t i = 0; !err && i < count; i++) {
		err = fill(fd, as_is, &items[i], &list[i]);
		payloads[i] = list[i].size ? list[i].ptr : NULL;
	}
	if (!err)
		err = batch_ioctl_fd(fd, VIDIOC_S_EXT_CTRLS, &controls);

	for (size_t i = 0; payloads && i < count; i++)
		free(payloads[i]);
	free((void *)payloads);
	free(list);
	return err;
}

int batch_write(struct v4l2ev_device *device, const struct batch_item *items,
		size_t count)
{
	return write_controls(v4l2ev_device_get_fd(device), false,
			      V4L2_CTRL_WHICH_CUR_VAL, items, count);
}

int batch_write_as_is(int fd, uint32_t which, const struct batch_item *items,
		      size_t count)
{
	return write_controls(fd, true, which, items, count);
}
