// SPDX-License-Identifier: MIT
/*
 * steps NODE STEP...: a capture program whose every call is spelled out, on one
 * handle. A step is NAME or NAME=NUMBER. One that fails says so, and the rest
 * go on.
 */
#include <fcntl.h>
#include <linux/videodev2.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#define VIVID_CID_AREA 0x0098f90b

static int fd;
static int queue = V4L2_BUF_TYPE_VIDEO_CAPTURE;

/* Returns the buffer's index, or -1. */
static int pass_buffer(unsigned long request, int index)
{
	struct v4l2_plane planes[VIDEO_MAX_PLANES] = { 0 };
	struct v4l2_buffer buffer = { .index = index,
				      .type = queue,
				      .memory = V4L2_MEMORY_MMAP };

	if (V4L2_TYPE_IS_MULTIPLANAR(queue)) {
		buffer.m.planes = planes;
		buffer.length = VIDEO_MAX_PLANES;
	}
	return ioctl(fd, request, &buffer) ? -1 : (int)buffer.index;
}

static int allocate(int count)
{
	struct v4l2_requestbuffers request = { .count = count,
					       .type = queue,
					       .memory = V4L2_MEMORY_MMAP };
	int err = ioctl(fd, VIDIOC_REQBUFS, &request);

	for (int i = 0; !err && i < (int)request.count; i++)
		err = pass_buffer(VIDIOC_QBUF, i) < 0;
	return err;
}

static int take(int frames, bool give_back)
{
	while (frames--) {
		const int index = pass_buffer(VIDIOC_DQBUF, 0);

		if (index < 0 ||
		    (give_back && pass_buffer(VIDIOC_QBUF, index) < 0))
			return -1;
	}
	return 0;
}

/* The present format with another colorspace, as GStreamer asks for one. */
static int choose_colorspace(int colorspace)
{
	struct v4l2_format format = { .type = queue };

	ioctl(fd, VIDIOC_G_FMT, &format);
	format.fmt.pix.flags = V4L2_PIX_FMT_FLAG_SET_CSC;
	format.fmt.pix.colorspace = colorspace;
	return ioctl(fd, VIDIOC_S_FMT, &format);
}

static int set_extended(int id, void *payload, size_t size)
{
	struct v4l2_ext_control control = { .id = id,
					    .size = size,
					    .ptr = payload };
	struct v4l2_ext_controls list = { .count = 1, .controls = &control };

	return ioctl(fd, VIDIOC_S_EXT_CTRLS, &list);
}

static int subscribe(int id)
{
	struct v4l2_event_subscription subscription = { V4L2_EVENT_CTRL, id };

	return ioctl(fd, VIDIOC_SUBSCRIBE_EVENT, &subscription);
}

static int step(const char *name, int number)
{
	static char frame[1 << 22];
	struct v4l2_area area = { number, number };
	struct v4l2_encoder_cmd stop = { V4L2_ENC_CMD_STOP };
	struct v4l2_event event;
	char surplus[] = "aaaabbbbccccddd";

#define STEP(word, action)       \
	if (!strcmp(name, word)) \
	return action
	STEP("subscribe", subscribe(number));
	STEP("dqevent", ioctl(fd, VIDIOC_DQEVENT, &event));
	STEP("queue", !(queue = number));
	STEP("buffers", allocate(number));
	STEP("qbuf", pass_buffer(VIDIOC_QBUF, number) < 0);
	STEP("on", ioctl(fd, VIDIOC_STREAMON, &queue));
	STEP("off", ioctl(fd, VIDIOC_STREAMOFF, &queue));
	STEP("take", take(number, true));
	STEP("keep", take(number, false));
	STEP("read", read(fd, frame, sizeof(frame)) < 0);
	STEP("drain", ioctl(fd, VIDIOC_ENCODER_CMD, &stop));
	STEP("colorspace", choose_colorspace(number));
	STEP("zero", set_extended(number, NULL, 0));
	STEP("surplus", set_extended(number, surplus, sizeof(surplus)));
	STEP("area", set_extended(VIVID_CID_AREA, &area, sizeof(area)));
	STEP("sleep", usleep(number * 1000));
	/* For a test to wait for, and to let the steps go on. */
	STEP("say", printf("%d\n", number) < 0 || fflush(stdout));
	STEP("await", getchar() == EOF);
	STEP("pause", pause());
	fprintf(stderr, "steps: there is no step '%s'\n", name);
	exit(2);
}

int main(int argc, char **argv)
{
	fd = argc < 2 ? -1 : open(argv[1], O_RDWR);
	if (fd < 0) {
		perror("steps NODE STEP...");
		return 2;
	}

	for (int i = 2; i < argc; i++) {
		char *number = argv[i];
		const char *name = strsep(&number, "=");

		if (step(name, number ? (int)strtol(number, NULL, 0) : 0))
			perror(name);
	}
	return 0;
}
