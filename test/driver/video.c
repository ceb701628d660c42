// SPDX-License-Identifier: MIT OR GPL-2.0-only
/* The video and radio nodes. */
#include <linux/module.h>
#include <media/v4l2-ioctl.h>

#include "evtest.h"

int evtest_querycap(struct file *file, void *fh, struct v4l2_capability *cap)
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

int evtest_enum_format(struct file *file, void *fh, struct v4l2_fmtdesc *desc)
{
	if (desc->index)
		return -EINVAL;
	desc->pixelformat = V4L2_PIX_FMT_GREY;
	return 0;
}

struct v4l2_pix_format evtest_fit_format(u32 width, u32 height)
{
	width = clamp(width, 16U, 1920U);
	height = clamp(height, 16U, 1080U);
	return (struct v4l2_pix_format){
		.width = width,
		.height = height,
		.pixelformat = V4L2_PIX_FMT_GREY,
		.field = V4L2_FIELD_NONE,
		.bytesperline = width,
		.sizeimage = width * height,
		.colorspace = V4L2_COLORSPACE_SRGB,
	};
}

int evtest_try_format(struct file *file, void *fh, struct v4l2_format *format)
{
	struct v4l2_pix_format *pix = &format->fmt.pix;

	*pix = evtest_fit_format(pix->width, pix->height);
	return 0;
}

static int get_format(struct file *file, void *fh, struct v4l2_format *format)
{
	format->fmt.pix = evtest_node_of_file(file)->format;
	return 0;
}

static int set_format(struct file *file, void *fh, struct v4l2_format *format)
{
	struct evtest_node *node = evtest_node_of_file(file);
	int ret = -EBUSY;

	evtest_try_format(file, fh, format);
	mutex_lock(&node->capture.lock);
	if (!vb2_is_busy(&node->capture.queue)) {
		node->format = format->fmt.pix;
		ret = 0;
	}
	mutex_unlock(&node->capture.lock);
	return ret;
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
	input->status =
		evtest_input_status(evtest_node_of_file(file), input->index);
	return 0;
}

static int get_input(struct file *file, void *fh, unsigned int *input)
{
	*input = evtest_node_of_file(file)->input;
	return 0;
}

static int set_input(struct file *file, void *fh, unsigned int input)
{
	struct evtest_node *node = evtest_node_of_file(file);

	if (input >= EVTEST_PORTS)
		return -EINVAL;
	if (xchg(&node->input, input) != input &&
	    READ_ONCE(node->capture.running))
		evtest_fault_switch_input(node);
	return 0;
}

static int query_timings(struct file *file, void *fh,
			 struct v4l2_dv_timings *timings)
{
	struct evtest_node *node = evtest_node_of_file(file);

	if (node->input != EVTEST_INPUT_HDMI)
		return -ENODATA;
	return evtest_query_timings(node, timings);
}

static int get_timings(struct file *file, void *fh,
		       struct v4l2_dv_timings *timings)
{
	struct evtest_node *node = evtest_node_of_file(file);

	*timings = node->timings;
	return node->power_present ? 0 : -ENOTTY;
}

static const struct v4l2_ioctl_ops bridge_ops = {
	.vidioc_querycap = evtest_querycap,
	.vidioc_enum_fmt_vid_cap = evtest_enum_format,
	.vidioc_g_fmt_vid_cap = get_format,
	.vidioc_try_fmt_vid_cap = evtest_try_format,
	.vidioc_s_fmt_vid_cap = set_format,
	.vidioc_reqbufs = vb2_ioctl_reqbufs,
	.vidioc_querybuf = vb2_ioctl_querybuf,
	.vidioc_qbuf = vb2_ioctl_qbuf,
	.vidioc_dqbuf = vb2_ioctl_dqbuf,
	.vidioc_streamon = vb2_ioctl_streamon,
	.vidioc_streamoff = vb2_ioctl_streamoff,
	.vidioc_enum_input = enum_input,
	.vidioc_g_input = get_input,
	.vidioc_s_input = set_input,
	.vidioc_query_dv_timings = query_timings,
	.vidioc_g_dv_timings = get_timings,
	.vidioc_subscribe_event = evtest_subscribe,
	.vidioc_unsubscribe_event = evtest_unsubscribe,
};

static const struct v4l2_ioctl_ops mute_ops = {
	.vidioc_querycap = evtest_querycap,
	.vidioc_g_fmt_vid_cap = get_format,
};

static const struct v4l2_ioctl_ops radio_ops = {
	.vidioc_querycap = evtest_querycap,
	.vidioc_subscribe_event = evtest_subscribe,
	.vidioc_unsubscribe_event = evtest_unsubscribe,
};

/* It leaves the status at 0, and the core adds V4L2_IN_CAP_STD. */
static int enum_blind_input(struct file *file, void *fh,
			    struct v4l2_input *input)
{
	if (input->index >= EVTEST_PORTS)
		return -EINVAL;
	snprintf(input->name, sizeof(input->name), "Composite %u",
		 input->index);
	input->type = V4L2_INPUT_TYPE_CAMERA;
	if (input->index)
		input->std = video_devdata(file)->tvnorms;
	return 0;
}

static int get_standard(struct file *file, void *fh, v4l2_std_id *standard)
{
	*standard = evtest_node_of_file(file)->standard;
	return 0;
}

static int set_standard(struct file *file, void *fh, v4l2_std_id standard)
{
	evtest_node_of_file(file)->standard = standard;
	return 0;
}

static const struct v4l2_ioctl_ops grabber_ops = {
	.vidioc_querycap = evtest_querycap,
	.vidioc_g_fmt_vid_cap = get_format,
	.vidioc_enum_input = enum_blind_input,
	.vidioc_g_input = get_input,
	.vidioc_s_input = set_input,
	.vidioc_g_std = get_standard,
	.vidioc_s_std = set_standard,
	.vidioc_subscribe_event = evtest_subscribe,
	.vidioc_unsubscribe_event = evtest_unsubscribe,
};

static const struct v4l2_file_operations plain_fops = {
	.owner = THIS_MODULE,
	.open = v4l2_fh_open,
	.release = v4l2_fh_release,
	.poll = v4l2_ctrl_poll,
	.unlocked_ioctl = video_ioctl2,
};

int evtest_register_video(struct evtest_node *node)
{
	enum vfl_devnode_type type = VFL_TYPE_VIDEO;
	struct video_device *vdev = &node->video;
	int ret = 0;

	snprintf(vdev->name, sizeof(vdev->name), "evtest-%s", node->name);
	vdev->v4l2_dev = &node->dev->v4l2;
	vdev->fops = &plain_fops;
	vdev->release = video_device_release_empty;
	vdev->lock = &node->ioctl_lock;
	vdev->ctrl_handler = &node->controls;
	vdev->device_caps = V4L2_CAP_VIDEO_CAPTURE;
	node->format = evtest_fit_format(640, 480);

	switch (node->role) {
	case EVTEST_BRIDGE:
		vdev->ioctl_ops = &bridge_ops;
		ret = evtest_init_capture(node);
		break;
	case EVTEST_CODEC:
		evtest_init_codec(node);
		break;
	case EVTEST_DECODER:
	case EVTEST_ENCODER:
		evtest_init_stateful(node);
		break;
	case EVTEST_RADIO:
		type = VFL_TYPE_RADIO;
		vdev->ioctl_ops = &radio_ops;
		vdev->device_caps = V4L2_CAP_RADIO | V4L2_CAP_TUNER;
		break;
	case EVTEST_GRABBER:
		vdev->ioctl_ops = &grabber_ops;
		vdev->tvnorms = V4L2_STD_PAL | V4L2_STD_NTSC;
		node->standard = V4L2_STD_PAL;
		break;
	default:
		vdev->ioctl_ops = &mute_ops;
	}

	node->pads[0].flags = MEDIA_PAD_FL_SINK;
	if (!ret)
		ret = media_entity_pads_init(&vdev->entity, 1, node->pads);
	if (!ret)
		ret = video_register_device(vdev, type, -1);
	if (ret)
		return ret;
	node->vdev = vdev;
	evtest_wrap_fops(node);
	return 0;
}
