/* SPDX-License-Identifier: MIT */
/* Colours, and when to use them. */
#ifndef CMD_BASE_COLOR_H
#define CMD_BASE_COLOR_H

#include <stdbool.h>
#include <stdio.h>

enum color_when {
	COLOR_AUTO,
	COLOR_ALWAYS,
	COLOR_NEVER,
};

/* The numbers of ECMA-48's graphic renditions. */
enum color {
	COLOR_PLAIN = 0,
	COLOR_BOLD = 1,
	COLOR_DIM = 2,
	COLOR_RED = 31,
	COLOR_GREEN = 32,
	COLOR_YELLOW = 33,
	COLOR_CYAN = 36,
};

/* A stream, and whether to colour it. */
struct pen {
	FILE *stream;
	bool colored;
};

/* Whether what goes to @fd is to be coloured. */
bool color_wanted(enum color_when when, int fd);

/* Write in @color from here on. Go back to COLOR_PLAIN before another. */
void pen_color(const struct pen *pen, enum color color);

/* Write @text, escaped, in @color. */
void pen_write(const struct pen *pen, enum color color, const char *text);

/* End a line with " [entity]", unless @entity is NULL. */
void pen_end_line(const struct pen *pen, const char *entity);

#endif
