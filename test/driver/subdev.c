// SPDX-License-Identifier: MIT OR GPL-2.0-only
/* The sub-devices: pad 0 receives a signal and pad 1 passes it on. */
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

static const struct v4l2_subdev_core_ops core_ops = {
	.subscribe_event = subscribe,
	.unsubscribe_event = unsubscribe,
};

static const struct v4l2_subdev_ops sensor_ops = {
	.core = &core_ops,
#if LINUX_VERSION_CODE >= KERNEL_VERSION(6, 10, 0)
	.pad =
		&(const struct v4l2_subdev_pad_ops){
#else
	.video =
		&(const struct v4l2_subdev_video_ops){
#endif
			.query_dv_timings = query_timings,
		},
};

static const struct v4l2_subdev_ops mute_ops;

int evtest_register_subdev(struct evtest *dev, struct evtest_node *node)
{
	struct v4l2_subdev *subdev = &node->subdev;
	bool mute = evtest_is_mute(node);
	int ret;

	v4l2_subdev_init(subdev, mute ? &mute_ops : &sensor_ops);
	snprintf(subdev->name, sizeof(subdev->name), "evtest-%s", node->name);
	subdev->owner = THIS_MODULE;
	subdev->flags = V4L2_SUBDEV_FL_HAS_DEVNODE;
	if (!mute)
		subdev->flags |= V4L2_SUBDEV_FL_HAS_EVENTS;
	subdev->ctrl_handler = &node->controls;
	subdev->entity.function = MEDIA_ENT_F_DV_DECODER;
	node->pads[0].flags = MEDIA_PAD_FL_SINK;
	node->pads[1].flags = MEDIA_PAD_FL_SOURCE;

	ret = media_entity_pads_init(&subdev->entity, EVTEST_PORTS, node->pads);
	if (!ret)
		ret = v4l2_device_register_subdev(&dev->v4l2, subdev);
	if (!ret)
		ret = v4l2_device_register_subdev_nodes(&dev->v4l2);
	if (ret)
		return ret;
	node->vdev = subdev->devnode;
	evtest_wrap_fops(node);
	return 0;
}
