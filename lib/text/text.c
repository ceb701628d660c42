// SPDX-License-Identifier: MIT
#include "text/text.h"

#include <inttypes.h>
#include <string.h>

#include "common/kernel.h"
#include "text/call-text.h"
#include "text/field.h"
#include "text/names.h"
#include "text/value-text.h"

#define KNOWN_CHANGES                                          \
	(V4L2_EVENT_CTRL_CH_VALUE | V4L2_EVENT_CTRL_CH_FLAGS | \
	 V4L2_EVENT_CTRL_CH_RANGE | V4L2_EVENT_CTRL_CH_DIMENSIONS)

static void print_ctrl_value(const struct pen *pen,
			     const struct v4l2ev_record *record, bool bitmask)
{
	const struct v4l2ev_value *value = record_value(record);
	const struct v4l2ev_value *previous = field_get(record, FIELD_previous);

	if (!value) {
		if (field_is(record, FIELD_ctrl_type, "button"))
			fputs(" pressed", pen->stream);
		else if (field_get(record, FIELD_changes))
			fputs(" changed", pen->stream);
		return;
	}

	fputc(' ', pen->stream);
	if (previous) {
		show_value(pen->stream, previous, bitmask,
			   field_text(record, FIELD_previous_label));
		fputs(" -> ", pen->stream);
	}
	pen_color(pen, COLOR_GREEN);
	show_value(pen->stream, value, bitmask,
		   field_text(record, FIELD_label));
	pen_color(pen, COLOR_PLAIN);
}

static uint32_t get_flags(const struct v4l2ev_record *record, enum field field,
			  uint32_t otherwise)
{
	return (uint32_t)field_integer(record, field, otherwise) &
	       ~CTRL_CORE_FLAGS;
}

/* What came and went, or, where that cannot be told, the flags as they are. */
static void print_ctrl_flags(FILE *stream, const struct v4l2ev_record *record)
{
	const struct v4l2ev_value *flags = field_get(record, FIELD_flags);
	struct v4l2ev_value one;
	uint32_t now, changed;

	fputs(" flags", stream);
	if (!flags)
		return;
	now = get_flags(record, FIELD_flags, 0);
	changed = now ^ get_flags(record, FIELD_previous_flags, now);
	one = *flags;
	if (!changed) {
		one.as.bits.mask = now;
		fputs(now ? "=" : "=none", stream);
		show_value(stream, &one, false, NULL);
	}

	for (; changed; changed &= changed - 1) {
		one.as.bits.mask = changed & -changed;
		fputs(now & one.as.bits.mask ? " +" : " -", stream);
		show_value(stream, &one, false, NULL);
	}
}

static void print_ctrl_range(FILE *stream, const struct v4l2ev_record *record,
			     bool bitmask)
{
	fputs(" range", stream);
	show_field(stream, " ", record, FIELD_minimum, bitmask);
	show_field(stream, field_get(record, FIELD_minimum) ? ".." : " ..",
		   record, FIELD_maximum, bitmask);
	if (!bitmask)
		show_field(stream, " step ", record, FIELD_step, false);
	show_field(stream, " default ", record, FIELD_default, bitmask);
}

static void print_ctrl_dimensions(FILE *stream,
				  const struct v4l2ev_record *record)
{
	const struct v4l2ev_value *dims = field_get(record, FIELD_dims);

	fputs(" dimensions", stream);
	for (size_t i = 0; dims && i < dims->as.array.count; i++)
		fprintf(stream, "%c%" PRId64, i ? 'x' : ' ',
			dims->as.array.elements[i]);
}

static void print_ctrl(const struct pen *pen,
		       const struct v4l2ev_record *record, bool initial)
{
	bool bitmask = field_is(record, FIELD_ctrl_type, "bitmask");
	const char *name = field_text(record, FIELD_name);
	uint32_t changes = record_changes(record);

	if (name) {
		fputc(' ', pen->stream);
		pen_write(pen, COLOR_BOLD, name);
	} else {
		show_field(pen->stream, " ", record, FIELD_id, true);
	}

	/* Every initial event claims a change of flags. */
	if (initial && !get_flags(record, FIELD_flags, 0) &&
	    !get_flags(record, FIELD_previous_flags, 0))
		changes &= ~V4L2_EVENT_CTRL_CH_FLAGS;

	if (changes & V4L2_EVENT_CTRL_CH_VALUE)
		print_ctrl_value(pen, record, bitmask);
	if (changes & V4L2_EVENT_CTRL_CH_FLAGS)
		print_ctrl_flags(pen->stream, record);
	if (changes & V4L2_EVENT_CTRL_CH_RANGE)
		print_ctrl_range(pen->stream, record, bitmask);
	if (changes & V4L2_EVENT_CTRL_CH_DIMENSIONS)
		print_ctrl_dimensions(pen->stream, record);
	if (changes & ~KNOWN_CHANGES)
		show_field(pen->stream, " changes=", record, FIELD_changes,
			   false);
}

static void print_signal(const struct pen *pen,
			 const struct v4l2ev_record *record)
{
	struct v4l2ev_signal signal;

	if (!field_signal(record, &signal)) {
		show_field(pen->stream, ": signal ", record, FIELD_signal,
			   false);
		return;
	}

	fputs(": ", pen->stream);
	pen_color(pen, signal.state == V4L2EV_SIGNAL_OK ? COLOR_GREEN :
							  COLOR_YELLOW);
	show_signal(pen->stream, &signal);
	pen_color(pen, COLOR_PLAIN);
}

static void print_source_change(const struct pen *pen,
				const struct v4l2ev_record *record)
{
	/* A decoder's is about its stream, which has no input. */
	if (!field_get(record, FIELD_handle) ||
	    field_integer(record, FIELD_id, 0))
		show_field(pen->stream,
			   field_get(record, FIELD_pad) ? " pad " : " input ",
			   record, FIELD_id, false);
	if (field_get(record, FIELD_input)) {
		show_field(pen->stream, " (", record, FIELD_input, false);
		fputc(')', pen->stream);
	}
	if (field_integer(record, FIELD_changes, 0))
		show_field(pen->stream, " ", record, FIELD_changes, false);
	print_signal(pen, record);
}

/* Most of a payload's 64 bytes are padding. */
static void print_payload(FILE *stream, const struct v4l2ev_value *data)
{
	struct v4l2ev_value used = *data;

	while (used.as.bytes.size > sizeof(uint32_t) &&
	       !used.as.bytes.data[used.as.bytes.size - 1])
		used.as.bytes.size--;
	fputs(" data=", stream);
	show_value(stream, &used, false, NULL);
}

/* Any other type, as FIELD=VALUE, so that a new decoder needs nothing here. */
static void print_other(const struct pen *pen,
			const struct v4l2ev_record *record)
{
	const struct v4l2ev_value *data = field_get(record, FIELD_data);
	const char *name = field_text(record, FIELD_name);

	if (name) {
		fputc(' ', pen->stream);
		pen_write(pen, COLOR_BOLD, name);
	}
	if (field_integer(record, FIELD_id, 0))
		show_field(pen->stream, " id=", record, FIELD_id, false);
	for (enum field field = 0; field < FIELD_COUNT; field++) {
		if (!field_is_payload(field) || !field_get(record, field))
			continue;
		fprintf(pen->stream, " %s", field_name(field));
		show_field(pen->stream, "=", record, field,
			   field == FIELD_region_mask);
	}
	show_uvc_request(pen->stream, record);
	if (data && !name)
		print_payload(pen->stream, data);
}

static void print_event(const struct pen *pen,
			const struct v4l2ev_record *record)
{
	int64_t sequence = field_integer(record, FIELD_sequence, -1);
	bool initial = field_integer(record, FIELD_initial, false);
	const char *spelling = field_text(record, FIELD_type);
	uint32_t type = V4L2_EVENT_ALL;

	if (sequence >= 0)
		fprintf(pen->stream, "#%" PRId64 " ", sequence);
	pen_write(pen, COLOR_CYAN, spelling ? spelling : "event");

	field_type(record, &type);
	if (type == V4L2_EVENT_CTRL)
		print_ctrl(pen, record, initial);
	else if (type == V4L2_EVENT_SOURCE_CHANGE)
		print_source_change(pen, record);
	else
		print_other(pen, record);
	if (initial)
		fputs(" (initial)", pen->stream);
	if (field_integer(record, FIELD_polled, false))
		fputs(" (polled)", pen->stream);
	call_print_parties(pen, record);
}

const char *text_place(const char *where)
{
	if (!where)
		return "an unknown place";
	if (!strcasecmp(where, "kernel"))
		return "the kernel's queue";
	return strcasecmp(where, "ring") ? where : "the ring";
}

void text_format_gap(uint64_t hits, uint64_t missed, char text[TEXT_GAP_SIZE])
{
	const uint64_t count = hits ? hits : missed;

	snprintf(text, TEXT_GAP_SIZE, "lost %" PRIu64 " probe hit%s %s", count,
		 count == 1 ? "" : "s",
		 hits ? "when the trace buffer overran" :
			"that the kernel could not take");
}

static bool print_gap(const struct pen *pen, const struct v4l2ev_record *record)
{
	const int64_t hits = field_integer(record, FIELD_hits, 0);
	const int64_t missed = field_integer(record, FIELD_missed, 0);
	char text[TEXT_GAP_SIZE];

	if (!hits && !missed)
		return false;
	text_format_gap(hits, missed, text);
	pen_write(pen, COLOR_RED, text);
	return true;
}

static void print_lost(const struct pen *pen,
		       const struct v4l2ev_record *record)
{
	const char *where = field_text(record, FIELD_where);

	pen_color(pen, COLOR_RED);
	fputs("lost", pen->stream);
	show_field(pen->stream, " ", record, FIELD_count, false);
	fputs(field_integer(record, FIELD_count, 0) == 1 ? " event" : " events",
	      pen->stream);
	if (where) {
		fputs(" in ", pen->stream);
		print_escaped(pen->stream, text_place(where), false);
	}
	pen_color(pen, COLOR_PLAIN);
}

void text_print_untimed(const struct pen *pen,
			const struct v4l2ev_record *record)
{
	const char *device = field_text(record, FIELD_device);

	if (device) {
		print_escaped(pen->stream, device, false);
		fputc(' ', pen->stream);
	}

	switch (v4l2ev_record_get_kind(record)) {
	case V4L2EV_RECORD_EVENT:
		print_event(pen, record);
		break;
	case V4L2EV_RECORD_LOST:
		if (!print_gap(pen, record))
			print_lost(pen, record);
		break;
	case V4L2EV_RECORD_CALL:
	case V4L2EV_RECORD_HELD:
		call_print(pen, record);
		break;
	case V4L2EV_RECORD_STREAM:
		call_print_stream(pen, record);
		break;
	case V4L2EV_RECORD_GONE:
		pen_write(pen, COLOR_RED, "gone");
		break;
	case V4L2EV_RECORD_BACK:
		pen_write(pen, COLOR_GREEN, "back");
		break;
	default:
		pen_write(pen, COLOR_DIM, field_text(record, FIELD_kind));
		show_field(pen->stream, " ", record, FIELD_message, false);
		break;
	}
}
