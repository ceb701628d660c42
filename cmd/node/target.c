// SPDX-License-Identifier: MIT
#include <errno.h>
#include <glob.h>
#include <string.h>
#include <sys/stat.h>

#include "base/report.h"
#include "device/sysfs.h"
#include "node/target.h"

/* Not v4l2ev_locate(), which reads the media graphs and so can hang. */
static bool machine_has_nodes(void)
{
	glob_t found;

	if (glob(SYSFS_V4L2_NODES "/*", GLOB_NOSORT, NULL, &found))
		return false;

	globfree(&found);
	return true;
}

static const char *missing_advice(void)
{
	return machine_has_nodes() ?
		       "'v4l2ev list' shows the nodes" :
		       "this machine has no V4L2 node: plug one in, or try 'modprobe vivid'";
}

static const char *file_kind(const char *path)
{
	struct stat status;

	if (stat(path, &status) < 0)
		return "something else";

	switch (status.st_mode & S_IFMT) {
	case S_IFREG:
		return "a regular file; 'v4l2ev replay' reads recordings";
	case S_IFDIR:
		return "a directory";
	case S_IFIFO:
		return "a FIFO";
	case S_IFSOCK:
		return "a socket";
	default:
		return "another kind of device";
	}
}

void target_report(const char *path, int err)
{
	switch (-err) {
	case ENOENT:
		report("%s: no such device; %s", path, missing_advice());
		break;
	case ENOTTY:
		report("%s: not a V4L2 node, but %s", path, file_kind(path));
		break;
	case EACCES:
	case EPERM:
		report("%s: permission denied; join the 'video' group and log in again, or run as root",
		       path);
		break;
	case EBUSY:
		report("%s: busy; its driver allows no further handle, so close the program that has it",
		       path);
		break;
	case ENODEV:
	case ENXIO:
		report("%s: the device went away; plug it in, or load its driver",
		       path);
		break;
	default:
		report("%s: %s", path, strerror(-err));
	}
}

void target_merge(struct v4l2ev_location **list, struct v4l2ev_location *found)
{
	while (found) {
		struct v4l2ev_location *location = found;
		struct v4l2ev_location **place = list;

		found = location->next;
		location->next = NULL;

		while (*place && strcmp((*place)->name, location->name) != 0)
			place = &(*place)->next;

		if (*place) {
			(*place)->expanded &= location->expanded;
			v4l2ev_location_free(location);
		} else {
			*place = location;
		}
	}
}

int target_add(const char *spelling, struct v4l2ev_location **list)
{
	struct v4l2ev_location *found;
	const int err = v4l2ev_locate(spelling, &found);

	if (err) {
		target_report(spelling ? spelling : "--all", err);
		return err;
	}

	if (!found) {
		if (spelling)
			report("%s: its graph has no V4L2 node", spelling);
		else
			report("%s", missing_advice());
		return -ENOENT;
	}

	target_merge(list, found);
	return 0;
}

int target_find_one(const char *spelling, struct v4l2ev_location **location)
{
	struct v4l2ev_location *list = NULL;
	const int err = target_add(spelling, &list);

	if (err)
		return err;

	if (list && list->expanded) {
		report("%s: a media device; name one of its nodes, such as %s",
		       spelling, list->path);
		v4l2ev_location_free(list);
		return -EINVAL;
	}

	*location = list;
	return 0;
}

int target_open(const struct v4l2ev_location *location, uint32_t flags,
		struct v4l2ev_device **device, struct v4l2ev_node **node)
{
	struct v4l2ev_device *opened = NULL;
	int err = v4l2ev_device_open(location->path, flags, &opened);

	if (!err && node)
		err = v4l2ev_device_describe(opened, node);

	if (err) {
		target_report(location->path, err);
		v4l2ev_device_close(opened);
		return err;
	}

	*device = opened;
	return 0;
}
