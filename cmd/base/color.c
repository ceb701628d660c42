// SPDX-License-Identifier: MIT
#include "base/color.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/report.h"

bool color_wanted(enum color_when when, int fd)
{
	const char *veto = getenv("NO_COLOR"), *terminal = getenv("TERM");

	if (when != COLOR_AUTO)
		return when == COLOR_ALWAYS;
	if ((veto && *veto) || (terminal && !strcmp(terminal, "dumb")))
		return false;
	return isatty(fd);
}

void pen_color(const struct pen *pen, enum color color)
{
	if (pen->colored)
		fprintf(pen->stream, "\033[%dm", color);
}

void pen_write(const struct pen *pen, enum color color, const char *text)
{
	pen_color(pen, color);
	print_escaped(pen->stream, text, false);
	pen_color(pen, COLOR_PLAIN);
}

void pen_end_line(const struct pen *pen, const char *entity)
{
	if (entity) {
		fputs(" [", pen->stream);
		pen_write(pen, COLOR_DIM, entity);
		fputc(']', pen->stream);
	}
	fputc('\n', pen->stream);
}
