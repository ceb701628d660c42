// SPDX-License-Identifier: MIT
#include "output/display.h"

#include <errno.h>
#include <unistd.h>

#include "base/progress.h"
#include "base/report.h"
#include "record/template.h"
#include "record/text.h"

int display_init(struct display *display, const struct output_options *options)
{
	*display = (struct display){
		.options = options,
		.timestamps.clock = options->clock,
		.colored = color_wanted(options->color, STDOUT_FILENO),
	};
	return lines_init(&display->lines) ? out_of_memory() : 0;
}

void display_clear(struct display *display)
{
	lines_clear(&display->lines);
}

static int settle(struct display *display, int err)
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
	return settle(display, lines_flush(&display->lines, STDOUT_FILENO));
}

/* What a template has no room for must still be told. */
static int put_aside(struct display *display,
		     const struct v4l2ev_record *record)
{
	const struct pen pen = { display->lines.stream };

	if (display_flush(display))
		return display->err;

	fputs("v4l2ev: ", pen.stream);
	text_print(&pen, &display->timestamps, record, display->with_entity);
	progress_erase();
	lines_flush(&display->lines, STDERR_FILENO);
	return 0;
}

int display_put(struct display *display, const struct v4l2ev_record *record)
{
	const struct output_options *options = display->options;
	const struct pen pen = { display->lines.stream, display->colored };
	int err = 0;

	if (display->err)
		return display->err;

	if (options->json)
		err = lines_print_json(&display->lines, NULL, record);
	else if (!options->format)
		text_print(&pen, &display->timestamps, record,
			   display->with_entity);
	else if (v4l2ev_record_get_kind(record) == V4L2EV_RECORD_EVENT)
		err = template_print(pen.stream, options->format, record);
	else
		return put_aside(display, record);

	return settle(display,
		      err ? err : lines_commit(&display->lines, STDOUT_FILENO));
}
