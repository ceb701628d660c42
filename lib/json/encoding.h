/* SPDX-License-Identifier: MIT */
/* A file as UTF-8, also when it was saved as UTF-16. */
#ifndef LIB_JSON_ENCODING_H
#define LIB_JSON_ENCODING_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define ENCODING_RAW_SIZE 32768
/* Two bytes of UTF-16 become three of UTF-8 at most. */
#define ENCODING_READ_SIZE (ENCODING_RAW_SIZE / 2 * 3)

enum encoding {
	ENCODING_UNKNOWN,
	ENCODING_UTF8,
	ENCODING_UTF16LE,
	ENCODING_UTF16BE,
};

/* Zeroed, with @fd set, it is ready. */
struct encoded_file {
	int fd;
	enum encoding encoding;
	size_t held;
	uint8_t raw[ENCODING_RAW_SIZE];
};

/* Returns the number of bytes stored, 0 at the end, or a negative errno. */
int encoding_read(struct encoded_file *input, char text[ENCODING_READ_SIZE]);

static inline bool is_surrogate(uint32_t unit)
{
	return unit >= 0xd800 && unit <= 0xdfff;
}

/* The character of a surrogate pair, or 0 if these are not one. */
static inline uint32_t join_surrogates(uint32_t high, uint32_t low)
{
	if (high >> 10 != 0xd800 >> 10 || low >> 10 != 0xdc00 >> 10)
		return 0;
	return 0x10000 + ((high & 0x3ff) << 10 | (low & 0x3ff));
}

/* Returns the length, of up to 4 bytes. */
size_t encode_utf8(uint32_t code, char *text);

#endif
