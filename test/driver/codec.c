// SPDX-License-Identifier: MIT OR GPL-2.0-only
/*
 * The mem2mem node. Controls, formats and events belong to one handle. It has
 * no buffers, so starting a queue only raises the event that data would.
 */
#include <linux/module.h>
#include <linux/slab.h>
#include <media/v4l2-ioctl.h>

#include "evtest.h"

struct codec_handle {
	struct v4l2_fh fh;
	struct list_head link;
	struct v4l2_ctrl_handler controls;
	struct v4l2_pix_format formats[2]; /* capture, output */
	struct work_struct drain;
};

static const struct v4l2_event new_resolution = {
	.type = V4L2_EVENT_SOURCE_CHANGE,
	.u.src_change.changes = V4L2_EVENT_SRC_CH_RESOLUTION,
};

static struct codec_handle *handle_of(struct file *file)
{
	return container_of(file->private_data, struct codec_handle, fh);
}

static struct v4l2_pix_format *format_of(struct file *file, u32 type)
{
	return &handle_of(file)->formats[V4L2_TYPE_IS_OUTPUT(type)];
}

static int get_format(struct file *file, void *fh, struct v4l2_format *format)
{
	format->fmt.pix = *format_of(file, format->type);
	return 0;
}

static int set_format(struct file *file, void *fh, struct v4l2_format *format)
{
	evtest_try_format(file, fh, format);
	*format_of(file, format->type) = format->fmt.pix;
	return 0;
}

static int start_queue(struct file *file, void *fh, enum v4l2_buf_type type)
{
	if (V4L2_TYPE_IS_OUTPUT(type))
		v4l2_event_queue_fh(&handle_of(file)->fh, &new_resolution);
	return 0;
}

static int stop_queue(struct file *file, void *fh, enum v4l2_buf_type type)
{
	return 0;
}

static void finish_draining(struct work_struct *work)
{
	static const struct v4l2_event eos = { .type = V4L2_EVENT_EOS };

	v4l2_event_queue_fh(&container_of(work, struct codec_handle, drain)->fh,
			    &eos);
}

static int command_decoder(struct file *file, void *fh,
			   struct v4l2_decoder_cmd *command)
{
	if (command->cmd == V4L2_DEC_CMD_START)
		v4l2_event_queue_fh(&handle_of(file)->fh, &new_resolution);
	else if (command->cmd == V4L2_DEC_CMD_STOP)
		schedule_work(&handle_of(file)->drain);
	else
		return -EINVAL;
	return 0;
}

static int command_encoder(struct file *file, void *fh,
			   struct v4l2_encoder_cmd *command)
{
	if (command->cmd == V4L2_ENC_CMD_STOP)
		schedule_work(&handle_of(file)->drain);
	else if (command->cmd != V4L2_ENC_CMD_START)
		return -EINVAL;
	return 0;
}

static const struct v4l2_ioctl_ops codec_ops = {
	.vidioc_querycap = evtest_querycap,
	.vidioc_enum_fmt_vid_cap = evtest_enum_format,
	.vidioc_enum_fmt_vid_out = evtest_enum_format,
	.vidioc_g_fmt_vid_cap = get_format,
	.vidioc_g_fmt_vid_out = get_format,
	.vidioc_try_fmt_vid_cap = evtest_try_format,
	.vidioc_try_fmt_vid_out = evtest_try_format,
	.vidioc_s_fmt_vid_cap = set_format,
	.vidioc_s_fmt_vid_out = set_format,
	.vidioc_streamon = start_queue,
	.vidioc_streamoff = stop_queue,
	.vidioc_decoder_cmd = command_decoder,
	.vidioc_encoder_cmd = command_encoder,
	.vidioc_subscribe_event = evtest_subscribe,
	.vidioc_unsubscribe_event = evtest_unsubscribe,
};

int evtest_tell_handle(struct evtest_node *node, unsigned int index,
		       const struct v4l2_event *event)
{
	struct codec_handle *handle;
	int ret = -ENOENT;

	mutex_lock(&node->open_lock);
	list_for_each_entry(handle, &node->codec_handles, link) {
		if (index-- == 0) {
			v4l2_event_queue_fh(&handle->fh, event);
			ret = 0;
		}
	}
	mutex_unlock(&node->open_lock);
	return ret;
}

static int init_controls(struct v4l2_ctrl_handler *controls)
{
	v4l2_ctrl_handler_init(controls, 8);
	evtest_add_picture_controls(controls, NULL);
	v4l2_ctrl_new_std(controls, NULL, V4L2_CID_MPEG_VIDEO_GOP_SIZE, 1, 16,
			  1, 10);
	v4l2_ctrl_new_std(controls, NULL, V4L2_CID_MPEG_VIDEO_BITRATE, 1000,
			  10000000, 1000, 1000000);
	return controls->error;
}

/* The wrapper in file.c holds open_lock. */
static int open_codec(struct file *file)
{
	struct codec_handle *handle = kzalloc(sizeof(*handle), GFP_KERNEL);

	if (!handle)
		return -ENOMEM;
	if (init_controls(&handle->controls)) {
		v4l2_ctrl_handler_free(&handle->controls);
		kfree(handle);
		return -ENOMEM;
	}
	handle->formats[0] = evtest_fit_format(640, 480);
	handle->formats[1] = handle->formats[0];
	INIT_WORK(&handle->drain, finish_draining);

	v4l2_fh_init(&handle->fh, video_devdata(file));
	handle->fh.ctrl_handler = &handle->controls;
	evtest_fh_add(&handle->fh, file);
	list_add_tail(&handle->link, &evtest_node_of_file(file)->codec_handles);
	return 0;
}

static int release_codec(struct file *file)
{
	struct evtest_node *node = evtest_node_of_file(file);
	struct codec_handle *handle = handle_of(file);

	mutex_lock(&node->open_lock);
	list_del(&handle->link);
	mutex_unlock(&node->open_lock);
	flush_work(&handle->drain);
	evtest_fh_del(&handle->fh, file);
	v4l2_fh_exit(&handle->fh);
	v4l2_ctrl_handler_free(&handle->controls);
	kfree(handle);
	return 0;
}

static __poll_t poll_codec(struct file *file, poll_table *wait)
{
	__poll_t ready = v4l2_ctrl_poll(file, wait);

	/* As the mem2mem framework answers while nothing is queued. */
	if (poll_requested_events(wait) & (EPOLLIN | EPOLLOUT))
		ready |= EPOLLERR;
	return ready;
}

static const struct v4l2_file_operations codec_fops = {
	.owner = THIS_MODULE,
	.open = open_codec,
	.release = release_codec,
	.poll = poll_codec,
	.unlocked_ioctl = video_ioctl2,
};

void evtest_init_codec(struct evtest_node *node)
{
	node->video.vfl_dir = VFL_DIR_M2M;
	node->video.device_caps = V4L2_CAP_VIDEO_M2M | V4L2_CAP_STREAMING;
	node->video.ioctl_ops = &codec_ops;
	node->video.fops = &codec_fops;
}
