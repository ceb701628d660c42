/* SPDX-License-Identifier: MIT */
/* One line of JSON, written straight into a buffer that grows. */
#ifndef LIB_COMMON_JSON_EMIT_H
#define LIB_COMMON_JSON_EMIT_H

#include "v4l2ev.h"

/* The greatest integer up to which a double, and so jq, holds them all. */
#define JSON_EXACT_MAX (INT64_C(1) << 53)

/* Appended to a key, names the bytes of a text that is not UTF-8. */
#define JSON_HEX_SUFFIX "_hex"

/* After a failure nothing more is written, and emit_finish() tells. */
struct emitter {
	char *line; /* from malloc(), or NULL */
	size_t capacity;
	size_t length;
	bool reversible; /* text that is not UTF-8 also gets its bytes */
	int err;
};

/* @key is plain ASCII, or NULL for an element of an array or the whole line. */
void emit_open(struct emitter *emitter, const char *key, char bracket);
void emit_close(struct emitter *emitter, char bracket);

/* No value, and NULL text, write nothing. */
void emit_value(struct emitter *emitter, const char *key,
		const struct v4l2ev_value *value);
void emit_text(struct emitter *emitter, const char *key, const char *text);
void emit_integer(struct emitter *emitter, const char *key, int64_t integer);
void emit_real(struct emitter *emitter, const char *key, double real);
void emit_boolean(struct emitter *emitter, const char *key, bool truth);

/* End the line. Returns its length or a negative errno. */
int emit_finish(struct emitter *emitter);

#endif
