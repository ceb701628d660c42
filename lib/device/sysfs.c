// SPDX-License-Identifier: MIT
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "device/sysfs.h"

/* A NULL @attribute gives the device's own entry, which is a link. */
static const char *attribute_path(dev_t number, const char *attribute,
				  char path[PATH_MAX])
{
	snprintf(path, PATH_MAX, "/sys/dev/char/%u:%u%s%s", major(number),
		 minor(number), attribute ? "/" : "",
		 attribute ? attribute : "");
	return path;
}

static int read_text(int directory, const char *path, char *text, size_t size)
{
	int fd = openat(directory, path, O_RDONLY | O_CLOEXEC);
	ssize_t length;
	int err;

	if (fd < 0)
		return -errno;
	length = read(fd, text, size - 1);
	err = errno;
	close(fd);
	if (length < 0)
		return -err;
	if (length > 0 && text[length - 1] == '\n')
		length--;
	text[length] = '\0';
	return 0;
}

int sysfs_read(dev_t number, const char *attribute, char *text, size_t size)
{
	char path[PATH_MAX];

	return read_text(AT_FDCWD, attribute_path(number, attribute, path),
			 text, size);
}

int sysfs_link_name(dev_t number, const char *link, char *name, size_t size)
{
	char path[PATH_MAX], target[PATH_MAX];
	ssize_t length = readlink(attribute_path(number, link, path), target,
				  sizeof(target) - 1);

	if (length < 0)
		return -errno;
	target[length] = '\0';
	snprintf(name, size, "%s", basename(target));
	return 0;
}

int sysfs_node_name(dev_t number, char *name, size_t size)
{
	char subsystem[NAME_MAX];

	if (sysfs_link_name(number, "subsystem", subsystem,
			    sizeof(subsystem)) ||
	    strcmp(subsystem, "video4linux") != 0)
		return -ENOTTY;
	return sysfs_link_name(number, NULL, name, size);
}

int sysfs_parent(dev_t number, char *path, size_t size)
{
	char link[PATH_MAX], target[PATH_MAX];

	/* A virtual node has no "device", but it too is in PARENT/CLASS/. */
	if (!realpath(attribute_path(number, "../..", link), target))
		return -errno;
	snprintf(path, size, "%s", target);
	return 0;
}

static int read_number(int directory, const char *device, dev_t *number)
{
	char path[PATH_MAX], text[32] = "", *end;
	unsigned long major_number;
	int err;

	if (snprintf(path, sizeof(path), "%s/dev", device) >= PATH_MAX)
		return -ENAMETOOLONG;
	err = read_text(directory, path, text, sizeof(text));
	if (err)
		return err;
	major_number = strtoul(text, &end, 10);
	if (*end != ':')
		return -EINVAL;
	*number = makedev(major_number, strtoul(end + 1, NULL, 10));
	return 0;
}

int sysfs_number(const char *directory, const char *name, dev_t *number)
{
	char path[PATH_MAX];

	if (snprintf(path, sizeof(path), "%s/%s", directory, name) >= PATH_MAX)
		return -ENAMETOOLONG;
	return read_number(AT_FDCWD, path, number);
}

int sysfs_next_number(DIR *directory, dev_t *number)
{
	const struct dirent *entry;

	while ((entry = readdir(directory)))
		if (entry->d_name[0] != '.' &&
		    read_number(dirfd(directory), entry->d_name, number) == 0)
			return 0;
	return -ENOENT;
}

static bool is_device(int directory, const char *path, dev_t number)
{
	struct stat status;

	return fstatat(directory, path, &status, 0) == 0 &&
	       S_ISCHR(status.st_mode) && status.st_rdev == number;
}

static bool search_dev(dev_t number, char *path, size_t size)
{
	DIR *directory = opendir("/dev");
	const struct dirent *entry;

	if (!directory)
		return false;
	while ((entry = readdir(directory)))
		if (entry->d_type != DT_LNK &&
		    is_device(dirfd(directory), entry->d_name, number))
			break;
	if (entry)
		snprintf(path, size, "/dev/%s", entry->d_name);
	closedir(directory);
	return entry != NULL;
}

int sysfs_device_file(dev_t number, char *path, size_t size)
{
	char name[NAME_MAX];
	int err = sysfs_link_name(number, NULL, name, sizeof(name));

	if (err)
		return err;
	snprintf(path, size, "/dev/%s", name);
	if (is_device(AT_FDCWD, path, number) || search_dev(number, path, size))
		return 0;

	/* Never send the caller to another device that has taken the name. */
	if (access(path, F_OK) == 0)
		snprintf(path, size, "/dev/char/%u:%u", major(number),
			 minor(number));
	return 0;
}
