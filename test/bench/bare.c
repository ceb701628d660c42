// SPDX-License-Identifier: MIT
/*
 * bare DEVICE COUNT
 *
 * The limit for any reader: subscribes to every control, says "ready" on
 * standard error, and does nothing but block in VIDIOC_DQEVENT until COUNT
 * events have been raised. Then prints how many of them it received.
 */
#include <err.h>
#include <fcntl.h>
#include <linux/videodev2.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/ioctl.h>

static void subscribe_to_controls(int fd)
{
	const __u32 next =
		V4L2_CTRL_FLAG_NEXT_CTRL | V4L2_CTRL_FLAG_NEXT_COMPOUND;
	struct v4l2_query_ext_ctrl query = { .id = next };

	while (ioctl(fd, VIDIOC_QUERY_EXT_CTRL, &query) == 0) {
		struct v4l2_event_subscription subscription = {
			.type = V4L2_EVENT_CTRL,
			.id = query.id,
		};

		if (ioctl(fd, VIDIOC_SUBSCRIBE_EVENT, &subscription) < 0)
			err(2, "cannot subscribe to %s", query.name);
		query.id |= next;
	}
}

int main(int argc, char **argv)
{
	unsigned long count, received = 0;
	struct v4l2_event event;
	int fd;

	if (argc != 3)
		errx(2, "usage: bare DEVICE COUNT");
	count = strtoul(argv[2], NULL, 10);
	fd = open(argv[1], O_RDWR | O_CLOEXEC);
	if (fd < 0)
		err(2, "%s", argv[1]);
	subscribe_to_controls(fd);
	fputs("ready\n", stderr);

	do {
		if (ioctl(fd, VIDIOC_DQEVENT, &event) < 0)
			err(2, "cannot dequeue");
		received++;
	} while (event.sequence + 1 < count);

	printf("%lu\n", received);
	return 0;
}
