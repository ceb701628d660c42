// SPDX-License-Identifier: MIT OR GPL-2.0-only
/* The module, its parameters, and the life of its one device. */
#include <linux/debugfs.h>
#include <linux/module.h>
#include <linux/platform_device.h>
#include <linux/slab.h>

#include "evtest.h"

struct evtest_params evtest_params = { .depth = 1, .merge = true };

module_param_named(depth, evtest_params.depth, uint, 0644);
MODULE_PARM_DESC(depth, "queue depth of new subscriptions");
module_param_named(merge, evtest_params.merge, bool, 0644);
MODULE_PARM_DESC(merge, "new ctrl and source_change subscriptions merge");
module_param_named(forward, evtest_params.forward, bool, 0644);
MODULE_PARM_DESC(forward, "the bridge forwards what the sensor raises");
module_param_named(validate, evtest_params.validate, bool, 0644);
MODULE_PARM_DESC(validate, "the bridge checks the formats of its pipeline");
module_param_string(pose, evtest_params.pose, sizeof(evtest_params.pose), 0644);
MODULE_PARM_DESC(pose, "driver name that VIDIOC_QUERYCAP reports");
module_param_named(query_delay_ms, evtest_params.query_delay_ms, uint, 0644);
MODULE_PARM_DESC(query_delay_ms, "time that a DV timings query takes");
module_param_named(write_delay_ms, evtest_params.write_delay_ms, uint, 0644);
MODULE_PARM_DESC(write_delay_ms, "time that a control write takes");
module_param_named(late_ms, evtest_params.late_ms, uint, 0644);
MODULE_PARM_DESC(late_ms, "time from a picture control's write to its event");

static const char *const node_names[EVTEST_NODES] = {
	[EVTEST_BRIDGE] = "bridge",
	[EVTEST_SENSOR] = "sensor",
	[EVTEST_MUTE_VIDEO] = "mute-video",
	[EVTEST_MUTE_SUBDEV] = "mute-subdev",
	[EVTEST_CODEC] = "codec",
	[EVTEST_CAMERA] = "camera",
	[EVTEST_FLASH] = "flash",
	[EVTEST_RADIO] = "radio",
	[EVTEST_GRABBER] = "grabber",
	[EVTEST_DECODER] = "decoder",
	[EVTEST_ENCODER] = "encoder",
};

#define for_each_evtest_node(node, dev) \
	for (node = (dev)->nodes; node < (dev)->nodes + EVTEST_NODES; node++)

static void forward_event(struct v4l2_subdev *subdev, unsigned int notification,
			  void *event)
{
	struct evtest *dev =
		container_of(subdev->v4l2_dev, struct evtest, v4l2);

	if (notification == V4L2_DEVICE_NOTIFY_EVENT && evtest_params.forward &&
	    !evtest_has(NO_FORWARD))
		evtest_raise(&dev->nodes[EVTEST_BRIDGE], event);
}

/* Runs once the device is unbound and its last handle is closed. */
static void release_device(struct v4l2_device *v4l2)
{
	struct evtest *dev = container_of(v4l2, struct evtest, v4l2);
	struct evtest_node *node;

	for_each_evtest_node(node, dev)
		evtest_free_controls(node);
	media_device_cleanup(&dev->media);
	kfree(dev);
}

static int init_node(struct evtest *dev, struct evtest_node *node)
{
	node->dev = dev;
	node->role = node - dev->nodes;
	node->name = node_names[node->role];
	node->signal = evtest_find_signal("1080p60");
	mutex_init(&node->ioctl_lock);
	mutex_init(&node->command_lock);
	mutex_init(&node->write_lock);
	mutex_init(&node->open_lock);
	INIT_LIST_HEAD(&node->codec_handles);
	evtest_init_ticker(&node->vsync, node, V4L2_EVENT_VSYNC);
	evtest_init_ticker(&node->frame_sync, node, V4L2_EVENT_FRAME_SYNC);
	return evtest_init_controls(node);
}

int evtest_register_node(struct evtest_node *node)
{
	return evtest_is_subdev(node) ? evtest_register_subdev(node) :
					evtest_register_video(node);
}

static int register_nodes(struct evtest *dev)
{
	struct evtest_node *node;
	int ret = 0;

	/* Tearing down relies on every node having been initialized. */
	for_each_evtest_node(node, dev)
		ret = init_node(dev, node) ?: ret;
	if (ret)
		return ret;

	for (node = dev->nodes; node->role < EVTEST_FIRST_OPTIONAL; node++) {
		ret = evtest_register_node(node);
		if (ret)
			return ret;
	}

	ret = media_create_pad_link(&dev->nodes[EVTEST_SENSOR].subdev.entity, 1,
				    &dev->nodes[EVTEST_BRIDGE].video.entity, 0,
				    MEDIA_LNK_FL_ENABLED |
					    MEDIA_LNK_FL_IMMUTABLE);
	return ret ?: media_device_register(&dev->media);
}

static void tear_down(struct evtest *dev)
{
	struct evtest_node *node;

	debugfs_remove_recursive(dev->debugfs);
	for_each_evtest_node(node, dev) {
		evtest_set_ticker(&node->vsync, 0, 0);
		evtest_set_ticker(&node->frame_sync, 0, 0);
	}
	/*
	 * The nodes go first: the core detaches a sub-device before it removes
	 * its node, and an ioctl in between would follow a null pointer.
	 */
	for_each_evtest_node(node, dev) {
		if (!node->vdev)
			continue;
		get_device(&node->vdev->dev);
		evtest_fault_unplug(node);
		if (node->vdev->queue)
			vb2_video_unregister_device(node->vdev);
		else
			video_unregister_device(node->vdev);
	}
	media_device_unregister(&dev->media);
	v4l2_device_unregister(&dev->v4l2);
	for_each_evtest_node(node, dev)
		if (node->vdev)
			put_device(&node->vdev->dev);
	v4l2_device_put(&dev->v4l2);
}

static int evtest_probe(struct platform_device *pdev)
{
	struct evtest_node *node;
	struct evtest *dev;
	int ret;

	dev = kzalloc(sizeof(*dev), GFP_KERNEL);
	if (!dev)
		return -ENOMEM;

	dev->media.dev = &pdev->dev;
	strscpy(dev->media.model, KBUILD_MODNAME, sizeof(dev->media.model));
	media_device_init(&dev->media);
	dev->v4l2.mdev = &dev->media;
	dev->v4l2.notify = forward_event;
	dev->v4l2.release = release_device;
	ret = v4l2_device_register(&pdev->dev, &dev->v4l2);
	if (ret) {
		kfree(dev);
		return ret;
	}

	ret = register_nodes(dev);
	if (ret) {
		tear_down(dev);
		return ret;
	}

	dev->debugfs = debugfs_create_dir(KBUILD_MODNAME, NULL);
	for_each_evtest_node(node, dev)
		evtest_add_debug_files(node, dev->debugfs);
	platform_set_drvdata(pdev, dev);
	return 0;
}

static void evtest_remove(struct platform_device *pdev)
{
	tear_down(platform_get_drvdata(pdev));
}

#if LINUX_VERSION_CODE < KERNEL_VERSION(6, 11, 0)
static int evtest_remove_with_status(struct platform_device *pdev)
{
	evtest_remove(pdev);
	return 0;
}
#define evtest_remove evtest_remove_with_status
#endif

static struct platform_driver evtest_driver = {
	.probe = evtest_probe,
	.remove = evtest_remove,
	.driver.name = KBUILD_MODNAME,
};

/* Bound through driver_override, it makes the sub-devices pass for an ISP's. */
static struct platform_driver posing_driver = {
	.probe = evtest_probe,
	.remove = evtest_remove,
	.driver.name = "omap3isp",
};

static struct platform_driver *const drivers[] = { &evtest_driver,
						   &posing_driver };

static struct platform_device *evtest_device;

static int __init evtest_init(void)
{
	int ret = platform_register_drivers(drivers, ARRAY_SIZE(drivers));

	if (ret)
		return ret;
	evtest_device =
		platform_device_register_simple(KBUILD_MODNAME, 0, NULL, 0);
	if (IS_ERR(evtest_device))
		platform_unregister_drivers(drivers, ARRAY_SIZE(drivers));
	return PTR_ERR_OR_ZERO(evtest_device);
}
module_init(evtest_init);

static void __exit evtest_exit(void)
{
	platform_device_unregister(evtest_device);
	platform_unregister_drivers(drivers, ARRAY_SIZE(drivers));
}
module_exit(evtest_exit);

MODULE_DESCRIPTION("Source of V4L2 events for the tests of v4l2ev");
MODULE_LICENSE("Dual MIT/GPL");
