/* SPDX-License-Identifier: MIT */
/* One line of JSON, written straight into a buffer that grows. */
#ifndef LIB_COMMON_JSON_EMIT_H
#define LIB_COMMON_JSON_EMIT_H

#include "v4l2ev.h"

/* After a failure nothing more is written, and emit_finish() tells. */
struct emitter {
	char **line;
	size_t *capacity;
	size_t length;
	int err;
};

/* @key is plain ASCII, or NULL for an element of an array or the whole line. */
void emit_open(struct emitter *emitter, const char *key, char bracket);
void emit_close(struct emitter *emitter, char bracket);

/* No value, and NULL text, write nothing. Text needs a key. */
void emit_value(struct emitter *emitter, const char *key,
		const struct v4l2ev_value *value);
void emit_text(struct emitter *emitter, const char *key, const char *text);
void emit_integer(struct emitter *emitter, const char *key, int64_t integer);
void emit_boolean(struct emitter *emitter, const char *key, bool truth);

/* End the line. Returns its length or a negative errno. */
int emit_finish(struct emitter *emitter);

#endif
