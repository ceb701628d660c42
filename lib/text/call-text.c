// SPDX-License-Identifier: MIT
#include "text/call-text.h"

#include <inttypes.h>
#include <string.h>

#include "text/field.h"
#include "text/value-text.h"

/* Returns whether anything was known. */
static bool print_program(FILE *stream, const struct v4l2ev_record *record,
			  enum field comm, enum field pid)
{
	show_field(stream, "", record, comm, false);
	show_field(stream, "[", record, pid, false);
	if (field_get(record, pid))
		fputc(']', stream);
	return field_get(record, comm) || field_get(record, pid);
}

void call_print_parties(const struct pen *pen,
			const struct v4l2ev_record *record)
{
	FILE *stream = pen->stream;

	if (field_get(record, FIELD_handle)) {
		fputs(" for ", stream);
		if (print_program(stream, record, FIELD_owner_comm,
				  FIELD_owner_pid))
			fputc(' ', stream);
		show_field(stream, "h", record, FIELD_handle, false);
	}
	if (field_get(record, FIELD_pid) || field_text(record, FIELD_comm)) {
		fputs(" by ", stream);
		print_program(stream, record, FIELD_comm, FIELD_pid);
	}
}

const char *call_format_subject(const struct v4l2ev_record *record,
				char text[CALL_SUBJECT_SIZE])
{
	const char *spelling = field_text(record, FIELD_type);
	const char *name = field_text(record, FIELD_name);
	const int64_t id = field_integer(record, FIELD_id, 0);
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
	const int64_t waited = field_integer(record, FIELD_waited, -1);

	/* Only where it was chosen is the first input's number worth a word. */
	if (subject && !strcmp(subject, "source_change=0") &&
	    !strcmp(field_text(record, FIELD_call), "DQEVENT"))
		subject = "source_change";
	if (subject) {
		fputc(' ', pen->stream);
		pen_write(pen, COLOR_CYAN, subject);
		show_field(pen->stream, " ", record, FIELD_flags, false);
	}
	show_field(pen->stream, " depth ", record, FIELD_depth, false);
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
			   field_text(control, FIELD_name) ? FIELD_name :
							     FIELD_id,
			   true);
		if (value) {
			fputc('=', stream);
			show_value(stream, value, false, NULL);
		}
	}
}

/* Those that say the most. The JSON has them all. */
static void print_arguments(FILE *stream, const struct v4l2ev_record *record)
{
	const bool timings = field_get(record, FIELD_pixelclock);

	show_field(stream, " ", record, FIELD_queue, false);
	show_field(stream, " pad ", record, FIELD_pad, false);
	show_field(stream, " stream ", record, FIELD_stream, false);
	if (field_get(record, FIELD_pad) &&
	    !field_integer(record, FIELD_which, 1))
		fputs(" try", stream);
	show_field(stream, " ", record, FIELD_target, false);
	show_field(stream, " ", record, FIELD_command, false);
	show_field(stream, " ", record, FIELD_index, false);
	show_field(stream, " ", record, FIELD_std, true);
	show_field(stream, " ", record, FIELD_width, false);
	show_field(stream, "x", record, FIELD_height, false);
	if (timings)
		fputc(field_integer(record, FIELD_interlaced, false) ? 'i' :
								       'p',
		      stream);
	show_field(stream, " at ", record, FIELD_left, false);
	show_field(stream, ",", record, FIELD_top, false);
	show_field(stream, " ", record, FIELD_pixelformat, false);
	show_field(stream, " code ", record, FIELD_code, true);
	show_field(stream, " pixelclock ", record, FIELD_pixelclock, false);
	if (!timings) {
		show_field(stream, " ", record, FIELD_numerator, false);
		show_field(stream, "/", record, FIELD_denominator, false);
	}
}

void call_print(const struct pen *pen, const struct v4l2ev_record *record)
{
	const char *call = field_text(record, FIELD_call);
	const char *failure = field_text(record, FIELD_errno);
	FILE *stream = pen->stream;

	if (print_program(stream, record, FIELD_comm, FIELD_pid))
		fputc(' ', stream);
	if (field_get(record, FIELD_handle)) {
		show_field(stream, "h", record, FIELD_handle, false);
		fputc(' ', stream);
	}
	if (!call) {
		fputs(field_integer(record, FIELD_initial, false) ?
			      "already holds the node" :
			      "still holds the node",
		      stream);
		return;
	}

	pen_write(pen, COLOR_BOLD, call);
	print_subject(pen, record);
	print_controls(stream, record);
	print_arguments(stream, record);
	if (field_integer(record, FIELD_truncated, false))
		fputs(" (arguments cut short)", stream);
	if (field_integer(record, FIELD_unfinished, false))
		fputs(" (no return seen)", stream);
	if (failure) {
		fputs(": ", stream);
		pen_write(pen, COLOR_RED, failure);
	}
}
