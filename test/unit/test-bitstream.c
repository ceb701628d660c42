// SPDX-License-Identifier: MIT
#include <errno.h>

#include "common/kernel.h"
#include "stress/bitstream.h"
#include "unit.h"

#define PARSE(text) parse(text, sizeof(text) - 1)

#define H264                                            \
	"\0\0\0\1\x67sps\0\0\0\1\x68pp\0\0\1\x65\x88xx" \
	"\0\0\1\x65\x21xx"                              \
	"\0\0\0\1\x06sei\0\0\1\x41\x9axx"               \
	"\0\0\1\x41\x9axxx"
#define IVF_HEADER "DKIF\0\0\x20\0VP90...................."
#define IVF IVF_HEADER "\3\0\0\0........one\0\0\0\0........\2\0\0\0........tw"
#define FWHT                                                                   \
	"OOOO\xff\xff\xff\xff\0\0\0\3\0\0\2\x80\0\0\1\x68...................." \
	"\0\0\0\2xx"

static struct bitstream stream;

/* From memory of the exact size, so that ASan sees a read past its end. */
static int parse(const char *text, size_t size)
{
	uint8_t *data = malloc(size);
	int err;

	REQUIRE(data);
	memcpy(data, text, size);
	bitstream_clear(&stream);
	err = bitstream_parse(&stream, data, size);
	free(data);
	return err;
}

static const char *chunk_sizes(void)
{
	static char text[64];
	size_t length = 0;

	text[0] = '\0';
	for (size_t i = 0; i < stream.count; i++)
		length += (size_t)snprintf(text + length, sizeof(text) - length,
					   i ? " %zu" : "%zu",
					   stream.chunks[i].size);
	return text;
}

static void test_headers_go_with_their_picture(void)
{
	CHECK_INT(PARSE(H264), 0);
	CHECK_INT(stream.format, V4L2_PIX_FMT_H264);
	CHECK_STR(chunk_sizes(), "29 15 8");
	CHECK_INT(stream.frames, 0);

	CHECK_INT(PARSE("\0\0\0\1\x40\1vps\0\0\1\x26\1\xafx\0\0\1\x26\1\x20x"
			"\0\0\1\x02\1\xd0x"),
		  0);
	CHECK_INT(stream.format, V4L2_PIX_FMT_HEVC);
	CHECK_STR(chunk_sizes(), "23 7");

	CHECK_INT(PARSE("\0\0\1\xb3seq\0\0\1\0pic\0\0\1\1sl\0\0\0\1\0pic"), 0);
	CHECK_INT(stream.format, V4L2_PIX_FMT_MPEG2);
	CHECK_STR(chunk_sizes(), "21 7");
}

static void test_frames_with_a_length(void)
{
	CHECK_INT(PARSE(IVF), 0);
	CHECK_INT(stream.format, V4L2_PIX_FMT_VP9);
	CHECK_STR(chunk_sizes(), "3 2");
	CHECK(memcmp(stream.chunks[1].data, "tw", 2) == 0);

	CHECK_INT(PARSE(FWHT FWHT), 0);
	CHECK_STR(chunk_sizes(), "46 46");
	CHECK_INT(stream.frames, 2);
	CHECK_INT(stream.chunks[1].frame.width, 640);
	CHECK_INT(stream.chunks[1].frame.height, 360);
}

static void test_bad_data_is_refused(void)
{
	CHECK_INT(PARSE("text"), -ENOTSUP);
	CHECK_INT(PARSE("\0\0\0\x18"
			"ftypmp42\0\0\1\x67sps"),
		  -ENOTSUP);
	CHECK_INT(PARSE("\0\0\0\1\x67sps"), -ENODATA);
	CHECK_INT(PARSE(IVF_HEADER), -ENODATA);
	CHECK_INT(PARSE(IVF "\xff\xff\xff\xff........"), -ENODATA);
	CHECK_INT(PARSE(FWHT "O"), -ENODATA);
}

static void test_chunks_stay_within_damaged_data(void)
{
	static const struct {
		char text[128];
		size_t size;
	} samples[] = { { H264, sizeof(H264) - 1 },
			{ IVF, sizeof(IVF) - 1 },
			{ FWHT FWHT, 2 * (sizeof(FWHT) - 1) } };

	for (int round = 0; round < 3000; round++) {
		size_t size = 1 + unit_random_below(samples[round % 3].size);
		size_t total = 0;
		char text[128];

		memcpy(text, samples[round % 3].text, sizeof(text));
		text[unit_random_below(size)] = (char)unit_random_below(3);
		parse(text, size);
		for (size_t i = 0; i < stream.count; i++)
			total += stream.chunks[i].size;
		CHECK(total <= size);
	}
}

int main(void)
{
	RUN(test_headers_go_with_their_picture);
	RUN(test_frames_with_a_length);
	RUN(test_bad_data_is_refused);
	RUN(test_chunks_stay_within_damaged_data);
	bitstream_clear(&stream);
	return unit_finish();
}
