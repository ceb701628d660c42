// SPDX-License-Identifier: MIT
#include "text/pen.h"

#include "common/chars.h"

/* Whether a terminal shows @code as a character, rather than obeying it. */
static bool is_harmless(uint32_t code)
{
	const bool control = code < 0x20 || (code >= 0x7f && code < 0xa0);
	const bool breaks_or_reorders = (code >= 0x2028 && code <= 0x202e) ||
					(code >= 0x2066 && code <= 0x2069);

	return !control && !breaks_or_reorders;
}

/* The bytes of the harmless UTF-8 character at @text, or 0 if it is not one. */
static size_t harmless_length(const unsigned char *text)
{
	const size_t length = utf8_length((const char *)text);
	uint32_t code = length > 1 ? *text & (0x7fU >> length) : *text;

	for (size_t i = 1; i < length; i++)
		code = code << 6 | (text[i] & 0x3fU);
	return is_harmless(code) ? length : 0;
}

void print_escaped(FILE *stream, const char *text, bool quoted)
{
	const unsigned char *next = (const unsigned char *)text;

	if (quoted)
		fputc('"', stream);

	while (*next) {
		const size_t length = harmless_length(next);

		if (quoted && (*next == '"' || *next == '\\'))
			fputc('\\', stream);

		if (length)
			fwrite(next, 1, length, stream);
		else if (*next == '\n')
			fputs("\\n", stream);
		else if (*next == '\t')
			fputs("\\t", stream);
		else
			fprintf(stream, "\\x%02x", *next);
		next += length ? length : 1;
	}

	if (quoted)
		fputc('"', stream);
}

void pen_color(const struct pen *pen, enum color color)
{
	if (pen->colored)
		fprintf(pen->stream, "\033[%dm", color);
}

void pen_write(const struct pen *pen, enum color color, const char *text)
{
	pen_color(pen, color);
	print_escaped(pen->stream, text, false);
	pen_color(pen, COLOR_PLAIN);
}

void pen_end_line(const struct pen *pen, const char *entity)
{
	if (entity) {
		fputs(" [", pen->stream);
		pen_write(pen, COLOR_DIM, entity);
		fputc(']', pen->stream);
	}
	fputc('\n', pen->stream);
}
