// SPDX-License-Identifier: MIT
#include "plot/strip.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "base/histogram.h"
#include "common/util.h"

/* So many columns, with less than this between them, have no room for dots. */
#define CROWD 5
#define CROWD_SPACING 5

#define HOVER_LINES 8
#define HOVER_MARGIN 3

void strip_load(struct strip *strip, const struct lane *lane)
{
	struct column *column = NULL;

	strip->lane = lane;
	strip->count = 0;
	strip->labels.width = strip->axis.width;
	memset(strip->labels.taken, 0, (size_t)strip->axis.width);

	for (size_t i = 0; i < lane->cell_count; i++) {
		const struct cell *cell = &lane->cells[i];
		const int x = axis_x(&strip->axis, cell->time);

		if (column && x - column->x < strip->column_width) {
			/* A state from before the picture is not part of it. */
			if (!column->cell.count &&
			    cell->time <= strip->axis.from)
				column->cell = *cell;
			else
				cell_merge(&column->cell, cell);
			continue;
		}
		column = &strip->columns[strip->count++];
		*column = (struct column){ x, *cell };
	}
}

static int64_t get_rank(const struct column *column)
{
	return column->cell.seen & CELL_KNOWN ? column->cell.high.value :
						INT64_MIN;
}

static int compare_ranks(const void *left, const void *right)
{
	const struct column *a = *(const struct column *const *)left;
	const struct column *b = *(const struct column *const *)right;
	const int order = ORDER(get_rank(b), get_rank(a));

	return order ? order : ORDER(a->x, b->x);
}

void strip_rank(struct strip *strip)
{
	for (size_t i = 0; i < strip->count; i++)
		strip->ranked[i] = &strip->columns[i];
	qsort(strip->ranked, strip->count, sizeof(const struct column *),
	      compare_ranks);
}

int strip_edge(const struct strip *strip, size_t index)
{
	return index < strip->count ? strip->columns[index].x : strip->end;
}

bool strip_is_crowded(const struct strip *strip, size_t index)
{
	const struct column *columns = strip->columns;

	for (size_t i = index - MIN(index, CROWD - 1);
	     i <= index && i + CROWD <= strip->count; i++)
		if (columns[i + CROWD - 1].x - columns[i].x <
		    CROWD * (CROWD_SPACING + strip->column_width))
			return true;
	return false;
}

size_t strip_find_change(const struct strip *strip, size_t index)
{
	const struct cell *from = &strip->columns[index].cell;

	while (++index < strip->count && from->state & CELL_KNOWN) {
		const struct cell *cell = &strip->columns[index].cell;

		if (!(cell->state & CELL_KNOWN) ||
		    cell->low.value != from->last.value ||
		    cell->high.value != from->last.value ||
		    (cell->label && from->label &&
		     strcmp(cell->label, from->label)))
			break;
	}
	return index;
}

void strip_draw_flag(const struct strip *strip, int x, int y)
{
	fprintf(strip->stream, "<path class=\"flag\" d=\"M%d %dl5-8h-10z\"/>\n",
		x, y);
}

static void add_box(FILE *stream, const char *class, bool first, int left,
		    int right, int y, int height)
{
	if (first)
		fprintf(stream, "<path class=\"%s\" d=\"", class);
	fprintf(stream, "M%d %dH%dv%dH%dz", left, y, right, height, left);
}

/* Find the next stretch from column *@index on, and move past it. */
static bool next_stretch(const struct strip *strip, uint16_t flags,
			 size_t *index, int *left, int *right)
{
	const struct column *columns = strip->columns;
	size_t i = *index;

	while (i < strip->count && !(columns[i].cell.seen & flags))
		i++;
	if (i == strip->count)
		return false;

	*left = *right = columns[i].x;
	while (i < strip->count && columns[i].x <= *right &&
	       columns[i].cell.seen & flags) {
		*right = columns[i].x + strip->column_width;
		if (columns[i].cell.state & flags)
			*right = MAX(*right, strip_edge(strip, i + 1));
		i++;
	}
	*index = i;
	return true;
}

void strip_draw_stretches(const struct strip *strip, const char *class,
			  uint16_t flags, int y, int height)
{
	bool first = true;
	int left, right;

	for (size_t i = 0; next_stretch(strip, flags, &i, &left, &right);
	     first = false)
		add_box(strip->stream, class, first, left, right, y, height);
	if (!first)
		fputs("\"/>\n", strip->stream);
}

void strip_label_stretches(struct strip *strip, uint16_t flags, int y,
			   const char *label)
{
	const int width = svg_text_width(label) + 12;
	int left, right;

	for (size_t i = 0; next_stretch(strip, flags, &i, &left, &right);) {
		/* Keep the label clear of ticks. A step line has none. */
		for (size_t j = i;
		     strip->lane->shape != SHAPE_STEPS && j-- &&
		     strip->columns[j].x > MAX(left, right - width);)
			right = strip->columns[j].x;
		if (right - left >= width)
			svg_label(strip->stream, &strip->labels, "note",
				  right - width + 6, y, label);
	}
}

void strip_draw_ticks(const struct strip *strip, const char *class,
		      uint16_t flags, int y, int height)
{
	int left = 0, right = -1;
	bool first = true;

	/* Ticks that touch become one box. */
	for (size_t i = 0; i <= strip->count; i++) {
		const struct column *column = &strip->columns[i];
		const bool more = i < strip->count;

		if (more && (!column->cell.count ||
			     (column->cell.seen & flags) != flags))
			continue;
		if (right >= 0 && (!more || column->x > right)) {
			add_box(strip->stream, class, first, left, right, y,
				height);
			first = false;
		}
		if (!more)
			break;
		if (column->x > right)
			left = column->x;
		right = column->x + strip->column_width;
	}
	if (!first)
		fputs("\"/>\n", strip->stream);
}

static void print_total(FILE *stream, const struct lane *lane,
			const struct cell *all)
{
	char low[DURATION_SIZE], high[DURATION_SIZE];

	fprintf(stream, "%" PRIu64 " in all", all->count);
	if (!(all->seen & CELL_KNOWN))
		return;
	if (lane->shape == SHAPE_STEPS)
		fprintf(stream, ", from %" PRId64 " to %" PRId64,
			all->low.value, all->high.value);
	else if (lane->key.kind == LANE_FRAMES && all->low.value >= 0)
		fprintf(stream, ", %s to %s apart",
			format_duration(all->low.value, low),
			format_duration(all->high.value, high));
}

/* List a few events; of many, only the first, or the first fault. */
static void draw_hover(const struct strip *strip, const struct cell *cells,
		       size_t count, int height)
{
	const int left = axis_x(&strip->axis, cells->time) - HOVER_MARGIN;
	const int right = axis_x(&strip->axis, cells[count - 1].time) + 1;
	const size_t room = HOVER_LINES * MIN_HOVER_WIDTH / strip->hover_width;
	struct cell all = *cells;
	const char *separator = "";
	uint64_t listed = 0;

	for (size_t i = 1; i < count; i++)
		cell_merge(&all, &cells[i]);
	if (!all.count)
		return;
	if (count > room) {
		cells = &all;
		count = 1;
	}

	fprintf(strip->stream,
		"<rect x=\"%d\" width=\"%d\" height=\"%d\"><title>", left,
		right + HOVER_MARGIN - left, height);
	for (size_t i = 0; i < count; i++) {
		if (!cells[i].line)
			continue;
		fputs(separator, strip->stream);
		svg_escape(strip->stream, cells[i].line);
		separator = "\n";
		listed++;
	}
	if (listed != all.count) {
		fputs(separator, strip->stream);
		print_total(strip->stream, strip->lane, &all);
	}
	fputs("</title></rect>\n", strip->stream);
}

void strip_draw_hovers(const struct strip *strip, int height)
{
	const struct cell *cells = strip->lane->cells;
	const size_t count = strip->lane->cell_count;

	fputs("<g class=\"hover\">\n", strip->stream);
	for (size_t first = 0, next = 1; first < count; first = next++) {
		const int x = axis_x(&strip->axis, cells[first].time);

		while (cells[first].count && next < count &&
		       axis_x(&strip->axis, cells[next].time) - x <
			       strip->hover_width)
			next++;
		draw_hover(strip, &cells[first], next - first, height);
	}
	fputs("</g>\n", strip->stream);
}

/* 0 is for what no known program did. */
unsigned int program_color(uint16_t program)
{
	return program ? (program - 1U) % PROGRAM_COLORS + 1 : 0;
}

void draw_program_marker(FILE *stream, uint16_t program, int x, int y)
{
	/* Their number shares no factor with that of the colours. */
	static const char *const shapes[] = {
		"m-4 0a4 4 0 0 0 8 0a4 4 0 0 0-8 0",
		"m-4-4h8v8h-8z",
		"m0-5l5 9h-10z",
		"m0-5l5 5-5 5-5-5z",
		"m-5-4h10l-5 9z",
		"m-2-5h4v3h3v4h-3v3h-4v-3h-3v-4h3z",
	};

	fprintf(stream, "<path class=\"dot f%u\" d=\"M%d %d%s\"/>\n",
		program_color(program), x, y,
		program ? shapes[(program - 1U) % ARRAY_SIZE(shapes)] :
			  "m-2.5 0a2.5 2.5 0 0 0 5 0a2.5 2.5 0 0 0-5 0");
}
