// SPDX-License-Identifier: MIT
#include "node/stream.h"

#include <errno.h>
#include <linux/videodev2.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <sys/eventfd.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "base/signals.h"
#include "common/util.h"
#include "node/advice.h"

#define BUFFERS 4

struct stream {
	int fd;
	uint32_t type;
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

static int stream_ioctl(const struct stream *stream, unsigned long request,
			void *argument)
{
	while (ioctl(stream->fd, request, argument))
		if (errno != EINTR)
			return -errno;
	return 0;
}

/* Returns how many the driver gave, or a negative errno. */
static int request_buffers(const struct stream *stream, uint32_t count)
{
	struct v4l2_requestbuffers request = { .count = count,
					       .type = stream->type,
					       .memory = V4L2_MEMORY_MMAP };

	return stream_ioctl(stream, VIDIOC_REQBUFS, &request) ?:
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
	err = stream_ioctl(stream, request, &buffer);
	*index = buffer.index;
	return err;
}

/* Until it is stopped, or the queue fails or ends. */
static void *discard_frames(void *data)
{
	struct stream *stream = data;
	struct pollfd fds[] = { { .fd = stream->fd, .events = POLLIN },
				{ .fd = stream->stop, .events = POLLIN } };

	for (;;) {
		uint32_t index = 0;
		int err;

		if (poll(fds, ARRAY_SIZE(fds), -1) < 0) {
			if (errno == EINTR)
				continue;
			return NULL;
		}
		if (fds[1].revents || !(fds[0].revents & POLLIN))
			return NULL;

		err = pass_buffer(stream, VIDIOC_DQBUF, &index);
		if (err == -EAGAIN)
			continue;
		if (err || pass_buffer(stream, VIDIOC_QBUF, &index))
			return NULL;
		stream->frames++;
	}
}

static int start_up(struct stream *stream)
{
	int count = request_buffers(stream, BUFFERS);
	int err = 0;

	if (count <= 0)
		return count ?: -ENOMEM;
	for (uint32_t index = 0; !err && index < (uint32_t)count; index++)
		err = pass_buffer(stream, VIDIOC_QBUF, &(uint32_t){ index });
	err = err ?: stream_ioctl(stream, VIDIOC_STREAMON, &stream->type);
	err = err   ?:
		      signals_start_thread(&stream->thread, discard_frames,
					   stream);
	if (err) {
		stream_ioctl(stream, VIDIOC_STREAMOFF, &stream->type);
		request_buffers(stream, 0);
	}
	return err;
}

static void stream_free(struct stream *stream)
{
	if (stream->stop >= 0)
		close(stream->stop);
	free(stream);
}

int stream_start(int fd, uint32_t type, struct stream **stream)
{
	struct stream *started = calloc(1, sizeof(*started));
	int err;

	if (!started)
		return -ENOMEM;
	started->fd = fd;
	started->type = type;
	started->stop = eventfd(0, EFD_CLOEXEC);
	err = started->stop < 0 ? -errno : start_up(started);
	if (err)
		stream_free(started);
	else
		*stream = started;
	return err;
}

uint64_t stream_get_frames(const struct stream *stream)
{
	return stream->frames;
}

int stream_halt(struct stream *stream)
{
	if (stream->halted)
		return 0;
	stream->halted = true;
	eventfd_write(stream->stop, 1);
	pthread_join(stream->thread, NULL);
	return stream_ioctl(stream, VIDIOC_STREAMOFF, &stream->type);
}

int stream_stop(struct stream *stream)
{
	int err;

	if (!stream)
		return 0;
	err = stream_halt(stream);
	request_buffers(stream, 0);
	stream_free(stream);
	return err;
}
