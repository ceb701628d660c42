/* SPDX-License-Identifier: MIT */
/* A file as UTF-8, also when it was saved as UTF-16. */
#ifndef LIB_JSON_ENCODING_H
#define LIB_JSON_ENCODING_H

#include <stddef.h>
#include <stdint.h>

#define INPUT_RAW_SIZE 32768
/* Two bytes of UTF-16 become three of UTF-8 at most. */
#define INPUT_READ_SIZE (INPUT_RAW_SIZE / 2 * 3)

enum input_encoding {
	INPUT_UNKNOWN,
	INPUT_UTF8,
	INPUT_UTF16LE,
	INPUT_UTF16BE,
};

/* Zeroed, with @fd set, it is ready. */
struct input {
	int fd;
	enum input_encoding encoding;
	size_t held;
	uint8_t raw[INPUT_RAW_SIZE];
};

/* Returns the number of bytes stored, 0 at the end, or a negative errno. */
int input_read(struct input *input, char text[INPUT_READ_SIZE]);

#endif
