/* SPDX-License-Identifier: MIT */
/* Text in SVG. The font is monospaced, so that a text's width is known. */
#ifndef CMD_PLOT_SVG_H
#define CMD_PLOT_SVG_H

#include <stdbool.h>
#include <stdio.h>

#define MAX_WIDTH 10000

/* No usual monospaced font of 11 pixels is wider. */
#define CHARACTER_WIDTH 7

/* Any bytes, as text that is valid in XML. */
void svg_escape(FILE *stream, const char *text);

int svg_text_width(const char *text);

/* A text from @x on, of style @class or none, shortened to fit @room. */
void svg_text(FILE *stream, const char *class, int x, int y, int room,
	      const char *text);

/* A row of labels that must not overlap. Zero it, and set its width. */
struct label_row {
	int width;
	bool taken[MAX_WIDTH];
};

/* Write @text from @x on, or at the row's end, unless that place is taken. */
void svg_label(FILE *stream, struct label_row *row, const char *class, int x,
	       int y, const char *text);

#endif
