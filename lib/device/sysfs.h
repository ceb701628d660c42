/* SPDX-License-Identifier: MIT */
/*
 * What sysfs says about a character device. These return 0 or a negative errno,
 * and cut text to fit.
 */
#ifndef LIB_DEVICE_SYSFS_H
#define LIB_DEVICE_SYSFS_H

#include <dirent.h>
#include <stddef.h>
#include <sys/types.h>

#define SYSFS_V4L2_NODES "/sys/class/video4linux"
#define SYSFS_MEDIA_DEVICES "/sys/bus/media/devices"

/* The kernel's name, "video0". -ENOTTY unless @number is a V4L2 node. */
int sysfs_node_name(dev_t number, char *name, size_t size);

/* Read @attribute, without its final newline. */
int sysfs_read(dev_t number, const char *attribute, char *text, size_t size);

/* The last part of where @link, such as "device/driver", points. */
int sysfs_link_name(dev_t number, const char *link, char *name, size_t size);

/* The directory of the hardware that @number belongs to. */
int sysfs_parent(dev_t number, char *path, size_t size);

/* The number of the device called @name in a class or bus @directory. */
int sysfs_number(const char *directory, const char *name, dev_t *number);

/* Step through such a directory. -ENOENT after its last device. */
int sysfs_next_number(DIR *directory, dev_t *number);

/* Its file in /dev, even if renamed; failing that, a path that is not there. */
int sysfs_device_file(dev_t number, char *path, size_t size);

#endif
