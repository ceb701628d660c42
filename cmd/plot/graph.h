/* SPDX-License-Identifier: MIT */
/* The lanes that have a scale: a control's values, and the frames' intervals.
 */
#ifndef CMD_PLOT_GRAPH_H
#define CMD_PLOT_GRAPH_H

#include "plot/strip.h"

#define TALL_LANE 56

/* The width that the lane's scale takes, right of the axis; 0 if it has none.
 */
int graph_get_scale_width(const struct lane *lane);

void graph_draw_steps(struct strip *strip);
void graph_draw_intervals(struct strip *strip);

#endif
