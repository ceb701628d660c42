// SPDX-License-Identifier: MIT
#include <stdio.h>
#include <stdlib.h>

#include "base/json-line.h"
#include "base/report.h"

struct emitter json_line_new(const char *kind)
{
	struct emitter line = { 0 };

	emit_open(&line, NULL, '{');
	emit_text(&line, "kind", kind);
	return line;
}

int json_line_print(struct emitter *line)
{
	int length;

	emit_close(line, '}');
	length = emit_finish(line);
	if (length >= 0)
		fputs(line->line, stdout);
	free(line->line);
	return length < 0 ? out_of_memory() : 0;
}
