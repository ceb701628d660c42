// SPDX-License-Identifier: MIT
/* iconv() is no help here: it loads modules, which small systems leave out. */
#include <errno.h>
#include <stdbool.h>
#include <string.h>
#include <unistd.h>

#include "json/encoding.h"

/* A recording starts with a byte-order mark or with ASCII. */
static enum encoding detect(const uint8_t start[2])
{
	if ((start[0] == 0xff && start[1] == 0xfe) || (start[0] && !start[1]))
		return ENCODING_UTF16LE;
	if ((start[0] == 0xfe && start[1] == 0xff) || (!start[0] && start[1]))
		return ENCODING_UTF16BE;
	return ENCODING_UTF8;
}

static uint32_t get_unit(const struct encoded_file *input, size_t offset)
{
	bool little = input->encoding == ENCODING_UTF16LE;

	return input->raw[offset + little] << 8 | input->raw[offset + !little];
}

size_t encode_utf8(uint32_t code, char *text)
{
	static const uint8_t leads[] = { 0x00, 0xc0, 0xe0, 0xf0 };
	size_t tail = (code >= 0x80) + (code >= 0x800) + (code >= 0x10000);

	for (size_t i = tail; i; i--, code >>= 6)
		text[i] = (char)(0x80 | (code & 0x3f));
	text[0] = (char)(leads[tail] | code);
	return tail + 1;
}

/* Half a surrogate pair comes out as malformed UTF-8, to be refused as such. */
static size_t convert_utf16(struct encoded_file *input, char *text)
{
	size_t used = 0, length = 0;

	for (; used + 2 <= input->held; used += 2) {
		uint32_t code = get_unit(input, used);

		if (is_surrogate(code)) {
			uint32_t pair;

			if (used + 4 > input->held)
				break;
			pair = join_surrogates(code, get_unit(input, used + 2));
			code = pair ?: code;
			used += pair ? 2 : 0;
		}
		length += encode_utf8(code, text + length);
	}

	input->held -= used;
	memmove(input->raw, input->raw + used, input->held);
	return length;
}

static size_t convert(struct encoded_file *input, char *text)
{
	size_t length = input->held;

	if (input->encoding == ENCODING_UNKNOWN)
		return 0;
	if (input->encoding != ENCODING_UTF8)
		return convert_utf16(input, text);

	memcpy(text, input->raw, length);
	input->held = 0;
	return length;
}

int encoding_read(struct encoded_file *input, char text[ENCODING_READ_SIZE])
{
	size_t length;
	ssize_t got;

	do {
		got = read(input->fd, input->raw + input->held,
			   sizeof(input->raw) - input->held);
		if (got < 0)
			return -errno;

		input->held += got;
		if (input->encoding == ENCODING_UNKNOWN && input->held >= 2)
			input->encoding = detect(input->raw);
		else if (input->encoding == ENCODING_UNKNOWN && !got)
			input->encoding = ENCODING_UTF8;
		length = convert(input, text);
	} while (got && !length);

	return (int)length;
}
