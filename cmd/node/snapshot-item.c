// SPDX-License-Identifier: MIT
#include "node/snapshot-item.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "common/util.h"
#include "node/batch.h"
#include "node/ctrl-traits.h"

#define ITEM(title, request, ...)                           \
	((struct snapshot_item){ .name = title,             \
				 .get = VIDIOC_G_##request, \
				 .set = VIDIOC_S_##request, \
				 __VA_ARGS__ })
#define PAD_ITEM(title, request, ...)                              \
	((struct snapshot_item){ .name = title,                    \
				 .get = VIDIOC_SUBDEV_G_##request, \
				 .set = VIDIOC_SUBDEV_S_##request, \
				 __VA_ARGS__ })

struct item_list {
	struct v4l2ev_device *device;
	struct snapshot_item *items;
	size_t count;
	int err;
};

static void add(struct item_list *list, struct snapshot_item item)
{
	struct snapshot_item *items =
		reallocarray(list->items, list->count + 1, sizeof(*items));

	if (!items) {
		list->err = -ENOMEM;
		return;
	}
	list->items = items;
	items[list->count++] = item;
}

static int ask(const struct snapshot_item *item, struct v4l2ev_device *device)
{
	union snapshot_argument argument = item->question;

	return batch_ioctl(device, item->get, &argument);
}

/* Any other refusal may hold for the present input alone. */
static void add_if_known(struct item_list *list, struct snapshot_item item)
{
	if (ask(&item, list->device) != -ENOTTY)
		add(list, item);
}

/* The core refuses the types that the node lacks. An overlay holds pointers. */
static void add_queue(struct item_list *list, uint32_t type)
{
	const struct snapshot_item format =
		ITEM("the format", FMT, .question.format.type = type);
	const int err = ask(&format, list->device);

	if (type == V4L2_BUF_TYPE_VIDEO_OVERLAY ||
	    type == V4L2_BUF_TYPE_VIDEO_OUTPUT_OVERLAY || err == -EINVAL ||
	    err == -ENOTTY)
		return;
	add(list, format);
	add_if_known(list,
		     ITEM("the crop rectangle", SELECTION,
			  .question.selection = { type, V4L2_SEL_TGT_CROP }));
	add_if_known(list, ITEM("the compose rectangle", SELECTION,
				.question.selection = {
					type, V4L2_SEL_TGT_COMPOSE }));
	add_if_known(list, ITEM("the frame rate", PARM,
				.question.parameters.type = type));
}

static void add_pad(struct item_list *list, uint32_t pad)
{
	const uint32_t active = V4L2_SUBDEV_FORMAT_ACTIVE;

	add_if_known(list, PAD_ITEM("a pad's format", FMT,
				    .question.pad_format = { active, pad }));
	add_if_known(list, PAD_ITEM("a pad's crop rectangle", SELECTION,
				    .question.pad_selection = {
					    active, pad, V4L2_SEL_TGT_CROP }));
	add_if_known(list,
		     PAD_ITEM("a pad's compose rectangle", SELECTION,
			      .question.pad_selection = {
				      active, pad, V4L2_SEL_TGT_COMPOSE }));
	add_if_known(list, PAD_ITEM("a pad's frame interval", FRAME_INTERVAL,
				    .question.pad_interval.pad = pad));
}

static void add_sliced_vbi(struct item_list *list)
{
	struct snapshot_item item =
		ITEM("the sliced VBI format", FMT, .on_vbi_node = true);
	struct v4l2_capability all = { 0 };

	batch_ioctl(list->device, VIDIOC_QUERYCAP, &all);
	if (all.capabilities & V4L2_CAP_SLICED_VBI_CAPTURE &&
	    all.device_caps &
		    (V4L2_CAP_VIDEO_CAPTURE | V4L2_CAP_VIDEO_CAPTURE_MPLANE))
		item.question.format.type = V4L2_BUF_TYPE_SLICED_VBI_CAPTURE;
	else if (all.capabilities & V4L2_CAP_SLICED_VBI_OUTPUT &&
		 all.device_caps &
			 (V4L2_CAP_VIDEO_OUTPUT | V4L2_CAP_VIDEO_OUTPUT_MPLANE))
		item.question.format.type = V4L2_BUF_TYPE_SLICED_VBI_OUTPUT;
	if (item.question.format.type)
		add(list, item);
}

static void add_control(struct item_list *list,
			const struct v4l2ev_control *control)
{
	struct snapshot_item item = { .id = control->id };

	snprintf(item.name, sizeof(item.name), "%s", control->name);
	add(list, item);
}

int snapshot_item_list(struct v4l2ev_device *device,
		       const struct v4l2ev_node *node,
		       struct snapshot_item **items, size_t *count)
{
	const struct v4l2ev_node_info *info = v4l2ev_node_get_info(node);
	struct item_list list = { .device = device };
	const struct v4l2ev_control *control;

	/* A sub-device has the first two under the same numbers. */
	add_if_known(&list, ITEM("the standard", STD));
	add_if_known(&list, ITEM("the timings", DV_TIMINGS));
	for (size_t i = 0; (control = v4l2ev_node_get_control(node, i)); i++)
		add_control(&list, control);

	if (info->subdev) {
		/* Outside a media graph the number of pads is not known. */
		for (uint32_t pad = 0; !pad || pad < info->port_count; pad++)
			add_pad(&list, pad);
	} else {
		add_if_known(&list, ITEM("the audio input", AUDIO));
		add_if_known(&list, ITEM("the audio output", AUDOUT));
		for (uint32_t type = V4L2_BUF_TYPE_VIDEO_CAPTURE;
		     type <= V4L2_BUF_TYPE_META_OUTPUT; type++)
			add_queue(&list, type);
		add_sliced_vbi(&list);
	}

	*items = list.items;
	*count = list.count;
	return list.err;
}

int snapshot_item_read(const struct snapshot_item *item,
		       struct v4l2ev_device *device, uint32_t *flags,
		       struct v4l2ev_value **value)
{
	union snapshot_argument argument = item->question;
	const struct v4l2ev_value bytes = {
		.kind = V4L2EV_VALUE_BYTES,
		.as.bytes = { (uint8_t *)&argument, _IOC_SIZE(item->get) },
	};
	struct v4l2_query_ext_ctrl query = { .id = item->id };
	int err = item->id ?
			  batch_ioctl(device, VIDIOC_QUERY_EXT_CTRL, &query) :
			  batch_ioctl(device, item->get, &argument);

	*flags = query.flags;
	*value = NULL;
	if (err || !ctrl_keeps_value(query.flags))
		return err;
	return item->id ? v4l2ev_device_get_control(device, item->id, value) :
			  v4l2ev_value_copy(&bytes, value);
}

int snapshot_item_write(const struct snapshot_item *item,
			struct v4l2ev_device *device,
			const struct v4l2ev_value *value)
{
	return batch_set(device, item->set, value->as.bytes.data);
}

/* An identity starts with the device that the node belongs to. */
static bool is_vbi_node_of(const struct v4l2ev_location *candidate,
			   const struct v4l2ev_location *video)
{
	return !strncmp(candidate->name, "vbi", strlen("vbi")) &&
	       !strncmp(candidate->identity, video->identity,
			strcspn(video->identity, " ") + 1);
}

struct v4l2ev_device *snapshot_item_open_vbi(const struct snapshot_item *item,
					     const char *name)
{
	const uint32_t wanted =
		item->question.format.type == V4L2_BUF_TYPE_SLICED_VBI_CAPTURE ?
			V4L2_CAP_SLICED_VBI_CAPTURE :
			V4L2_CAP_SLICED_VBI_OUTPUT;
	struct v4l2ev_location *all = NULL, *video;
	struct v4l2ev_device *device = NULL;

	v4l2ev_locate(NULL, &all);
	for (video = all; video && strcmp(video->name, name) != 0;)
		video = video->next;

	for (const struct v4l2ev_location *other = all;
	     video && other && !device; other = other->next) {
		struct v4l2_capability capability = { 0 };

		if (!is_vbi_node_of(other, video) ||
		    v4l2ev_device_open(other->path, V4L2EV_OPEN_DIRECT,
				       &device))
			continue;
		batch_ioctl(device, VIDIOC_QUERYCAP, &capability);
		if (!(capability.device_caps & wanted)) {
			v4l2ev_device_close(device);
			device = NULL;
		}
	}
	v4l2ev_location_free(all);
	return device;
}
