// SPDX-License-Identifier: MIT
#include "node/snapshot.h"

#include <errno.h>
#include <linux/videodev2.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>

#include "base/report.h"
#include "cmd.h"

/* One write can unlock, clamp or reset another, in any order of ids. */
#define MAX_PASSES 5

static const uint32_t rectangle_targets[] = { V4L2_SEL_TGT_CROP,
					      V4L2_SEL_TGT_COMPOSE };

struct setting {
	uint32_t id;
	char name[V4L2EV_NAME_SIZE];
	struct v4l2ev_value *value;
};

struct snapshot {
	struct setting *settings;
	size_t count;
	/* The type of each of these is 0 if the node has no such thing. */
	struct v4l2_format format;
	struct v4l2_selection rectangles[ARRAY_SIZE(rectangle_targets)];
};

/* One walk over a snapshot. The last one only reports what differs. */
struct pass {
	struct v4l2ev_device *device;
	const char *name;
	bool last;
	bool differed;
	bool gone;
};

bool snapshot_can_hold(uint32_t flags)
{
	return !(flags & (V4L2_CTRL_FLAG_DISABLED | V4L2_CTRL_FLAG_READ_ONLY |
			  V4L2_CTRL_FLAG_WRITE_ONLY | V4L2_CTRL_FLAG_VOLATILE |
			  V4L2_CTRL_FLAG_EXECUTE_ON_WRITE));
}

int snapshot_new(struct snapshot **snapshot)
{
	*snapshot = check_memory(calloc(1, sizeof(**snapshot)));
	return *snapshot ? 0 : -ENOMEM;
}

void snapshot_free(struct snapshot *snapshot)
{
	if (!snapshot)
		return;
	for (size_t i = 0; i < snapshot->count; i++)
		free(snapshot->settings[i].value);
	free(snapshot->settings);
	free(snapshot);
}

static struct setting *find_setting(const struct snapshot *snapshot,
				    uint32_t id)
{
	for (size_t i = 0; i < snapshot->count; i++)
		if (snapshot->settings[i].id == id)
			return &snapshot->settings[i];
	return NULL;
}

const struct v4l2ev_value *snapshot_get(const struct snapshot *snapshot,
					uint32_t id)
{
	const struct setting *setting = find_setting(snapshot, id);

	return setting ? setting->value : NULL;
}

int snapshot_add(struct snapshot *snapshot,
		 const struct v4l2ev_control *control,
		 const struct v4l2ev_value *value)
{
	struct setting *setting = find_setting(snapshot, control->id);
	struct v4l2ev_value *copy = NULL;

	v4l2ev_value_copy(value, &copy);
	if (!check_memory(copy))
		return -ENOMEM;

	if (!setting) {
		setting = reallocarray(snapshot->settings, snapshot->count + 1,
				       sizeof(*setting));
		if (!check_memory(setting)) {
			free(copy);
			return -ENOMEM;
		}
		snapshot->settings = setting;
		setting += snapshot->count++;
		*setting = (struct setting){ .id = control->id };
		snprintf(setting->name, sizeof(setting->name), "%s",
			 control->name);
	}
	free(setting->value);
	setting->value = copy;
	return 0;
}

void snapshot_remove(struct snapshot *snapshot, uint32_t id)
{
	struct setting *setting = find_setting(snapshot, id);
	const struct setting *end = snapshot->settings + snapshot->count;

	if (!setting)
		return;
	free(setting->value);
	memmove(setting, setting + 1, (end - setting - 1) * sizeof(*setting));
	snapshot->count--;
}

static void take_geometry(struct snapshot *snapshot, int fd,
			  uint32_t capabilities)
{
	if (capabilities & V4L2_CAP_VIDEO_CAPTURE)
		snapshot->format.type = V4L2_BUF_TYPE_VIDEO_CAPTURE;
	else if (capabilities & V4L2_CAP_VIDEO_CAPTURE_MPLANE)
		snapshot->format.type = V4L2_BUF_TYPE_VIDEO_CAPTURE_MPLANE;
	else
		return;
	if (ioctl(fd, VIDIOC_G_FMT, &snapshot->format))
		snapshot->format.type = 0;

	for (size_t i = 0; i < ARRAY_SIZE(rectangle_targets); i++) {
		struct v4l2_selection *rectangle = &snapshot->rectangles[i];

		rectangle->type = V4L2_BUF_TYPE_VIDEO_CAPTURE;
		rectangle->target = rectangle_targets[i];
		if (ioctl(fd, VIDIOC_G_SELECTION, rectangle))
			rectangle->type = 0;
	}
}

int snapshot_take(struct v4l2ev_device *device, const char *name,
		  struct snapshot **snapshot)
{
	const struct v4l2ev_control *control;
	struct snapshot *taken;
	struct v4l2ev_node *node;
	int err = v4l2ev_device_describe(device, &node);

	if (err) {
		report("%s: cannot read the controls: %s", name,
		       strerror(-err));
		return err;
	}

	err = snapshot_new(&taken);
	for (size_t i = 0; !err && (control = v4l2ev_node_get_control(node, i));
	     i++)
		if (snapshot_can_hold(control->flags) &&
		    control->value.kind != V4L2EV_VALUE_NONE)
			err = snapshot_add(taken, control, &control->value);
	if (err) {
		snapshot_free(taken);
	} else {
		take_geometry(taken, v4l2ev_device_get_fd(device),
			      v4l2ev_node_get_info(node)->capabilities);
		*snapshot = taken;
	}
	v4l2ev_node_free(node);
	return err;
}

/* Note that @what differs, and tell whether to write it. */
static bool must_write(struct pass *pass, const char *what)
{
	pass->differed = true;
	if (pass->last)
		report("%s: cannot set %s as it was", pass->name, what);
	return !pass->last;
}

static void apply_setting(struct pass *pass, const struct setting *setting)
{
	struct v4l2ev_value *now = NULL;
	int err = v4l2ev_device_get_control(pass->device, setting->id, &now);

	if (err == -ENODEV)
		pass->gone = true;
	else if ((err || !v4l2ev_value_equal(now, setting->value)) &&
		 must_write(pass, setting->name))
		v4l2ev_device_set_control(pass->device, setting->id,
					  setting->value);
	free(now);
}

static void apply_geometry(struct pass *pass, const struct snapshot *snapshot)
{
	struct v4l2_format format = { .type = snapshot->format.type };
	int fd = v4l2ev_device_get_fd(pass->device);

	if (format.type && !ioctl(fd, VIDIOC_G_FMT, &format) &&
	    memcmp(format.fmt.raw_data, snapshot->format.fmt.raw_data,
		   sizeof(format.fmt.raw_data)) &&
	    must_write(pass, "the format")) {
		format = snapshot->format;
		ioctl(fd, VIDIOC_S_FMT, &format);
	}

	for (size_t i = 0; i < ARRAY_SIZE(snapshot->rectangles); i++) {
		const struct v4l2_selection *wanted = &snapshot->rectangles[i];
		struct v4l2_selection now = *wanted;

		if (now.type && !ioctl(fd, VIDIOC_G_SELECTION, &now) &&
		    memcmp(&now.r, &wanted->r, sizeof(now.r)) &&
		    must_write(pass, "the crop or compose rectangle")) {
			now = *wanted;
			ioctl(fd, VIDIOC_S_SELECTION, &now);
		}
	}
}

/* A write that fails shows as a difference in the next pass. */
int snapshot_apply(const struct snapshot *snapshot,
		   struct v4l2ev_device *device, const char *name)
{
	for (unsigned int number = 1; number <= MAX_PASSES; number++) {
		struct pass pass = { .device = device,
				     .name = name,
				     .last = number == MAX_PASSES };

		for (size_t i = 0; i < snapshot->count && !pass.gone; i++)
			apply_setting(&pass, &snapshot->settings[i]);
		if (pass.gone)
			return -ENODEV;
		apply_geometry(&pass, snapshot);
		if (!pass.differed)
			return 0;
	}
	return -EIO;
}
