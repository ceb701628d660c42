// SPDX-License-Identifier: MIT
#include "replay/parts.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "common/kernel.h"
#include "node/ctrl-traits.h"
#include "text/field.h"

#define CONTROL_PARTS (PART_BIT(PART_PAYLOAD) - 1)

/* Frame rates are known to a millihertz, and people type two decimals. */
#define REAL_TOLERANCE 0.005

#define VALUE_TEXT_SIZE 129

/* These tell of the time and the setup, and not of what the driver did. */
static bool is_circumstance(enum field field)
{
	if (field_is_payload(field))
		return field == FIELD_frame_sequence || field == FIELD_input ||
		       field == FIELD_no_edid;
	return field != FIELD_data;
}

static bool is_in_part(enum field field, enum part part)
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
static enum field next_field(enum part part, enum field field)
{
	while (field < FIELD_COUNT && !is_in_part(field, part))
		field++;
	return field;
}

#define for_each_field(field, part)                                         \
	for (enum field field = next_field(part, 0); (field) < FIELD_COUNT; \
	     (field) = next_field(part, (field) + 1))

bool part_is_stated(const struct v4l2ev_record *event, enum part part)
{
	for_each_field(field, part)
		if (field_get(event, field))
			return true;
	return false;
}

uint32_t parts_of(const struct v4l2ev_record *event)
{
	uint32_t type;

	if (!field_type(event, &type) || type != V4L2_EVENT_CTRL)
		return PART_BIT(PART_PAYLOAD);
	return record_changes(event) & CONTROL_PARTS;
}

int parts_merge(struct v4l2ev_record *event,
		const struct v4l2ev_record *dropped)
{
	struct v4l2ev_value changes = { .kind = V4L2EV_VALUE_BITS };

	changes.as.bits.mask = field_integer(event, FIELD_changes, 0) |
			       field_integer(dropped, FIELD_changes, 0);
	return changes.as.bits.mask ?
		       field_set(event, FIELD_changes, &changes) :
		       0;
}

/* A recorded event names the value before it, unless that is the same. */
static bool has_old_value(const struct v4l2ev_record *event)
{
	const struct v4l2ev_value *value = record_value(event);

	return value && value->kind == V4L2EV_VALUE_INTEGER &&
	       field_get(event, FIELD_changes) &&
	       !field_get(event, FIELD_previous);
}

bool part_is_automatic(const struct v4l2ev_record *event)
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

bool part_may_count_frames(const struct v4l2ev_record *event)
{
	return parts_of(event) == PART_BIT(PART_VALUE) &&
	       field_integer(event, FIELD_flags, 0) & V4L2_CTRL_FLAG_READ_ONLY;
}

bool part_is_repeat(const struct v4l2ev_record *event)
{
	return has_old_value(event) &&
	       record_changes(event) == V4L2_EVENT_CTRL_CH_VALUE &&
	       ctrl_keeps_value(field_integer(event, FIELD_flags, 0));
}

uint32_t part_driver_flags(uint32_t flags)
{
	return flags & ~CTRL_CORE_FLAGS;
}

static bool values_match(enum field field, const struct v4l2ev_value *a,
			 const struct v4l2ev_value *b)
{
	if (field == FIELD_flags)
		return !part_driver_flags(a->as.bits.mask ^ b->as.bits.mask);
	if (a->kind == V4L2EV_VALUE_REAL && b->kind == V4L2EV_VALUE_REAL)
		return fabs(a->as.real - b->as.real) < REAL_TOLERANCE;
	return v4l2ev_value_equal(a, b);
}

bool part_matches(const struct v4l2ev_record *expected,
		  const struct v4l2ev_record *got, enum part part)
{
	for_each_field(field, part) {
		const struct v4l2ev_value *a = field_get(expected, field);
		const struct v4l2ev_value *b = field_get(got, field);

		if (a && (!b || !values_match(field, a, b)))
			return false;
	}
	return true;
}

static bool is_too_long(const struct v4l2ev_value *value)
{
	char text[VALUE_TEXT_SIZE];

	return v4l2ev_value_format(value, text, sizeof(text)) >= sizeof(text);
}

/* How many numbers, bytes or characters @value has, and the one at @index. */
static size_t get_element(const struct v4l2ev_value *value, size_t index,
			  int64_t *element)
{
	const uint8_t *bytes = value->as.bytes.data;
	size_t count = value->as.bytes.size;

	if (value->kind == V4L2EV_VALUE_ARRAY) {
		if (index < value->as.array.count)
			*element = value->as.array.elements[index];
		return value->as.array.count;
	}
	if (value->kind == V4L2EV_VALUE_TEXT) {
		bytes = (const uint8_t *)value->as.text;
		count = strlen(value->as.text);
	}
	if (index < count)
		*element = bytes[index];
	return count;
}

/* The starts of two long values may be alike, so say where they differ. */
static void print_mismatch(FILE *stream, enum field field,
			   const struct v4l2ev_value *value,
			   const struct v4l2ev_value *other)
{
	int64_t own = 0, theirs = 0;
	const size_t count = get_element(value, 0, &own);
	size_t index = 0;

	if (count != get_element(other, 0, &theirs)) {
		fprintf(stream, " %s of %zu elements", field_name(field),
			count);
		return;
	}
	while (own == theirs && ++index < count) {
		get_element(value, index, &own);
		get_element(other, index, &theirs);
	}
	fprintf(stream, " %s[%zu]=%" PRId64, field_name(field), index, own);
}

static void print_field(FILE *stream, enum field field,
			struct v4l2ev_value value,
			const struct v4l2ev_value *other)
{
	char text[VALUE_TEXT_SIZE];
	size_t length;

	if (other && other->kind == value.kind &&
	    value.kind != V4L2EV_VALUE_BITS &&
	    (is_too_long(&value) || is_too_long(other)) &&
	    !v4l2ev_value_equal(&value, other)) {
		print_mismatch(stream, field, &value, other);
		return;
	}

	if (field == FIELD_flags)
		value.as.bits.mask = part_driver_flags(value.as.bits.mask);
	length = v4l2ev_value_format(&value, text, sizeof(text));
	if (value.kind == V4L2EV_VALUE_TEXT && field == FIELD_value)
		fprintf(stream, " %s=\"%s\"", field_name(field), text);
	else
		fprintf(stream, " %s=%s", field_name(field),
			length ? text : "none");
	if (length >= sizeof(text))
		fputs("...", stream);
}

static void print_event(FILE *stream, const struct v4l2ev_record *event,
			const struct v4l2ev_record *other, enum part part)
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
		print_field(stream, FIELD_id, *id, NULL);

	if (part != PART_PAYLOAD && !part_is_stated(event, part))
		fprintf(stream, " changes=%s", nouns[part]);
	for_each_field(field, part) {
		const struct v4l2ev_value *value = field_get(event, field);

		if (value)
			print_field(stream, field, *value,
				    other ? field_get(other, field) : NULL);
	}
}

static void describe_side(const struct v4l2ev_record *event,
			  const struct v4l2ev_record *other, enum part part,
			  char text[PART_TEXT_SIZE])
{
	FILE *stream = event ? fmemopen(text, PART_TEXT_SIZE, "w") : NULL;

	if (!stream) {
		snprintf(text, PART_TEXT_SIZE, event ? "an event" : "nothing");
		return;
	}
	print_event(stream, event, other, part);
	fclose(stream);
}

void difference_describe(const struct difference *difference,
			 char expected[PART_TEXT_SIZE],
			 char got[PART_TEXT_SIZE])
{
	if (difference->expected_count) {
		snprintf(expected, PART_TEXT_SIZE,
			 "%" PRIu64 " event(s) of this call",
			 difference->expected_count);
		snprintf(got, PART_TEXT_SIZE, "%" PRIu64,
			 difference->got_count);
		return;
	}
	describe_side(difference->expected, difference->got, difference->part,
		      expected);
	describe_side(difference->got, difference->expected, difference->part,
		      got);
}
