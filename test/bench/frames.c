// SPDX-License-Identifier: MIT
/*
 * frames DEVICE COUNT
 *
 * Streams in the present format until COUNT buffers have been dequeued, and
 * queues each again at once. A codec's two queues take turns. Prints the
 * seconds that took, and the frames that are missing from the sequence.
 */
#include <err.h>
#include <fcntl.h>
#include <linux/videodev2.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <time.h>

#define BUFFERS 8

#define MUST(request, argument)                   \
	do {                                      \
		if (ioctl(fd, request, argument)) \
			err(2, "%s", #request);   \
	} while (0)

static int fd;

static double now(void)
{
	struct timespec time;

	clock_gettime(CLOCK_MONOTONIC, &time);
	return (double)time.tv_sec + (double)time.tv_nsec / 1e9;
}

static void start(__u32 type)
{
	struct v4l2_requestbuffers request = { BUFFERS, type,
					       V4L2_MEMORY_MMAP };

	MUST(VIDIOC_REQBUFS, &request);
	for (__u32 i = 0; i < request.count; i++) {
		struct v4l2_buffer buffer = { i, type };

		MUST(VIDIOC_QUERYBUF, &buffer);
		buffer.bytesused = buffer.length;
		MUST(VIDIOC_QBUF, &buffer);
	}
	MUST(VIDIOC_STREAMON, &type);
}

int main(int argc, char **argv)
{
	static const __u32 types[] = { V4L2_BUF_TYPE_VIDEO_CAPTURE,
				       V4L2_BUF_TYPE_VIDEO_OUTPUT };
	unsigned long count, queues, dropped = 0;
	struct v4l2_capability capability;
	__u32 next = 0;
	double began;

	if (argc != 3)
		errx(2, "usage: frames DEVICE COUNT");
	count = strtoul(argv[2], NULL, 10);
	fd = open(argv[1], O_RDWR | O_CLOEXEC);
	if (fd < 0)
		err(2, "%s", argv[1]);
	MUST(VIDIOC_QUERYCAP, &capability);
	queues = capability.device_caps & V4L2_CAP_VIDEO_M2M ? 2 : 1;
	for (unsigned long i = 0; i < queues; i++)
		start(types[i]);

	began = now();
	for (unsigned long i = 0; i < count; i++) {
		struct v4l2_buffer buffer = { .type = types[i % queues],
					      .memory = V4L2_MEMORY_MMAP };

		MUST(VIDIOC_DQBUF, &buffer);
		if (i && buffer.sequence > next)
			dropped += buffer.sequence - next;
		next = buffer.sequence + 1;
		MUST(VIDIOC_QBUF, &buffer);
	}
	printf("%.6f %lu\n", now() - began, dropped);
	return 0;
}
