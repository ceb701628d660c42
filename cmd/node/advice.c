// SPDX-License-Identifier: MIT
#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>
#include <time.h>
#include <unistd.h>

#include <linux/version.h>
#include <linux/videodev2.h>

#include "base/report.h"
#include "base/setting.h"
#include "device/sysfs.h"
#include "node/advice.h"

const char *advice_refusal(int err, uint32_t type)
{
	switch (-err) {
	case ENOTTY:
		return "this driver has no events";
	case EINVAL:
		return type == V4L2_EVENT_CTRL ?
			       "this driver sends no events for this control" :
			       "this driver does not send this event";
	case EBUSY:
		return "another program holds this event";
	case ENODEV:
		return "the device went away";
	default:
		return strerror(-err);
	}
}

bool node_is_mem2mem(const struct v4l2ev_node *node)
{
	return v4l2ev_node_get_info(node)->capabilities &
	       (V4L2_CAP_VIDEO_M2M | V4L2_CAP_VIDEO_M2M_MPLANE);
}

void advice_note_mem2mem(const struct v4l2ev_node *node)
{
	if (node_is_mem2mem(node))
		report("%s: a mem2mem node sends events only to the handle that does the work, so another program's will not show here; 'v4l2ev trace' sees them",
		       v4l2ev_node_get_info(node)->name);
}

/*
 * uvcvideo hears of the camera's own changes on its status endpoint. From this
 * version on, neither an open handle nor VIDIOC_DQEVENT keeps that running.
 */
#define UVCVIDEO_SLEEPS KERNEL_VERSION(6, 17, 0)

/*
 * A driver that listens keeps its USB interface active. Only a kernel with
 * CONFIG_PM_ADVANCED_DEBUG counts those of a camera, and another program's use
 * counts too, so this can prove sleep but not the opposite.
 */
static bool is_idle_while_open(const char *name)
{
	char path[128];

	snprintf(path, sizeof(path),
		 SYSFS_V4L2_NODES "/%s/device/../power/runtime_active_kids",
		 name);
	return setting_is_zero(path);
}

bool device_sleeps(const struct v4l2ev_device *device,
		   const struct v4l2ev_node *node)
{
	const struct v4l2ev_node_info *info = v4l2ev_node_get_info(node);
	struct v4l2_capability capability;

	if (strcmp(info->driver, "uvcvideo") ||
	    !v4l2ev_node_get_control(node, 0))
		return false;
	return is_idle_while_open(info->name) ||
	       (!ioctl(v4l2ev_device_get_fd(device), VIDIOC_QUERYCAP,
		       &capability) &&
		capability.version >= UVCVIDEO_SLEEPS);
}

void advice_note_sleep(const struct v4l2ev_node *node)
{
	report("%s: this uvcvideo does not listen to an idle camera, so what the camera changes by itself raises no event unless it streams; 'watch --poll 500ms' reads the controls",
	       v4l2ev_node_get_info(node)->name);
}

/* Before 0.14, it forgets a producer only when the last handle is closed. */
static bool loopback_is_before_0_14(void)
{
	char version[32];

	/* Before 0.13, the module states no version. */
	setting_read("/sys/module/v4l2loopback/version", version,
		     sizeof(version));
	if (!*version)
		return !access("/sys/module/v4l2loopback/initstate", F_OK);
	return version[0] == '0' && strverscmp(version, "0.14") < 0;
}

void advice_note_loopback(const struct v4l2ev_node *node)
{
	const struct v4l2ev_node_info *info = v4l2ev_node_get_info(node);
	const struct v4l2ev_control *keep =
		v4l2ev_node_find_control_by_name(node, "keep_format");

	/* With keep_format set, the format is fixed on purpose. */
	if (!strcmp(info->driver, "v4l2 loopback") &&
	    !(keep && keep->value.as.integer) && loopback_is_before_0_14())
		report("%s: warning: while we have it open, this v4l2loopback can keep a new producer from setting another format; give all producers one format and set keep_format=1, or use version 0.14 or later",
		       info->name);
}

void advice_note_unqueried(const struct v4l2ev_node *node)
{
	const struct v4l2ev_control *control;

	for (size_t i = 0; (control = v4l2ev_node_get_control(node, i)); i++)
		if (!control->type)
			report("%s: control 0x%08x cannot be queried, so it goes by that id, with no name or range",
			       v4l2ev_node_get_info(node)->name, control->id);
}
