/* SPDX-License-Identifier: MIT */
/*
 * A lane reduced to the columns of the picture, and what any shape of lane is
 * drawn with. x counts from the start of the axis, and y from the lane's top.
 */
#ifndef CMD_PLOT_STRIP_H
#define CMD_PLOT_STRIP_H

#include "plot/axis.h"
#include "plot/lane.h"
#include "plot/svg.h"

#define MIN_HOVER_WIDTH 4

/* The baselines of labels. */
#define TOP_TEXT 11
#define MIDDLE_TEXT 17

struct column {
	int x;
	struct cell cell; /* all those within it, merged */
};

struct strip {
	FILE *stream;
	struct axis axis;
	int column_width;
	int hover_width; /* marks that are closer share what hovering shows */
	int name_room; /* left of the axis */
	int scale_room; /* right of the axis, for a lane's scale */

	const struct lane *lane;
	int end; /* where the last state ends */
	struct column columns[MAX_WIDTH + 1];
	const struct column *ranked[MAX_WIDTH + 1];
	size_t count;
	struct label_row labels;
};

void strip_load(struct strip *strip, const struct lane *lane);

/* Fill @ranked, the highest value first, so that an outlier gets its label. */
void strip_rank(struct strip *strip);

/* Where the state of column @index - 1 ends. */
int strip_edge(const struct strip *strip, size_t index);

/* Whether column @index is one of many that are close together. */
bool strip_is_crowded(const struct strip *strip, size_t index);

/* The column that ends the value of column @index; the next if it has none. */
size_t strip_find_change(const struct strip *strip, size_t index);

/* A red triangle that points down at (@x, @y). */
void strip_draw_flag(const struct strip *strip, int x, int y);

/* Fill each stretch that has one of @flags, however short. */
void strip_draw_stretches(const struct strip *strip, const char *class,
			  uint16_t flags, int y, int height);

/* Write @label at the end of each such stretch, where there is room. */
void strip_label_stretches(struct strip *strip, uint16_t flags, int y,
			   const char *label);

/* A tick for each column that has an event, and all of @flags. */
void strip_draw_ticks(const struct strip *strip, const char *class,
		      uint16_t flags, int y, int height);

/* What hovering shows. Call it last, since it must lie on top. */
void strip_draw_hovers(const struct strip *strip, int height);

/* Each program has a colour, as a number for a class, and a marker. */
#define PROGRAM_COLORS 5
unsigned int program_color(uint16_t program);
void draw_program_marker(FILE *stream, uint16_t program, int x, int y);

#endif
