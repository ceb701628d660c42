// SPDX-License-Identifier: MIT
#include "plot/picture.h"

#include <errno.h>
#include <inttypes.h>
#include <stdio_ext.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "base/histogram.h"
#include "base/report.h"
#include "common/util.h"
#include "plot/draw.h"

/* At the default width. A wider picture may be larger in proportion. */
#define MAX_SIZE 1000000

#define MARGIN 10
#define LINE_HEIGHT 17
#define TITLE_HEIGHT 24
#define AXIS_HEIGHT 22
#define MARKER_ROOM 14
#define TEXT_SIZE 256

/* From this height on, the axis is labelled at the bottom too. */
#define TALL_PICTURE 300

/* Programs have colours of Okabe and Ito's palette for the colour-blind. */
static const char style[] =
	"<style>\n"
	"text{font:11px 'DejaVu Sans Mono',Menlo,Consolas,'Liberation Mono',monospace;fill:#1b1f24;white-space:pre}\n"
	".head,.title,text.bad{font-weight:bold}\n"
	".tick,.scale,.note{fill:#57606a}\n"
	".band{fill:#e4e8ed}.rule{stroke:#e4e8ed}.grid{stroke:#000;stroke-opacity:.1}\n"
	".f0,.mark{fill:#39424e}.f1{fill:#0072b2}.f2{fill:#e69f00}.f3{fill:#009e73}.f4{fill:#cc79a7}.f5{fill:#56b4e9}\n"
	".s0{stroke:#39424e}.s1{stroke:#0072b2}.s2{stroke:#e69f00}.s3{stroke:#009e73}.s4{stroke:#cc79a7}.s5{stroke:#56b4e9}\n"
	".step{fill:none;stroke-width:1.6;stroke-linejoin:round}.mark{stroke:#39424e}.dot{stroke:#fff;stroke-width:.6}\n"
	".span{fill-opacity:.17;stroke:#afb8c1}.pale{fill-opacity:.07}.off{fill:none}.ok{fill:#009e73}\n"
	".inactive{fill:url(#inactive)}.grabbed{fill:url(#grabbed)}.down{fill:url(#down)}.stall{fill:#c4161c;fill-opacity:.6}\n"
	".interval{stroke:#0072b2;stroke-width:2;stroke-linecap:round}.usual{stroke:#0072b2;stroke-opacity:.3}\n"
	".wait{stroke:#57606a;stroke-dasharray:3 2}\n"
	".bad,.flag,.alarm{fill:#c4161c}path.bad,.cross{stroke:#c4161c}.cross{stroke-width:2}.alarm{fill-opacity:.2;stroke:#c4161c;stroke-opacity:.25}\n"
	".hover rect{fill-opacity:0}.hover rect:hover{fill-opacity:.15}\n"
	"</style>\n<defs>\n"
	"<pattern id=\"inactive\" width=\"6\" height=\"6\" patternUnits=\"userSpaceOnUse\"><path d=\"M0 0h6v6H0z\" fill-opacity=\".05\"/><path d=\"M0 6L6 0\" stroke=\"#000\" stroke-opacity=\".14\"/></pattern>\n"
	"<pattern id=\"grabbed\" width=\"4\" height=\"4\" patternUnits=\"userSpaceOnUse\"><path d=\"M0 0h4v4H0z\" fill-opacity=\".05\"/><path d=\"M0 0h1v4H0z\" fill-opacity=\".14\"/></pattern>\n"
	"<pattern id=\"down\" width=\"8\" height=\"8\" patternUnits=\"userSpaceOnUse\"><path d=\"M0 0h8v8H0z\" fill=\"#c4161c\" fill-opacity=\".1\"/><path d=\"M0 0l8 8\" stroke=\"#c4161c\" stroke-opacity=\".25\"/></pattern>\n"
	"</defs>\n";

struct picture {
	struct chart *chart;
	int width;
	int left; /* of the axis */
	struct {
		const char *class;
		char text[TEXT_SIZE];
	} lines[8]; /* of the heading */
	int line_count;
	struct strip strip;
};

/* The whole recording, less a long wait before its first event. */
static struct axis choose_axis(const struct chart *chart)
{
	const int64_t first = MIN(chart->first, chart->latest);
	const int64_t rest = MIN(chart->latest, chart->end) - first;
	struct axis axis = { MIN(first, 0), chart->latest,
			     .timed = chart->session.timed };

	if (!chart->session.timed)
		return (struct axis){ 0, chart->latest + 1 };

	if (chart->start > -TIME_LIMIT)
		axis.from = chart->start;
	else if (rest > 0 && first > rest)
		axis.from = first - rest / 10;

	if (chart->end < TIME_LIMIT)
		axis.to = chart->end;
	else if (chart->last == chart->latest)
		axis.to += (axis.to - axis.from) / 20;
	if (axis.to <= axis.from)
		axis.to = axis.from + (int64_t)NSEC_PER_SEC;
	return axis;
}

static void add_line(struct picture *picture, const char *class)
{
	char *text = picture->lines[picture->line_count].text;

	chart_take_text(picture->chart, text, TEXT_SIZE);
	if (*text)
		picture->lines[picture->line_count++].class = class;
}

static void print_count(FILE *stream, uint64_t count, const char *noun,
			const char *rest)
{
	const char *plural = noun[strlen(noun) - 1] == 's' ? "es" : "s";

	if (count)
		fprintf(stream, "%s%" PRIu64 " %s%s%s",
			ftell(stream) ? ", " : "", count, noun,
			count == 1 ? "" : plural, rest);
}

bool picture_describe_left_out(const struct chart *chart, char *text,
			       size_t size)
{
	const bool uncounted = chart->lane_count + LAST_ALARM + 1 >= MAX_LANES;

	snprintf(text, size,
		 "left out: %s%zu lane%s, %" PRIu64 " record%s; choose with -e",
		 uncounted ? "over " : "", chart->left_out_lanes,
		 chart->left_out_lanes == 1 ? "" : "s", chart->left_out_records,
		 chart->left_out_records == 1 ? "" : "s");
	return chart->left_out_records;
}

static void compose_heading(struct picture *picture)
{
	const struct chart *chart = picture->chart;
	const struct axis *axis = &picture->strip.axis;
	FILE *stream = chart->scratch.stream;
	char text[TEXT_SIZE];

	print_count(stream, chart->totals[LANE_EVENT], "event", "");
	if (!chart->totals[LANE_EVENT])
		fputs("no events", stream);
	print_count(stream, chart->totals[LANE_PROGRAM], "call", "");
	if (chart->session.timed && chart->latest &&
	    chart->start <= chart->latest)
		fprintf(stream, " in %s",
			format_duration(
				MIN(axis->to, chart->latest) -
					MAX(MIN(chart->first, 0), chart->start),
				text));
	if (chart->session.headers > 1)
		print_count(stream, chart->session.headers, "recording",
			    " joined");
	if (!chart->session.timed && chart->shown_count)
		fputs(", in order: they have no times", stream);
	add_line(picture, "head");

	print_count(stream, chart->totals[LANE_WARNING], "kernel warning", "");
	print_count(stream, chart->totals[LANE_PLUG], "unplug", "");
	print_count(stream, chart->signal_losses, "signal loss", "");
	print_count(stream, chart->stalls, "stall", "");
	print_count(stream, chart->totals[LANE_LOST], "event", " lost");
	print_count(stream, chart->totals[LANE_GAP], "probe hit", " lost");
	print_count(stream, chart->skipped_frames, "frame", " skipped");
	print_count(stream, chart->failed_calls, "call", " failed");
	add_line(picture, "bad");

	if (picture_describe_left_out(chart, text, sizeof(text)))
		fputs(text, stream);
	add_line(picture, "bad");
	if (chart->interrupted)
		fputs("interrupted before the end of the input", stream);
	else if (chart->cut_short)
		fputs("incomplete: the recording is cut short", stream);
	add_line(picture, "bad");
}

static void name_program(struct chart *chart, struct lane *lane)
{
	const struct plot_program *program = &chart->programs[lane->key.id];
	FILE *stream = chart->scratch.stream;

	if (lane->key.kind == LANE_STREAM) {
		print_escaped(stream, lane->key.name, false);
		fputs(": ", stream);
	}
	print_escaped(stream, *program->comm ? program->comm : "program",
		      false);
	if (program->runs > 1)
		fprintf(stream, ", %" PRIu64 " runs", program->runs);
	else if (program->runs && program->pid >= 0)
		fprintf(stream, "[%" PRId64 "]", program->pid);
	chart_take_text(chart, lane->title, sizeof(lane->title));
}

static void lay_out(struct picture *picture)
{
	struct chart *chart = picture->chart;
	struct strip *strip = &picture->strip;
	int names = svg_text_width("usually 33.3ms"), scales = MARKER_ROOM;

	for (size_t i = 0; i < chart->shown_count; i++) {
		struct lane *lane = chart->lanes[i];

		if (lane->key.kind == LANE_PROGRAM ||
		    lane->key.kind == LANE_STREAM)
			name_program(chart, lane);
		names = MAX(names, svg_text_width(lane->title));
		scales = MAX(scales, draw_get_scale_width(lane));
	}
	strip->name_room = MIN(names + 2 * MARKER_ROOM, picture->width / 3);
	strip->scale_room = MIN(scales, picture->width / 4);
	picture->left = MARGIN + strip->name_room;

	strip->axis = choose_axis(chart);
	strip->axis.width =
		picture->width - picture->left - strip->scale_room - MARGIN;
	strip->end = chart->last == chart->latest && chart->end == TIME_LIMIT ?
			     strip->axis.width :
			     axis_x(&strip->axis, chart->latest);
	compose_heading(picture);
}

static void print_part(FILE *stream, const char *lead, const char *text)
{
	if (!text || !*text)
		return;
	fprintf(stream, "%s%s", ftell(stream) ? ", " : "", lead);
	print_escaped(stream, text, false);
}

static void draw_title(struct picture *picture, const struct group *group,
		       int y)
{
	const struct v4l2ev_node_info none = { 0 };
	const struct v4l2ev_node_info *info =
		group->node ? v4l2ev_node_get_info(group->node) : &none;
	FILE *scratch = picture->chart->scratch.stream;
	FILE *stream = picture->strip.stream;
	char text[TEXT_SIZE];

	print_part(scratch, "", group->name);
	if (!group->name)
		fputs(picture->chart->has_named_group ? "all nodes" :
							"unnamed node",
		      scratch);
	print_part(scratch, "driver ", info->driver);
	print_part(scratch, "Linux ", group->kernel);
	print_part(scratch, "", info->entity ? info->entity : info->card);
	chart_take_text(picture->chart, text, sizeof(text));

	fprintf(stream,
		"<rect class=\"band\" x=\"%d\" y=\"%d\" width=\"%d\" height=\"%d\"/>\n",
		-picture->left, y + 2, picture->width, TITLE_HEIGHT - 4);
	svg_text(stream, "title", MARGIN - picture->left, y + 16,
		 picture->width - 2 * MARGIN, text);
}

static bool starts_group(const struct chart *chart, size_t index)
{
	return !index || chart->lanes[index]->key.group !=
				 chart->lanes[index - 1]->key.group;
}

/* From lane @index to the end of its group, or of @all groups. */
static int measure(const struct chart *chart, size_t index, bool all)
{
	int height = 0;

	for (size_t i = index; i < chart->shown_count; i++) {
		if (i > index && starts_group(chart, i)) {
			if (!all)
				break;
			height += TITLE_HEIGHT;
		}
		height += draw_get_height(chart->lanes[i]);
	}
	return height;
}

static void draw_row(struct picture *picture, size_t index, int y)
{
	const struct lane *lane = picture->chart->lanes[index];
	const bool is_alarm = lane->key.kind <= LAST_ALARM;
	const int height = draw_get_height(lane);
	struct strip *strip = &picture->strip;

	fprintf(strip->stream,
		"<g class=\"lane\" transform=\"translate(0 %d)\">\n", y);
	svg_text(strip->stream, is_alarm ? "name bad" : "name",
		 -strip->name_room, height / 2 + 4,
		 strip->name_room - 2 * MARKER_ROOM, lane->title);
	if (lane->key.kind == LANE_PROGRAM)
		draw_program_marker(strip->stream, (uint16_t)lane->key.id,
				    -MARKER_ROOM - 2, height / 2);
	fprintf(strip->stream, "<path class=\"rule\" d=\"M%d %dh%d\"/>\n",
		-picture->left, height, picture->width);

	strip_load(strip, lane);
	if (is_alarm)
		draw_alarm_lines(strip, measure(picture->chart, index,
						!lane->key.group->name));
	draw_lane(strip);
	fputs("</g>\n", strip->stream);
}

/* Gives up once the text is longer than @limit. */
static void draw(struct picture *picture, long limit)
{
	const struct chart *chart = picture->chart;
	const struct axis *axis = &picture->strip.axis;
	FILE *stream = picture->strip.stream;
	const int heading = MARGIN + picture->line_count * LINE_HEIGHT;
	const int top = heading + (chart->shown_count ? AXIS_HEIGHT : 0);
	const int bottom =
		chart->shown_count ?
			top + TITLE_HEIGHT + measure(chart, 0, true) :
			top;
	const bool is_tall = bottom >= TALL_PICTURE;
	const int height = bottom + (is_tall ? AXIS_HEIGHT : MARGIN);

	fprintf(stream,
		"<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"%d\" height=\"%d\" viewBox=\"0 0 %d %d\">\n"
		"%s<rect width=\"100%%\" height=\"100%%\" fill=\"#fff\"/>\n",
		picture->width, height, picture->width, height, style);
	for (int i = 0; i < picture->line_count; i++)
		svg_text(stream, picture->lines[i].class, MARGIN,
			 MARGIN + 11 + i * LINE_HEIGHT,
			 picture->width - 2 * MARGIN, picture->lines[i].text);

	fprintf(stream, "<g transform=\"translate(%d 0)\">\n", picture->left);
	if (chart->shown_count) {
		axis_draw_labels(axis, stream, top - 7);
		axis_draw_grid(axis, stream, top - 4, bottom + 4);
	}
	if (is_tall)
		axis_draw_labels(axis, stream, bottom + 16);
	for (int i = 0, y = top;
	     i < (int)chart->shown_count && ftell(stream) <= limit; i++) {
		if (starts_group(chart, i)) {
			draw_title(picture, chart->lanes[i]->key.group, y);
			y += TITLE_HEIGHT;
		}
		draw_row(picture, i, y);
		y += draw_get_height(chart->lanes[i]);
	}
	fputs("</g>\n</svg>\n", stream);
}

static int try_drawing(struct picture *picture, long limit, char **text,
		       size_t *size)
{
	FILE *stream = open_memstream(text, size);
	bool failed;

	if (!stream)
		return -ENOMEM;
	__fsetlocking(stream, FSETLOCKING_BYCALLER);
	picture->strip.stream = stream;
	draw(picture, limit);
	failed = ferror(stream);
	return fclose(stream) || failed ? -ENOMEM : 0;
}

/* To fit, hovering gets coarser first, and only then the columns. */
int picture_make(struct chart *chart, int width, char **text, size_t *size)
{
	struct picture *picture = calloc(1, sizeof(*picture));
	long limit =
		(long)(MAX_SIZE / DEFAULT_WIDTH) * MAX(width, DEFAULT_WIDTH);
	struct strip *strip;
	int err;

	if (!picture)
		return -ENOMEM;
	picture->chart = chart;
	picture->width = width;
	lay_out(picture);

	strip = &picture->strip;
	strip->column_width = 1;
	strip->hover_width = MIN_HOVER_WIDTH;
	*text = NULL;
	while (!(err = try_drawing(picture, limit, text, size)) &&
	       (long)*size > limit) {
		free(*text);
		*text = NULL;
		if (strip->hover_width < width / 8) {
			strip->hover_width *= 2;
		} else if (strip->column_width < width) {
			strip->column_width += strip->column_width / 2 + 1;
			strip->hover_width = MAX(strip->hover_width,
						 strip->column_width * 32);
		} else {
			limit = LONG_MAX;
		}
	}
	free(picture);
	return err;
}
