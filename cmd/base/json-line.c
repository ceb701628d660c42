// SPDX-License-Identifier: MIT
#include <stdio.h>
#include <stdlib.h>

#include "base/json-line.h"
#include "base/report.h"
#include "common/fields.h"

struct emitter json_line_new(const char *kind)
{
	struct emitter line = { 0 };

	emit_open(&line, NULL, '{');
	emit_text(&line, field_name(FIELD_kind), kind);
	return line;
}

void json_line_add_signal(struct emitter *line,
			  const struct v4l2ev_signal *signal)
{
	emit_text(line, field_name(FIELD_signal),
		  v4l2ev_signal_name(signal->state));
	if (signal->no_edid)
		emit_boolean(line, field_name(FIELD_no_edid), true);
	if (!signal->width)
		return;
	emit_integer(line, field_name(FIELD_width), signal->width);
	emit_integer(line, field_name(FIELD_height), signal->height);
	if (signal->millihertz)
		emit_real(line, field_name(FIELD_fps),
			  signal->millihertz / 1000.0);
	if (signal->interlaced)
		emit_boolean(line, field_name(FIELD_interlaced), true);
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
