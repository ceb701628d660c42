/* SPDX-License-Identifier: MIT */
/* UTF-8, words and numbers, whatever locale the program has chosen. */
#ifndef LIB_COMMON_CHARS_H
#define LIB_COMMON_CHARS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "v4l2ev.h"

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

/* What follows @word in @text, which has any letter case and - or _; or NULL.
 */
static inline const char *text_skip_word(const char *text, const char *word)
{
	for (; *word; text++, word++) {
		if ((*text == '-' ? '_' : ascii_lower(*text)) != *word)
			return NULL;
	}
	return text;
}

static inline bool text_spells(const char *text, const char *word)
{
	const char *rest = text_skip_word(text, word);

	return rest && !*rest;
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

/* Decimal, or hexadecimal after 0x. These return 0, -EINVAL or -ERANGE. */
int parse_unsigned(const char *text, uint64_t maximum, uint64_t *number);
int parse_signed(const char *text, int64_t *number);

/* Room for any number that format_integer() or format_real() writes. */
#define NUMBER_SIZE 32

/* Neither terminates @digits. Return the length. */
size_t format_integer(int64_t integer, char digits[NUMBER_SIZE]);
size_t format_real(double real, char digits[NUMBER_SIZE]);

/*
 * Take the first named bit out of *@mask and return its name. Those without one
 * come last, as a single number in @spare. NULL once *@mask is 0.
 */
const char *take_bit_name(uint32_t *mask, const struct v4l2ev_bit_name *names,
			  char spare[NUMBER_SIZE]);

static inline char hex_digit(unsigned int nibble)
{
	return "0123456789abcdef"[nibble & 0xf];
}

/* -1 if @digit is none. */
static inline int hex_value(char digit)
{
	char c = ascii_lower(digit);

	if (c >= '0' && c <= '9')
		return c - '0';
	return c >= 'a' && c <= 'f' ? c - 'a' + 10 : -1;
}

#endif
