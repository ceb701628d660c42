/* SPDX-License-Identifier: MIT */
/* A file as UTF-8, also when it was saved as UTF-16. */
#ifndef LIB_JSON_ENCODING_H
#define LIB_JSON_ENCODING_H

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

#endif
