// SPDX-License-Identifier: MIT
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "common/chars.h"
#include "common/payload.h"
#include "model/value.h"

/* A caller's buffer, and the length of all that was meant for it. */
struct sink {
	char *buffer;
	size_t size;
	size_t length;
};

size_t value_payload_size(const struct v4l2ev_value *value)
{
	switch (value->kind) {
	case V4L2EV_VALUE_TEXT:
		return strlen(value->as.text) + 1;
	case V4L2EV_VALUE_ARRAY:
	case V4L2EV_VALUE_RECT:
		return value->as.array.count * sizeof(int64_t);
	case V4L2EV_VALUE_BYTES:
		return value->as.bytes.size;
	default:
		return 0;
	}
}

static const void *get_payload(const struct v4l2ev_value *value)
{
	if (value->kind == V4L2EV_VALUE_TEXT)
		return value->as.text;
	if (value->kind == V4L2EV_VALUE_ARRAY ||
	    value->kind == V4L2EV_VALUE_RECT)
		return value->as.array.elements;
	return value->as.bytes.data;
}

void value_move_payload(struct v4l2ev_value *value, void *storage)
{
	size_t size = value_payload_size(value);

	if (size && storage)
		memmove(storage, get_payload(value), size);

	if (value->kind == V4L2EV_VALUE_TEXT)
		value->as.text = storage;
	else if (value->kind == V4L2EV_VALUE_ARRAY ||
		 value->kind == V4L2EV_VALUE_RECT)
		value->as.array.elements = storage;
	else if (value->kind == V4L2EV_VALUE_BYTES)
		value->as.bytes.data = storage;
}

bool v4l2ev_value_equal(const struct v4l2ev_value *a,
			const struct v4l2ev_value *b)
{
	size_t size;

	if (a->kind != b->kind)
		return false;

	switch (a->kind) {
	case V4L2EV_VALUE_BOOLEAN:
	case V4L2EV_VALUE_INTEGER:
		return a->as.integer == b->as.integer;
	case V4L2EV_VALUE_REAL:
		return a->as.real == b->as.real;
	case V4L2EV_VALUE_BITS:
		return a->as.bits.mask == b->as.bits.mask;
	case V4L2EV_VALUE_AREA:
		return a->as.area.width == b->as.area.width &&
		       a->as.area.height == b->as.area.height;
	default:
		size = value_payload_size(a);
		return size == value_payload_size(b) &&
		       (!size || !memcmp(get_payload(a), get_payload(b), size));
	}
}

int v4l2ev_value_copy(const struct v4l2ev_value *value,
		      struct v4l2ev_value **copy)
{
	struct v4l2ev_value *block;

	block = malloc(sizeof(*block) + value_payload_size(value));
	if (!block)
		return -ENOMEM;

	*block = *value;
	value_move_payload(block, block + 1);
	*copy = block;
	return 0;
}

static void put(struct sink *sink, const char *text, size_t length)
{
	if (sink->length < sink->size) {
		size_t room = sink->size - sink->length;

		memcpy(sink->buffer + sink->length, text,
		       length < room ? length : room);
	}
	sink->length += length;
}

static void put_text(struct sink *sink, const char *text)
{
	put(sink, text, strlen(text));
}

static void put_integer(struct sink *sink, int64_t integer)
{
	char digits[NUMBER_SIZE];

	put(sink, digits, format_integer(integer, digits));
}

static void put_comma(struct sink *sink)
{
	if (sink->length)
		put_text(sink, ",");
}

static void put_rect(struct sink *sink, const int64_t *rect)
{
	put_integer(sink, rect[RECT_WIDTH]);
	put_text(sink, "x");
	put_integer(sink, rect[RECT_HEIGHT]);
	put_text(sink, "@");
	put_integer(sink, rect[RECT_LEFT]);
	put_text(sink, ",");
	put_integer(sink, rect[RECT_TOP]);
}

static void put_value(struct sink *sink, const struct v4l2ev_value *value)
{
	char scratch[NUMBER_SIZE];

	switch (value->kind) {
	case V4L2EV_VALUE_NONE:
		break;
	case V4L2EV_VALUE_BOOLEAN:
		put_text(sink, value->as.integer ? "true" : "false");
		break;
	case V4L2EV_VALUE_INTEGER:
		put_integer(sink, value->as.integer);
		break;
	case V4L2EV_VALUE_REAL:
		put(sink, scratch, format_real(value->as.real, scratch));
		break;
	case V4L2EV_VALUE_TEXT:
		put_text(sink, value->as.text);
		break;
	case V4L2EV_VALUE_BITS:
		for (uint32_t mask = value->as.bits.mask; mask;) {
			put_comma(sink);
			put_text(sink,
				 take_bit_name(&mask, value->as.bits.names,
					       scratch));
		}
		break;
	case V4L2EV_VALUE_ARRAY:
		for (size_t i = 0; i < value->as.array.count; i++) {
			put_comma(sink);
			put_integer(sink, value->as.array.elements[i]);
		}
		break;
	case V4L2EV_VALUE_RECT:
		put_rect(sink, value->as.array.elements);
		break;
	case V4L2EV_VALUE_AREA:
		put_integer(sink, value->as.area.width);
		put_text(sink, "x");
		put_integer(sink, value->as.area.height);
		break;
	case V4L2EV_VALUE_BYTES:
		for (size_t i = 0; i < value->as.bytes.size; i++) {
			scratch[0] = hex_digit(value->as.bytes.data[i] >> 4);
			scratch[1] = hex_digit(value->as.bytes.data[i]);
			put(sink, scratch, 2);
		}
		break;
	}
}

size_t v4l2ev_value_format(const struct v4l2ev_value *value, char *buffer,
			   size_t size)
{
	struct sink sink = { buffer, size, 0 };

	put_value(&sink, value);
	if (size)
		buffer[sink.length < size ? sink.length : size - 1] = '\0';
	return sink.length;
}
