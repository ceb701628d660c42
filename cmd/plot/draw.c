// SPDX-License-Identifier: MIT
#include "plot/draw.h"

#include <inttypes.h>
#include <string.h>
#include <sys/param.h>

#include "base/histogram.h"
#include "common/chars.h"
#include "plot/graph.h"
#include "text/value-text.h"

#define LOW_LANE 26
#define PROGRAM_LANE 44
#define SIGNAL_LANE 39

/* An alarm's marks begin below its label. */
#define ALARM_TOP (TOP_TEXT + 4)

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

/* Between the ticks of columns @first to @end: the first gap of @width, or the
 * widest. */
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

/* A column's longest wait speaks for it, whichever call came last. */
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

/* No count of the lane's losses takes more room than this. */
static int measure_count(const struct strip *strip)
{
	char text[NUMBER_SIZE];
	uint64_t total = 0;

	for (size_t i = 0; i < strip->count; i++)
		total += strip->columns[i].cell.count;
	snprintf(text, sizeof(text), "%" PRIu64 " lost", total);
	return svg_text_width(text) + 10;
}

/* A label counts the losses beneath it, and the last one those up to the edge.
 */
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
