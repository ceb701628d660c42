// SPDX-License-Identifier: MIT
#include "plot/draw.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "base/histogram.h"
#include "common/chars.h"
#include "common/util.h"
#include "text/value-text.h"

#define LOW_LANE 26
#define TALL_LANE 56
#define PROGRAM_LANE 44
#define SIGNAL_LANE 39
#define STREAM_LANE 36

/* An alarm's marks begin below its label. */
#define ALARM_TOP (TOP_TEXT + 4)

/* The rows between which values are drawn. */
#define VALUE_TOP 19
#define VALUE_BOTTOM (TALL_LANE - 7)
#define SCALE_LEFT 10

/* The scale ends at this many usual intervals, however long a pause is. */
#define INTERVALS_SHOWN 3

struct scale {
	int64_t low, high; /* low > high if there is no value */
	int64_t usual; /* of intervals */
};

static struct scale find_scale(const struct lane *lane)
{
	struct scale scale = { INT64_MAX, INT64_MIN };

	for (size_t i = 0; i < lane->cell_count; i++) {
		const struct cell *cell = &lane->cells[i];

		if (cell->seen & CELL_KNOWN) {
			scale.low = MIN(scale.low, cell->low.value);
			scale.high = MAX(scale.high, cell->high.value);
		}
	}
	if (!lane->interval_count || scale.low > scale.high)
		return scale;

	scale.usual = lane_get_usual_interval(lane);
	scale.low = MIN(scale.low, scale.usual);
	scale.high = MAX(scale.high, scale.usual);
	if (scale.usual > 0 && scale.high / INTERVALS_SHOWN > scale.usual)
		scale.high = scale.usual * INTERVALS_SHOWN;
	return scale;
}

static int scale_y(const struct scale *scale, int64_t value)
{
	/* Unsigned, so that a 64-bit control's range fits. */
	const uint64_t range = (uint64_t)scale->high - (uint64_t)scale->low;
	const uint64_t above =
		(uint64_t)MIN(value, scale->high) - (uint64_t)scale->low;
	const double share = range ? (double)above / (double)range : 0.5;

	return VALUE_BOTTOM - (int)(share * (VALUE_BOTTOM - VALUE_TOP) + 0.5);
}

static const char *format_value(const struct lane *lane, int64_t value,
				char text[NUMBER_SIZE])
{
	if (lane->key.kind != LANE_FRAMES) {
		text[format_integer(value, text)] = '\0';
		return text;
	}
	*text = '-';
	format_duration((uint64_t)llabs(value), text + (value < 0));
	return text;
}

static void draw_scale(const struct strip *strip, const struct scale *scale)
{
	const int64_t ends[] = { scale->low, scale->high };
	char text[NUMBER_SIZE];

	for (int i = scale->low == scale->high; i < 2; i++)
		svg_text(strip->stream, "scale", strip->axis.width + SCALE_LEFT,
			 scale_y(scale, ends[i]) + 4,
			 strip->scale_room - SCALE_LEFT,
			 format_value(strip->lane, ends[i], text));
}

int draw_get_scale_width(const struct lane *lane)
{
	char low[NUMBER_SIZE], high[NUMBER_SIZE];
	const struct scale scale = find_scale(lane);

	if ((lane->shape != SHAPE_STEPS && lane->key.kind != LANE_FRAMES) ||
	    scale.low > scale.high)
		return 0;
	return SCALE_LEFT +
	       MAX(svg_text_width(format_value(lane, scale.low, low)),
		   svg_text_width(format_value(lane, scale.high, high)));
}

static void mark_without_values(const struct strip *strip)
{
	strip_draw_ticks(strip, "mark", 0, VALUE_TOP, VALUE_BOTTOM - VALUE_TOP);
}

static void move_to(FILE *stream, int *y, int target)
{
	if (target != *y)
		fprintf(stream, "v%d", target - *y);
	*y = target;
}

/* Each column takes the line through its lowest and highest, to its last. */
static void draw_step_line(const struct strip *strip, const struct scale *scale)
{
	FILE *stream = strip->stream;
	unsigned int color = 0;
	bool drawing = false, joined = false;
	int y = 0;

	for (size_t i = 0; i < strip->count; i++) {
		const struct column *column = &strip->columns[i];
		const struct cell *cell = &column->cell;
		const unsigned int wanted = program_color(cell->last.program);
		/* A program that changed only the flags does not colour the
		 * line. */
		const bool recolor =
			wanted != color &&
			(!joined || cell->low.value != cell->high.value ||
			 cell->last.value != column[-1].cell.last.value);

		if (!(cell->seen & CELL_KNOWN)) {
			joined = false;
			continue;
		}
		if (!joined)
			y = scale_y(scale, cell->low.value);
		if (!joined || recolor) {
			color = wanted;
			fprintf(stream, "%s<path class=\"step s%u\" d=\"M%d %d",
				drawing ? "\"/>\n" : "", color, column->x, y);
			drawing = true;
		}
		if (cell->low.value != cell->high.value) {
			move_to(stream, &y, scale_y(scale, cell->low.value));
			move_to(stream, &y, scale_y(scale, cell->high.value));
		}
		joined = cell->state & CELL_KNOWN;
		if (!joined)
			continue;
		move_to(stream, &y, scale_y(scale, cell->last.value));
		fprintf(stream, "h%d", strip_edge(strip, i + 1) - column->x);
	}
	if (drawing)
		fputs("\"/>\n", stream);
}

static void draw_dots(const struct strip *strip, const struct scale *scale,
		      const struct column *column)
{
	const struct cell *cell = &column->cell;
	const struct point points[] = { cell->low, cell->high, cell->last };

	for (size_t i = 0; i < 3; i++)
		if (i == 2 ? cell->state & CELL_KNOWN :
			     points[i].value != cell->last.value &&
				     points[i].program)
			draw_program_marker(strip->stream, points[i].program,
					    column->x,
					    scale_y(scale, points[i].value));
}

static void mark_steps(const struct strip *strip, const struct scale *scale)
{
	for (size_t i = 0; i < strip->count; i++) {
		const struct column *column = &strip->columns[i];

		if (!column->cell.count || strip_is_crowded(strip, i))
			continue;
		if (column->cell.seen & CELL_KNOWN)
			draw_dots(strip, scale, column);
		else
			draw_program_marker(strip->stream,
					    column->cell.last.program,
					    column->x, TALL_LANE - 3);
	}
}

/* Write each value above its step, if the step is long enough. */
static void label_steps(struct strip *strip, const struct scale *scale)
{
	char text[NUMBER_SIZE];

	for (size_t i = 0, next; i < strip->count; i = next) {
		const struct column *column = &strip->columns[i];
		const int64_t value = column->cell.last.value;

		next = strip_find_change(strip, i);
		format_value(strip->lane, value, text);
		if (column->cell.state & CELL_KNOWN &&
		    strip_edge(strip, next) - column->x >=
			    svg_text_width(text) + 10)
			svg_label(strip->stream, &strip->labels, NULL,
				  column->x + 6, scale_y(scale, value) - 5,
				  text);
	}
}

static void draw_steps(struct strip *strip)
{
	const struct scale scale = find_scale(strip->lane);

	if (scale.low <= scale.high)
		draw_scale(strip, &scale);
	else
		mark_without_values(strip);
	draw_step_line(strip, &scale);
	mark_steps(strip, &scale);
	label_steps(strip, &scale);
}

/* Whether it skips a frame, goes back, or is half as long again as usual. */
static bool is_irregular(const struct cell *cell, int64_t usual)
{
	return cell->seen & CELL_FAULT ||
	       (cell->seen & CELL_KNOWN &&
		(cell->low.value < 0 || cell->high.value > usual + usual / 2));
}

static void flag_intervals(struct strip *strip, int64_t usual)
{
	char text[NUMBER_SIZE + LABEL_SIZE], value[NUMBER_SIZE];
	int flagged = -TALL_LANE;

	for (size_t i = 0; i < strip->count; i++) {
		const struct column *column = &strip->columns[i];

		if (is_irregular(&column->cell, usual) &&
		    column->x - flagged > 3 * strip->column_width) {
			strip_draw_flag(strip, column->x, TOP_TEXT + 10);
			flagged = column->x;
		}
	}

	strip_rank(strip);
	for (size_t i = 0; i < strip->count; i++) {
		const struct cell *cell = &strip->ranked[i]->cell;
		const bool skipped = cell->seen & CELL_FAULT;
		const bool known = cell->seen & CELL_KNOWN;

		if (!is_irregular(cell, usual))
			continue;
		format_value(strip->lane,
			     cell->low.value < 0 ? cell->low.value :
						   cell->high.value,
			     value);
		snprintf(text, sizeof(text), "%s%s%s", known ? value : "",
			 known && skipped ? ", " : "",
			 skipped ? cell->label : "");
		svg_label(strip->stream, &strip->labels, "bad",
			  strip->ranked[i]->x - 5, TOP_TEXT, text);
	}
}

static void draw_intervals(struct strip *strip)
{
	const struct scale scale = find_scale(strip->lane);
	const int64_t usual = scale.usual;
	char text[NUMBER_SIZE + 16], value[NUMBER_SIZE];

	strip_draw_ticks(strip, "f0", 0, TALL_LANE - 3, 3);
	if (scale.low > scale.high) {
		mark_without_values(strip);
		flag_intervals(strip, usual);
		return;
	}
	draw_scale(strip, &scale);

	fprintf(strip->stream,
		"<path class=\"usual\" d=\"M0 %dH%d\"/>\n<path class=\"interval\" d=\"",
		scale_y(&scale, usual), strip->axis.width);
	for (size_t i = 0; i < strip->count; i++) {
		const struct column *column = &strip->columns[i];
		const struct cell *cell = &column->cell;

		/* A stem from the usual interval makes an odd one stand out. */
		if (cell->seen & CELL_KNOWN)
			fprintf(strip->stream, "M%d %dV%d", column->x,
				scale_y(&scale, MIN(cell->low.value, usual)),
				scale_y(&scale, MAX(cell->high.value, usual)));
	}
	fputs("\"/>\n", strip->stream);

	flag_intervals(strip, usual);
	snprintf(text, sizeof(text), "usually %s",
		 format_value(strip->lane, usual, value));
	svg_text(strip->stream, "note", -strip->name_room, TALL_LANE / 2 + 18,
		 strip->name_room - 14, text);
}

static void draw_spans(struct strip *strip)
{
	const bool is_signal = strip->lane->key.kind == LANE_SIGNAL;
	bool pale = false; /* every other one, to set neighbours apart */

	for (size_t i = 0, next; i < strip->count; i = next) {
		const struct column *column = &strip->columns[i];
		const struct cell *cell = &column->cell;
		const bool known = cell->state & CELL_KNOWN;
		char class[24];
		int width;

		next = strip_find_change(strip, i);
		width = strip_edge(strip, next) - column->x;
		if (!known || width <= 2 * strip->column_width)
			continue;

		snprintf(class, sizeof(class), "span f%u%s",
			 program_color(cell->last.program),
			 pale && !strip->lane->boolean ? " pale" : "");
		pale = !pale;
		fprintf(strip->stream,
			"<rect class=\"%s\" x=\"%d\" y=\"4\" width=\"%d\" height=\"%d\"/>\n",
			cell->state & (CELL_OFF | CELL_DOWN) ? "span off" :
			is_signal			     ? "span ok" :
							       class,
			column->x, width, LOW_LANE - 8);
	}
	strip_draw_stretches(strip, "down", CELL_DOWN, 4, LOW_LANE - 8);
	strip_draw_ticks(strip, "f0", 0, 2, LOW_LANE - 4);
	strip_draw_ticks(strip, "bad", CELL_DOWN, 0, LOW_LANE);
}

/* The first gap of @width between these columns' ticks, or the widest. */
static int find_room(const struct strip *strip, size_t first, size_t end,
		     int width, int *left)
{
	int room = 0;

	for (size_t i = first; i < end && room < width; i++) {
		const int from = strip->columns[i].x + 7;

		while (i + 1 < end && !strip->columns[i + 1].cell.count)
			i++;
		if (strip_edge(strip, i + 1) - 5 - from > room) {
			room = strip_edge(strip, i + 1) - 5 - from;
			*left = from;
		}
	}
	return MIN(room, width);
}

/* Below the band, since a loss of signal matters however short it is. */
static void label_short_loss(struct strip *strip, const struct column *column)
{
	const struct v4l2ev_signal signal = { .state =
						      column->cell.high.value };
	char text[LABEL_SIZE] = "";
	FILE *stream = fmemopen(text, sizeof(text), "w");

	if (!stream)
		return;
	show_signal(stream, &signal);
	fclose(stream);
	svg_label(strip->stream, &strip->labels, "bad", column->x - 2,
		  SIGNAL_LANE - 4, text);
}

static void label_spans(struct strip *strip)
{
	for (size_t i = 0, next; i < strip->count; i = next) {
		const struct cell *cell = &strip->columns[i].cell;
		const bool known = cell->state & CELL_KNOWN;
		const bool down = cell->state & CELL_DOWN;
		const char *label = known && cell->label ? cell->label : "";
		const int width = svg_text_width(label);
		int left = 0, room;

		next = strip_find_change(strip, i);
		room = find_room(strip, i, next, width, &left);
		if (down ? room < width : cell->seen & CELL_DOWN)
			label_short_loss(strip, &strip->columns[i]);
		if (down && room < width)
			continue;
		if (strip->lane->key.kind != LANE_SIGNAL)
			memset(&strip->labels.taken[left], true, (size_t)room);
		svg_text(strip->stream, down ? "bad" : NULL, left, MIDDLE_TEXT,
			 room, label);
	}
}

static void draw_program_markers(const struct strip *strip)
{
	for (size_t i = 0; i < strip->count; i++) {
		const struct column *column = &strip->columns[i];

		if (column->cell.last.program && !strip_is_crowded(strip, i))
			draw_program_marker(strip->stream,
					    column->cell.last.program,
					    column->x, LOW_LANE / 2);
	}
}

static void mark_failures(struct strip *strip)
{
	int crossed = -PROGRAM_LANE;

	for (size_t i = 0; i < strip->count; i++) {
		const struct column *column = &strip->columns[i];

		if (!(column->cell.seen & CELL_FAULT) || !column->cell.label)
			continue;
		if (column->x - crossed > 12 * strip->column_width) {
			fprintf(strip->stream,
				"<path class=\"cross\" d=\"M%d 17l10 10m0-10l-10 10\"/>\n",
				column->x - 5);
			crossed = column->x;
		}
		svg_label(strip->stream, &strip->labels, "bad", column->x - 2,
			  TOP_TEXT, column->cell.label);
	}
}

/* A column with several calls is labelled with its longest wait. */
static void label_calls(struct strip *strip)
{
	char text[LABEL_SIZE], wait[DURATION_SIZE];

	strip_rank(strip);
	for (size_t i = 0; i < strip->count; i++) {
		const struct cell *cell = &strip->ranked[i]->cell;
		const bool waited = cell->seen & CELL_KNOWN;

		if (!cell->count || !cell->label || cell->seen & CELL_FAULT)
			continue;
		if (waited)
			snprintf(text, sizeof(text), "DQEVENT after %s",
				 format_duration(cell->high.value, wait));
		svg_label(strip->stream, &strip->labels, NULL,
			  strip->ranked[i]->x - 2, TOP_TEXT,
			  waited ? text : cell->label);
	}
}

/* A wait slants from the time of its event down to that of the dequeue. */
static void draw_waits(const struct strip *strip)
{
	bool first = true;

	for (size_t i = 0; i < strip->count; i++) {
		const struct column *column = &strip->columns[i];
		const struct cell *cell = &column->cell;

		if (!(cell->seen & CELL_KNOWN))
			continue;
		fprintf(strip->stream, "%sM%d 15L%d 27",
			first ? "<path class=\"wait\" d=\"" : "",
			axis_x(&strip->axis,
			       cell->time - MIN(cell->high.value, TIME_LIMIT)),
			column->x);
		first = false;
	}
	if (!first)
		fputs("\"/>\n", strip->stream);
}

static void draw_program(struct strip *strip)
{
	char color[8];

	snprintf(color, sizeof(color), "f%u",
		 program_color((uint16_t)strip->lane->key.id));
	draw_waits(strip);
	strip_draw_ticks(strip, color, 0, 16, 12);
	for (int row = 0; row < HANDLE_ROWS; row++) {
		const int y = 28 + row * (PROGRAM_LANE - 28) / HANDLE_ROWS;

		strip_draw_stretches(strip, color, CELL_OPEN << row, y, 2);
		strip_draw_stretches(strip, color, CELL_STREAMING << row, y - 2,
				     6);
	}
	strip_draw_ticks(strip, "bad", CELL_FAULT, 14, 16);
	mark_failures(strip);
	label_calls(strip);
	strip_label_stretches(strip, CELL_STREAMING * ((1 << HANDLE_ROWS) - 1),
			      22, "streaming");
}

/* Stalls get the room first, then dropped frames, then the rest. */
static void label_stream(struct strip *strip)
{
	static const uint16_t ranks[] = { CELL_DOWN, CELL_FAULT, 0 };
	const char *last = "";

	for (size_t rank = 0; rank < ARRAY_SIZE(ranks); rank++) {
		for (size_t i = 0; i < strip->count; i++) {
			const struct cell *cell = &strip->columns[i].cell;
			const uint16_t flags = cell->seen & CELL_DOWN ?
						       CELL_DOWN :
						       cell->seen & CELL_FAULT;
			const bool continues =
				i && strip->columns[i - 1].cell.state &
					     cell->state & CELL_DOWN;

			if (flags != ranks[rank] || !cell->label || continues ||
			    (!flags && !strcmp(cell->label, last)))
				continue;
			svg_label(strip->stream, &strip->labels,
				  flags ? "bad" : NULL, strip->columns[i].x,
				  TOP_TEXT, cell->label);
			last = cell->label;
		}
	}
}

static void draw_stream(struct strip *strip)
{
	const int top = TOP_TEXT + 5, height = STREAM_LANE - top - 4;
	char class[16];

	snprintf(class, sizeof(class), "span f%u",
		 program_color((uint16_t)strip->lane->key.id));
	strip_draw_stretches(strip, class, CELL_OPEN, top, height);
	strip_draw_stretches(strip, "stall", CELL_DOWN, top, height);
	strip_draw_ticks(strip, "f0", 0, top + height - 4, 4);
	strip_draw_ticks(strip, "bad", CELL_FAULT, top - 2, height + 4);
	label_stream(strip);
}

/* The width of the widest label that the lane can get. */
static int measure_count(const struct strip *strip)
{
	char text[NUMBER_SIZE];
	uint64_t total = 0;

	for (size_t i = 0; i < strip->count; i++)
		total += strip->columns[i].cell.count;
	snprintf(text, sizeof(text), "%" PRIu64 " lost", total);
	return svg_text_width(text) + 10;
}

/* Losses too close for a label each are added up under one. */
static void draw_alarms(struct strip *strip)
{
	const bool counts = strip->lane->key.kind >= LANE_LOST;
	const int reach =
		counts ? measure_count(strip) : 4 * strip->column_width;
	const struct column *columns = strip->columns;
	char text[NUMBER_SIZE];

	strip_draw_ticks(strip, "bad", 0, ALARM_TOP, LOW_LANE - ALARM_TOP);
	for (size_t i = 0, next; i < strip->count; i = next) {
		uint64_t count = columns[i].cell.count;

		for (next = i + 1;
		     count && next < strip->count &&
		     MIN(columns[next].x, strip->axis.width - reach) <
			     columns[i].x + reach;
		     next++)
			count += columns[next].cell.count;
		if (!count)
			continue;
		snprintf(text, sizeof(text), "%" PRIu64 " lost", count);
		strip_draw_flag(strip, columns[i].x, TOP_TEXT + 12);
		svg_label(strip->stream, &strip->labels, "bad",
			  columns[i].x - 5, TOP_TEXT,
			  counts ? text : columns[i].cell.label);
	}
}

void draw_alarm_lines(struct strip *strip, int height)
{
	strip_draw_stretches(strip, "down", CELL_DOWN, ALARM_TOP,
			     height - ALARM_TOP);
	strip_draw_ticks(strip, "alarm", 0, ALARM_TOP, height - ALARM_TOP);
}

int draw_get_height(const struct lane *lane)
{
	if (lane->key.kind == LANE_PROGRAM)
		return PROGRAM_LANE;
	if (lane->key.kind == LANE_SIGNAL)
		return SIGNAL_LANE;
	if (lane->key.kind == LANE_STREAM)
		return STREAM_LANE;
	return lane->shape == SHAPE_STEPS || lane->key.kind == LANE_FRAMES ?
		       TALL_LANE :
		       LOW_LANE;
}

void draw_lane(struct strip *strip)
{
	const struct lane *lane = strip->lane;
	const int height = draw_get_height(lane);

	if (lane->shape == SHAPE_SPANS)
		draw_spans(strip);
	strip_draw_stretches(strip, "inactive", CELL_INACTIVE, 0, height);
	strip_draw_stretches(strip, "grabbed", CELL_GRABBED, 0, height);

	if (lane->key.kind <= LAST_ALARM) {
		draw_alarms(strip);
	} else if (lane->key.kind == LANE_FRAMES) {
		draw_intervals(strip);
	} else if (lane->key.kind == LANE_STREAM) {
		draw_stream(strip);
	} else if (lane->key.kind == LANE_PROGRAM) {
		draw_program(strip);
	} else if (lane->shape == SHAPE_STEPS) {
		draw_steps(strip);
	} else if (lane->shape == SHAPE_SPANS) {
		label_spans(strip);
		draw_program_markers(strip);
	} else {
		strip_draw_ticks(strip, "mark", 0, 5, LOW_LANE - 10);
		draw_program_markers(strip);
	}
	strip_label_stretches(strip, CELL_INACTIVE, MIDDLE_TEXT, "inactive");
	strip_label_stretches(strip, CELL_GRABBED, MIDDLE_TEXT, "grabbed");
	strip_draw_hovers(strip, height);
}
