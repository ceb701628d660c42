// SPDX-License-Identifier: MIT
/* From a control's bytes, as the kernel lays them out, to a value. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "device/control.h"

static int array_to_value(uint32_t type, const uint8_t *data, size_t count,
			  struct v4l2ev_value **value)
{
	const size_t size = payload_number_size(type);
	struct {
		struct v4l2ev_value value;
		int64_t elements[];
	} *block = malloc(sizeof(*block) + count * sizeof(int64_t));

	if (!block)
		return -ENOMEM;

	for (size_t i = 0; i < count; i++)
		block->elements[i] = payload_get_number(type, data + i * size);

	block->value = (struct v4l2ev_value){
		.kind = V4L2EV_VALUE_ARRAY,
		.as.array = { block->elements, count },
	};
	*value = &block->value;
	return 0;
}

int payload_to_value(const struct v4l2_query_ext_ctrl *query, const void *data,
		     size_t size, struct v4l2ev_value **value)
{
	const size_t element = payload_number_size(query->type);
	const bool single = query->nr_of_dims == 0;
	struct v4l2ev_value view = { .kind = V4L2EV_VALUE_BYTES,
				     .as.bytes = { data, size } };
	int64_t elements[RECT_SIZE];
	struct v4l2_area area;

	if (element && !single)
		return array_to_value(query->type, data, size / element, value);

	if (element && size >= element) {
		view.kind = V4L2EV_VALUE_INTEGER;
		view.as.integer = payload_get_number(query->type, data);
	} else if (single && query->type == V4L2_CTRL_TYPE_STRING &&
		   memchr(data, '\0', size)) {
		view.kind = V4L2EV_VALUE_TEXT;
		view.as.text = data;
	} else if (single && query->type == V4L2_CTRL_TYPE_AREA &&
		   size == sizeof(area)) {
		memcpy(&area, data, sizeof(area));
		view.kind = V4L2EV_VALUE_AREA;
		view.as.area.width = area.width;
		view.as.area.height = area.height;
	} else if (single) {
		payload_get_rect(query->type, &view, elements);
	}
	return v4l2ev_value_copy(&view, value);
}
