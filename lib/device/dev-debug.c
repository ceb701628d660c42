// SPDX-License-Identifier: MIT
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "device/sysfs.h"
#include "v4l2ev.h"

const struct v4l2ev_bit_name *v4l2ev_debug_get_names(void)
{
	/* V4L2_DEV_DEBUG_*, which the kernel does not export. */
	static const struct v4l2ev_bit_name names[] = {
		{ 0x01, "ioctl" },     { 0x02, "args" }, { 0x04, "fop" },
		{ 0x08, "streaming" }, { 0x10, "poll" }, { 0x20, "ctrl" },
		{ 0, NULL },
	};

	return names;
}

int v4l2ev_debug_get(const struct v4l2ev_location *location, uint32_t *mask)
{
	char text[16];
	dev_t number;
	int err = sysfs_number(SYSFS_V4L2_NODES, location->name, &number);

	if (!err)
		err = sysfs_read(number, "dev_debug", text, sizeof(text));
	if (!err)
		*mask = (uint32_t)strtoul(text, NULL, 10);
	return err;
}

int v4l2ev_debug_set(const struct v4l2ev_location *location, uint32_t mask)
{
	char path[PATH_MAX], text[16];
	int length = snprintf(text, sizeof(text), "%u\n", mask);
	int fd, err;

	snprintf(path, sizeof(path), SYSFS_V4L2_NODES "/%s/dev_debug",
		 location->name);
	fd = open(path, O_WRONLY | O_CLOEXEC);
	if (fd < 0)
		return -errno;
	err = write(fd, text, (size_t)length) < 0 ? -errno : 0;
	close(fd);
	return err;
}
