// SPDX-License-Identifier: MIT
#include <errno.h>
#include <inttypes.h>
#include <json-c/json.h>
#include <linux/videodev2.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "common/chars.h"
#include "common/json-emit.h"
#include "common/payload.h"
#include "json/from-json.h"

/* How much of a bad value a message shows. */
#define SHOWN_LENGTH 40

struct member member_find(struct json_object *parent, const char *key,
			  struct failure *failure)
{
	struct member member = { parent, key, NULL, failure };
	struct json_object_iter each;

	if (json_object_object_get_ex(parent, key, &member.json))
		return member;

	json_object_object_foreachC(parent, each) {
		if (ascii_equal_nocase(each.key, key))
			member.json = each.val;
	}
	return member;
}

int member_refuse(const struct member *member, const char *expected)
{
	const char *shown = json_object_to_json_string_ext(
		member->json, JSON_C_TO_STRING_NOSLASHESCAPE);

	if (!shown)
		return -ENOMEM;
	return reader_fail(member->failure, -EBADMSG,
			   "\"%s\" must be %s, not %.*s%s", member->key,
			   expected, SHOWN_LENGTH, shown,
			   strlen(shown) > SHOWN_LENGTH ? "..." : "");
}

const char *json_get_text(struct json_object *json)
{
	const char *text;

	if (!json_object_is_type(json, json_type_string))
		return NULL;

	text = json_object_get_string(json);
	return strlen(text) == (size_t)json_object_get_string_len(json) ? text :
									  NULL;
}

static bool get_integer(struct json_object *json, int64_t *integer)
{
	const char *text;
	double real;

	switch (json_object_get_type(json)) {
	case json_type_int:
		*integer = json_object_get_int64(json);
		return true;
	case json_type_double:
		real = json_object_get_double(json);
		if (real != trunc(real) || fabs(real) >= JSON_EXACT_MAX)
			return false;
		*integer = (int64_t)real;
		return true;
	default:
		text = json_get_text(json);
		return text && !parse_signed(text, integer);
	}
}

int member_read_integer(const struct member *member, enum field_type type,
			int64_t *integer)
{
	char expected[64];
	int64_t number;

	if (!member->json)
		return 0;
	if (get_integer(member->json, &number) &&
	    number >= schema_minimum(type) && number <= schema_maximum(type)) {
		*integer = number;
		return 0;
	}

	if (type == HOLDS_INTEGER)
		return member_refuse(member, "an integer that fits in 64 bits");
	snprintf(expected, sizeof(expected), "an integer from 0 to %" PRId64,
		 schema_maximum(type));
	return member_refuse(member, expected);
}

int member_read_u32(const struct member *member, uint32_t *integer)
{
	int64_t wide = *integer;
	int err = member_read_integer(member, HOLDS_U32, &wide);

	*integer = (uint32_t)wide;
	return err;
}

/* The bytes are followed by a NUL, so that they can serve as text. */
static int read_bytes(const struct member *member, struct v4l2ev_value *value,
		      void **storage)
{
	const char *hex = json_get_text(member->json);
	size_t size = hex ? strlen(hex) / 2 : 0;
	uint8_t *data;

	if (!hex || hex[2 * size])
		return member_refuse(member, "pairs of hexadecimal digits");

	*storage = data = calloc(size + 1, 1);
	if (!data)
		return -ENOMEM;

	for (size_t i = 0; i < size; i++) {
		int high = hex_value(hex[2 * i]);
		int low = hex_value(hex[2 * i + 1]);

		if (high < 0 || low < 0)
			return member_refuse(member,
					     "pairs of hexadecimal digits");
		data[i] = (uint8_t)(high << 4 | low);
	}

	*value = (struct v4l2ev_value){ V4L2EV_VALUE_BYTES,
					.as.bytes = { data, size } };
	return 0;
}

/* Whether writing @exact, with its malformed bytes replaced, gives @text. */
static bool is_written_as(const char *exact, const char *text)
{
	while (*exact) {
		size_t length = utf8_length(exact);
		const char *written = length ? exact : UTF8_REPLACEMENT;
		size_t size = length ? length : strlen(UTF8_REPLACEMENT);

		if (strncmp(text, written, size))
			return false;
		text += size;
		exact += length ? length : 1;
	}
	return !*text;
}

/* Take the bytes that *@text stands for, unless it has been edited since. */
static int restore_text(const struct member *member, const char **text,
			void **storage)
{
	struct v4l2ev_value bytes;
	char key[V4L2EV_NAME_SIZE];
	struct member hex;
	int err;

	snprintf(key, sizeof(key), "%s" JSON_HEX_SUFFIX, member->key);
	hex = member_find(member->parent, key, member->failure);
	if (!hex.json)
		return 0;

	err = read_bytes(&hex, &bytes, storage);
	if (!err && *storage && is_written_as(*storage, *text))
		*text = *storage;
	return err;
}

int member_read_text(const struct member *member, const char **text,
		     void **storage)
{
	const char *string = json_get_text(member->json);
	size_t length;

	if (!member->json)
		return 0;
	if (!string)
		return member_refuse(member, "a string without NUL");

	for (const char *at = string; *at; at += length) {
		length = utf8_length(at);
		if (!length)
			return reader_fail(
				member->failure, -EBADMSG,
				"\"%s\" is not UTF-8; convert the file with iconv",
				member->key);
	}

	*text = string;
	if (strstr(string, UTF8_REPLACEMENT))
		return restore_text(member, text, storage);
	return 0;
}

static bool get_bit(struct json_object *json,
		    const struct v4l2ev_bit_name *names, uint32_t *mask)
{
	const char *text = json_get_text(json);
	int64_t number;

	for (; text && names->name; names++) {
		if (text_spells(text, names->name)) {
			*mask |= names->mask;
			return true;
		}
	}

	if (!get_integer(json, &number) || (uint64_t)number > UINT32_MAX)
		return false;
	*mask |= (uint32_t)number;
	return true;
}

int member_read_bits(const struct member *member,
		     const struct v4l2ev_bit_name *names, uint32_t *mask)
{
	bool listed = json_object_is_type(member->json, json_type_array);
	size_t count = listed ? json_object_array_length(member->json) : 1;
	struct member bit = *member;
	char expected[64];

	for (size_t i = 0; member->json && i < count; i++) {
		if (listed)
			bit.json = json_object_array_get_idx(member->json, i);
		if (get_bit(bit.json, names, mask))
			continue;

		if (!names->name)
			return member_refuse(&bit, "a number");
		snprintf(expected, sizeof(expected),
			 "a list of names such as \"%s\"", names->name);
		return member_refuse(&bit, expected);
	}
	return 0;
}

/* A word, or the digits of a number that stands in its place. */
static const char *get_word(struct json_object *json)
{
	const char *word = json_object_is_type(json, json_type_int) ?
				   json_object_get_string(json) :
				   json_get_text(json);

	return word ? word : "";
}

int member_read_type(const struct member *member, uint32_t *type)
{
	if (member->json && v4l2ev_type_parse(get_word(member->json), type))
		return member_refuse(member, "an event type such as \"ctrl\"");
	return 0;
}

int member_read_ctrl_type(const struct member *member, uint32_t *type)
{
	if (member->json && ctrl_type_parse(get_word(member->json), type))
		return member_refuse(member,
				     "a control type such as \"integer\"");
	return 0;
}

int member_read_signal(const struct member *member,
		       enum v4l2ev_signal_state *state)
{
	if (member->json && signal_state_parse(get_word(member->json), state))
		return member_refuse(
			member,
			"ok, no_signal, no_lock, out_of_range or unknown");
	return 0;
}

static int read_array(const struct member *member, struct v4l2ev_value *value,
		      void **storage)
{
	size_t count = json_object_array_length(member->json);
	int64_t *elements = calloc(count + 1, sizeof(*elements));
	struct member element = *member;

	*storage = elements;
	if (!elements)
		return -ENOMEM;

	for (size_t i = 0; i < count; i++) {
		element.json = json_object_array_get_idx(member->json, i);
		if (!get_integer(element.json, &elements[i]))
			return member_refuse(&element, "a list of integers");
	}

	*value = (struct v4l2ev_value){ V4L2EV_VALUE_ARRAY,
					.as.array = { elements, count } };
	return 0;
}

static int read_area(const struct member *member, struct v4l2ev_value *value)
{
	struct member width =
		member_find(member->json, "width", member->failure);
	struct member height =
		member_find(member->json, "height", member->failure);
	int err;

	if (!width.json || !height.json)
		return member_refuse(member, "an area, with width and height");

	*value = (struct v4l2ev_value){ V4L2EV_VALUE_AREA };
	err = member_read_u32(&width, &value->as.area.width);
	return err ? err : member_read_u32(&height, &value->as.area.height);
}

static int read_rect(const struct member *member, struct v4l2ev_value *value,
		     void **storage)
{
	int64_t *elements = calloc(RECT_SIZE, sizeof(*elements));
	bool whole = true;

	*storage = elements;
	if (!elements)
		return -ENOMEM;
	for (size_t i = 0; whole && i < RECT_SIZE; i++)
		whole = get_integer(member_find(member->json,
						payload_rect_keys[i],
						member->failure)
					    .json,
				    &elements[i]);

	*value = (struct v4l2ev_value){ V4L2EV_VALUE_RECT,
					.as.array = { elements, RECT_SIZE } };
	if (!whole || !payload_is_rect(value))
		return member_refuse(
			member, "a rect, with left, top, width and height");
	return 0;
}

/* Without the control's type, only what a writer had to quote is a number. */
static bool is_quoted_number(struct json_object *json, uint32_t ctrl_type)
{
	const char *text = json_object_get_string(json);
	int64_t number;

	if (ctrl_type == V4L2_CTRL_TYPE_STRING || !get_integer(json, &number))
		return false;
	return ctrl_type ||
	       (text[text[0] == '-'] > '0' &&
		(number > JSON_EXACT_MAX || number < -JSON_EXACT_MAX));
}

int member_read_control(const struct member *member, uint32_t ctrl_type,
			struct v4l2ev_value *value, void **storage)
{
	switch (json_object_get_type(member->json)) {
	case json_type_array:
		return read_array(member, value, storage);
	case json_type_object:
		if (member_find(member->json, "left", member->failure).json ||
		    member_find(member->json, "top", member->failure).json)
			return read_rect(member, value, storage);
		return read_area(member, value);
	case json_type_boolean:
		value->kind = V4L2EV_VALUE_INTEGER;
		value->as.integer = json_object_get_boolean(member->json);
		return 0;
	case json_type_string:
		if (!is_quoted_number(member->json, ctrl_type))
			return member_read(member, HOLDS_TEXT, value, storage);
		break;
	default:
		break;
	}
	return member_read(member, HOLDS_INTEGER, value, storage);
}

static int read_boolean(const struct member *member, struct v4l2ev_value *value)
{
	value->kind = V4L2EV_VALUE_BOOLEAN;
	if (json_object_is_type(member->json, json_type_boolean))
		value->as.integer = json_object_get_boolean(member->json);
	else if (!get_integer(member->json, &value->as.integer) ||
		 (uint64_t)value->as.integer > 1)
		return member_refuse(member, "true or false");
	return 0;
}

static int read_rate(const struct member *member, struct v4l2ev_value *value)
{
	enum json_type type = json_object_get_type(member->json);

	value->kind = V4L2EV_VALUE_REAL;
	value->as.real = json_object_get_double(member->json);
	if ((type != json_type_int && type != json_type_double) ||
	    !schema_accepts(HOLDS_RATE, value))
		return member_refuse(member, "a number from 0 to 4294967");

	value->as.real = fabs(value->as.real); /* -0 */
	return 0;
}

static int read_list(const struct member *member, enum field_type type,
		     struct v4l2ev_value *value, void **storage)
{
	if (json_object_is_type(member->json, json_type_array)) {
		int err = read_array(member, value, storage);

		if (err || schema_accepts(type, value))
			return err;
	}
	return member_refuse(member,
			     type == HOLDS_DIMS ?
				     "a list of up to 4 sizes" :
				     "a list of integers from 0 to 4294967295");
}

int member_read(const struct member *member, enum field_type type,
		struct v4l2ev_value *value, void **storage)
{
	if (!member->json)
		return 0;

	switch (type) {
	case HOLDS_BOOLEAN:
		return read_boolean(member, value);
	case HOLDS_RATE:
		return read_rate(member, value);
	case HOLDS_DIMS:
	case HOLDS_LIST:
		return read_list(member, type, value, storage);
	case HOLDS_BYTES:
		return read_bytes(member, value, storage);
	case HOLDS_TEXT:
		value->kind = V4L2EV_VALUE_TEXT;
		return member_read_text(member, &value->as.text, storage);
	default:
		value->kind = V4L2EV_VALUE_INTEGER;
		return member_read_integer(member, type, &value->as.integer);
	}
}
