// SPDX-License-Identifier: MIT OR GPL-2.0-only
/* The video nodes. They describe themselves but never stream. */
#include <linux/module.h>
#include <media/v4l2-ioctl.h>

#include "evtest.h"

static struct evtest_node *node_of_file(struct file *file)
{
	return evtest_node_of(video_devdata(file));
}

static int querycap(struct file *file, void *fh, struct v4l2_capability *cap)
{
	char *driver = (char *)cap->driver;

	/* A parameter written with echo ends in a newline. */
	strscpy(driver, evtest_params.pose, sizeof(cap->driver));
	*strchrnul(driver, '\n') = '\0';
	if (!*driver)
		strscpy(driver, KBUILD_MODNAME, sizeof(cap->driver));
	strscpy(cap->card, video_devdata(file)->name, sizeof(cap->card));
	return 0;
}

static int enum_format(struct file *file, void *fh, struct v4l2_fmtdesc *desc)
{
	if (desc->index)
		return -EINVAL;
	desc->pixelformat = V4L2_PIX_FMT_GREY;
	return 0;
}

static int get_format(struct file *file, void *fh, struct v4l2_format *format)
{
	format->fmt.pix = (struct v4l2_pix_format){
		.width = 640,
		.height = 480,
		.pixelformat = V4L2_PIX_FMT_GREY,
		.field = V4L2_FIELD_NONE,
		.bytesperline = 640,
		.sizeimage = 640 * 480,
		.colorspace = V4L2_COLORSPACE_SRGB,
	};
	return 0;
}

static int enum_input(struct file *file, void *fh, struct v4l2_input *input)
{
	switch (input->index) {
	case EVTEST_INPUT_HDMI:
		strscpy(input->name, "HDMI", sizeof(input->name));
		input->capabilities = V4L2_IN_CAP_DV_TIMINGS;
		break;
	case EVTEST_INPUT_COMPOSITE:
		strscpy(input->name, "Composite", sizeof(input->name));
		input->capabilities = V4L2_IN_CAP_STD;
		input->std = V4L2_STD_PAL;
		break;
	default:
		return -EINVAL;
	}
	input->type = V4L2_INPUT_TYPE_CAMERA;
	input->status = evtest_input_status(node_of_file(file), input->index);
	return 0;
}

static int get_input(struct file *file, void *fh, unsigned int *input)
{
	*input = node_of_file(file)->input;
	return 0;
}

static int set_input(struct file *file, void *fh, unsigned int input)
{
	if (input >= EVTEST_PORTS)
		return -EINVAL;
	node_of_file(file)->input = input;
	return 0;
}

static int query_timings(struct file *file, void *fh,
			 struct v4l2_dv_timings *timings)
{
	struct evtest_node *node = node_of_file(file);

	if (node->input != EVTEST_INPUT_HDMI)
		return -ENODATA;
	return evtest_query_timings(node, timings);
}

static const struct v4l2_ioctl_ops bridge_ops = {
	.vidioc_querycap = querycap,
	.vidioc_enum_fmt_vid_cap = enum_format,
	.vidioc_g_fmt_vid_cap = get_format,
	.vidioc_try_fmt_vid_cap = get_format,
	.vidioc_s_fmt_vid_cap = get_format,
	.vidioc_enum_input = enum_input,
	.vidioc_g_input = get_input,
	.vidioc_s_input = set_input,
	.vidioc_query_dv_timings = query_timings,
	.vidioc_subscribe_event = evtest_subscribe,
	.vidioc_unsubscribe_event = evtest_unsubscribe,
};

static const struct v4l2_ioctl_ops mute_ops = {
	.vidioc_querycap = querycap,
	.vidioc_g_fmt_vid_cap = get_format,
};

static const struct v4l2_ioctl_ops codec_ops = {
	.vidioc_querycap = querycap,
	.vidioc_g_fmt_vid_cap = get_format,
	.vidioc_subscribe_event = evtest_subscribe,
	.vidioc_unsubscribe_event = evtest_unsubscribe,
};

static __poll_t poll_video(struct file *file, poll_table *wait)
{
	/* As the mem2mem framework answers while nothing is queued. */
	if (node_of_file(file)->role == EVTEST_CODEC &&
	    poll_requested_events(wait) & (EPOLLIN | EPOLLOUT))
		return EPOLLERR;
	return v4l2_ctrl_poll(file, wait);
}

static const struct v4l2_file_operations video_fops = {
	.owner = THIS_MODULE,
	.open = v4l2_fh_open,
	.release = v4l2_fh_release,
	.poll = poll_video,
	.unlocked_ioctl = video_ioctl2,
};

int evtest_register_video(struct evtest *dev, struct evtest_node *node)
{
	struct video_device *vdev = &node->video;
	int ret;

	snprintf(vdev->name, sizeof(vdev->name), "evtest-%s", node->name);
	vdev->v4l2_dev = &dev->v4l2;
	vdev->fops = &video_fops;
	vdev->release = video_device_release_empty;
	vdev->lock = &node->ioctl_lock;
	vdev->ctrl_handler = &node->controls;
	if (node->role == EVTEST_CODEC) {
		vdev->vfl_dir = VFL_DIR_M2M;
		vdev->device_caps = V4L2_CAP_VIDEO_M2M;
		vdev->ioctl_ops = &codec_ops;
	} else {
		vdev->device_caps = V4L2_CAP_VIDEO_CAPTURE;
		vdev->ioctl_ops =
			evtest_is_mute(node) ? &mute_ops : &bridge_ops;
	}

	node->pads[0].flags = MEDIA_PAD_FL_SINK;
	ret = media_entity_pads_init(&vdev->entity, 1, node->pads) ?:
		      video_register_device(vdev, VFL_TYPE_VIDEO, -1);
	if (ret)
		return ret;
	node->vdev = vdev;
	evtest_wrap_fops(node);
	return 0;
}
