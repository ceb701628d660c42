// SPDX-License-Identifier: MIT
#include <errno.h>
#include <stddef.h>
#include <stdlib.h>
#include <string.h>

#include "common/payload.h"

const char *const payload_rect_keys[] = { "left", "top", "width", "height" };

union number {
	uint8_t u8;
	uint16_t u16;
	uint32_t u32;
	int32_t s32;
	int64_t s64;
};

size_t payload_number_size(uint32_t type)
{
	switch (type) {
	case V4L2_CTRL_TYPE_U8:
		return sizeof(uint8_t);
	case V4L2_CTRL_TYPE_U16:
		return sizeof(uint16_t);
	case V4L2_CTRL_TYPE_INTEGER:
	case V4L2_CTRL_TYPE_BOOLEAN:
	case V4L2_CTRL_TYPE_MENU:
	case V4L2_CTRL_TYPE_INTEGER_MENU:
	case V4L2_CTRL_TYPE_BITMASK:
	case V4L2_CTRL_TYPE_U32:
		return sizeof(uint32_t);
	case V4L2_CTRL_TYPE_INTEGER64:
		return sizeof(int64_t);
	default:
		return 0;
	}
}

int64_t payload_get_number(uint32_t type, const void *data)
{
	union number number = { .s64 = 0 };

	memcpy(&number, data, payload_number_size(type));
	switch (type) {
	case V4L2_CTRL_TYPE_U8:
		return number.u8;
	case V4L2_CTRL_TYPE_U16:
		return number.u16;
	case V4L2_CTRL_TYPE_U32:
	case V4L2_CTRL_TYPE_BITMASK:
		return number.u32;
	case V4L2_CTRL_TYPE_INTEGER64:
		return number.s64;
	default:
		return number.s32;
	}
}

/* False if @integer does not fit. */
static bool put_number(uint32_t type, int64_t integer, void *data)
{
	const size_t size = payload_number_size(type);
	union number number = { .s64 = integer };

	if (size == sizeof(uint8_t))
		number.u8 = (uint8_t)integer;
	else if (size == sizeof(uint16_t))
		number.u16 = (uint16_t)integer;
	else if (size == sizeof(uint32_t))
		number.u32 = (uint32_t)integer;

	memcpy(data, &number, size);
	return payload_get_number(type, data) == integer;
}

bool payload_number_fits(uint32_t type, int64_t integer)
{
	union number number;

	return put_number(type, integer, &number);
}

/* The kernel would silently cut an array that is too long. */
static bool size_fits(const struct v4l2_query_ext_ctrl *query, size_t size)
{
	if (!(query->flags & V4L2_CTRL_FLAG_DYNAMIC_ARRAY))
		return size == (size_t)query->elems * query->elem_size;

	return size && query->elem_size && size % query->elem_size == 0 &&
	       size / query->elem_size <= query->dims[0];
}

static int from_bytes(const void *data, size_t size, struct payload *payload)
{
	payload->data = malloc(size ? size : 1);
	if (!payload->data)
		return -ENOMEM;

	memcpy(payload->data, data, size);
	payload->size = size;
	return 0;
}

static int from_numbers(const struct v4l2_query_ext_ctrl *query,
			const int64_t *numbers, size_t count,
			struct payload *payload)
{
	const size_t size = payload_number_size(query->type);
	uint8_t *data;

	if (!size || !count ||
	    (query->nr_of_dims ? !size_fits(query, count * size) : count != 1))
		return -EINVAL;

	data = calloc(count, size);
	if (!data)
		return -ENOMEM;

	for (size_t i = 0; i < count; i++) {
		if (!put_number(query->type, numbers[i], data + i * size)) {
			free(data);
			return -EINVAL;
		}
	}

	*payload = (struct payload){ data, count * size };
	return 0;
}

bool payload_is_rect(const struct v4l2ev_value *value)
{
	if (value->kind != V4L2EV_VALUE_RECT ||
	    value->as.array.count != RECT_SIZE)
		return false;
	for (size_t i = 0; i < RECT_SIZE; i++)
		if (!payload_number_fits(i < RECT_WIDTH ?
						 V4L2_CTRL_TYPE_INTEGER :
						 V4L2_CTRL_TYPE_U32,
					 value->as.array.elements[i]))
			return false;
	return true;
}

bool payload_get_rect(uint32_t type, struct v4l2ev_value *value,
		      int64_t elements[RECT_SIZE])
{
	struct v4l2_rect rect;

	if (type != CTRL_TYPE_RECT || value->kind != V4L2EV_VALUE_BYTES ||
	    value->as.bytes.size != sizeof(rect))
		return false;

	memcpy(&rect, value->as.bytes.data, sizeof(rect));
	elements[RECT_LEFT] = rect.left;
	elements[RECT_TOP] = rect.top;
	elements[RECT_WIDTH] = rect.width;
	elements[RECT_HEIGHT] = rect.height;
	*value = (struct v4l2ev_value){ V4L2EV_VALUE_RECT,
					.as.array = { elements, RECT_SIZE } };
	return true;
}

static int from_rect(const int64_t *elements, struct payload *payload)
{
	const struct v4l2_rect rect = {
		(int32_t)elements[RECT_LEFT],
		(int32_t)elements[RECT_TOP],
		(uint32_t)elements[RECT_WIDTH],
		(uint32_t)elements[RECT_HEIGHT],
	};

	return from_bytes(&rect, sizeof(rect), payload);
}

int payload_from_value(const struct v4l2_query_ext_ctrl *query,
		       const struct v4l2ev_value *value,
		       struct payload *payload)
{
	const bool single = query->nr_of_dims == 0;
	const int32_t press = 1;
	struct v4l2_area area;

	if (query->type == V4L2_CTRL_TYPE_BUTTON)
		return from_bytes(&press, sizeof(press), payload);

	switch (value ? value->kind : V4L2EV_VALUE_NONE) {
	case V4L2EV_VALUE_BOOLEAN:
	case V4L2EV_VALUE_INTEGER:
		return from_numbers(query, &value->as.integer, 1, payload);
	case V4L2EV_VALUE_ARRAY:
		return from_numbers(query, value->as.array.elements,
				    value->as.array.count, payload);
	case V4L2EV_VALUE_TEXT:
		if (!single || query->type != V4L2_CTRL_TYPE_STRING ||
		    strlen(value->as.text) >= query->elem_size)
			return -EINVAL;
		return from_bytes(value->as.text, strlen(value->as.text) + 1,
				  payload);
	case V4L2EV_VALUE_AREA:
		if (!single || query->type != V4L2_CTRL_TYPE_AREA)
			return -EINVAL;
		area.width = value->as.area.width;
		area.height = value->as.area.height;
		return from_bytes(&area, sizeof(area), payload);
	case V4L2EV_VALUE_RECT:
		if (!single || query->type != CTRL_TYPE_RECT ||
		    !payload_is_rect(value))
			return -EINVAL;
		return from_rect(value->as.array.elements, payload);
	case V4L2EV_VALUE_BYTES:
		if (!(query->flags & V4L2_CTRL_FLAG_HAS_PAYLOAD) ||
		    !size_fits(query, value->as.bytes.size))
			return -EINVAL;
		return from_bytes(value->as.bytes.data, value->as.bytes.size,
				  payload);
	default:
		return -EINVAL;
	}
}

/* The structure is packed, so its members cannot be pointed to. */
void *payload_place(struct v4l2_ext_control *control)
{
	return (char *)control + offsetof(struct v4l2_ext_control, value64);
}

bool payload_pack(const struct v4l2_query_ext_ctrl *query,
		  const struct payload *payload,
		  struct v4l2_ext_control *control)
{
	*control = (struct v4l2_ext_control){ .id = query->id };
	if (!(query->flags & V4L2_CTRL_FLAG_HAS_PAYLOAD)) {
		memcpy(payload_place(control), payload->data, payload->size);
		return false;
	}

	control->size = (uint32_t)payload->size;
	control->ptr = payload->data;
	return true;
}
