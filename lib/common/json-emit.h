/* SPDX-License-Identifier: MIT */
/* One line of JSON, written straight into a buffer that grows. */
#ifndef LIB_COMMON_JSON_EMIT_H
#define LIB_COMMON_JSON_EMIT_H

#include "v4l2ev.h"

/* After a failure nothing more is written, and writer_finish() tells. */
struct writer {
	char **line;
	size_t *capacity;
	size_t length;
	int err;
};

/* @key is plain ASCII, or NULL for an element of an array or the whole line. */
void writer_open(struct writer *writer, const char *key, char bracket);
void writer_close(struct writer *writer, char bracket);

/* No value, and NULL text, write nothing. Text needs a key. */
void writer_value(struct writer *writer, const char *key,
		  const struct v4l2ev_value *value);
void writer_text(struct writer *writer, const char *key, const char *text);
void writer_integer(struct writer *writer, const char *key, int64_t integer);
void writer_boolean(struct writer *writer, const char *key, bool truth);

/* End the line. Returns its length or a negative errno. */
int writer_finish(struct writer *writer);

#endif
