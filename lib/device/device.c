// SPDX-License-Identifier: MIT
/* Opening a node, through libv4l2 where that takes it. */
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "common/util.h"
#include "device/device.h"
#include "device/sysfs.h"

#ifdef V4L2EV_NO_LIBV4L2

#define v4l2_ioctl ioctl

static void attach_libv4l2(struct v4l2ev_device *device)
{
	(void)device;
}

static void close_handle(const struct v4l2ev_device *device)
{
	close(device->fd);
}

#else

#include <libv4l2.h>

#define LIBV4L2_MAX_HANDLES 16

static atomic_uint libv4l2_handles;

/* libv4l2 prints when it refuses a node, so find out beforehand. */
static bool suits_libv4l2(const struct v4l2ev_device *device)
{
	struct v4l2_format format = { .type = V4L2_BUF_TYPE_VIDEO_CAPTURE };
	struct v4l2_capability capability = { 0 };

	return !device->subdev &&
	       device_ioctl(device, VIDIOC_QUERYCAP, &capability) == 0 &&
	       device_capabilities(&capability) & V4L2_CAP_VIDEO_CAPTURE &&
	       device_ioctl(device, VIDIOC_G_FMT, &format) == 0;
}

static void attach_libv4l2(struct v4l2ev_device *device)
{
	if (atomic_fetch_add(&libv4l2_handles, 1) < LIBV4L2_MAX_HANDLES &&
	    suits_libv4l2(device) &&
	    v4l2_fd_open(device->fd, V4L2_DISABLE_CONVERSION) >= 0)
		device->uses_libv4l2 = true;
	else
		atomic_fetch_sub(&libv4l2_handles, 1);
}

static void close_handle(const struct v4l2ev_device *device)
{
	if (device->uses_libv4l2) {
		v4l2_close(device->fd);
		atomic_fetch_sub(&libv4l2_handles, 1);
	} else {
		close(device->fd);
	}
}

#endif

uint32_t device_capabilities(const struct v4l2_capability *capability)
{
	return capability->capabilities & V4L2_CAP_DEVICE_CAPS ?
		       capability->device_caps :
		       capability->capabilities;
}

int device_ioctl(const struct v4l2ev_device *device, unsigned long request,
		 void *argument)
{
	int result;

	do {
		if (device->uses_libv4l2)
			result = v4l2_ioctl(device->fd, request, argument);
		else
			result = ioctl(device->fd, request, argument);
	} while (result < 0 && errno == EINTR && request != VIDIOC_DQEVENT);

	return result < 0 ? -errno : 0;
}

void device_drop_cache(const struct v4l2ev_device *device)
{
	struct v4l2_control control = { .id = device->cache_key };
	struct v4l2_ext_controls none = { 0 };

	/* A kernel may skip a read of nothing, so that is the last resort. */
	if (device->caches &&
	    (!control.id || device_ioctl(device, VIDIOC_G_CTRL, &control)))
		device_ioctl(device, VIDIOC_G_EXT_CTRLS, &none);
}

static void look_for_cache(struct v4l2ev_device *device)
{
	struct v4l2_queryctrl query = { 0 };
	char driver[NAME_MAX];

	device->caches = !sysfs_link_name(device->number, "device/driver",
					  driver, sizeof(driver)) &&
			 !strcmp(driver, "uvcvideo");
	while (device->caches && !device->cache_key) {
		query.id |= V4L2_CTRL_FLAG_NEXT_CTRL;
		if (device_ioctl(device, VIDIOC_QUERYCTRL, &query))
			break;
		if (!(query.flags & V4L2_CTRL_FLAG_WRITE_ONLY))
			device->cache_key = query.id;
	}
}

/* A device for the file that @status describes, with no descriptor yet. */
static int new_device(const struct stat *status, struct v4l2ev_device **device)
{
	struct v4l2ev_device found = { .number = status->st_rdev };

	if (!S_ISCHR(status->st_mode) ||
	    sysfs_node_name(found.number, found.name, sizeof(found.name)))
		return -ENOTTY;
	found.subdev = strstr(found.name, "subdev") != NULL;
	found.clock_offset = clock_kernel_offset();

	*device = malloc(sizeof(found));
	if (!*device)
		return -ENOMEM;
	**device = found;
	return 0;
}

int v4l2ev_device_open(const char *path, uint32_t flags,
		       struct v4l2ev_device **device)
{
	struct v4l2ev_device *opened;
	struct stat status;
	int err;

	if (flags & ~V4L2EV_OPEN_DIRECT)
		return -EINVAL;

	/* Look first: opening alone can block on, or reset, another device. */
	if (stat(path, &status) < 0)
		return -errno;
	err = new_device(&status, &opened);
	if (err)
		return err;

	opened->fd = TEMP_FAILURE_RETRY(
		open(path, O_RDWR | O_NONBLOCK | O_CLOEXEC | O_NOCTTY));
	if (opened->fd < 0) {
		err = -errno;
		free(opened);
		return err;
	}

	opened->sequence_known = true;
	look_for_cache(opened);
	if (!(flags & V4L2EV_OPEN_DIRECT))
		attach_libv4l2(opened);

	*device = opened;
	return 0;
}

int v4l2ev_device_adopt(int fd, struct v4l2ev_device **device)
{
	struct stat status;
	int err;

	if (fstat(fd, &status) < 0)
		return -errno;
	err = new_device(&status, device);
	if (err)
		return err;

	(*device)->fd = fd;
	(*device)->adopted = true;
	look_for_cache(*device);
	return 0;
}

void v4l2ev_device_close(struct v4l2ev_device *device)
{
	if (!device)
		return;

	device_drop_cache(device);
	if (!device->adopted)
		close_handle(device);
	free(device->awaited);
	free(device);
}

int v4l2ev_device_get_fd(const struct v4l2ev_device *device)
{
	return device->fd;
}

int v4l2ev_device_set_blocking(struct v4l2ev_device *device, bool blocking)
{
	const int flags = fcntl(device->fd, F_GETFL);

	/* O_NONBLOCK also decides whether the program's VIDIOC_DQBUF waits. */
	if (device->adopted)
		return blocking ? -EPERM : 0;
	if (flags < 0 ||
	    fcntl(device->fd, F_SETFL,
		  blocking ? flags & ~O_NONBLOCK : flags | O_NONBLOCK) < 0)
		return -errno;
	return 0;
}
