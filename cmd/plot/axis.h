/* SPDX-License-Identifier: MIT */
/* The time axis. */
#ifndef CMD_PLOT_AXIS_H
#define CMD_PLOT_AXIS_H

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>

struct axis {
	int64_t from, to; /* from < to */
	int width; /* @from is at pixel 0, and @to at this one */
	bool timed; /* if not, a time is a record's number */
};

/* The pixel of @time, or the nearer end. */
int axis_x(const struct axis *axis, int64_t time);

/* The ticks' labels, at @y. */
void axis_draw_labels(const struct axis *axis, FILE *stream, int y);

/* The ticks' lines, from @top to @bottom. */
void axis_draw_grid(const struct axis *axis, FILE *stream, int top, int bottom);

#endif
