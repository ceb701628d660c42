// SPDX-License-Identifier: MIT
#include "base/json-line.h"

#include <errno.h>
#include <inttypes.h>
#include <json-c/json.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/report.h"
#include "base/utf8.h"

/* The largest integer that jq and JavaScript read exactly. */
#define EXACT_MAX (INT64_C(1) << 53)
#define REPLACEMENT "\xef\xbf\xbd"

static _Thread_local bool out_of_memory;

/* Hand @member over to @object. Either may be NULL for want of memory. */
static struct json_object *add(struct json_object *object, const char *key,
			       struct json_object *member)
{
	if (object && member &&
	    !(key ? json_object_object_add(object, key, member) :
		    json_object_array_add(object, member)))
		return member;
	json_object_put(member);
	out_of_memory = true;
	return NULL;
}

struct json_object *json_line_new(const char *kind)
{
	struct json_object *line = json_object_new_object();

	json_add_text(line, "kind", kind);
	return line;
}

int json_line_print(struct json_object *line)
{
	const char *text = NULL;
	int err = -ENOMEM;

	if (!out_of_memory)
		text = json_object_to_json_string_ext(
			line, JSON_C_TO_STRING_NOSLASHESCAPE);
	if (check_memory((void *)text)) {
		puts(text);
		err = 0;
	}
	out_of_memory = false;
	json_object_put(line);
	return err;
}

void json_add_text(struct json_object *object, const char *key,
		   const char *text)
{
	char *clean, *end;

	if (!text)
		return;
	clean = end = calloc(strlen(text) + 1, strlen(REPLACEMENT));
	while (clean && *text) {
		size_t length = utf8_length(text);

		end = length ? mempcpy(end, text, length) :
			       stpcpy(end, REPLACEMENT);
		text += length ? length : 1;
	}
	add(object, key, clean ? json_object_new_string(clean) : NULL);
	free(clean);
}

void json_add_unsigned(struct json_object *object, const char *key,
		       uint64_t integer)
{
	char text[24];

	snprintf(text, sizeof(text), "%" PRIu64, integer);
	add(object, key,
	    integer > EXACT_MAX ? json_object_new_string(text) :
				  json_object_new_int64((int64_t)integer));
}

void json_add_integer(struct json_object *object, const char *key,
		      int64_t integer)
{
	char text[24];

	if (integer >= -EXACT_MAX && integer <= EXACT_MAX) {
		add(object, key, json_object_new_int64(integer));
		return;
	}
	snprintf(text, sizeof(text), "%" PRId64, integer);
	add(object, key, json_object_new_string(text));
}

void json_add_real(struct json_object *object, const char *key, double real)
{
	char text[32];

	if (!isfinite(real))
		return;
	snprintf(text, sizeof(text), "%.15g",
		 fabs(real) < EXACT_MAX ? round(real * 1000) / 1000 : real);
	add(object, key, json_object_new_double_s(real, text));
}

void json_add_boolean(struct json_object *object, const char *key, bool truth)
{
	add(object, key, json_object_new_boolean(truth));
}

struct json_object *json_add_object(struct json_object *object, const char *key)
{
	return add(object, key, json_object_new_object());
}

struct json_object *json_add_array(struct json_object *object, const char *key)
{
	return add(object, key, json_object_new_array());
}

/* Bits and bytes go by the library's spelling. */
static void add_spelled(struct json_object *object, const char *key,
			const struct v4l2ev_value *value)
{
	size_t size = v4l2ev_value_format(value, NULL, 0) + 1;
	char *text = malloc(size), *rest;

	if (!text) {
		out_of_memory = true;
		return;
	}
	v4l2ev_value_format(value, text, size);
	if (value->kind == V4L2EV_VALUE_BITS) {
		object = json_add_array(object, key);
		for (const char *name = strtok_r(text, ",", &rest); name;
		     name = strtok_r(NULL, ",", &rest))
			json_add_text(object, NULL, name);
	} else {
		json_add_text(object, key, text);
	}
	free(text);
}

void json_add_value(struct json_object *object, const char *key,
		    const struct v4l2ev_value *value)
{
	switch (value->kind) {
	case V4L2EV_VALUE_NONE:
		break;
	case V4L2EV_VALUE_BOOLEAN:
		json_add_boolean(object, key, value->as.integer);
		break;
	case V4L2EV_VALUE_INTEGER:
		json_add_integer(object, key, value->as.integer);
		break;
	case V4L2EV_VALUE_REAL:
		json_add_real(object, key, value->as.real);
		break;
	case V4L2EV_VALUE_TEXT:
		json_add_text(object, key, value->as.text);
		break;
	case V4L2EV_VALUE_ARRAY:
		object = json_add_array(object, key);
		for (size_t i = 0; i < value->as.array.count; i++)
			json_add_integer(object, NULL,
					 value->as.array.elements[i]);
		break;
	case V4L2EV_VALUE_AREA:
		object = json_add_object(object, key);
		json_add_integer(object, "width", value->as.area.width);
		json_add_integer(object, "height", value->as.area.height);
		break;
	case V4L2EV_VALUE_BITS:
	case V4L2EV_VALUE_BYTES:
		add_spelled(object, key, value);
		break;
	}
}
