// SPDX-License-Identifier: MIT
#include "stress/bitstream.h"

#include <endian.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/report.h"
#include "common/kernel.h"

#define MAX_FILE_MIB 256

#define FWHT_MAGIC "OOOO\xff\xff\xff\xff"
#define FWHT_HEADER 44
#define IVF_HEADER 32
#define IVF_FRAME_HEADER 12
#define START_CODE "\0\0\1"

/* What follows a start code. */
enum unit {
	UNIT_OTHER,
	UNIT_HEADER, /* belongs to the next picture */
	UNIT_PICTURE, /* the first part of one */
};

int bitstream_add(struct bitstream *stream, struct chunk chunk)
{
	struct chunk *chunks = reallocarray(stream->chunks, stream->count + 1,
					    sizeof(*chunks));
	void *copy = chunks ? malloc(chunk.size) : NULL;

	if (chunks)
		stream->chunks = chunks;
	if (!copy)
		return -ENOMEM;
	chunk.data = memcpy(copy, chunk.data, chunk.size);
	chunks[stream->count++] = chunk;
	return 0;
}

static uint32_t word_at(const uint8_t *data)
{
	uint32_t word;

	memcpy(&word, data, sizeof(word));
	return word;
}

static int parse_fwht(struct bitstream *stream, uint8_t *data, size_t size)
{
	stream->format = V4L2_PIX_FMT_FWHT;
	while (size) {
		struct chunk chunk = { .data = data };

		if (size < FWHT_HEADER || memcmp(data, FWHT_MAGIC, 8) ||
		    be32toh(word_at(data + 40)) > size - FWHT_HEADER)
			return -ENODATA;
		chunk.size = FWHT_HEADER + be32toh(word_at(data + 40));
		chunk.frame.width = be32toh(word_at(data + 12));
		chunk.frame.height = be32toh(word_at(data + 16));
		if (bitstream_add(stream, chunk))
			return -ENOMEM;
		stream->frames++;
		data += chunk.size;
		size -= chunk.size;
	}
	return 0;
}

static int parse_ivf(struct bitstream *stream, uint8_t *data, size_t size)
{
	/* V4L2 has the same four-character codes for VP8, VP9 and AV1. */
	stream->format = le32toh(word_at(data + 8));
	for (size_t at = IVF_HEADER; at < size;) {
		size_t length;

		if (size - at < IVF_FRAME_HEADER)
			return -ENODATA;
		length = le32toh(word_at(data + at));
		at += IVF_FRAME_HEADER;
		if (length > size - at)
			return -ENODATA;
		if (length &&
		    bitstream_add(stream, (struct chunk){ data + at, length }))
			return -ENOMEM;
		at += length;
	}
	return 0;
}

/* A slice is a picture's first if the bit after its NAL header is set. */
static enum unit classify(uint32_t format, const uint8_t unit[3])
{
	unsigned int type = unit[0];

	if (format == V4L2_PIX_FMT_H264) {
		type &= 0x1f;
		if (type == 1 || type == 5)
			return unit[1] & 0x80 ? UNIT_PICTURE : UNIT_OTHER;
		return type >= 6 && type <= 9 ? UNIT_HEADER : UNIT_OTHER;
	}
	if (format == V4L2_PIX_FMT_HEVC) {
		type = type >> 1 & 0x3f;
		if (type < 32)
			return unit[2] & 0x80 ? UNIT_PICTURE : UNIT_OTHER;
		return type <= 35 || type == 39 ? UNIT_HEADER : UNIT_OTHER;
	}
	if (type == 0xb3 || type == 0xb8)
		return UNIT_HEADER;
	return type ? UNIT_OTHER : UNIT_PICTURE;
}

/* The next start code from @from on that has three bytes after it, or @end. */
static uint8_t *find_start_code(uint8_t *from, uint8_t *end)
{
	uint8_t *code = memmem(from, (size_t)(end - from), START_CODE, 3);

	return code && end - code >= 6 ? code : end;
}

static int parse_start_codes(struct bitstream *stream, uint8_t *data,
			     size_t size)
{
	uint8_t *end = data + size;
	uint8_t *code = find_start_code(data, end);
	bool has_picture = false;

	/* A stream opens with a header, which tells the formats apart. */
	if (code == end || code - data > 1 || data[0])
		return -ENOTSUP;
	if (code[3] == 0xb3)
		stream->format = V4L2_PIX_FMT_MPEG2;
	else if (classify(V4L2_PIX_FMT_HEVC, code + 3) == UNIT_HEADER &&
		 code[4] == 1)
		stream->format = V4L2_PIX_FMT_HEVC;
	else if (classify(V4L2_PIX_FMT_H264, code + 3) == UNIT_HEADER)
		stream->format = V4L2_PIX_FMT_H264;
	else
		return -ENOTSUP;

	for (;; code = find_start_code(code + 3, end)) {
		enum unit unit = code == end ?
					 UNIT_HEADER :
					 classify(stream->format, code + 3);

		if (has_picture && unit != UNIT_OTHER) {
			/* A NAL unit's start code may have a third zero. */
			uint8_t *cut =
				code - (code != end && !code[-1] &&
					stream->format != V4L2_PIX_FMT_MPEG2);

			if (bitstream_add(stream,
					  (struct chunk){ data, cut - data }))
				return -ENOMEM;
			data = cut;
			has_picture = false;
		}
		if (code == end)
			return 0;
		has_picture |= unit == UNIT_PICTURE;
	}
}

int bitstream_parse(struct bitstream *stream, uint8_t *data, size_t size)
{
	int err;

	if (size >= 8 && memcmp(data, FWHT_MAGIC, 8) == 0)
		err = parse_fwht(stream, data, size);
	else if (size >= IVF_HEADER && memcmp(data, "DKIF", 4) == 0)
		err = parse_ivf(stream, data, size);
	else
		err = parse_start_codes(stream, data, size);
	return err || stream->count ? err : -ENODATA;
}

int bitstream_load(struct bitstream *stream, const char *path)
{
	const size_t limit = (size_t)MAX_FILE_MIB << 20;
	FILE *file = fopen(path, "rbe");
	/* It may be a pipe, of unknown size. Untouched pages cost nothing. */
	uint8_t *data = file ? malloc(limit) : NULL;
	size_t size = data ? fread(data, 1, limit, file) : 0;
	int err;

	if (!data || ferror(file))
		err = -errno;
	else
		err = size < limit ? bitstream_parse(stream, data, size) :
				     -EFBIG;

	if (err == -ENOTSUP)
		report("%s: not a raw H.264, HEVC, MPEG-2 or FWHT stream, nor an IVF file",
		       path);
	else if (err == -ENODATA)
		report("%s: it has no frame, or ends inside one", path);
	else if (err == -EFBIG)
		report("%s: it has %d MiB or more; a few frames are enough",
		       path, MAX_FILE_MIB);
	else if (err)
		report("%s: %s", path, strerror(-err));
	free(data);
	if (file)
		fclose(file);
	return err;
}

void bitstream_clear(struct bitstream *stream)
{
	for (size_t i = 0; i < stream->count; i++)
		free(stream->chunks[i].data);
	free(stream->chunks);
	*stream = (struct bitstream){ 0 };
}
