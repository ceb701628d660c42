// SPDX-License-Identifier: MIT
/*
 * flood [-x] DEVICE CONTROL COUNT [PER_SECOND]
 *
 * Changes an integer control COUNT times, back to back or at a steady rate,
 * and prints the seconds that took. Each write raises the value by one step,
 * wrapping at the maximum, so each one is a change. CONTROL is an id or a
 * one-word name. With -x the call is VIDIOC_S_EXT_CTRLS, and not VIDIOC_S_CTRL.
 * Does not use the library under test.
 */
#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <linux/videodev2.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/ioctl.h>
#include <time.h>

#define NS_PER_SECOND 1000000000ULL

static uint64_t now(void)
{
	struct timespec time;

	clock_gettime(CLOCK_MONOTONIC, &time);
	return (uint64_t)time.tv_sec * NS_PER_SECOND + (uint64_t)time.tv_nsec;
}

static void sleep_until(uint64_t deadline)
{
	const struct timespec time = {
		.tv_sec = (time_t)(deadline / NS_PER_SECOND),
		.tv_nsec = (long)(deadline % NS_PER_SECOND),
	};

	while (clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &time, NULL) ==
	       EINTR)
		continue;
}

static uint64_t parse_count(const char *text)
{
	char *end;
	uint64_t count = strtoull(text, &end, 10);

	if (*text < '0' || *text > '9' || *end || count > UINT32_MAX)
		errx(2, "'%s' is not a count", text);
	return count;
}

static struct v4l2_queryctrl find_control(int fd, const char *name)
{
	struct v4l2_queryctrl query = { .id = V4L2_CTRL_FLAG_NEXT_CTRL };
	unsigned long id = strtoul(name, NULL, 0);

	while (ioctl(fd, VIDIOC_QUERYCTRL, &query) == 0) {
		if (query.id == id ||
		    strcasecmp((const char *)query.name, name) == 0)
			return query;
		query.id |= V4L2_CTRL_FLAG_NEXT_CTRL;
	}
	errx(2, "there is no control '%s'", name);
}

static int write_control(int fd, struct v4l2_control control, bool extended)
{
	struct v4l2_ext_control one = { control.id, .value = control.value };
	struct v4l2_ext_controls list = { .count = 1, .controls = &one };

	return extended ? ioctl(fd, VIDIOC_S_EXT_CTRLS, &list) :
			  ioctl(fd, VIDIOC_S_CTRL, &control);
}

int main(int argc, char **argv)
{
	const bool extended = argc > 1 && !strcmp(argv[1], "-x");
	struct v4l2_queryctrl query;
	struct v4l2_control control;
	uint64_t count, rate, start;
	int fd;

	argc -= extended;
	argv += extended;
	if (argc < 4 || argc > 5)
		errx(2, "usage: flood [-x] DEVICE CONTROL COUNT [PER_SECOND]");
	count = parse_count(argv[3]);
	rate = argc == 5 ? parse_count(argv[4]) : 0;

	fd = open(argv[1], O_RDWR | O_CLOEXEC);
	if (fd < 0)
		err(2, "%s", argv[1]);
	query = find_control(fd, argv[2]);
	control.id = query.id;
	if (ioctl(fd, VIDIOC_G_CTRL, &control) < 0)
		err(2, "cannot read %s", argv[2]);

	start = now();
	for (uint64_t i = 0; i < count; i++) {
		if (rate)
			sleep_until(start + i * NS_PER_SECOND / rate);
		if (control.value > query.maximum - query.step)
			control.value = query.minimum;
		else
			control.value += query.step;
		if (write_control(fd, control, extended) < 0)
			err(2, "cannot write %s", argv[2]);
	}
	printf("%.6f\n", (double)(now() - start) / NS_PER_SECOND);
	return 0;
}
