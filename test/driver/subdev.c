// SPDX-License-Identifier: MIT OR GPL-2.0-only
/* The sub-devices. With two pads, 0 receives a signal and 1 passes it on. */
#include <linux/module.h>

#include "evtest.h"

static int subscribe(struct v4l2_subdev *subdev, struct v4l2_fh *fh,
		     struct v4l2_event_subscription *sub)
{
	return evtest_subscribe(fh, sub);
}

static int unsubscribe(struct v4l2_subdev *subdev, struct v4l2_fh *fh,
		       struct v4l2_event_subscription *sub)
{
	return evtest_unsubscribe(fh, sub);
}

static int query_timings(struct v4l2_subdev *subdev,
#if LINUX_VERSION_CODE >= KERNEL_VERSION(6, 10, 0)
			 unsigned int pad,
#endif
			 struct v4l2_dv_timings *timings)
{
	return evtest_query_timings(
		container_of(subdev, struct evtest_node, subdev), timings);
}

const struct v4l2_subdev_core_ops evtest_core_ops = {
	.subscribe_event = subscribe,
	.unsubscribe_event = unsubscribe,
};

static struct v4l2_area *size_of(struct v4l2_subdev *subdev)
{
	return &container_of(subdev, struct evtest_node, subdev)->pad_size;
}

static int get_format(struct v4l2_subdev *subdev,
		      struct v4l2_subdev_state *state,
		      struct v4l2_subdev_format *request)
{
	if (!evtest_params.validate)
		return -ENOIOCTLCMD;
	request->format = (struct v4l2_mbus_framefmt){
		.width = size_of(subdev)->width,
		.height = size_of(subdev)->height,
		.code = MEDIA_BUS_FMT_Y8_1X8,
		.field = V4L2_FIELD_NONE,
	};
	return 0;
}

static int set_format(struct v4l2_subdev *subdev,
		      struct v4l2_subdev_state *state,
		      struct v4l2_subdev_format *request)
{
	if (evtest_params.validate &&
	    request->which == V4L2_SUBDEV_FORMAT_ACTIVE)
		*size_of(subdev) = (struct v4l2_area){ request->format.width,
						       request->format.height };
	return get_format(subdev, state, request);
}

int evtest_validate_links(struct evtest *dev)
{
	const struct v4l2_pix_format *bridge =
		&dev->nodes[EVTEST_BRIDGE].format;
	const struct v4l2_area *sensor = &dev->nodes[EVTEST_SENSOR].pad_size;
	const struct evtest_node *camera = &dev->nodes[EVTEST_CAMERA];

	if (!evtest_params.validate ||
	    (sensor->width == bridge->width &&
	     sensor->height == bridge->height &&
	     (!camera->vdev ||
	      !memcmp(sensor, &camera->camera.size, sizeof(*sensor)))))
		return 0;
	pr_info("evtest: link validation failed\n");
	return -EPIPE;
}

static const struct v4l2_subdev_ops sensor_ops = {
	.core = &evtest_core_ops,
	.pad =
		&(const struct v4l2_subdev_pad_ops){
			.get_fmt = get_format,
			.set_fmt = set_format,
#if LINUX_VERSION_CODE < KERNEL_VERSION(6, 10, 0)
		},
	.video =
		&(const struct v4l2_subdev_video_ops){
#endif
			.query_dv_timings = query_timings,
		},
};

static const struct v4l2_subdev_ops mute_ops;

static const struct v4l2_subdev_ops flash_ops = { .core = &evtest_core_ops };

static const struct subdev_kind {
	const struct v4l2_subdev_ops *ops;
	u32 function;
	u16 pads;
} kinds[EVTEST_NODES] = {
	[EVTEST_SENSOR] = { &sensor_ops, MEDIA_ENT_F_DV_DECODER, EVTEST_PORTS },
	[EVTEST_MUTE_SUBDEV] = { &mute_ops, MEDIA_ENT_F_DV_DECODER,
				 EVTEST_PORTS },
	[EVTEST_CAMERA] = { &evtest_camera_ops, MEDIA_ENT_F_CAM_SENSOR, 1 },
	[EVTEST_FLASH] = { &flash_ops, MEDIA_ENT_F_FLASH, 0 },
};

int evtest_register_subdev(struct evtest_node *node)
{
	const struct subdev_kind *kind = &kinds[node->role];
	struct v4l2_subdev *subdev = &node->subdev;
	int ret;

	v4l2_subdev_init(subdev, kind->ops);
	snprintf(subdev->name, sizeof(subdev->name), "evtest-%s", node->name);
	subdev->owner = THIS_MODULE;
	subdev->flags = V4L2_SUBDEV_FL_HAS_DEVNODE;
	if (!evtest_is_mute(node))
		subdev->flags |= V4L2_SUBDEV_FL_HAS_EVENTS;
	subdev->ctrl_handler = &node->controls;
	subdev->entity.function = kind->function;
	node->pads[0].flags =
		kind->pads == 1 ? MEDIA_PAD_FL_SOURCE : MEDIA_PAD_FL_SINK;
	node->pads[1].flags = MEDIA_PAD_FL_SOURCE;

	ret = media_entity_pads_init(&subdev->entity, kind->pads, node->pads);
	if (!ret)
		ret = v4l2_device_register_subdev(&node->dev->v4l2, subdev);
	if (!ret)
		ret = v4l2_device_register_subdev_nodes(&node->dev->v4l2);
	if (!ret && node->role == EVTEST_CAMERA && evtest_params.validate)
		ret = media_create_pad_link(
			&subdev->entity, 0,
			&node->dev->nodes[EVTEST_SENSOR].subdev.entity, 0,
			MEDIA_LNK_FL_ENABLED);
	if (ret)
		return ret;
	node->vdev = subdev->devnode;
	evtest_wrap_fops(node);
	return 0;
}
