/* SPDX-License-Identifier: MIT */
/* The --json lines that are not records, written by the same rules. */
#ifndef CMD_BASE_JSON_LINE_H
#define CMD_BASE_JSON_LINE_H

#include "common/json-emit.h"

/* Add to the line with emit_*(), which need no check. */
struct emitter json_line_new(const char *kind);

/* Print @line on standard output and release it. 0, or -ENOMEM, reported. */
int json_line_print(struct emitter *line);

#endif
