// SPDX-License-Identifier: MIT
#include "text/call-text.h"

#include <inttypes.h>
#include <string.h>

#include "common/util.h"
#include "text/field.h"
#include "text/names.h"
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

static void print_duration(FILE *stream, const char *lead,
			   const struct v4l2ev_record *record, enum field field)
{
	const int64_t duration = field_integer(record, field, -1);
	char text[DURATION_SIZE];

	if (duration >= 0)
		fprintf(stream, "%s%s", lead, format_duration(duration, text));
}

static void print_subject(const struct pen *pen,
			  const struct v4l2ev_record *record)
{
	char text[CALL_SUBJECT_SIZE];
	const char *subject = call_format_subject(record, text);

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
	print_duration(pen->stream, " after ", record, FIELD_waited);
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

/* An argument of one or two fields, which a driver may adjust. */
struct argument {
	const char *lead;
	enum field first;
	const char *separator; /* NULL if there is no second field */
	enum field second;
};

static const struct argument size = { " ", FIELD_width, "x", FIELD_height };
static const struct argument position = { " at ", FIELD_left, ",", FIELD_top };
static const struct argument pixelformat = { " ", FIELD_pixelformat };
static const struct argument code = { " ", FIELD_code };
static const struct argument order = { " field ", FIELD_field };
static const struct argument interval = { " ", FIELD_numerator, "/",
					  FIELD_denominator };
static const struct argument count = { " count ", FIELD_count };

static void print_argument(FILE *stream, const struct v4l2ev_record *record,
			   const struct argument *argument, bool granted)
{
	const enum field first =
		granted ? GRANTED(argument->first) : argument->first;
	const enum field second =
		granted ? GRANTED(argument->second) : argument->second;

	if (argument == &code && field_get(record, first))
		show_bus_code(stream,
			      (uint32_t)field_integer(record, first, 0));
	else
		show_field(stream, argument->lead, record, first, false);
	if (argument->separator)
		show_field(stream, argument->separator, record, second, false);
}

/* Those that say the most. The JSON has them all. */
static void print_arguments(FILE *stream, const struct v4l2ev_record *record)
{
	const bool timings = field_get(record, FIELD_pixelclock);

	show_field(stream, " ", record, FIELD_queue, false);
	show_field(stream, " pad ", record, FIELD_pad, false);
	show_field(stream, " stream ", record, FIELD_stream, false);
	/* For a frame interval, 0 is a try only if the program has said so. */
	if (field_get(record, FIELD_pad) &&
	    !field_get(record, FIELD_numerator) &&
	    !field_integer(record, FIELD_which, 1))
		fputs(" try", stream);
	show_field(stream, " ", record, FIELD_target, false);
	show_field(stream, " ", record, FIELD_command, false);
	show_field(stream, " ", record, FIELD_memory, false);
	show_field(stream, " ", record, FIELD_index, false);
	print_argument(stream, record, &count, false);
	show_field(stream, " ", record, FIELD_priority, false);
	show_field(stream, " length ", record, FIELD_length, false);
	show_field(stream, " ", record, FIELD_std, true);
	print_argument(stream, record, &size, false);
	if (timings)
		fputc(field_integer(record, FIELD_interlaced, false) ? 'i' :
								       'p',
		      stream);
	print_argument(stream, record, &position, false);
	print_argument(stream, record, &pixelformat, false);
	print_argument(stream, record, &code, false);
	show_field(stream, " pixelclock ", record, FIELD_pixelclock, false);
	if (!timings)
		print_argument(stream, record, &interval, false);
}

static bool field_differs(const struct v4l2ev_record *record, enum field field)
{
	const struct v4l2ev_value *asked = field_get(record, field);
	const struct v4l2ev_value *granted = field_get(record, GRANTED(field));

	return asked && granted && !v4l2ev_value_equal(asked, granted);
}

/* 1/30 and 1000/30000 are one interval. */
static bool is_same_interval(const struct v4l2ev_record *record)
{
	const uint64_t a = field_integer(record, FIELD_numerator, 0);
	const uint64_t b = field_integer(record, FIELD_denominator, 0);

	return b &&
	       a * field_integer(record, GRANTED(FIELD_denominator), 0) ==
		       b * field_integer(record, GRANTED(FIELD_numerator), 0);
}

static bool was_adjusted(const struct v4l2ev_record *record,
			 const struct argument *argument)
{
	if ((argument == &order && field_is(record, FIELD_field, "any")) ||
	    (argument == &interval && is_same_interval(record)))
		return false;
	return field_differs(record, argument->first) ||
	       (argument->separator && field_differs(record, argument->second));
}

/* Not what a driver fills in as a matter of course, such as a line's length. */
static void print_granted(const struct pen *pen,
			  const struct v4l2ev_record *record)
{
	static const struct argument *const shown[] = {
		&size,	&position, &pixelformat, &code,
		&order, &interval, &count,
	};
	const char *arrow = " ->";

	for (size_t i = 0; i < ARRAY_SIZE(shown); i++) {
		if (!was_adjusted(record, shown[i]))
			continue;
		fputs(arrow, pen->stream);
		arrow = "";
		pen_color(pen, COLOR_YELLOW);
		print_argument(pen->stream, record, shown[i], true);
		pen_color(pen, COLOR_PLAIN);
	}
}

static void print_caller(FILE *stream, const struct v4l2ev_record *record)
{
	if (print_program(stream, record, FIELD_comm, FIELD_pid))
		fputc(' ', stream);
	if (field_get(record, FIELD_handle)) {
		show_field(stream, "h", record, FIELD_handle, false);
		fputc(' ', stream);
	}
}

static void print_held(FILE *stream, const struct v4l2ev_record *record)
{
	fputs(field_integer(record, FIELD_initial, false) ?
		      "already holds the node" :
		      "still holds the node",
	      stream);
	show_field(stream, ", waiting in ", record, FIELD_waiting, false);
	print_duration(stream, " for ", record, FIELD_waited);
}

void call_print(const struct pen *pen, const struct v4l2ev_record *record)
{
	const char *call = field_text(record, FIELD_call);
	const char *failure = field_text(record, FIELD_errno);
	FILE *stream = pen->stream;

	print_caller(stream, record);
	if (!call) {
		print_held(stream, record);
		return;
	}

	pen_write(pen, COLOR_BOLD, call);
	print_subject(pen, record);
	print_controls(stream, record);
	print_arguments(stream, record);
	print_granted(pen, record);
	if (field_integer(record, FIELD_truncated, false))
		fputs(" (arguments cut short)", stream);
	if (field_integer(record, FIELD_unfinished, false))
		fputs(" (no return seen)", stream);
	if (failure) {
		fputs(": ", stream);
		pen_write(pen, COLOR_RED, failure);
	}
	show_field(stream, ": ", record, FIELD_why, false);
}

void call_print_frames(FILE *stream, const struct v4l2ev_record *record)
{
	const int64_t frames = field_integer(record, FIELD_frames, 0);
	const int64_t dropped = field_integer(record, FIELD_dropped, 0);
	const int64_t errors = field_integer(record, FIELD_errors, 0);
	const uint64_t tenths = ((uint64_t)field_millihertz(record) + 50) / 100;

	fprintf(stream, "%" PRId64 " frame%s", frames, frames == 1 ? "" : "s");
	if (field_get(record, FIELD_fps))
		fprintf(stream, ", %" PRIu64 ".%" PRIu64 " fps", tenths / 10,
			tenths % 10);
	if (dropped)
		fprintf(stream, ", %" PRId64 " dropped", dropped);
	if (errors)
		fprintf(stream, ", %" PRId64 " with an error", errors);
}

static void print_frame(FILE *stream, const struct v4l2ev_record *record)
{
	show_field(stream, " ", record, FIELD_sequence, false);
	show_field(stream, " in buffer ", record, FIELD_index, false);
	show_field(stream, ", bytesused ", record, FIELD_bytesused, false);
	print_duration(stream, ", age ", record, FIELD_age);
	if (field_integer(record, FIELD_errors, 0))
		fputs(", with an error", stream);
}

void call_print_stream(const struct pen *pen,
		       const struct v4l2ev_record *record)
{
	const char *state = field_text(record, FIELD_state);
	const bool stalled = field_is(record, FIELD_state, "stalled");
	FILE *stream = pen->stream;

	print_caller(stream, record);
	pen_write(pen, COLOR_CYAN, "stream");
	show_field(stream, " ", record, FIELD_queue, false);
	if (state) {
		fputc(' ', stream);
		pen_write(pen, stalled ? COLOR_RED : COLOR_BOLD, state);
	}

	if (field_integer(record, FIELD_initial, false))
		fputs(" before the trace", stream);
	if (field_is(record, FIELD_state, "frame"))
		print_frame(stream, record);
	if (!stalled)
		print_duration(stream, " after ", record, FIELD_waited);
	if (field_get(record, FIELD_frames)) {
		fputs(": ", stream);
		call_print_frames(stream, record);
	}
	if (field_get(record, FIELD_why))
		show_field(stream, ": ", record, FIELD_why, false);
	else
		show_field(stream, " by the ", record, FIELD_side, false);
}
