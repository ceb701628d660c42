// SPDX-License-Identifier: MIT
/* The events of a stateful decoder or encoder, and the buffers around them. */
#include <poll.h>

#include "stress/check.h"
#include "stress/codec.h"

#define WITH_FRAMES "with frames queued"

/* A decoder may round the size up. */
static void expect_size(struct codec *codec, struct frame_size coded,
			struct frame_size read)
{
	if (!read.width || !read.height || read.width < coded.width ||
	    read.height < coded.height)
		fail(codec->test,
		     TEXT("the stream's format%s at the source_change",
			  coded.width ?
				  TEXT(", %ux%u,", coded.width, coded.height) :
				  ""),
		     "%ux%u from VIDIOC_G_FMT", read.width, read.height);
}

static void expect_format_announced(struct codec *codec)
{
	struct frame_size size = codec_get_size(codec);

	if (!frame_size_equal(size, codec->size))
		fail(codec->test, "a source_change after each change of format",
		     "%ux%u at the last event, and %ux%u later",
		     codec->size.width, codec->size.height, size.width,
		     size.height);
}

/* An encoder may give more, since headers can have a buffer of their own. */
static void expect_frames(struct codec *codec, size_t passes)
{
	size_t expected =
		codec->decoder ? passes * codec->input->frames : codec->fed;

	if (codec->frames < expected || (codec->fed && !codec->frames) ||
	    (!codec->fed && codec->frames))
		fail(codec->test, "every frame before the LAST buffer",
		     "%zu frames for %zu buffers", codec->frames, codec->fed);
}

/* Drain for the @passes-th time, and check its buffers. False if no eos comes.
 */
static bool drain(struct codec *codec, size_t passes, const char *situation)
{
	unsigned int before = codec->eos_events;

	codec_drain(codec, situation);
	if (codec->decoder)
		expect_format_announced(codec);
	expect_frames(codec, passes);
	codec_expect_epipe(codec);
	for (int naps = 0;
	     codec->eos_events == before && codec->eos_events < passes;
	     naps++) {
		if (naps == PATIENCE_NAPS)
			return false;
		if (!codec_take_events(codec))
			nap(codec->test);
	}
	return true;
}

static void expect_drain(struct codec *codec, const char *situation)
{
	if (!drain(codec, 1, situation))
		fail(codec->test, TEXT("eos after STOP %s", situation),
		     "a LAST buffer, and no event");
}

static struct codec *open_decoder(struct test *test, unsigned int sizes)
{
	if (test->dut->codec != CODEC_DECODER)
		skip(test, "an encoder has no source changes");
	return codec_open(test, sizes);
}

void check_codec_headers(struct test *test)
{
	struct codec *codec = open_decoder(test, 1);

	codec_feed(codec);
	expect_size(codec, codec->input->chunks[0].frame, codec->first_size);
	codec_drain(codec, WITH_FRAMES);
	expect_format_announced(codec);
}

void check_codec_resolution(struct test *test)
{
	struct codec *codec = open_decoder(test, 2);
	const struct bitstream *input = codec->input;
	unsigned int sizes = 1;

	if (!codec->follows_resolution)
		skip(test, "the format lacks V4L2_FMT_FLAG_DYN_RESOLUTION");
	for (size_t i = 1; i < input->count; i++)
		sizes += !frame_size_equal(input->chunks[i - 1].frame,
					   input->chunks[i].frame);

	codec_feed(codec);
	codec_drain(codec, WITH_FRAMES);
	if (codec->source_changes < sizes)
		fail(test,
		     TEXT("a source_change for each of %u resolutions", sizes),
		     "%u", codec->source_changes);
	expect_format_announced(codec);
	if (!codec->resized)
		skip(test,
		     "the decoder gave one size; that is right only if the input has no change of resolution");
	expect_size(codec, input->chunks[input->count - 1].frame, codec->size);
	expect_frames(codec, 1);
	add_figure(test, "source_changes", codec->source_changes);
}

void check_codec_drain(struct test *test)
{
	struct codec *codec = codec_open(test, 1);

	codec_feed(codec);
	expect_drain(codec, WITH_FRAMES);
	add_figure(test, "frames", (double)codec->frames);
	if (codec->decoder && codec->frames < codec->input->count &&
	    !codec->input->frames)
		skip(test,
		     "%zu pictures gave %zu frames; that is right only if some are fields or hidden",
		     codec->input->count, codec->frames);
}

void check_codec_resume(struct test *test)
{
	struct codec *codec = codec_open(test, 1);
	bool has_eos;
	size_t first;

	codec_feed(codec);
	has_eos = drain(codec, 1, WITH_FRAMES);
	first = codec->frames;
	codec_resume(codec);
	codec_feed(codec);
	if (!drain(codec, 2, "once START had resumed") && has_eos)
		fail(test, "eos after each drain", "none after the second");
	if (codec->frames == first)
		fail(test, "frames after START", "none");
}

static bool has_no_input(struct codec *codec)
{
	for (unsigned int i = 0; i < codec->output.count; i++)
		if (codec->output.buffers[i].queued)
			return false;
	return true;
}

void check_codec_drain_empty(struct test *test)
{
	struct codec *codec = codec_open(test, 1);
	bool decoder = codec->decoder;

	codec_feed(codec);
	if (!codec_run(codec, has_no_input))
		skip(test, "the driver keeps an OUTPUT buffer until the drain");
	expect_drain(codec, "with every OUTPUT buffer returned");
	codec_close(codec);

	/* A decoder cannot drain before it has seen headers. */
	if (decoder)
		return;
	codec = codec_open(test, 1);
	codec_queue_captures(codec);
	expect_drain(codec, "before the first frame");
	codec_close(codec);

	codec = codec_open(test, 1);
	expect_drain(codec, "with no buffer in either queue");
	codec_close(codec);
}

static bool has_event(struct codec *codec)
{
	return handle_poll(codec->test, codec->fd, POLLPRI, 0) & POLLPRI;
}

void check_codec_wake(struct test *test)
{
	struct codec *codec = codec_open(test, 1);
	struct waiter *waiters[POLL_METHODS];

	codec->leave_events = true;
	for (enum wait_method method = 0; method < POLL_METHODS; method++) {
		waiters[method] = waiter_new_on(test, method, codec->fd);
		expect_sleep(waiters[method], 1);
	}
	if (codec->decoder) {
		codec_rewind(codec);
		codec_run(codec, has_event);
	} else {
		codec_feed(codec);
		codec_drain(codec, WITH_FRAMES);
	}
	for (enum wait_method method = 0; method < POLL_METHODS; method++)
		expect_wake(waiters[method],
			    "that it awaited with no buffer queued");
}

void check_codec_isolation(struct test *test)
{
	struct codec *codec = codec_open(test, 1);
	int other = handle_open(test);
	char name[V4L2EV_NAME_SIZE];
	struct v4l2_event event;

	codec_subscribe(codec, other);
	codec_feed(codec);
	drain(codec, 1, WITH_FRAMES);
	if (handle_await(test, other, QUIET_NAPS, &event))
		fail(test, "no event on a handle that does no work", "%s",
		     v4l2ev_type_format(event.type, name));
	if (!codec->eos_events && !codec->source_changes)
		skip(test, "the codec raised no event");
}
