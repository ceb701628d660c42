/* SPDX-License-Identifier: MIT */
/* The whole picture: its heading, its axis, and each node's lanes. */
#ifndef CMD_PLOT_PICTURE_H
#define CMD_PLOT_PICTURE_H

#include "plot/chart.h"

#define DEFAULT_WIDTH 1200
#define MIN_WIDTH 400

/* Make the SVG, in a block that is released by free(). 0 or -ENOMEM. */
int picture_make(struct chart *chart, int width, char **text, size_t *size);

/* Say what the picture leaves out. False if it has all. */
bool picture_describe_left_out(const struct chart *chart, char *text,
			       size_t size);

#endif
