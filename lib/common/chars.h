/* SPDX-License-Identifier: MIT */
/* ASCII and UTF-8, whatever locale the program has chosen. */
#ifndef LIB_COMMON_CHARS_H
#define LIB_COMMON_CHARS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define UTF8_REPLACEMENT "\xef\xbf\xbd"

static inline char ascii_lower(char c)
{
	return (char)(c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c);
}

static inline bool ascii_equal_nocase(const char *a, const char *b)
{
	for (; ascii_lower(*a) == ascii_lower(*b); a++, b++) {
		if (!*a)
			return true;
	}
	return false;
}

/* Whether @text spells @word, in any letter case and with - or _. */
static inline bool text_spells(const char *text, const char *word)
{
	for (; (*text == '-' ? '_' : ascii_lower(*text)) == *word;
	     text++, word++) {
		if (!*text)
			return true;
	}
	return false;
}

/* The length of the character that starts @text, or 0 if it is malformed. */
static inline size_t utf8_length(const char *text)
{
	const uint8_t *bytes = (const uint8_t *)text;
	uint8_t lead = bytes[0];
	size_t length = lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : 4;
	/* These bounds keep out long forms, surrogates and U+110000 upwards. */
	uint8_t low = lead == 0xe0 ? 0xa0 : lead == 0xf0 ? 0x90 : 0x80;
	uint8_t high = lead == 0xed ? 0x9f : lead == 0xf4 ? 0x8f : 0xbf;

	if (lead < 0x80)
		return 1;
	if (lead < 0xc2 || lead > 0xf4 || bytes[1] < low || bytes[1] > high)
		return 0;
	for (size_t i = 2; i < length; i++) {
		if ((bytes[i] & 0xc0) != 0x80)
			return 0;
	}
	return length;
}

#endif
