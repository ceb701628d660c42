// SPDX-License-Identifier: MIT
#include "output/display.h"

#include <errno.h>
#include <inttypes.h>
#include <unistd.h>

#include "base/progress.h"
#include "base/report.h"
#include "record/template.h"
#include "text/field.h"
#include "text/text.h"

int display_init(struct display *display, const struct output_options *options)
{
	*display = (struct display){
		.options = options,
		.timestamps.clock = options->clock,
		.colored = color_wanted(options->color, STDOUT_FILENO),
	};
	return lines_init(&display->lines) ? out_of_memory() : 0;
}

void display_begin(struct display *display, const struct v4l2ev_record *header)
{
	const struct output_options *options = display->options;

	if (!options->json)
		timestamps_begin(&display->timestamps, header);
	if (options->format && template_names(options->format, "wall")) {
		display->wall.clock = TIMESTAMP_WALL;
		timestamps_begin(&display->wall, header);
	}
}

void display_clear(struct display *display)
{
	lines_clear(&display->lines);
}

static int set_error(struct display *display, int err)
{
	if (err && err != -EPIPE)
		report("cannot write to standard output: %s", strerror(-err));
	display->err = err;
	return err;
}

int display_flush(struct display *display)
{
	if (display->err)
		return display->err;
	return set_error(display, lines_flush(&display->lines, STDOUT_FILENO));
}

enum display_place display_get_place(const struct display *display,
				     const struct v4l2ev_record *record)
{
	const struct output_options *options = display->options;
	const enum v4l2ev_record_kind kind = v4l2ev_record_get_kind(record);

	if (kind == V4L2EV_RECORD_HELD)
		return !options->quiet && field_integer(record, FIELD_initial,
							false) ?
			       DISPLAY_STDERR :
			       DISPLAY_NOWHERE;
	if (output_records_to_stdout(options))
		return DISPLAY_NOWHERE;
	if (options->format && kind == V4L2EV_RECORD_CALL)
		return template_takes_calls(options->format) ? DISPLAY_STDOUT :
							       DISPLAY_NOWHERE;
	if (!options->format || output_is_for_scripts(options, kind))
		return DISPLAY_STDOUT;
	return kind == V4L2EV_RECORD_STREAM ? DISPLAY_NOWHERE : DISPLAY_STDERR;
}

static void print_text(struct display *display, const struct pen *pen,
		       const struct v4l2ev_record *record)
{
	text_print_body(pen, &display->timestamps, record);
	if (display->skipped) {
		pen_color(pen, COLOR_YELLOW);
		fprintf(pen->stream, " (gap: %" PRIu32 " frame%s skipped)",
			display->skipped, display->skipped == 1 ? "" : "s");
		pen_color(pen, COLOR_PLAIN);
	}
	pen_end_line(pen, display->with_entity ?
				  field_text(record, FIELD_entity) :
				  NULL);
}

static int print(struct display *display, enum display_place place,
		 const struct v4l2ev_record *record)
{
	const struct output_options *options = display->options;
	const struct pen pen = { display->lines.stream,
				 display->colored && place == DISPLAY_STDOUT };

	if (place == DISPLAY_NOWHERE)
		return 0;

	if (place == DISPLAY_STDERR)
		fputs("v4l2ev: ", pen.stream);
	else if (options->json)
		return lines_print_json(&display->lines, NULL, record);
	else if (options->format)
		return template_print(pen.stream, options->format,
				      &display->wall, record);
	print_text(display, &pen, record);
	return 0;
}

/* What is held must go out before a line for the other stream is added. */
static int begin_line(struct display *display, enum display_place place)
{
	return place == DISPLAY_STDERR ? display_flush(display) : display->err;
}

static int end_line(struct display *display, enum display_place place)
{
	if (place != DISPLAY_STDERR)
		return set_error(display,
				 lines_commit(&display->lines, STDOUT_FILENO));

	progress_erase();
	lines_flush(&display->lines, STDERR_FILENO);
	return 0;
}

int display_put(struct display *display, const struct v4l2ev_record *record)
{
	const enum display_place place = display_get_place(display, record);

	if (begin_line(display, place) ||
	    set_error(display, print(display, place, record)))
		return display->err;
	return end_line(display, place);
}

const char *display_make_line(struct display *display,
			      const struct v4l2ev_record *record, size_t *size)
{
	if (print(display, display_get_place(display, record), record))
		return NULL;
	return lines_take(&display->lines, size);
}

int display_put_line(struct display *display, enum display_place place,
		     const char *line, size_t size)
{
	if (begin_line(display, place))
		return display->err;

	fwrite(line, 1, size, display->lines.stream);
	return end_line(display, place);
}
