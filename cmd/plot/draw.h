/* SPDX-License-Identifier: MIT */
/* The look of each kind of lane. */
#ifndef CMD_PLOT_DRAW_H
#define CMD_PLOT_DRAW_H

#include "plot/strip.h"

int draw_get_height(const struct lane *lane);

/* The width of the lane's scale, right of the axis; 0 if it has none. */
int draw_get_scale_width(const struct lane *lane);

void draw_lane(struct strip *strip);

/* Carry the loaded lane's alarms across other lanes, of @height in all. */
void draw_alarm_lines(struct strip *strip, int height);

#endif
