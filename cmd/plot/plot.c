// SPDX-License-Identifier: MIT
/*
 * v4l2ev plot: a recording as one picture.
 *
 * load.c reads each record once, and adds it to a lane of the chart. picture.c
 * then lays the lanes out, strip.c reduces each to columns of pixels, and
 * draw.c draws it.
 */
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/histogram.h"
#include "base/lines.h"
#include "base/parse.h"
#include "base/report.h"
#include "base/signals.h"
#include "cmd.h"
#include "node/options.h"
#include "output/outfile.h"
#include "plot/load.h"
#include "plot/picture.h"
#include "plot/svg.h"

struct options {
	struct specs specs;
	const char *path;
	const char *output;
	bool force;
	int64_t start, end;
	int width;
};

enum {
	OPTION_START = OPTION_FIRST,
	OPTION_END,
	OPTION_WIDTH,
	OPTION_FORCE,
};

static const struct argp_option argp_options[] = {
	{ "start", OPTION_START, "DURATION", 0,
	  "Begin this long after the recording does" },
	{ "end", OPTION_END, "DURATION", 0,
	  "End this long after the recording begins" },
	{ "width", OPTION_WIDTH, "PIXELS", 0, "The picture's width (1200)" },
	{ "output", 'o', "FILE.svg", 0,
	  "Write the picture to this file, not to standard output" },
	{ "force", OPTION_FORCE, NULL, 0, "Let -o overwrite a file" },
	{ 0 },
};

static int64_t option_time(const struct argp_state *state, const char *option,
			   const char *text)
{
	const uint64_t time = option_duration(state, option, text);

	return (int64_t)MIN(time, (uint64_t)TIME_LIMIT - 1);
}

/* "-" stands for @fd. */
static bool stat_regular(const char *path, int fd, struct stat *file)
{
	return !(strcmp(path, "-") ? stat(path, file) : fstat(fd, file)) &&
	       S_ISREG(file->st_mode);
}

static bool writes_to_input(const struct options *options)
{
	struct stat in, out;

	return stat_regular(options->path, STDIN_FILENO, &in) &&
	       stat_regular(options->output ? options->output : "-",
			    STDOUT_FILENO, &out) &&
	       in.st_dev == out.st_dev && in.st_ino == out.st_ino;
}

static void check_options(const struct argp_state *state,
			  const struct options *options)
{
	if (!options->path)
		usage_error(state, "no FILE: name a recording, or -");
	if (options->end <= MAX(options->start, 0))
		usage_error(state, "--end must be later than the start");
	if (options->force && !options->output)
		usage_error(state, "--force needs -o");
	if (!options->output && isatty(STDOUT_FILENO))
		usage_error(
			state,
			"a picture is no use on a terminal; add -o FILE.svg");
	if (writes_to_input(options))
		usage_error(
			state,
			"the output is the recording itself; name another file with -o");
}

static error_t parse_option(int key, char *argument, struct argp_state *state)
{
	struct options *options = state->input;

	switch (key) {
	case ARGP_KEY_INIT:
		state->child_inputs[0] = &options->specs;
		return 0;
	case OPTION_START:
		options->start = option_time(state, "--start", argument);
		return 0;
	case OPTION_END:
		options->end = option_time(state, "--end", argument);
		return 0;
	case OPTION_WIDTH:
		options->width = (int)option_number(state, "--width", argument,
						    MIN_WIDTH, MAX_WIDTH);
		return 0;
	case 'o':
		options->output = argument;
		return 0;
	case OPTION_FORCE:
		options->force = true;
		return 0;
	case ARGP_KEY_ARG:
		if (options->path)
			usage_error(
				state,
				"give one FILE; cat merges_with recordings, and the picture goes after -o");
		options->path = argument;
		return 0;
	case ARGP_KEY_END:
		check_options(state, options);
		return 0;
	default:
		return ARGP_ERR_UNKNOWN;
	}
}

static const struct argp_child children[] = { { &specs_argp }, { 0 } };

static const struct argp argp = {
	.options = argp_options,
	.parser = parse_option,
	.children = children,
	.args_doc = "FILE",
	.doc = "Draw a recording as one SVG picture.\v"
	       "FILE is anything that replay reads, or - for standard input.",
};

static int write_picture(struct chart *chart, int width,
			 struct outfile *outfile)
{
	char *text = NULL;
	size_t size;
	int err = picture_make(chart, width, &text, &size);

	err = err ? out_of_memory() : outfile_open(outfile);
	if (!err) {
		err = write_lines(outfile->fd, text, size);
		err = err ? outfile_fail(outfile, err) : outfile_close(outfile);
	}
	free(text);
	return err;
}

static void report_warnings(const struct chart *chart,
			    const struct options *options, const char *name)
{
	const bool is_part =
		options->start > -TIME_LIMIT || options->end < TIME_LIMIT;
	const char *suffix =
		options->output ? strrchr(options->output, '.') : NULL;
	char text[128] = "", length[DURATION_SIZE];

	if (suffix && !strchr(suffix, '/') && strcasecmp(suffix, ".svg"))
		report("%s holds SVG, whatever its name; rsvg-convert makes a PNG of it",
		       options->output);
	if (is_part && chart->session.timed)
		snprintf(
			text, sizeof(text),
			"; it lasts %s, and --start and --end count from its beginning",
			format_duration(chart->latest, length));
	if (!chart->shown_count)
		report("%s has no events%s%s", name,
		       is_part || options->specs.count ?
			       " that -e, -x, --start and --end let through" :
			       "",
		       text);
	if (picture_describe_left_out(chart, text, sizeof(text)))
		report("%s", text);
}

static int plot(const struct options *options, struct outfile *outfile)
{
	struct chart *chart = check_memory(
		chart_new(options->start, options->end, options->width));
	struct infile *infile = NULL;
	int err = chart ? infile_open(options->path, false, &infile) : -ENOMEM;

	if (!err)
		err = chart_load(chart, infile, &options->specs);
	if (!err)
		err = write_picture(chart, options->width, outfile);
	if (!err)
		report_warnings(chart, options, infile_get_name(infile));
	infile_close(infile);
	chart_free(chart);
	return err;
}

enum status cmd_plot(int argc, char **argv)
{
	struct options options = {
		.start = -TIME_LIMIT,
		.end = TIME_LIMIT,
		.width = DEFAULT_WIDTH,
	};
	struct outfile outfile = { .fd = -1 };
	const bool failed =
		options_parse(&argp, argc, argv, 0, NULL, &options) ||
		signals_catch() ||
		outfile_init(&outfile, options.output ? options.output : "-",
			     options.force, true) ||
		plot(&options, &outfile);

	outfile_release(&outfile);
	specs_clear(&options.specs);
	return failed ? STATUS_TROUBLE : STATUS_YES;
}
