// SPDX-License-Identifier: MIT
#include "text/value-text.h"

#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <strings.h>

#include "common/chars.h"
#include "common/util.h"
#include "text/pen.h"

#define SHOWN_ELEMENTS 8
#define SHOWN_BYTES 32

int show_whole_value(FILE *stream, const struct v4l2ev_value *value)
{
	char small[512], *text;
	size_t length = v4l2ev_value_format(value, small, sizeof(small));

	if (length < sizeof(small)) {
		print_escaped(stream, small, false);
		return 0;
	}
	text = malloc(length + 1);
	if (!text)
		return -ENOMEM;
	v4l2ev_value_format(value, text, length + 1);
	print_escaped(stream, text, false);
	free(text);
	return 0;
}

static void show_integer(FILE *stream, int64_t integer, bool bitmask)
{
	if (bitmask && integer >= 0)
		fprintf(stream, "0x%08" PRIx64, integer);
	else
		fprintf(stream, "%" PRId64, integer);
}

static void show_array(FILE *stream, const int64_t *elements, size_t count,
		       bool bitmask)
{
	fputc('[', stream);
	for (size_t i = 0; i < count && i < SHOWN_ELEMENTS; i++) {
		fputs(i ? "," : "", stream);
		show_integer(stream, elements[i], bitmask);
	}
	if (count > SHOWN_ELEMENTS)
		fprintf(stream, ",... %zu in all", count);
	fputc(']', stream);
}

static void show_bytes(FILE *stream, const uint8_t *data, size_t size)
{
	for (size_t i = 0; i < size && i < SHOWN_BYTES; i++)
		fprintf(stream, "%02x", data[i]);
	if (size > SHOWN_BYTES)
		fputs("...", stream);
}

void show_value(FILE *stream, const struct v4l2ev_value *value, bool bitmask,
		const char *label)
{
	switch (value->kind) {
	case V4L2EV_VALUE_INTEGER:
		show_integer(stream, value->as.integer, bitmask);
		break;
	case V4L2EV_VALUE_TEXT:
		print_escaped(stream, value->as.text, true);
		break;
	case V4L2EV_VALUE_ARRAY:
		show_array(stream, value->as.array.elements,
			   value->as.array.count, bitmask);
		break;
	case V4L2EV_VALUE_BYTES:
		show_bytes(stream, value->as.bytes.data, value->as.bytes.size);
		break;
	default:
		/* The other kinds are too short to need memory. */
		show_whole_value(stream, value);
		break;
	}
	if (label) {
		fputs(" (", stream);
		print_escaped(stream, label, false);
		fputc(')', stream);
	}
}

void show_field(FILE *stream, const char *lead,
		const struct v4l2ev_record *record, enum field field,
		bool bitmask)
{
	const struct v4l2ev_value *value = field_get(record, field);

	if (!value)
		return;
	fputs(lead, stream);
	if (value->kind == V4L2EV_VALUE_TEXT)
		print_escaped(stream, value->as.text, false);
	else
		show_value(stream, value, bitmask, NULL);
}

void show_signal(FILE *stream, const struct v4l2ev_signal *signal)
{
	static const char *const phrases[] = {
		[V4L2EV_SIGNAL_UNKNOWN] = "signal unknown",
		[V4L2EV_SIGNAL_OK] = "signal ok",
		[V4L2EV_SIGNAL_NO_SIGNAL] = "no signal",
		[V4L2EV_SIGNAL_NO_LOCK] = "no lock",
		[V4L2EV_SIGNAL_OUT_OF_RANGE] = "out of range",
	};
	uint64_t centihertz = ((uint64_t)signal->millihertz + 5) / 10;

	if (signal->state != V4L2EV_SIGNAL_OK || !signal->width)
		fputs(phrases[signal->state], stream);
	if (signal->state == V4L2EV_SIGNAL_NO_SIGNAL && signal->no_edid)
		fputs(": no EDID is loaded", stream);
	if (!signal->width)
		return;

	fprintf(stream, "%s%" PRIu32 "x%" PRIu32 "%c",
		signal->state == V4L2EV_SIGNAL_OK ? "" : ", ", signal->width,
		signal->height, signal->interlaced ? 'i' : 'p');
	if (centihertz)
		fprintf(stream, "%" PRIu64, centihertz / 100);
	if (centihertz % 100)
		fprintf(stream, ".%02" PRIu64, centihertz % 100);
}

void show_seconds(FILE *stream, const char *sign, uint64_t time)
{
	fprintf(stream, "%s%" PRIu64 ".%09" PRIu64, sign, time / NSEC_PER_SEC,
		time % NSEC_PER_SEC);
}

/* In integers, since printf() would use the program's decimal separator. */
const char *format_duration(uint64_t duration, char text[DURATION_SIZE])
{
	static const char *const units[] = { "ns", "us", "ms", "s" };
	static const unsigned int scales[] = { 1, 10, 100 };
	uint64_t digits = duration, step = 1;
	unsigned int dropped = 0, decimals;

	/* Drop digits until three are left, or until whole seconds are. */
	for (; digits > 999 && step < NSEC_PER_SEC; dropped++) {
		step *= 10;
		digits = duration / step + (duration % step >= step / 2);
	}
	decimals = (3 - dropped % 3) % 3;
	if (decimals)
		snprintf(text, DURATION_SIZE, "%u.%0*u%s",
			 (uint16_t)digits / scales[decimals], (int)decimals,
			 (uint16_t)digits % scales[decimals],
			 units[dropped / 3 + 1]);
	else
		snprintf(text, DURATION_SIZE, "%" PRIu64 "%s", digits,
			 units[dropped / 3]);
	return text;
}

const char *value_label(const struct v4l2ev_control *control,
			const struct v4l2ev_value *value)
{
	if (!value || value->kind != V4L2EV_VALUE_INTEGER)
		return NULL;
	return v4l2ev_control_get_label(control, value->as.integer);
}

bool value_find_label(const struct v4l2ev_control *control, const char *label,
		      int64_t *index)
{
	for (size_t i = 0; i < control->menu_count; i++) {
		if (!strcasecmp(control->menu[i].label, label)) {
			*index = control->menu[i].index;
			return true;
		}
	}
	return false;
}

bool value_parse(const struct v4l2ev_control *control, const char *text,
		 int64_t *integer)
{
	static const char *const booleans[] = { "false", "true", "off",
						"on",	 "no",	 "yes" };
	const bool is_number = !parse_signed(text, integer);

	/*
	 * A number is taken for a label only where it cannot be the value, as
	 * with the 456000000 of a menu of link frequencies.
	 */
	if (is_number && *integer >= control->minimum &&
	    *integer <= control->maximum)
		return true;
	if (value_find_label(control, text, integer) || is_number)
		return true;

	for (size_t i = 0; !control->menu_count && i < ARRAY_SIZE(booleans);
	     i++) {
		if (!strcasecmp(text, booleans[i])) {
			*integer = (int64_t)(i % 2);
			return true;
		}
	}
	return false;
}
