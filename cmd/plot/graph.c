// SPDX-License-Identifier: MIT
#include "plot/graph.h"

#include <stdlib.h>
#include <sys/param.h>

#include "base/histogram.h"
#include "common/chars.h"

/* The rows between which values are drawn. */
#define VALUE_TOP 19
#define VALUE_BOTTOM (TALL_LANE - 7)
#define SCALE_LEFT 10

/* Intervals are drawn to scale up to this many usual ones, so a pause is not.
 */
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
	/* Unsigned, since the range of a 64-bit control may not fit otherwise.
	 */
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

int graph_get_scale_width(const struct lane *lane)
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
		/* Who changed only the flags is not the value's author. */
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

/* A value stands over its step, if that is long enough. */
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

void graph_draw_steps(struct strip *strip)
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
static bool is_odd(const struct cell *cell, int64_t usual)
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

		if (is_odd(&column->cell, usual) &&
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

		if (!is_odd(cell, usual))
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

void graph_draw_intervals(struct strip *strip)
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
