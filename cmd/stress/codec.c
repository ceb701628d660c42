// SPDX-License-Identifier: MIT
#include "stress/codec.h"

#include <endian.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/param.h>

#include "node/advice.h"

/* With more frames than CAPTURE buffers, some still wait when STOP is sent. */
#define FRAMES 5
#define CAPTURE_BUFFERS 3
#define OUTPUT_BUFFERS 8

/* Drivers raise this to their minimum. The step is more than any alignment. */
#define FIRST_SIZE ((struct frame_size){ 320, 240 })
#define SIZE_STEP 128

#define FRAME_USEC 40000
#define STALL_NAPS (2 * PATIENCE_NAPS)

/* The encoder that makes a decoder's input is not under test. */
#define codec_fail(codec, expected, ...) \
	end_codec_test(codec, expected, TEXT(__VA_ARGS__))
static _Noreturn void end_codec_test(const struct codec *codec,
				     const char *expected, const char *seen)
{
	if (codec->product)
		end_test(codec->test, VERDICT_TROUBLE,
			 "%s cannot make the input (%s); use --input",
			 codec->test->dut->encoder, seen);
	fail_unless_disturbed(codec->test, expected, seen);
}

static void expect_call(struct codec *codec, enum driver_call call,
			void *argument)
{
	int err = handle_call(codec->test, codec->fd, call, argument);

	/* A codec has room for only so many sessions. */
	if (err == -ENOMEM)
		skip(codec->test, "%s: %s", call_name(call), ERRNO_TEXT(err));
	if (err)
		codec_fail(codec, TEXT("%s succeeds", call_name(call)),
			   "%s: %s", call_name(call), ERRNO_TEXT(err));
}

static struct codec *codec_new(struct test *test, int fd)
{
	struct codec *codec = allocate(test, 1, sizeof(*codec));
	struct v4l2_capability capability = { 0 };
	bool planar;

	handle_call(test, fd, CALL_QUERYCAP, &capability);
	planar = capability.device_caps & V4L2_CAP_VIDEO_M2M_MPLANE;
	codec->test = test;
	codec->fd = fd;
	codec->output.type = planar ? V4L2_BUF_TYPE_VIDEO_OUTPUT_MPLANE :
				      V4L2_BUF_TYPE_VIDEO_OUTPUT;
	codec->capture.type = planar ? V4L2_BUF_TYPE_VIDEO_CAPTURE_MPLANE :
				       V4L2_BUF_TYPE_VIDEO_CAPTURE;
	return codec;
}

/* The kernel flags MediaTek's and Qualcomm's packed frames as compressed too.
 */
static bool is_bitstream(const struct v4l2_fmtdesc *format)
{
	switch (format->pixelformat) {
	case v4l2_fourcc('M', 'T', '2', '1'):
	case v4l2_fourcc('M', 'T', '2', 'R'):
	case v4l2_fourcc('M', 'T', '2', 'T'):
	case v4l2_fourcc('Q', '0', '8', 'C'):
	case v4l2_fourcc('Q', '1', '0', 'C'):
		return false;
	default:
		return format->flags & V4L2_FMT_FLAG_COMPRESSED;
	}
}

/* Step *@format, which starts zeroed, to the next coded format of @queue. */
static bool next_coded_format(struct codec *codec,
			      const struct codec_queue *queue,
			      struct v4l2_fmtdesc *format)
{
	do {
		format->index += format->type != 0;
		format->type = queue->type;
		if (handle_call(codec->test, codec->fd, CALL_ENUM_FMT, format))
			return false;
	} while (!is_bitstream(format));
	return true;
}

static bool find_coded_format(struct codec *codec,
			      const struct codec_queue *queue, uint32_t wanted,
			      struct v4l2_fmtdesc *format)
{
	*format = (struct v4l2_fmtdesc){ 0 };
	while (next_coded_format(codec, queue, format))
		if (format->pixelformat == wanted)
			return true;
	return false;
}

/* A JPEG codec need not be stateful. If it knows the commands, it is. */
static bool is_coded(struct codec *codec, const struct codec_queue *queue,
		     enum driver_call try_command, void *command)
{
	struct v4l2_fmtdesc format = { 0 };

	while (next_coded_format(codec, queue, &format))
		if ((format.pixelformat != V4L2_PIX_FMT_JPEG &&
		     format.pixelformat != V4L2_PIX_FMT_MJPEG) ||
		    !handle_call(codec->test, codec->fd, try_command, command))
			return true;
	return false;
}

static bool has_stateless_control(struct codec *codec)
{
	struct v4l2_query_ext_ctrl query = {
		.id = V4L2_CTRL_CLASS_CODEC_STATELESS |
		      V4L2_CTRL_FLAG_NEXT_CTRL | V4L2_CTRL_FLAG_NEXT_COMPOUND
	};

	return !handle_call(codec->test, codec->fd, CALL_QUERY, &query) &&
	       V4L2_CTRL_ID2WHICH(query.id) == V4L2_CTRL_CLASS_CODEC_STATELESS;
}

static enum codec_kind find_kind(struct codec *codec)
{
	struct v4l2_decoder_cmd decoder_stop = { .cmd = V4L2_DEC_CMD_STOP };
	struct v4l2_encoder_cmd encoder_stop = { .cmd = V4L2_ENC_CMD_STOP };
	bool decodes = is_coded(codec, &codec->output, CALL_TRY_DECODER_CMD,
				&decoder_stop);
	bool encodes = is_coded(codec, &codec->capture, CALL_TRY_ENCODER_CMD,
				&encoder_stop);

	if (decodes == encodes)
		return CODEC_NONE;
	if (has_stateless_control(codec))
		return CODEC_STATELESS;
	return decodes ? CODEC_DECODER : CODEC_ENCODER;
}

/* A format that @fd encodes and @decoder decodes, if they share a driver. */
static uint32_t find_common_format(struct codec *decoder, int fd)
{
	struct test *test = decoder->test;
	struct v4l2_fmtdesc made = { 0 }, taken = { 0 };
	struct v4l2_capability capability = { 0 };
	struct codec *encoder;
	bool found = false;

	if (handle_call(test, fd, CALL_QUERYCAP, &capability) ||
	    strncmp((const char *)capability.driver,
		    v4l2ev_node_get_info(test->dut->node)->driver,
		    sizeof(capability.driver)))
		return 0;
	encoder = codec_new(test, fd);
	if (find_kind(encoder) == CODEC_ENCODER)
		while (!found &&
		       next_coded_format(encoder, &encoder->capture, &made))
			found = find_coded_format(decoder, &decoder->output,
						  made.pixelformat, &taken);
	free(encoder);
	return found ? made.pixelformat : 0;
}

static void find_encoder(struct codec *decoder)
{
	struct dut *dut = decoder->test->dut;
	struct v4l2ev_location *nodes = NULL;

	v4l2ev_locate(NULL, &nodes);
	for (const struct v4l2ev_location *node = nodes;
	     node && !dut->encoder_format; node = node->next) {
		int fd;

		if (node->hazard || strncmp(node->name, "video", 5))
			continue;
		fd = handle_open_other(decoder->test, node->path);
		if (fd < 0)
			continue;
		dut->encoder_format = find_common_format(decoder, fd);
		snprintf(dut->encoder, sizeof(dut->encoder), "%s", node->path);
		handle_close(decoder->test, fd);
	}
	v4l2ev_location_free(nodes);
}

void codec_identify(struct test *test, int fd)
{
	struct dut *dut = test->dut;
	struct codec *codec;

	if (!node_is_mem2mem(dut->node))
		return;
	codec = codec_new(test, fd);
	dut->codec = find_kind(codec);
	if (dut->codec == CODEC_DECODER && dut->stream && !dut->input.count)
		find_encoder(codec);
	free(codec);
}

/* Both layouts of a format start with the width, height and pixel format. */
static struct v4l2_format get_format(struct codec *codec,
				     const struct codec_queue *queue)
{
	struct v4l2_format format = { .type = queue->type };

	expect_call(codec, CALL_G_FMT, &format);
	return format;
}

struct frame_size codec_get_size(struct codec *codec)
{
	struct v4l2_format format = get_format(codec, &codec->capture);

	return (struct frame_size){ format.fmt.pix.width,
				    format.fmt.pix.height };
}

/* Returns the size that the driver chose. */
static struct frame_size set_format(struct codec *codec,
				    const struct codec_queue *queue,
				    uint32_t pixelformat,
				    struct frame_size size, uint32_t bytes)
{
	struct v4l2_format format = { .type = queue->type };

	format.fmt.pix.width = size.width;
	format.fmt.pix.height = size.height;
	format.fmt.pix.pixelformat = pixelformat;
	if (V4L2_TYPE_IS_MULTIPLANAR(queue->type)) {
		format.fmt.pix_mp.num_planes = 1;
		format.fmt.pix_mp.plane_fmt[0].sizeimage = bytes;
	} else {
		format.fmt.pix.sizeimage = bytes;
	}
	expect_call(codec, CALL_S_FMT, &format);
	return (struct frame_size){ format.fmt.pix.width,
				    format.fmt.pix.height };
}

/* A buffer as a multi-planar queue has it, whichever kind the queue is. */
struct buffer {
	struct v4l2_buffer v4l2;
	struct v4l2_plane planes[VIDEO_MAX_PLANES];
};

static int buffer_call(struct codec *codec, const struct codec_queue *queue,
		       enum driver_call call, struct buffer *buffer)
{
	struct v4l2_buffer *v4l2 = &buffer->v4l2;
	int err;

	v4l2->type = queue->type;
	v4l2->memory = V4L2_MEMORY_MMAP;
	if (V4L2_TYPE_IS_MULTIPLANAR(queue->type)) {
		v4l2->m.planes = buffer->planes;
		v4l2->length = VIDEO_MAX_PLANES;
	} else {
		v4l2->bytesused = buffer->planes[0].bytesused;
	}

	err = handle_call(codec->test, codec->fd, call, v4l2);
	if (err && (call != CALL_DQBUF || (err != -EAGAIN && err != -EPIPE)))
		codec_fail(codec, TEXT("%s succeeds", call_name(call)),
			   "%s: %s", call_name(call), ERRNO_TEXT(err));

	if (!V4L2_TYPE_IS_MULTIPLANAR(queue->type)) {
		buffer->planes[0].bytesused = v4l2->bytesused;
		buffer->planes[0].length = v4l2->length;
		buffer->planes[0].m.mem_offset = v4l2->m.offset;
		v4l2->length = 1;
	}
	return err;
}

static void map_buffer(struct codec *codec, struct codec_queue *queue,
		       unsigned int index)
{
	struct codec_buffer *mapped = &queue->buffers[index];
	struct buffer buffer = { .v4l2.index = index };

	buffer_call(codec, queue, CALL_QUERYBUF, &buffer);
	mapped->plane_count = MIN(buffer.v4l2.length, VIDEO_MAX_PLANES);
	for (unsigned int i = 0; i < mapped->plane_count; i++) {
		mapped->length[i] = buffer.planes[i].length;
		mapped->memory[i] = mmap(
			NULL, mapped->length[i], PROT_READ | PROT_WRITE,
			MAP_SHARED, codec->fd, buffer.planes[i].m.mem_offset);
		if (mapped->memory[i] == MAP_FAILED)
			end_test(codec->test, VERDICT_TROUBLE,
				 "cannot map a buffer: %s", strerror(errno));
	}
}

static void start_queue(struct codec *codec, struct codec_queue *queue,
			unsigned int count)
{
	struct v4l2_requestbuffers request = { count, queue->type,
					       V4L2_MEMORY_MMAP };

	expect_call(codec, CALL_REQBUFS, &request);
	queue->count = MIN(request.count, VIDEO_MAX_FRAME);
	if (queue == &codec->output || codec->product)
		for (unsigned int i = 0; i < queue->count; i++)
			map_buffer(codec, queue, i);
	expect_call(codec, CALL_STREAMON, &queue->type);
}

static void forget_buffers(struct codec_queue *queue)
{
	for (unsigned int i = 0; i < queue->count; i++)
		for (unsigned int n = 0; n < queue->buffers[i].plane_count; n++)
			munmap(queue->buffers[i].memory[n],
			       queue->buffers[i].length[n]);
	*queue = (struct codec_queue){ .type = queue->type };
}

void codec_close(struct codec *codec)
{
	forget_buffers(&codec->output);
	forget_buffers(&codec->capture);
	handle_close(codec->test, codec->fd);
	free(codec);
}

void codec_queue_captures(struct codec *codec)
{
	struct codec_queue *queue = &codec->capture;

	for (unsigned int i = 0; !codec->stopped && i < queue->count; i++) {
		if (!queue->buffers[i].queued)
			buffer_call(codec, queue, CALL_QBUF,
				    &(struct buffer){ .v4l2.index = i });
		queue->buffers[i].queued = true;
	}
}

static int send_command(struct codec *codec, bool stop)
{
	struct v4l2_decoder_cmd decoder = { stop ? V4L2_DEC_CMD_STOP :
						   V4L2_DEC_CMD_START };
	struct v4l2_encoder_cmd encoder = { stop ? V4L2_ENC_CMD_STOP :
						   V4L2_ENC_CMD_START };

	if (codec->decoder)
		return handle_call(codec->test, codec->fd, CALL_DECODER_CMD,
				   &decoder);
	return handle_call(codec->test, codec->fd, CALL_ENCODER_CMD, &encoder);
}

/* The decoder interface's "capture setup", after each source change. */
static void set_up_capture(struct codec *codec)
{
	struct codec_queue *queue = &codec->capture;
	const struct v4l2ev_control minimum = {
		.id = V4L2_CID_MIN_BUFFERS_FOR_CAPTURE
	};
	int64_t count = 0;

	if (queue->count) {
		expect_call(codec, CALL_STREAMOFF, &queue->type);
		expect_call(codec, CALL_REQBUFS,
			    &(struct v4l2_requestbuffers){ 0, queue->type,
							   V4L2_MEMORY_MMAP });
		forget_buffers(queue);
	}
	handle_get(codec->test, codec->fd, &minimum, &count);
	start_queue(codec, queue,
		    (unsigned int)MAX(count + 1, CAPTURE_BUFFERS));
	codec_queue_captures(codec);
	codec->change_pending = false;

	/* STREAMOFF may have cancelled the drain. If not, this gives EBUSY. */
	if (codec->draining)
		send_command(codec, true);
}

static void note_source_change(struct codec *codec,
			       const struct v4l2_event *event)
{
	if (!(event->u.src_change.changes & V4L2_EVENT_SRC_CH_RESOLUTION))
		fail(codec->test, "V4L2_EVENT_SRC_CH_RESOLUTION", "changes %#x",
		     event->u.src_change.changes);
	codec->size = codec_get_size(codec);
	if (!codec->source_changes++)
		codec->first_size = codec->size;
	codec->resized |= !frame_size_equal(codec->size, codec->first_size);
	codec->change_pending = true;
	if (!codec->capture.count)
		set_up_capture(codec);
}

bool codec_take_events(struct codec *codec)
{
	struct v4l2_event event;

	if (codec->leave_events || !handle_take(codec->test, codec->fd, &event))
		return false;
	for (uint32_t left = event.pending;; left--) {
		expect_unused_zero(codec->test, &event);
		if (event.type == V4L2_EVENT_EOS)
			codec->eos_events++;
		else
			note_source_change(codec, &event);
		if (!left || !handle_take(codec->test, codec->fd, &event))
			return true;
	}
}

static void fill_buffer(struct codec *codec, const struct codec_buffer *mapped,
			struct buffer *buffer)
{
	const struct chunk *chunk;

	if (!codec->decoder) {
		/* Each frame is one shade, which is a picture in any format. */
		for (unsigned int i = 0; i < mapped->plane_count; i++) {
			memset(mapped->memory[i], 64 + 8 * (int)codec->unfed,
			       mapped->length[i]);
			buffer->planes[i].bytesused = mapped->length[i];
		}
		return;
	}
	chunk = &codec->input->chunks[codec->input->count - codec->unfed];
	if (chunk->size > mapped->length[0])
		skip(codec->test,
		     "a frame of %zu bytes does not fit the driver's buffers",
		     chunk->size);
	memcpy(mapped->memory[0], chunk->data, chunk->size);
	buffer->planes[0].bytesused = (uint32_t)chunk->size;
}

static bool queue_input(struct codec *codec)
{
	struct codec_queue *queue = &codec->output;
	uint64_t usec = (codec->fed + 1) * (uint64_t)FRAME_USEC;
	struct buffer buffer = {
		.v4l2.field = V4L2_FIELD_NONE,
		.v4l2.timestamp.tv_sec = (time_t)(usec / 1000000),
		.v4l2.timestamp.tv_usec = (suseconds_t)(usec % 1000000),
	};

	for (unsigned int i = 0; codec->unfed && i < queue->count; i++) {
		if (queue->buffers[i].queued)
			continue;
		buffer.v4l2.index = i;
		fill_buffer(codec, &queue->buffers[i], &buffer);
		buffer_call(codec, queue, CALL_QBUF, &buffer);
		queue->buffers[i].queued = true;
		codec->unfed--;
		codec->fed++;
		return true;
	}
	return false;
}

static int dequeue(struct codec *codec, struct codec_queue *queue,
		   struct buffer *buffer)
{
	int err = buffer_call(codec, queue, CALL_DQBUF, buffer);

	if (err)
		return err;
	if (buffer->v4l2.index >= queue->count)
		codec_fail(codec, "one of the buffers", "index %u",
			   buffer->v4l2.index);
	queue->buffers[buffer->v4l2.index].queued = false;
	return 0;
}

void codec_expect_epipe(struct codec *codec)
{
	struct buffer buffer = { 0 };
	int err = dequeue(codec, &codec->capture, &buffer);

	if (err != -EPIPE)
		codec_fail(codec,
			   "EPIPE from VIDIOC_DQBUF after the LAST buffer",
			   "%s", err ? ERRNO_TEXT(err) : "another buffer");
}

/* It ends either a drain or the frames of the old resolution. */
static void note_last_buffer(struct codec *codec)
{
	codec_take_events(codec);
	if (codec->change_pending) {
		codec_expect_epipe(codec);
		set_up_capture(codec);
	} else if (codec->draining || (codec->decoder && !codec->unfed)) {
		/* A stream's own end marker starts a drain too. */
		codec->stopped = true;
	} else {
		codec_fail(codec, "a LAST buffer only after STOP or an event",
			   "one after %zu frames, with no source_change",
			   codec->frames);
	}
}

static void keep_product(struct codec *codec, const struct buffer *buffer)
{
	const struct codec_buffer *mapped =
		&codec->capture.buffers[buffer->v4l2.index];
	size_t end = MIN(buffer->planes[0].bytesused, mapped->length[0]);
	size_t start = buffer->planes[0].data_offset;

	if (start < end &&
	    bitstream_add(codec->product,
			  (struct chunk){ (char *)mapped->memory[0] + start,
					  end - start, codec->size }))
		end_test(codec->test, VERDICT_TROUBLE, "out of memory");
}

static bool take_capture(struct codec *codec)
{
	struct buffer buffer = { 0 };
	int err;

	if (!codec->capture.count || codec->stopped)
		return false;
	err = dequeue(codec, &codec->capture, &buffer);
	if (err == -EPIPE)
		codec_fail(codec, "EPIPE only after a LAST buffer",
			   "EPIPE from VIDIOC_DQBUF after %zu frames%s",
			   codec->frames,
			   codec->resumed ? ", although START was sent" : "");
	if (err)
		return false;

	if (buffer.planes[0].bytesused &&
	    !(buffer.v4l2.flags & V4L2_BUF_FLAG_ERROR)) {
		codec->frames++;
		if (codec->product)
			keep_product(codec, &buffer);
	}
	if (buffer.v4l2.flags & V4L2_BUF_FLAG_LAST)
		note_last_buffer(codec);
	return true;
}

/* Input comes first, so that frames pile up in the driver. */
static bool step(struct codec *codec)
{
	if (codec_take_events(codec) || queue_input(codec) ||
	    take_capture(codec))
		return true;
	codec_queue_captures(codec);
	return dequeue(codec, &codec->output, &(struct buffer){ 0 }) == 0;
}

bool codec_run(struct codec *codec, bool (*done)(struct codec *codec))
{
	/* A driver that returns buffers without end is stalled too. */
	size_t steps = 64 * (codec->unfed + VIDEO_MAX_FRAME);

	for (int naps = 0; !done(codec); naps++) {
		if (naps == STALL_NAPS || !steps)
			return false;
		if (step(codec)) {
			naps = 0;
			steps--;
		} else {
			nap(codec->test);
		}
	}
	return true;
}

void codec_rewind(struct codec *codec)
{
	codec->unfed = codec->decoder ? codec->input->count : FRAMES;
	codec_queue_captures(codec);
}

static bool is_fed(struct codec *codec)
{
	return !codec->unfed && codec->capture.count;
}

static _Noreturn void fail_stalled(struct codec *codec, const char *expected)
{
	if (!codec->capture.count)
		codec_fail(codec, "a source_change after the headers",
			   "none after %zu buffers", codec->fed);
	codec_fail(codec,
		   codec->change_pending ?
			   "a LAST buffer after the source_change" :
			   expected,
		   "nothing more after %zu buffers in and %zu frames out",
		   codec->fed, codec->frames);
}

void codec_feed(struct codec *codec)
{
	codec_rewind(codec);
	if (!codec_run(codec, is_fed))
		fail_stalled(codec, "the driver returns OUTPUT buffers");
}

static bool is_stopped(struct codec *codec)
{
	return codec->stopped;
}

void codec_drain(struct codec *codec, const char *situation)
{
	int err = send_command(codec, true);

	/* A stream's end marker may have started the drain already. */
	if (err && !(err == -EBUSY && codec->decoder))
		codec_fail(codec, "STOP succeeds", "STOP: %s", ERRNO_TEXT(err));
	codec->draining = true;
	if (!codec_run(codec, is_stopped))
		fail_stalled(codec,
			     TEXT("a LAST buffer after STOP %s", situation));
	codec->draining = false;
}

void codec_resume(struct codec *codec)
{
	int err = send_command(codec, false);

	if (err)
		codec_fail(codec, "START succeeds", "%s", ERRNO_TEXT(err));
	codec->stopped = false;
	codec->resumed = true;
}

static void start_encoder(struct codec *codec, uint32_t coded,
			  struct frame_size size)
{
	uint32_t raw;

	/* The coded format comes first, since it limits the raw ones. */
	set_format(codec, &codec->capture, coded, size,
		   3 * size.width * size.height);
	raw = get_format(codec, &codec->output).fmt.pix.pixelformat;
	codec->size = set_format(codec, &codec->output, raw, size, 0);
	start_queue(codec, &codec->output, OUTPUT_BUFFERS);
	start_queue(codec, &codec->capture, CAPTURE_BUFFERS);
}

static const struct bitstream *make_input(struct test *test, unsigned int sizes)
{
	struct bitstream *input = allocate(test, 1, sizeof(*input));
	struct frame_size size = FIRST_SIZE;

	input->format = test->dut->encoder_format;
	while (sizes--) {
		int fd = handle_open_other(test, test->dut->encoder);
		struct codec *encoder;

		if (fd < 0)
			end_test(test, VERDICT_TROUBLE,
				 "cannot open %s to make the input: %s",
				 test->dut->encoder, strerror(-fd));
		encoder = codec_new(test, fd);
		encoder->product = input;
		start_encoder(encoder, input->format, size);
		codec_feed(encoder);
		codec_drain(encoder, "");
		if (encoder->frames < FRAMES)
			codec_fail(encoder, "", "it lost frames");
		input->frames += FRAMES;
		size.width = encoder->size.width + SIZE_STEP;
		size.height = encoder->size.height + SIZE_STEP;
		codec_close(encoder);
	}
	return input;
}

static void start_decoder(struct codec *codec, const struct bitstream *input)
{
	uint32_t fourcc = htole32(input->format);
	struct v4l2_fmtdesc format;
	size_t largest = 0;

	if (!find_coded_format(codec, &codec->output, input->format, &format))
		end_test(codec->test, VERDICT_TROUBLE,
			 "--input: the decoder does not take %.4s",
			 (const char *)&fourcc);
	codec->input = input;
	codec->follows_resolution = format.flags & V4L2_FMT_FLAG_DYN_RESOLUTION;
	for (size_t i = 0; i < input->count; i++)
		largest = MAX(largest, input->chunks[i].size);

	/*
	 * With no size given, the decoder has to find it in the stream. One
	 * that follows no changes, such as coda, may take only the size it was
	 * given.
	 */
	set_format(codec, &codec->output, input->format,
		   codec->follows_resolution ? (struct frame_size){ 0 } :
					       input->chunks[0].frame,
		   (uint32_t)largest);
	start_queue(codec, &codec->output, OUTPUT_BUFFERS);
}

void codec_subscribe(const struct codec *codec, int fd)
{
	int err = handle_subscribe(codec->test, fd, V4L2_EVENT_EOS, 0, 0);

	if (!err && codec->decoder)
		err = handle_subscribe(codec->test, fd,
				       V4L2_EVENT_SOURCE_CHANGE, 0, 0);
	if (err)
		skip(codec->test, "cannot subscribe to the codec's events: %s",
		     strerror(-err));
}

struct codec *codec_open(struct test *test, unsigned int sizes)
{
	struct dut *dut = test->dut;
	const struct bitstream *input = &dut->input;
	struct codec *codec;

	/* First, for hardware that has only one session at a time. */
	if (dut->codec == CODEC_DECODER && !input->count)
		input = make_input(test, sizes);

	codec = codec_new(test, handle_open(test));
	codec->decoder = dut->codec == CODEC_DECODER;
	codec_subscribe(codec, codec->fd);
	if (codec->decoder)
		start_decoder(codec, input);
	else
		start_encoder(
			codec,
			get_format(codec, &codec->capture).fmt.pix.pixelformat,
			FIRST_SIZE);
	return codec;
}
