/* SPDX-License-Identifier: MIT */
/* When to use colours. */
#ifndef CMD_BASE_COLOR_H
#define CMD_BASE_COLOR_H

#include "text/pen.h"

enum color_when {
	COLOR_AUTO,
	COLOR_ALWAYS,
	COLOR_NEVER,
};

/* Whether what goes to @fd is to be coloured. */
bool color_wanted(enum color_when when, int fd);

#endif
