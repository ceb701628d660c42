// SPDX-License-Identifier: MIT
#include "replay/compare-part.h"

#include <linux/videodev2.h>
#include <math.h>
#include <string.h>

#include "node/ctrl-traits.h"
#include "record/field.h"

#define CONTROL_PARTS (PART_BIT(PART_PAYLOAD) - 1)

/* Frame rates are known to a millihertz, and people type two decimals. */
#define REAL_TOLERANCE 0.005

static const char *const control_fields[][5] = {
	[PART_VALUE] = { "value", "data" },
	[PART_FLAGS] = { "flags" },
	[PART_RANGE] = { "minimum", "maximum", "step", "default" },
	[PART_DIMENSIONS] = { "dims" },
};

/* These say where and when, and differ between two runs of the same thing. */
static bool is_circumstance(const char *field)
{
	if (field_is_payload(field))
		return !strcmp(field, "frame_sequence") ||
		       !strcmp(field, "input");
	return strcmp(field, "data");
}

/* The next field of @part from *@position on, which starts at 0; or NULL. */
static const char *next_field(enum compare_part part, size_t *position)
{
	const char *field;

	if (part != PART_PAYLOAD)
		return control_fields[part][(*position)++];
	do
		field = v4l2ev_record_get_field_name((*position)++);
	while (field && is_circumstance(field));
	return field;
}

bool compare_part_is_stated(const struct v4l2ev_record *event,
			    enum compare_part part)
{
	const char *field;

	for (size_t position = 0; (field = next_field(part, &position));)
		if (v4l2ev_record_get(event, field))
			return true;
	return false;
}

uint32_t compare_parts_of(const struct v4l2ev_record *event)
{
	uint32_t type;

	if (!field_type(event, &type) || type != V4L2_EVENT_CTRL)
		return PART_BIT(PART_PAYLOAD);
	return record_changes(event) & CONTROL_PARTS;
}

/* A recorded event names the value before it, unless that is the same. */
static bool has_old_value(const struct v4l2ev_record *event)
{
	const struct v4l2ev_value *value = record_value(event);

	return value && value->kind == V4L2EV_VALUE_INTEGER &&
	       v4l2ev_record_get(event, "changes") &&
	       !v4l2ev_record_get(event, "previous");
}

bool compare_part_is_automatic(const struct v4l2ev_record *event)
{
	const uint32_t id = field_integer(event, "id", 0);
	uint32_t flags = field_integer(event, "flags", 0);

	if (field_integer(event, "changes", 0) & V4L2_EVENT_CTRL_CH_FLAGS) {
		/* On leaving automatic mode a control keeps its last value. */
		flags |= field_integer(event, "previous_flags", 0);

		/* uvcvideo states it again whenever its master is written. */
		if (ctrl_master(id) && has_old_value(event) &&
		    !field_integer(event, "initial", false))
			return true;
	}
	return ctrl_is_automatic(id, flags);
}

bool compare_part_is_repeat(const struct v4l2ev_record *event)
{
	return has_old_value(event) &&
	       record_changes(event) == V4L2_EVENT_CTRL_CH_VALUE &&
	       ctrl_keeps_value(field_integer(event, "flags", 0));
}

static bool values_match(const struct v4l2ev_value *a,
			 const struct v4l2ev_value *b)
{
	if (a->kind == V4L2EV_VALUE_REAL && b->kind == V4L2EV_VALUE_REAL)
		return fabs(a->as.real - b->as.real) < REAL_TOLERANCE;
	return v4l2ev_value_equal(a, b);
}

bool compare_part_matches(const struct v4l2ev_record *expected,
			  const struct v4l2ev_record *got,
			  enum compare_part part)
{
	const char *field;

	for (size_t position = 0; (field = next_field(part, &position));) {
		const struct v4l2ev_value *a =
			v4l2ev_record_get(expected, field);
		const struct v4l2ev_value *b = v4l2ev_record_get(got, field);

		if (a && (!b || !values_match(a, b)))
			return false;
	}
	return true;
}

static void print_field(FILE *stream, const char *field,
			const struct v4l2ev_value *value)
{
	char text[129];
	size_t length = v4l2ev_value_format(value, text, sizeof(text));

	if (value->kind == V4L2EV_VALUE_TEXT && !strcmp(field, "value"))
		fprintf(stream, " %s=\"%s\"", field, text);
	else
		fprintf(stream, " %s=%s", field, length ? text : "none");
	if (length >= sizeof(text))
		fputs("...", stream);
}

void compare_part_print(FILE *stream, const struct v4l2ev_record *event,
			enum compare_part part)
{
	static const char *const nouns[] = { "value", "flags", "range",
					     "dimensions" };
	const struct v4l2ev_value *id = v4l2ev_record_get(event, "id");
	const char *name = field_text(event, "name");
	char type_name[V4L2EV_NAME_SIZE];
	const char *field;
	uint32_t type = 0;

	field_type(event, &type);
	fputs(v4l2ev_type_format(type, type_name), stream);
	if (name)
		fprintf(stream, " %s", name);
	else if (id)
		print_field(stream, "id", id);

	if (part != PART_PAYLOAD && !compare_part_is_stated(event, part))
		fprintf(stream, " changes=%s", nouns[part]);
	for (size_t position = 0; (field = next_field(part, &position));) {
		const struct v4l2ev_value *value =
			v4l2ev_record_get(event, field);

		if (value)
			print_field(stream, field, value);
	}
}
