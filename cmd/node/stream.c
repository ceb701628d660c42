// SPDX-License-Identifier: MIT
#include "node/stream.h"

#include <errno.h>
#include <linux/videodev2.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "base/signals.h"
#include "common/util.h"
#include "node/advice.h"
#include "node/batch.h"

#define BUFFERS 4

struct stream {
	int fd;
	uint32_t type; /* 0 for read() */
	size_t length; /* of each read() */
	bool owns_buffers;
	int stop; /* an eventfd */
	pthread_t thread;
	bool halted;
	atomic_ulong frames;
};

/* Capture comes first, for a node such as v4l2loopback's that has both. */
static const struct {
	uint32_t capability;
	uint32_t type;
} queues[] = {
	{ V4L2_CAP_VIDEO_CAPTURE, V4L2_BUF_TYPE_VIDEO_CAPTURE },
	{ V4L2_CAP_VIDEO_CAPTURE_MPLANE, V4L2_BUF_TYPE_VIDEO_CAPTURE_MPLANE },
	{ V4L2_CAP_VBI_CAPTURE, V4L2_BUF_TYPE_VBI_CAPTURE },
	{ V4L2_CAP_SLICED_VBI_CAPTURE, V4L2_BUF_TYPE_SLICED_VBI_CAPTURE },
	{ V4L2_CAP_SDR_CAPTURE, V4L2_BUF_TYPE_SDR_CAPTURE },
	{ V4L2_CAP_META_CAPTURE, V4L2_BUF_TYPE_META_CAPTURE },
	{ V4L2_CAP_VIDEO_OUTPUT, V4L2_BUF_TYPE_VIDEO_OUTPUT },
	{ V4L2_CAP_VIDEO_OUTPUT_MPLANE, V4L2_BUF_TYPE_VIDEO_OUTPUT_MPLANE },
	{ V4L2_CAP_VBI_OUTPUT, V4L2_BUF_TYPE_VBI_OUTPUT },
	{ V4L2_CAP_SLICED_VBI_OUTPUT, V4L2_BUF_TYPE_SLICED_VBI_OUTPUT },
	{ V4L2_CAP_SDR_OUTPUT, V4L2_BUF_TYPE_SDR_OUTPUT },
	{ V4L2_CAP_META_OUTPUT, V4L2_BUF_TYPE_META_OUTPUT },
};

uint32_t stream_type(const struct v4l2ev_node *node)
{
	uint32_t capabilities = v4l2ev_node_get_info(node)->capabilities;

	for (size_t i = 0; i < ARRAY_SIZE(queues); i++)
		if (capabilities & queues[i].capability)
			return queues[i].type;
	return 0;
}

const char *stream_obstacle(const struct v4l2ev_node *node, uint32_t type)
{
	const struct v4l2ev_node_info *info = v4l2ev_node_get_info(node);

	if (info->subdev)
		return "a sub-device has no queue; capture from its video node";
	if (node_is_mem2mem(node))
		return "a codec's queues need the frames' data";
	if (V4L2_TYPE_IS_OUTPUT(type))
		return "an output queue needs the frames' data";
	if (!type || !(info->capabilities & V4L2_CAP_STREAMING))
		return "the node has no streaming I/O";
	return NULL;
}

/* Returns how many the driver gave, or a negative errno. */
static int request_buffers(const struct stream *stream, uint32_t count)
{
	struct v4l2_requestbuffers request = { .count = count,
					       .type = stream->type,
					       .memory = V4L2_MEMORY_MMAP };

	return batch_ioctl_fd(stream->fd, VIDIOC_REQBUFS, &request) ?:
		       (int)request.count;
}

/* Queue or dequeue buffer *@index. None is ever mapped. */
static int pass_buffer(const struct stream *stream, unsigned long request,
		       uint32_t *index)
{
	struct v4l2_plane planes[VIDEO_MAX_PLANES] = { 0 };
	struct v4l2_buffer buffer = { .index = *index,
				      .type = stream->type,
				      .memory = V4L2_MEMORY_MMAP };
	int err;

	if (V4L2_TYPE_IS_MULTIPLANAR(stream->type)) {
		buffer.m.planes = planes;
		buffer.length = VIDEO_MAX_PLANES;
	}
	err = batch_ioctl_fd(stream->fd, request, &buffer);
	*index = buffer.index;
	return err;
}

int stream_read(int fd, size_t length)
{
	void *buffer = length ? malloc(length) : NULL;
	int err = -ENOMEM;

	if (buffer || !length)
		err = TEMP_FAILURE_RETRY(read(fd, buffer, length)) < 0 ?
			      -errno :
			      0;
	free(buffer);
	return err;
}

static int discard_frame(const struct stream *stream)
{
	uint32_t index = 0;

	if (!stream->type)
		return stream_read(stream->fd, stream->length);
	return pass_buffer(stream, VIDIOC_DQBUF, &index) ?:
		       pass_buffer(stream, VIDIOC_QBUF, &index);
}

/* Until it is stopped, or the queue fails or ends. */
static void *discard_frames(void *data)
{
	struct stream *stream = data;
	struct pollfd fds[] = { { .fd = stream->fd, .events = POLLIN },
				{ .fd = stream->stop, .events = POLLIN } };

	for (;;) {
		int err;

		if (poll(fds, ARRAY_SIZE(fds), -1) < 0) {
			if (errno == EINTR)
				continue;
			return NULL;
		}
		if (fds[1].revents || !(fds[0].revents & POLLIN))
			return NULL;

		err = discard_frame(stream);
		if (err && err != -EAGAIN)
			return NULL;
		stream->frames += !err;
	}
}

/* Of buffers that are not our own, some may be queued already, or removed. */
static int turn_on(struct stream *stream, int count)
{
	if (stream->owns_buffers)
		count = request_buffers(stream, BUFFERS) ?: -ENOMEM;
	for (int index = 0; index < count; index++) {
		const int err = pass_buffer(stream, VIDIOC_QBUF,
					    &(uint32_t){ (uint32_t)index });

		if (err && stream->owns_buffers)
			return err;
	}
	return count < 0 ? count :
			   batch_ioctl_fd(stream->fd, VIDIOC_STREAMON,
					  &stream->type);
}

static int turn_off(struct stream *stream)
{
	return batch_ioctl_fd(stream->fd, VIDIOC_STREAMOFF, &stream->type);
}

static void stream_free(struct stream *stream)
{
	if (stream->stop >= 0)
		close(stream->stop);
	free(stream);
}

static int start(int fd, uint32_t type, uint32_t count, size_t length,
		 struct stream **started)
{
	struct stream *stream = calloc(1, sizeof(*stream));
	bool is_on;
	int err;

	if (!stream)
		return -ENOMEM;
	stream->fd = fd;
	stream->type = type;
	stream->length = length;
	stream->owns_buffers = type && !count;
	stream->stop = eventfd(0, EFD_CLOEXEC);
	err = stream->stop < 0 ? -errno :
	      type	       ? turn_on(stream, (int)count) :
				 0;
	is_on = type && !err;
	if (!err)
		err = signals_start_thread(&stream->thread, discard_frames,
					   stream);
	if (!err) {
		*started = stream;
		return 0;
	}

	if (is_on)
		turn_off(stream);
	if (stream->owns_buffers)
		request_buffers(stream, 0);
	stream_free(stream);
	return err;
}

int stream_start(int fd, uint32_t type, struct stream **stream)
{
	return stream_start_with(fd, type, 0, stream);
}

int stream_start_with(int fd, uint32_t type, uint32_t count,
		      struct stream **stream)
{
	return type ? start(fd, type, count, 0, stream) : -EINVAL;
}

int stream_start_reading(int fd, size_t length, struct stream **stream)
{
	return start(fd, 0, 0, length, stream);
}

uint64_t stream_get_frames(const struct stream *stream)
{
	return stream->frames;
}

/* False if it had ended before. */
static bool end_thread(struct stream *stream)
{
	if (stream->halted)
		return false;
	stream->halted = true;
	eventfd_write(stream->stop, 1);
	pthread_join(stream->thread, NULL);
	return true;
}

int stream_halt(struct stream *stream)
{
	return end_thread(stream) ? turn_off(stream) : 0;
}

int stream_stop(struct stream *stream)
{
	int err;

	if (!stream)
		return 0;
	err = stream_halt(stream);
	if (stream->owns_buffers)
		request_buffers(stream, 0);
	stream_free(stream);
	return err;
}

void stream_abandon(struct stream *stream)
{
	if (!stream)
		return;
	end_thread(stream);
	stream_free(stream);
}
