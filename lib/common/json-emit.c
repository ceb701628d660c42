// SPDX-License-Identifier: MIT
#include <errno.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>

#include "common/chars.h"
#include "common/json-emit.h"
#include "common/payload.h"

static bool grow(struct emitter *emitter, size_t size)
{
	size_t capacity = 2 * (emitter->length + size);
	char *line;

	if (size > INT_MAX - emitter->length) {
		emitter->err = -E2BIG;
		return false;
	}

	line = realloc(emitter->line, capacity);
	if (!line) {
		emitter->err = -ENOMEM;
		return false;
	}

	emitter->line = line;
	emitter->capacity = capacity;
	return true;
}

static inline void put(struct emitter *emitter, const char *text, size_t size)
{
	size_t length = emitter->length;

	if (emitter->err || !size)
		return;
	if ((!emitter->line || size > emitter->capacity - length) &&
	    !grow(emitter, size))
		return;

	memcpy(emitter->line + length, text, size);
	emitter->length = length + size;
}

static inline void put_char(struct emitter *emitter, char c)
{
	put(emitter, &c, 1);
}

static inline void put_plain(struct emitter *emitter, const char *text)
{
	put(emitter, text, strlen(text));
}

static void put_hex(struct emitter *emitter, uint8_t byte)
{
	put_char(emitter, hex_digit(byte >> 4));
	put_char(emitter, hex_digit(byte));
}

static void put_comma(struct emitter *emitter)
{
	char last;

	if (emitter->err || !emitter->length)
		return;

	last = emitter->line[emitter->length - 1];
	if (last != '{' && last != '[')
		put_char(emitter, ',');
}

static void put_key(struct emitter *emitter, const char *key)
{
	put_comma(emitter);
	if (key) {
		put_char(emitter, '"');
		put_plain(emitter, key);
		put_plain(emitter, "\":");
	}
}

static void put_escape(struct emitter *emitter, uint8_t code)
{
	static const char codes[] = "\"\\\b\f\n\r\t";
	const char *known = strchr(codes, code);

	put_char(emitter, '\\');
	if (known) {
		put_char(emitter, "\"\\bfnrt"[known - codes]);
	} else {
		put_plain(emitter, "u00");
		put_hex(emitter, code);
	}
}

static bool is_plain(uint8_t byte)
{
	return byte >= ' ' && byte < 0x7f && byte != '"' && byte != '\\';
}

/*
 * DEL and the C1 controls are escaped too, since the line may go to a terminal.
 * Returns false if a byte that is not UTF-8 had to be replaced.
 */
static bool put_string(struct emitter *emitter, const char *text)
{
	bool exact = true;

	put_char(emitter, '"');
	while (*text) {
		const uint8_t *bytes = (const uint8_t *)text;
		size_t length = 0;

		while (is_plain(bytes[length]))
			length++;
		if (!length)
			length = utf8_length(text);

		if (!length) {
			put_plain(emitter, UTF8_REPLACEMENT);
			exact = false;
			length = 1;
		} else if (length == 1 && !is_plain(bytes[0])) {
			put_escape(emitter, bytes[0]);
		} else if (bytes[0] == 0xc2 && bytes[1] < 0xa0) {
			put_escape(emitter, bytes[1]);
		} else {
			put(emitter, text, length);
		}
		text += length;
	}
	put_char(emitter, '"');
	return exact;
}

static void put_bytes(struct emitter *emitter, const uint8_t *data, size_t size)
{
	put_char(emitter, '"');
	for (size_t i = 0; i < size; i++)
		put_hex(emitter, data[i]);
	put_char(emitter, '"');
}

void emit_open(struct emitter *emitter, const char *key, char bracket)
{
	put_key(emitter, key);
	put_char(emitter, bracket);
}

void emit_close(struct emitter *emitter, char bracket)
{
	put_char(emitter, bracket);
}

void emit_text(struct emitter *emitter, const char *key, const char *text)
{
	if (!text)
		return;

	put_key(emitter, key);
	if (put_string(emitter, text) || !key || !emitter->reversible)
		return;

	put_plain(emitter, ",\"");
	put_plain(emitter, key);
	put_plain(emitter, JSON_HEX_SUFFIX "\":");
	put_bytes(emitter, (const uint8_t *)text, strlen(text));
}

void emit_integer(struct emitter *emitter, const char *key, int64_t integer)
{
	bool quoted = integer > JSON_EXACT_MAX || integer < -JSON_EXACT_MAX;
	char digits[NUMBER_SIZE];

	put_key(emitter, key);
	if (quoted)
		put_char(emitter, '"');
	put(emitter, digits, format_integer(integer, digits));
	if (quoted)
		put_char(emitter, '"');
}

void emit_real(struct emitter *emitter, const char *key, double real)
{
	char digits[NUMBER_SIZE];

	put_key(emitter, key);
	put(emitter, digits, format_real(real, digits));
}

void emit_boolean(struct emitter *emitter, const char *key, bool truth)
{
	put_key(emitter, key);
	put_plain(emitter, truth ? "true" : "false");
}

void emit_value(struct emitter *emitter, const char *key,
		const struct v4l2ev_value *value)
{
	char scratch[NUMBER_SIZE];

	switch (value->kind) {
	case V4L2EV_VALUE_NONE:
		break;
	case V4L2EV_VALUE_BOOLEAN:
		emit_boolean(emitter, key, value->as.integer);
		break;
	case V4L2EV_VALUE_INTEGER:
		emit_integer(emitter, key, value->as.integer);
		break;
	case V4L2EV_VALUE_REAL:
		emit_real(emitter, key, value->as.real);
		break;
	case V4L2EV_VALUE_TEXT:
		emit_text(emitter, key, value->as.text);
		break;
	case V4L2EV_VALUE_BITS:
		emit_open(emitter, key, '[');
		for (uint32_t mask = value->as.bits.mask; mask;) {
			put_comma(emitter);
			put_string(emitter,
				   take_bit_name(&mask, value->as.bits.names,
						 scratch));
		}
		emit_close(emitter, ']');
		break;
	case V4L2EV_VALUE_ARRAY:
		emit_open(emitter, key, '[');
		for (size_t i = 0; i < value->as.array.count; i++)
			emit_integer(emitter, NULL,
				     value->as.array.elements[i]);
		emit_close(emitter, ']');
		break;
	case V4L2EV_VALUE_AREA:
		emit_open(emitter, key, '{');
		emit_integer(emitter, "width", value->as.area.width);
		emit_integer(emitter, "height", value->as.area.height);
		emit_close(emitter, '}');
		break;
	case V4L2EV_VALUE_RECT:
		emit_open(emitter, key, '{');
		for (size_t i = 0; i < RECT_SIZE; i++)
			emit_integer(emitter, payload_rect_keys[i],
				     value->as.array.elements[i]);
		emit_close(emitter, '}');
		break;
	case V4L2EV_VALUE_BYTES:
		put_key(emitter, key);
		put_bytes(emitter, value->as.bytes.data, value->as.bytes.size);
		break;
	}
}

int emit_finish(struct emitter *emitter)
{
	put(emitter, "\n", sizeof("\n"));
	return emitter->err ? emitter->err : (int)emitter->length - 1;
}
