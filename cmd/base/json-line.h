/* SPDX-License-Identifier: MIT */
/* The --json lines that are not records, written by the same rules. */
#ifndef CMD_BASE_JSON_LINE_H
#define CMD_BASE_JSON_LINE_H

#include <v4l2ev.h>

#include "common/json-emit.h"

/* Add to the line with emit_*(), which need no check. */
struct emitter json_line_new(const char *kind);

/* Add the fields that a source change has for @signal. */
void json_line_add_signal(struct emitter *line,
			  const struct v4l2ev_signal *signal);

/* Print @line on standard output and release it. 0, or -ENOMEM, reported. */
int json_line_print(struct emitter *line);

#endif
