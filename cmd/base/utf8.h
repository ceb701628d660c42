/* SPDX-License-Identifier: MIT */
#ifndef CMD_BASE_UTF8_H
#define CMD_BASE_UTF8_H

#include <stddef.h>

/* The length of the character that starts @text, or 0 if it is not UTF-8. */
static inline size_t utf8_length(const char *text)
{
	const unsigned char *bytes = (const unsigned char *)text;
	unsigned char lead = bytes[0];
	size_t length = lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : 4;

	if (lead < 0x80)
		return 1;
	if (lead < 0xc2 || lead > 0xf4)
		return 0;
	for (size_t i = 1; i < length; i++)
		if ((bytes[i] & 0xc0) != 0x80)
			return 0;

	/* Overlong forms, surrogates, and what lies beyond U+10FFFF. */
	if (lead == (bytes[1] < 0xa0 ? 0xe0 : 0xed) ||
	    lead == (bytes[1] < 0x90 ? 0xf0 : 0xf4))
		return 0;
	return length;
}

#endif
