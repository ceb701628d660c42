/* SPDX-License-Identifier: MIT */
/* Writing text that is safe for a terminal, in colour or not. */
#ifndef LIB_TEXT_PEN_H
#define LIB_TEXT_PEN_H

#include <stdbool.h>
#include <stdio.h>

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

/*
 * Write @text with control characters and bytes that are not UTF-8 as \n, \x1b
 * and so on. If @quoted, also put it in double quotes and escape " and \.
 */
void print_escaped(FILE *stream, const char *text, bool quoted);

/* Write in @color from here on. Go back to COLOR_PLAIN before another. */
void pen_color(const struct pen *pen, enum color color);

/* Write @text, escaped, in @color. */
void pen_write(const struct pen *pen, enum color color, const char *text);

/* End a line with " [entity]", unless @entity is NULL. */
void pen_end_line(const struct pen *pen, const char *entity);

#endif
