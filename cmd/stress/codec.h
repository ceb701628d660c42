/* SPDX-License-Identifier: MIT */
/*
 * A client of the kernel's stateful decoder and encoder interfaces. A step that
 * the driver refuses, or does not complete, fails the test.
 */
#ifndef CMD_STRESS_CODEC_H
#define CMD_STRESS_CODEC_H

#include "stress/expect.h"

struct codec_queue {
	uint32_t type;
	unsigned int count; /* 0 until it streams */
	struct codec_buffer {
		bool queued;
		unsigned int plane_count;
		void *memory[VIDEO_MAX_PLANES];
		uint32_t length[VIDEO_MAX_PLANES];
	} buffers[VIDEO_MAX_FRAME];
};

struct codec {
	struct test *test;
	int fd;
	bool decoder;
	struct codec_queue output;
	struct codec_queue capture;

	const struct bitstream *input; /* of a decoder */
	bool follows_resolution; /* V4L2_FMT_FLAG_DYN_RESOLUTION */
	size_t unfed; /* chunks or frames that are still to be queued */
	size_t fed;

	/* Only on an encoder that makes input for the decoder under test. */
	struct bitstream *product;

	bool leave_events; /* in the queue, for a thread that waits */
	bool draining;
	bool change_pending; /* the LAST buffer of a source change is to come */
	bool stopped; /* the LAST buffer of a drain has been dequeued */
	bool resumed; /* START has been sent */

	size_t frames;
	unsigned int source_changes;
	unsigned int eos_events;

	/* The CAPTURE format, as read at the first and the latest event. */
	struct frame_size first_size;
	struct frame_size size;
	bool resized; /* they have differed */
};

/* Set dut->codec, and dut->encoder if the decoder will need one. */
void codec_identify(struct test *test, int fd);

/*
 * Start the queues that can be started, with no buffer queued. If a decoder's
 * input has to be made, it has @sizes resolutions.
 */
struct codec *codec_open(struct test *test, unsigned int sizes);
void codec_close(struct codec *codec);

/* Subscribe @fd to the events of this kind of codec; skip if it is refused. */
void codec_subscribe(const struct codec *codec, int fd);

/* Keep both queues going until @done. False if the driver stalls first. */
bool codec_run(struct codec *codec, bool (*done)(struct codec *codec));

/* Make codec_run() queue the input, once more from its start. */
void codec_rewind(struct codec *codec);

/* Queue all of the input, and leave the last frames unprocessed if possible. */
void codec_feed(struct codec *codec);

void codec_queue_captures(struct codec *codec);

/* Send STOP, and go on until the LAST buffer. A failure names @situation. */
void codec_drain(struct codec *codec, const char *situation);

/* Send START. */
void codec_resume(struct codec *codec);

/* Fail unless the CAPTURE queue gives EPIPE, as it must after a LAST buffer. */
void codec_expect_epipe(struct codec *codec);

/* Handle the events that are pending. Returns whether there was one. */
bool codec_take_events(struct codec *codec);

struct frame_size codec_get_size(struct codec *codec);

#endif
