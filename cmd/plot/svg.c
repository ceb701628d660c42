// SPDX-License-Identifier: MIT
#include "plot/svg.h"

#include <string.h>
#include <sys/param.h>

#include "common/chars.h"

#define ELLIPSIS ".."
#define LABEL_GAP 4

/* Writes the character at @text, and returns its length. */
static size_t put_character(FILE *stream, const char *text)
{
	const size_t length = utf8_length(text);
	/* XML has no controls, and neither U+FFFE nor U+FFFF. */
	const bool is_allowed = length && (uint8_t)*text >= ' ' &&
				strncmp(text, "\xef\xbf\xbe", 3) &&
				strncmp(text, "\xef\xbf\xbf", 3);

	if (!is_allowed)
		fputs(UTF8_REPLACEMENT, stream);
	else if (*text == '<')
		fputs("&lt;", stream);
	else if (*text == '>')
		fputs("&gt;", stream);
	else if (*text == '&')
		fputs("&amp;", stream);
	else
		fwrite(text, 1, length, stream);
	return length ? length : 1;
}

void svg_escape(FILE *stream, const char *text)
{
	while (*text)
		text += put_character(stream, text);
}

/* From three bytes on, a character may be an ideograph or an emoji. */
static int character_width(const char *text)
{
	return utf8_length(text) > 2 ? 2 * CHARACTER_WIDTH : CHARACTER_WIDTH;
}

int svg_text_width(const char *text)
{
	int width = 0;

	for (; *text; text++)
		if ((*text & 0xc0) != 0x80)
			width += character_width(text);
	return width;
}

void svg_text(FILE *stream, const char *class, int x, int y, int room,
	      const char *text)
{
	const bool cut = svg_text_width(text) > room;

	if (cut)
		room -= svg_text_width(ELLIPSIS);
	if (!*text || (cut && room < 3 * CHARACTER_WIDTH))
		return;

	fprintf(stream, "<text x=\"%d\" y=\"%d\"", x, y);
	if (class)
		fprintf(stream, " class=\"%s\"", class);
	fputc('>', stream);
	while (*text && (room -= character_width(text)) >= 0)
		text += put_character(stream, text);
	fprintf(stream, "%s</text>\n", cut ? ELLIPSIS : "");
}

static bool take(struct label_row *row, int left, int width)
{
	if (memchr(&row->taken[left], true, (size_t)width))
		return false;
	memset(&row->taken[left], true, (size_t)width);
	return true;
}

void svg_label(FILE *stream, struct label_row *row, const char *class, int x,
	       int y, const char *text)
{
	const int width = MIN(svg_text_width(text), row->width * 2 / 3);
	const int left = MAX(MIN(x, row->width - width - LABEL_GAP), 0);

	if (take(row, left, width + LABEL_GAP))
		svg_text(stream, class, left, y, width, text);
}
