// SPDX-License-Identifier: MIT
#include "record/call-text.h"

#include <inttypes.h>
#include <string.h>

#include "base/histogram.h"
#include "base/report.h"
#include "record/field.h"
#include "record/value-text.h"

/* Returns whether anything was known. */
static bool print_program(FILE *stream, const struct v4l2ev_record *record,
			  const char *comm, const char *pid)
{
	show_field(stream, "", record, comm, false);
	show_field(stream, "[", record, pid, false);
	if (v4l2ev_record_get(record, pid))
		fputc(']', stream);
	return v4l2ev_record_get(record, comm) ||
	       v4l2ev_record_get(record, pid);
}

void call_print_parties(const struct pen *pen,
			const struct v4l2ev_record *record)
{
	FILE *stream = pen->stream;

	if (v4l2ev_record_get(record, "handle")) {
		fputs(" for ", stream);
		if (print_program(stream, record, "owner_comm", "owner_pid"))
			fputc(' ', stream);
		show_field(stream, "h", record, "handle", false);
	}
	if (v4l2ev_record_get(record, "pid") || field_text(record, "comm")) {
		fputs(" by ", stream);
		print_program(stream, record, "comm", "pid");
	}
}

const char *call_format_subject(const struct v4l2ev_record *record,
				char text[CALL_SUBJECT_SIZE])
{
	const char *spelling = field_text(record, "type");
	const char *name = field_text(record, "name");
	const int64_t id = field_integer(record, "id", 0);
	uint32_t type;

	if (!field_type(record, &type))
		return NULL;
	if (type == V4L2_EVENT_ALL)
		return "all";

	if (type == V4L2_EVENT_CTRL && name)
		snprintf(text, CALL_SUBJECT_SIZE, "ctrl=%s", name);
	else if (type == V4L2_EVENT_CTRL)
		snprintf(text, CALL_SUBJECT_SIZE, "ctrl=0x%08" PRIx64, id);
	else if (id || type == V4L2_EVENT_SOURCE_CHANGE)
		snprintf(text, CALL_SUBJECT_SIZE, "%s=%" PRId64,
			 name ? name : spelling, id);
	else
		return name ? name : spelling;
	return text;
}

static void print_subject(const struct pen *pen,
			  const struct v4l2ev_record *record)
{
	char text[CALL_SUBJECT_SIZE], duration[DURATION_SIZE];
	const char *subject = call_format_subject(record, text);
	const int64_t waited = field_integer(record, "waited", -1);

	/* Only where it was chosen is the first input's number worth a word. */
	if (subject && !strcmp(subject, "source_change=0") &&
	    !strcmp(field_text(record, "call"), "DQEVENT"))
		subject = "source_change";
	if (subject) {
		fputc(' ', pen->stream);
		pen_write(pen, COLOR_CYAN, subject);
		show_field(pen->stream, " ", record, "flags", false);
	}
	show_field(pen->stream, " depth ", record, "depth", false);
	if (waited >= 0)
		fprintf(pen->stream, " after %s",
			format_duration(waited, duration));
}

static void print_controls(FILE *stream, const struct v4l2ev_record *record)
{
	const struct v4l2ev_record *control;

	for (size_t i = 0; (control = v4l2ev_record_get_control(record, i));
	     i++) {
		const struct v4l2ev_value *value = record_value(control);

		show_field(stream, " ", control,
			   field_text(control, "name") ? "name" : "id", true);
		if (value) {
			fputc('=', stream);
			show_value(stream, value, false, NULL);
		}
	}
}

/* Those that say the most. The JSON has them all. */
static void print_arguments(FILE *stream, const struct v4l2ev_record *record)
{
	const bool timings = v4l2ev_record_get(record, "pixelclock");

	show_field(stream, " ", record, "queue", false);
	show_field(stream, " pad ", record, "pad", false);
	show_field(stream, " stream ", record, "stream", false);
	if (v4l2ev_record_get(record, "pad") &&
	    !field_integer(record, "which", 1))
		fputs(" try", stream);
	show_field(stream, " ", record, "target", false);
	show_field(stream, " ", record, "command", false);
	show_field(stream, " ", record, "index", false);
	show_field(stream, " ", record, "std", true);
	show_field(stream, " ", record, "width", false);
	show_field(stream, "x", record, "height", false);
	if (timings)
		fputc(field_integer(record, "interlaced", false) ? 'i' : 'p',
		      stream);
	show_field(stream, " at ", record, "left", false);
	show_field(stream, ",", record, "top", false);
	show_field(stream, " ", record, "pixelformat", false);
	show_field(stream, " code ", record, "code", true);
	show_field(stream, " pixelclock ", record, "pixelclock", false);
	if (!timings) {
		show_field(stream, " ", record, "numerator", false);
		show_field(stream, "/", record, "denominator", false);
	}
}

void call_print(const struct pen *pen, const struct v4l2ev_record *record)
{
	const char *call = field_text(record, "call");
	const char *failure = field_text(record, "errno");
	FILE *stream = pen->stream;

	if (print_program(stream, record, "comm", "pid"))
		fputc(' ', stream);
	if (v4l2ev_record_get(record, "handle")) {
		show_field(stream, "h", record, "handle", false);
		fputc(' ', stream);
	}
	if (!call) {
		fputs(field_integer(record, "initial", false) ?
			      "already holds the node" :
			      "still holds the node",
		      stream);
		return;
	}

	pen_write(pen, COLOR_BOLD, call);
	print_subject(pen, record);
	print_controls(stream, record);
	print_arguments(stream, record);
	if (field_integer(record, "truncated", false))
		fputs(" (arguments cut short)", stream);
	if (field_integer(record, "unfinished", false))
		fputs(" (no return seen)", stream);
	if (failure) {
		fputs(": ", stream);
		pen_write(pen, COLOR_RED, failure);
	}
}
