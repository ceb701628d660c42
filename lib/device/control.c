// SPDX-License-Identifier: MIT
/* Querying, reading and writing a device's controls. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "common/util.h"
#include "device/control.h"

/* How often an array is read again because it was resized meanwhile. */
#define READ_ATTEMPTS 4

int control_query(const struct v4l2ev_device *device, uint32_t id,
		  struct v4l2_query_ext_ctrl *query)
{
	int err;

	*query = (struct v4l2_query_ext_ctrl){ .id = id };
	err = device_ioctl(device, VIDIOC_QUERY_EXT_CTRL, query);

	query->name[sizeof(query->name) - 1] = '\0';
	if (query->nr_of_dims > ARRAY_SIZE(query->dims))
		query->nr_of_dims = ARRAY_SIZE(query->dims);
	return err;
}

void control_from_query(const struct v4l2_query_ext_ctrl *query,
			struct v4l2ev_control *control)
{
	*control = (struct v4l2ev_control){
		.id = query->id,
		.type = query->type,
		.flags = query->flags,
		.title = query->name,
		.minimum = query->minimum,
		.maximum = query->maximum,
		.step = (int64_t)query->step,
		.default_value = query->default_value,
		.dim_count = query->nr_of_dims,
	};
	memcpy(control->dims, query->dims, sizeof(control->dims));
}

/* Get or set one control, by @request. */
static int transfer(const struct v4l2ev_device *device, unsigned long request,
		    const struct v4l2_query_ext_ctrl *query,
		    struct payload *payload)
{
	struct v4l2_ext_control control;
	struct v4l2_ext_controls controls = { .count = 1,
					      .controls = &control };
	const bool by_pointer = payload_pack(query, payload, &control);
	const int err = device_ioctl(device, request, &controls);

	if (err)
		return err;

	if (!by_pointer)
		memcpy(payload->data, payload_place(&control), payload->size);
	else if (query->flags & V4L2_CTRL_FLAG_DYNAMIC_ARRAY &&
		 control.size < payload->size)
		payload->size = control.size;
	return 0;
}

static size_t largest_size(const struct v4l2_query_ext_ctrl *query)
{
	if (!(query->flags & V4L2_CTRL_FLAG_HAS_PAYLOAD))
		return query->type == V4L2_CTRL_TYPE_INTEGER64 ?
			       sizeof(int64_t) :
			       sizeof(int32_t);
	if (query->flags & V4L2_CTRL_FLAG_DYNAMIC_ARRAY)
		return (size_t)query->dims[0] * query->elem_size;
	return (size_t)query->elems * query->elem_size;
}

/* -ENOSPC if the size changed, which leaves @query with the new one. */
static int read_once(const struct v4l2ev_device *device,
		     struct v4l2_query_ext_ctrl *query, struct payload *payload)
{
	const size_t size = largest_size(query);
	int err;

	payload->size = size;
	payload->data = calloc(1, size ? size : 1);
	if (!payload->data)
		return -ENOMEM;

	err = transfer(device, VIDIOC_G_EXT_CTRLS, query, payload);

	/* An array that shrank silently fills only part of the buffer. */
	if (query->nr_of_dims && (!err || err == -ENOSPC)) {
		const int query_error = control_query(device, query->id, query);

		if (query_error)
			err = query_error;
		else if (largest_size(query) != size)
			err = -ENOSPC;
	}

	if (err) {
		free(payload->data);
		*payload = (struct payload){ 0 };
	}
	return err;
}

int control_read(const struct v4l2ev_device *device,
		 struct v4l2_query_ext_ctrl *query, struct payload *payload)
{
	int err = -ENOSPC;

	if (!control_is_readable(query->type, query->flags))
		return -EACCES;

	for (int i = 0; i < READ_ATTEMPTS && err == -ENOSPC; i++)
		err = read_once(device, query, payload);
	return err;
}

int control_read_value(const struct v4l2ev_device *device,
		       struct v4l2_query_ext_ctrl *query,
		       struct v4l2ev_value **value)
{
	struct payload payload;
	int err = control_read(device, query, &payload);

	if (err)
		return err;

	err = payload_to_value(query, payload.data, payload.size, value);
	free(payload.data);
	return err;
}

/* With a NEXT flag in @id, the kernel would answer for another control. */
static int query_exactly(const struct v4l2ev_device *device, uint32_t id,
			 struct v4l2_query_ext_ctrl *query)
{
	if (id & ~V4L2_CTRL_ID_MASK)
		return -EINVAL;
	return control_query(device, id, query);
}

int v4l2ev_device_get_control(struct v4l2ev_device *device, uint32_t id,
			      struct v4l2ev_value **value)
{
	struct v4l2_query_ext_ctrl query;
	const int err = query_exactly(device, id, &query);

	return err ? err : control_read_value(device, &query, value);
}

int v4l2ev_device_set_control(struct v4l2ev_device *device, uint32_t id,
			      const struct v4l2ev_value *value)
{
	struct v4l2_query_ext_ctrl query;
	struct payload payload;
	int err = query_exactly(device, id, &query);

	if (!err)
		err = payload_from_value(&query, value, &payload);
	if (err)
		return err;

	err = transfer(device, VIDIOC_S_EXT_CTRLS, &query, &payload);
	free(payload.data);
	return err;
}
