// SPDX-License-Identifier: MIT
#include "replay/parts.h"

#include <linux/videodev2.h>
#include <math.h>
#include <string.h>

#include "node/ctrl-traits.h"
#include "text/field.h"

#define CONTROL_PARTS (PART_BIT(PART_PAYLOAD) - 1)

/* Frame rates are known to a millihertz, and people type two decimals. */
#define REAL_TOLERANCE 0.005

/* These say where and when, and differ between two runs of the same thing. */
static bool is_circumstance(enum field field)
{
	if (field_is_payload(field))
		return field == FIELD_frame_sequence || field == FIELD_input;
	return field != FIELD_data;
}

static bool is_in_part(enum field field, enum compare_part part)
{
	switch (part) {
	case PART_VALUE:
		return field == FIELD_value || field == FIELD_data;
	case PART_FLAGS:
		return field == FIELD_flags;
	case PART_RANGE:
		return field == FIELD_minimum || field == FIELD_maximum ||
		       field == FIELD_step || field == FIELD_default;
	case PART_DIMENSIONS:
		return field == FIELD_dims;
	default:
		return !is_circumstance(field);
	}
}

/* The first field of @part from @field on, or FIELD_COUNT. */
static enum field next_field(enum compare_part part, enum field field)
{
	while (field < FIELD_COUNT && !is_in_part(field, part))
		field++;
	return field;
}

#define for_each_field(field, part)                                         \
	for (enum field field = next_field(part, 0); (field) < FIELD_COUNT; \
	     (field) = next_field(part, (field) + 1))

bool compare_part_is_stated(const struct v4l2ev_record *event,
			    enum compare_part part)
{
	for_each_field(field, part)
		if (field_get(event, field))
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
	       field_get(event, FIELD_changes) &&
	       !field_get(event, FIELD_previous);
}

bool compare_part_is_automatic(const struct v4l2ev_record *event)
{
	const uint32_t id = field_integer(event, FIELD_id, 0);
	uint32_t flags = field_integer(event, FIELD_flags, 0);

	if (field_integer(event, FIELD_changes, 0) & V4L2_EVENT_CTRL_CH_FLAGS) {
		/* On leaving automatic mode a control keeps its last value. */
		flags |= field_integer(event, FIELD_previous_flags, 0);

		/* uvcvideo states it again whenever its master is written. */
		if (ctrl_master(id) && has_old_value(event) &&
		    !field_integer(event, FIELD_initial, false))
			return true;
	}
	return ctrl_is_automatic(id, flags);
}

bool compare_part_is_repeat(const struct v4l2ev_record *event)
{
	return has_old_value(event) &&
	       record_changes(event) == V4L2_EVENT_CTRL_CH_VALUE &&
	       ctrl_keeps_value(field_integer(event, FIELD_flags, 0));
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
	for_each_field(field, part) {
		const struct v4l2ev_value *a = field_get(expected, field);
		const struct v4l2ev_value *b = field_get(got, field);

		if (a && (!b || !values_match(a, b)))
			return false;
	}
	return true;
}

static void print_field(FILE *stream, enum field field,
			const struct v4l2ev_value *value)
{
	char text[129];
	size_t length = v4l2ev_value_format(value, text, sizeof(text));

	if (value->kind == V4L2EV_VALUE_TEXT && field == FIELD_value)
		fprintf(stream, " %s=\"%s\"", field_name(field), text);
	else
		fprintf(stream, " %s=%s", field_name(field),
			length ? text : "none");
	if (length >= sizeof(text))
		fputs("...", stream);
}

void compare_part_print(FILE *stream, const struct v4l2ev_record *event,
			enum compare_part part)
{
	static const char *const nouns[] = { "value", "flags", "range",
					     "dimensions" };
	const struct v4l2ev_value *id = field_get(event, FIELD_id);
	const char *name = field_text(event, FIELD_name);
	char type_name[V4L2EV_NAME_SIZE];
	uint32_t type = 0;

	field_type(event, &type);
	fputs(v4l2ev_type_format(type, type_name), stream);
	if (name)
		fprintf(stream, " %s", name);
	else if (id)
		print_field(stream, FIELD_id, id);

	if (part != PART_PAYLOAD && !compare_part_is_stated(event, part))
		fprintf(stream, " changes=%s", nouns[part]);
	for_each_field(field, part) {
		const struct v4l2ev_value *value = field_get(event, field);

		if (value)
			print_field(stream, field, value);
	}
}
