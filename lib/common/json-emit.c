// SPDX-License-Identifier: MIT
#include <errno.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>

#include "model/schema.h"
#include "common/chars.h"
#include "model/value.h"
#include "common/json-emit.h"

static bool grow(struct writer *writer, size_t size)
{
	size_t capacity = 2 * (writer->length + size);
	char *line;

	if (size > INT_MAX - writer->length) {
		writer->err = -E2BIG;
		return false;
	}

	line = realloc(*writer->line, capacity);
	if (!line) {
		writer->err = -ENOMEM;
		return false;
	}

	*writer->line = line;
	*writer->capacity = capacity;
	return true;
}

static inline void put(struct writer *writer, const char *text, size_t size)
{
	size_t length = writer->length;

	if (writer->err || !size)
		return;
	if ((!*writer->line || size > *writer->capacity - length) &&
	    !grow(writer, size))
		return;

	memcpy(*writer->line + length, text, size);
	writer->length = length + size;
}

static inline void put_char(struct writer *writer, char c)
{
	put(writer, &c, 1);
}

static inline void put_plain(struct writer *writer, const char *text)
{
	put(writer, text, strlen(text));
}

static void put_hex(struct writer *writer, uint8_t byte)
{
	put_char(writer, hex_digit(byte >> 4));
	put_char(writer, hex_digit(byte));
}

static void put_comma(struct writer *writer)
{
	char last;

	if (writer->err || !writer->length)
		return;

	last = (*writer->line)[writer->length - 1];
	if (last != '{' && last != '[')
		put_char(writer, ',');
}

static void put_key(struct writer *writer, const char *key)
{
	put_comma(writer);
	if (key) {
		put_char(writer, '"');
		put_plain(writer, key);
		put_plain(writer, "\":");
	}
}

static void put_escape(struct writer *writer, uint8_t code)
{
	static const char codes[] = "\"\\\b\f\n\r\t";
	const char *known = strchr(codes, code);

	put_char(writer, '\\');
	if (known) {
		put_char(writer, "\"\\bfnrt"[known - codes]);
	} else {
		put_plain(writer, "u00");
		put_hex(writer, code);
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
static bool put_string(struct writer *writer, const char *text)
{
	bool exact = true;

	put_char(writer, '"');
	while (*text) {
		const uint8_t *bytes = (const uint8_t *)text;
		size_t length = 0;

		while (is_plain(bytes[length]))
			length++;
		if (!length)
			length = utf8_length(text);

		if (!length) {
			put_plain(writer, UTF8_REPLACEMENT);
			exact = false;
			length = 1;
		} else if (length == 1 && !is_plain(bytes[0])) {
			put_escape(writer, bytes[0]);
		} else if (bytes[0] == 0xc2 && bytes[1] < 0xa0) {
			put_escape(writer, bytes[1]);
		} else {
			put(writer, text, length);
		}
		text += length;
	}
	put_char(writer, '"');
	return exact;
}

static void put_bytes(struct writer *writer, const uint8_t *data, size_t size)
{
	put_char(writer, '"');
	for (size_t i = 0; i < size; i++)
		put_hex(writer, data[i]);
	put_char(writer, '"');
}

void writer_open(struct writer *writer, const char *key, char bracket)
{
	put_key(writer, key);
	put_char(writer, bracket);
}

void writer_close(struct writer *writer, char bracket)
{
	put_char(writer, bracket);
}

void writer_text(struct writer *writer, const char *key, const char *text)
{
	if (!text)
		return;

	put_key(writer, key);
	if (put_string(writer, text))
		return;

	put_plain(writer, ",\"");
	put_plain(writer, key);
	put_plain(writer, SCHEMA_HEX_SUFFIX "\":");
	put_bytes(writer, (const uint8_t *)text, strlen(text));
}

void writer_integer(struct writer *writer, const char *key, int64_t integer)
{
	bool quoted = integer > SCHEMA_EXACT_MAX || integer < -SCHEMA_EXACT_MAX;
	char digits[VALUE_NUMBER_SIZE];

	put_key(writer, key);
	if (quoted)
		put_char(writer, '"');
	put(writer, digits, value_format_integer(integer, digits));
	if (quoted)
		put_char(writer, '"');
}

void writer_boolean(struct writer *writer, const char *key, bool truth)
{
	put_key(writer, key);
	put_plain(writer, truth ? "true" : "false");
}

void writer_value(struct writer *writer, const char *key,
		  const struct v4l2ev_value *value)
{
	char scratch[VALUE_NUMBER_SIZE];

	switch (value->kind) {
	case V4L2EV_VALUE_NONE:
		break;
	case V4L2EV_VALUE_BOOLEAN:
		writer_boolean(writer, key, value->as.integer);
		break;
	case V4L2EV_VALUE_INTEGER:
		writer_integer(writer, key, value->as.integer);
		break;
	case V4L2EV_VALUE_REAL:
		put_key(writer, key);
		put(writer, scratch,
		    value_format_real(value->as.real, scratch));
		break;
	case V4L2EV_VALUE_TEXT:
		writer_text(writer, key, value->as.text);
		break;
	case V4L2EV_VALUE_BITS:
		writer_open(writer, key, '[');
		for (uint32_t mask = value->as.bits.mask; mask;) {
			put_comma(writer);
			put_string(writer,
				   value_take_bit(&mask, value->as.bits.names,
						  scratch));
		}
		writer_close(writer, ']');
		break;
	case V4L2EV_VALUE_ARRAY:
		writer_open(writer, key, '[');
		for (size_t i = 0; i < value->as.array.count; i++)
			writer_integer(writer, NULL,
				       value->as.array.elements[i]);
		writer_close(writer, ']');
		break;
	case V4L2EV_VALUE_AREA:
		writer_open(writer, key, '{');
		writer_integer(writer, "width", value->as.area.width);
		writer_integer(writer, "height", value->as.area.height);
		writer_close(writer, '}');
		break;
	case V4L2EV_VALUE_BYTES:
		put_key(writer, key);
		put_bytes(writer, value->as.bytes.data, value->as.bytes.size);
		break;
	}
}

int writer_finish(struct writer *writer)
{
	put(writer, "\n", sizeof("\n"));
	return writer->err ? writer->err : (int)writer->length - 1;
}
