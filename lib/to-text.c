// SPDX-License-Identifier: MIT
/* Apart from lib/text, of which the tool links a second copy. */
#include <errno.h>
#include <limits.h>
#include <stdlib.h>

#include "text/field.h"
#include "text/text.h"
#include "text/value-text.h"

int v4l2ev_record_to_text(const struct v4l2ev_record *record, char **line,
			  size_t *capacity)
{
	char *text = NULL;
	size_t length;
	const struct pen pen = { .stream = open_memstream(&text, &length) };
	uint64_t time;
	bool failed;

	if (!pen.stream)
		return -ENOMEM;
	if (field_time(record, &time)) {
		show_seconds(pen.stream, "", time);
		fputc(' ', pen.stream);
	}
	text_print_untimed(&pen, record);
	pen_end_line(&pen, NULL);

	failed = ferror(pen.stream);
	if (fclose(pen.stream) || failed || length > INT_MAX) {
		free(text);
		return -ENOMEM;
	}
	free(*line);
	*line = text;
	*capacity = length + 1;
	return (int)length;
}
