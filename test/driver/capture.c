// SPDX-License-Identifier: MIT OR GPL-2.0-only
/* The bridge's capture queue: black frames, each with its two events. */
#include <linux/module.h>
#include <media/v4l2-ioctl.h>
#include <media/videobuf2-vmalloc.h>

#include "evtest.h"

#define FRAME_US 20000

static int setup_queue(struct vb2_queue *queue, unsigned int *buffers,
		       unsigned int *planes, unsigned int sizes[],
		       struct device *allocators[])
{
	struct evtest_node *node = vb2_get_drv_priv(queue);

	*planes = 1;
	sizes[0] = node->format.sizeimage;
	return 0;
}

static void queue_buffer(struct vb2_buffer *vb)
{
	struct evtest_node *node = vb2_get_drv_priv(vb->vb2_queue);
	struct evtest_buffer *buffer =
		container_of(vb, struct evtest_buffer, v4l2.vb2_buf);

	vb2_set_plane_payload(vb, 0, node->format.sizeimage);
	spin_lock_irq(&node->capture.waiting_lock);
	list_add_tail(&buffer->link, &node->capture.waiting);
	spin_unlock_irq(&node->capture.waiting_lock);
}

static struct vb2_v4l2_buffer *take_buffer(struct evtest_capture *capture)
{
	struct evtest_buffer *buffer;
	unsigned long flags;

	spin_lock_irqsave(&capture->waiting_lock, flags);
	buffer = list_first_entry_or_null(&capture->waiting,
					  struct evtest_buffer, link);
	if (buffer)
		list_del(&buffer->link);
	spin_unlock_irqrestore(&capture->waiting_lock, flags);
	return buffer ? &buffer->v4l2 : NULL;
}

/* With no buffer waiting, the frame is dropped. */
void evtest_complete_frame(struct evtest_node *node, u32 sequence)
{
	struct vb2_v4l2_buffer *buffer = take_buffer(&node->capture);

	if (!buffer)
		return;
	buffer->sequence = sequence;
	buffer->field = V4L2_FIELD_NONE;
	buffer->vb2_buf.timestamp = ktime_get_ns();
	vb2_buffer_done(&buffer->vb2_buf, VB2_BUF_STATE_DONE);
}

static void set_running(struct evtest_node *node, bool running)
{
	WRITE_ONCE(node->capture.running, running);
	evtest_fault_set_streaming(node, running);
	evtest_set_ticker(&node->vsync, running ? FRAME_US : 0, 0);
	evtest_set_ticker(&node->frame_sync, running ? FRAME_US : 0, 0);
}

static int start_streaming(struct vb2_queue *queue, unsigned int count)
{
	struct evtest_node *node = vb2_get_drv_priv(queue);
	int ret = evtest_validate_links(node->dev);
	struct vb2_v4l2_buffer *buffer;

	while (ret && (buffer = take_buffer(&node->capture)))
		vb2_buffer_done(&buffer->vb2_buf, VB2_BUF_STATE_QUEUED);
	if (!ret)
		set_running(node, true);
	return ret;
}

static void stop_streaming(struct vb2_queue *queue)
{
	struct evtest_node *node = vb2_get_drv_priv(queue);
	struct vb2_v4l2_buffer *buffer;

	set_running(node, false);
	while ((buffer = take_buffer(&node->capture)))
		vb2_buffer_done(&buffer->vb2_buf, VB2_BUF_STATE_ERROR);
}

static const struct vb2_ops queue_ops = {
	.queue_setup = setup_queue,
	.buf_queue = queue_buffer,
	.start_streaming = start_streaming,
	.stop_streaming = stop_streaming,
#if LINUX_VERSION_CODE < KERNEL_VERSION(6, 13, 0)
	.wait_prepare = vb2_ops_wait_prepare,
	.wait_finish = vb2_ops_wait_finish,
#endif
};

static const struct v4l2_file_operations capture_fops = {
	.owner = THIS_MODULE,
	.open = v4l2_fh_open,
	.release = vb2_fop_release,
	.poll = vb2_fop_poll,
	.mmap = vb2_fop_mmap,
	.unlocked_ioctl = video_ioctl2,
};

int evtest_init_queue(struct vb2_queue *queue, u32 type)
{
	queue->type = type;
	queue->io_modes = VB2_MMAP;
	queue->mem_ops = &vb2_vmalloc_memops;
	queue->buf_struct_size = sizeof(struct evtest_buffer);
	return vb2_queue_init(queue);
}

int evtest_init_capture(struct evtest_node *node)
{
	struct evtest_capture *capture = &node->capture;
	struct vb2_queue *queue = &capture->queue;

	mutex_init(&capture->lock);
	spin_lock_init(&capture->waiting_lock);
	INIT_LIST_HEAD(&capture->waiting);

	queue->ops = &queue_ops;
	queue->timestamp_flags = V4L2_BUF_FLAG_TIMESTAMP_MONOTONIC;
	queue->drv_priv = node;
	/* Not the node's lock, or a slow query would hold up poll(). */
	queue->lock = &capture->lock;

	node->video.queue = queue;
	node->video.fops = &capture_fops;
	node->video.device_caps |= V4L2_CAP_STREAMING;
	return evtest_init_queue(queue, V4L2_BUF_TYPE_VIDEO_CAPTURE);
}
