// SPDX-License-Identifier: MIT
/*
 * rawctl DEVICE ID [VALUE]
 *
 * One VIDIOC_G_CTRL, whose value it prints, or one VIDIOC_S_CTRL. v4l2-ctl
 * queries every control first, which hides what a driver has cached.
 */
#include <err.h>
#include <fcntl.h>
#include <linux/videodev2.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/ioctl.h>

int main(int argc, char **argv)
{
	struct v4l2_control control = { 0 };
	int fd;

	if (argc < 3 || argc > 4)
		errx(2, "usage: rawctl DEVICE ID [VALUE]");
	fd = open(argv[1], O_RDWR | O_CLOEXEC);
	if (fd < 0)
		err(2, "%s", argv[1]);

	control.id = strtoul(argv[2], NULL, 0);
	if (argc == 4)
		control.value = strtol(argv[3], NULL, 0);
	if (ioctl(fd, argc == 4 ? VIDIOC_S_CTRL : VIDIOC_G_CTRL, &control) < 0)
		err(1, "control %s", argv[2]);
	if (argc == 3)
		printf("%d\n", control.value);
	return 0;
}
