// SPDX-License-Identifier: MIT
#include "plot/draw.h"

#include <inttypes.h>
#include <string.h>
#include <sys/param.h>

#include "common/chars.h"
#include "plot/graph.h"

#define LOW_LANE 26
#define PROGRAM_LANE 44
#define ALARM_SPACING 80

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

		next = known ? strip_find_change(strip, i) : i + 1;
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

static void label_spans(struct strip *strip)
{
	for (size_t i = 0, next; i < strip->count; i = next) {
		const struct column *column = &strip->columns[i];
		const struct cell *cell = &column->cell;
		const bool known = cell->state & CELL_KNOWN;
		const int left = column->x + 7;
		int room;

		next = known ? strip_find_change(strip, i) : i + 1;
		if (!known || !cell->label)
			continue;
		room = MIN(strip_edge(strip, next) - 5 - left,
			   svg_text_width(cell->label));
		if (room <= 0)
			continue;
		memset(&strip->labels.taken[left], true, (size_t)room);
		svg_text(strip->stream, cell->state & CELL_DOWN ? "bad" : NULL,
			 left, MIDDLE_TEXT, room, cell->label);
	}
}

static void draw_authors(const struct strip *strip)
{
	for (size_t i = 0; i < strip->count; i++) {
		const struct column *column = &strip->columns[i];

		if (column->cell.last.program && !strip_is_crowded(strip, i))
			draw_program_marker(strip->stream,
					    column->cell.last.program,
					    column->x, LOW_LANE / 2);
	}
}

static int get_wait_x(const struct strip *strip, const struct cell *cell)
{
	return axis_x(&strip->axis,
		      cell->time - MIN(cell->high.value, TIME_LIMIT));
}

/* Where there is no room for all labels, the higher rank wins. */
static int rank_call(const struct strip *strip, const struct column *column)
{
	const struct cell *cell = &column->cell;

	if (cell->seen & CELL_FAULT)
		return 2;
	return cell->seen & CELL_KNOWN &&
	       column->x - get_wait_x(strip, cell) > 4;
}

static void label_calls(struct strip *strip, int rank)
{
	int crossed = -PROGRAM_LANE;

	for (size_t i = 0; i < strip->count; i++) {
		const struct column *column = &strip->columns[i];
		const struct cell *cell = &column->cell;
		const bool failed = cell->seen & CELL_FAULT;

		if (!cell->count || !cell->label ||
		    rank_call(strip, column) != rank)
			continue;
		if (failed && column->x - crossed > 12 * strip->column_width) {
			fprintf(strip->stream,
				"<path class=\"cross\" d=\"M%d 17l10 10m0-10l-10 10\"/>\n",
				column->x - 5);
			crossed = column->x;
		}
		svg_label(strip->stream, &strip->labels, failed ? "bad" : NULL,
			  column->x - 2, TOP_TEXT, cell->label);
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
			get_wait_x(strip, cell), column->x);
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
	for (int rank = 2; rank >= 0; rank--)
		label_calls(strip, rank);
	strip_label_stretches(strip, CELL_STREAMING * ((1 << HANDLE_ROWS) - 1),
			      22, "streaming");
}

/* Losses that are too close for a label each share one. */
static void draw_alarms(struct strip *strip)
{
	const bool counts = strip->lane->key.kind >= LANE_LOST;
	const struct column *columns = strip->columns;
	char text[NUMBER_SIZE];

	strip_draw_ticks(strip, "bad", 0, TOP_TEXT + 4,
			 LOW_LANE - TOP_TEXT - 4);
	for (size_t i = 0, next; i < strip->count; i = next) {
		const int near =
			counts ? ALARM_SPACING : 4 * strip->column_width;
		uint64_t count = columns[i].cell.count;

		for (next = i + 1; count && next < strip->count &&
				   columns[next].x - columns[next - 1].x < near;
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
	strip_draw_stretches(strip, "down", CELL_DOWN, 0, height);
	strip_draw_ticks(strip, "alarm", 0, 0, height);
}

int draw_get_height(const struct lane *lane)
{
	if (lane->key.kind == LANE_PROGRAM)
		return PROGRAM_LANE;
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
		graph_draw_intervals(strip);
	} else if (lane->key.kind == LANE_PROGRAM) {
		draw_program(strip);
	} else if (lane->shape == SHAPE_STEPS) {
		graph_draw_steps(strip);
	} else if (lane->shape == SHAPE_SPANS) {
		label_spans(strip);
		draw_authors(strip);
	} else {
		strip_draw_ticks(strip, "mark", 0, 5, LOW_LANE - 10);
		draw_authors(strip);
	}
	strip_label_stretches(strip, CELL_INACTIVE, MIDDLE_TEXT, "inactive");
	strip_label_stretches(strip, CELL_GRABBED, MIDDLE_TEXT, "grabbed");
	strip_draw_hovers(strip, height);
}
