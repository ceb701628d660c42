/* SPDX-License-Identifier: MIT */
/*
 * Coded video for a decoder, cut into the pieces that go into its buffers. Only
 * the boundaries of frames are looked for: nothing is decoded.
 */
#ifndef CMD_STRESS_BITSTREAM_H
#define CMD_STRESS_BITSTREAM_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct frame_size {
	uint32_t width;
	uint32_t height;
};

static inline bool frame_size_equal(struct frame_size a, struct frame_size b)
{
	return a.width == b.width && a.height == b.height;
}

struct chunk {
	void *data;
	size_t size;
	struct frame_size frame; /* zero if it is not known */
};

struct bitstream {
	uint32_t format; /* V4L2_PIX_FMT_* */
	struct chunk *chunks;
	size_t count;
	size_t frames; /* that decoding gives; 0 if only a decoder can tell */
};

/* Append a copy of @chunk. Returns 0 or -ENOMEM. */
int bitstream_add(struct bitstream *stream, struct chunk chunk);

/*
 * Fill an empty @stream. Returns 0, -ENOMEM, -ENOTSUP for an unknown format or
 * -ENODATA if the data ends inside a frame or has none.
 */
int bitstream_parse(struct bitstream *stream, uint8_t *data, size_t size);

/* The same for the file at @path. A failure is reported. */
int bitstream_load(struct bitstream *stream, const char *path);

void bitstream_clear(struct bitstream *stream);

#endif
