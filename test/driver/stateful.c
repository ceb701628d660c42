// SPDX-License-Identifier: MIT OR GPL-2.0-only
/*
 * The stateful decoder and encoder. A coded frame is an FWHT header with no
 * data after it. Not every kernel has the mem2mem framework, so each handle has
 * two plain queues, and the work is done inside the ioctl, under the node's
 * lock.
 */
#include <linux/module.h>
#include <linux/slab.h>
#include <media/v4l2-ioctl.h>

#include "evtest.h"

/* Tells the two queues apart in mmap(). */
#define CAPTURE_OFFSET BIT(30)

struct coded_frame {
	u8 magic[8];
	__be32 version;
	__be32 width;
	__be32 height;
	__be32 unused[6];
};

struct side {
	struct vb2_queue queue;
	struct list_head waiting;
};

struct session {
	struct v4l2_fh fh;
	bool decodes;
	struct side output;
	struct side capture;
	struct v4l2_pix_format raw;
	struct v4l2_area stream_size; /* zero before the first header */
	bool changing; /* the LAST buffer of the old resolution is due */
	bool draining;
	bool stopped;
	unsigned int left; /* OUTPUT buffers that the drain waits for */
};

static struct session *session_of(struct file *file)
{
	return container_of(file->private_data, struct session, fh);
}

static struct side *side_of(struct session *session, u32 type)
{
	return V4L2_TYPE_IS_OUTPUT(type) ? &session->output : &session->capture;
}

static struct vb2_queue *queue_of(struct file *file, u32 type)
{
	return &side_of(session_of(file), type)->queue;
}

static bool is_coded(const struct session *session, u32 type)
{
	return session->decodes == V4L2_TYPE_IS_OUTPUT(type);
}

static struct vb2_buffer *first_buffer(struct side *side)
{
	struct evtest_buffer *buffer = list_first_entry_or_null(
		&side->waiting, struct evtest_buffer, link);

	return buffer ? &buffer->v4l2.vb2_buf : NULL;
}

static void finish_buffer(struct vb2_buffer *vb, enum vb2_buffer_state state)
{
	list_del(&container_of(vb, struct evtest_buffer, v4l2.vb2_buf)->link);
	to_vb2_v4l2_buffer(vb)->field = V4L2_FIELD_NONE;
	vb2_buffer_done(vb, state);
}

static void send_last_buffer(struct session *session, struct vb2_buffer *vb)
{
	vb2_set_plane_payload(vb, 0, 0);
	to_vb2_v4l2_buffer(vb)->flags |= V4L2_BUF_FLAG_LAST;
	finish_buffer(vb, VB2_BUF_STATE_DONE);
	session->stopped = true;
}

static void take_stream_size(struct session *session)
{
	session->raw = evtest_fit_format(session->stream_size.width,
					 session->stream_size.height);
}

static void read_header(struct session *session, struct vb2_buffer *vb)
{
	static const struct v4l2_event event = {
		.type = V4L2_EVENT_SOURCE_CHANGE,
		.u.src_change.changes = V4L2_EVENT_SRC_CH_RESOLUTION,
	};
	const struct coded_frame *frame = vb2_plane_vaddr(vb, 0);
	struct v4l2_area size = { be32_to_cpu(frame->width),
				  be32_to_cpu(frame->height) };
	bool first = !session->stream_size.width;

	if (!memcmp(&size, &session->stream_size, sizeof(size)))
		return;
	session->stream_size = size;
	if (!evtest_has(LATE_FORMAT))
		take_stream_size(session);
	if (evtest_has(first ? SILENT_HEADERS : SILENT_RESOLUTION))
		return;
	v4l2_event_queue_fh(&session->fh, &event);
	session->changing = vb2_is_streaming(&session->capture.queue);
}

static void convert(struct session *session, struct vb2_buffer *source,
		    struct vb2_buffer *result)
{
	const struct coded_frame frame = {
		.magic = { 'O', 'O', 'O', 'O', 0xff, 0xff, 0xff, 0xff },
		.width = cpu_to_be32(session->raw.width),
		.height = cpu_to_be32(session->raw.height),
	};

	if (!session->decodes)
		memcpy(vb2_plane_vaddr(result, 0), &frame, sizeof(frame));
	vb2_set_plane_payload(result, 0,
			      session->decodes ? vb2_plane_size(result, 0) :
						 sizeof(frame));
	result->timestamp = source->timestamp;
	finish_buffer(source, VB2_BUF_STATE_DONE);
	finish_buffer(result, VB2_BUF_STATE_DONE);
}

static void end_drain(struct session *session, struct vb2_buffer *vb)
{
	static const struct v4l2_event eos = { .type = V4L2_EVENT_EOS };

	session->draining = false;
	if (!evtest_has(NO_LAST))
		send_last_buffer(session, vb);
	if (evtest_has(SHARED_EOS))
		v4l2_event_queue(session->fh.vdev, &eos);
	else if (!evtest_has(NO_EOS))
		v4l2_event_queue_fh(&session->fh, &eos);
}

static void process(struct session *session)
{
	while (!session->stopped) {
		struct vb2_buffer *source = first_buffer(&session->output);
		struct vb2_buffer *result = first_buffer(&session->capture);
		bool drained = session->draining &&
			       session->left <= evtest_has(SHORT_DRAIN);

		if (session->decodes && source && !drained)
			read_header(session, source);
		if (!result)
			return;
		if (session->changing) {
			send_last_buffer(session, result);
		} else if (drained) {
			end_drain(session, result);
		} else if (source) {
			convert(session, source, result);
			session->left -= session->draining;
		} else {
			return;
		}
	}
}

static int setup_queue(struct vb2_queue *queue, unsigned int *buffers,
		       unsigned int *planes, unsigned int sizes[],
		       struct device *allocators[])
{
	struct session *session = vb2_get_drv_priv(queue);

	if (session->stream_size.width)
		take_stream_size(session);
	*planes = 1;
	sizes[0] = is_coded(session, queue->type) ? PAGE_SIZE :
						    session->raw.sizeimage;
	return 0;
}

static void queue_buffer(struct vb2_buffer *vb)
{
	struct session *session = vb2_get_drv_priv(vb->vb2_queue);

	list_add_tail(
		&container_of(vb, struct evtest_buffer, v4l2.vb2_buf)->link,
		&side_of(session, vb->type)->waiting);
}

static void stop_streaming(struct vb2_queue *queue)
{
	struct session *session = vb2_get_drv_priv(queue);
	struct vb2_buffer *vb;

	while ((vb = first_buffer(side_of(session, queue->type))))
		finish_buffer(vb, VB2_BUF_STATE_ERROR);
	if (V4L2_TYPE_IS_OUTPUT(queue->type))
		session->left = 0;
	else
		session->changing = session->stopped = false;
}

static const struct vb2_ops queue_ops = {
	.queue_setup = setup_queue,
	.buf_queue = queue_buffer,
	.stop_streaming = stop_streaming,
#if LINUX_VERSION_CODE < KERNEL_VERSION(6, 13, 0)
	.wait_prepare = vb2_ops_wait_prepare,
	.wait_finish = vb2_ops_wait_finish,
#endif
};

static int enum_format(struct file *file, void *fh, struct v4l2_fmtdesc *desc)
{
	/* As on MediaTek's decoder, one raw format is flagged as compressed. */
	if (desc->index == 1 && !is_coded(session_of(file), desc->type)) {
		desc->pixelformat = V4L2_PIX_FMT_MT21C;
		return 0;
	}
	if (desc->index || !is_coded(session_of(file), desc->type))
		return evtest_enum_format(file, fh, desc);
	desc->pixelformat = V4L2_PIX_FMT_FWHT;
	if (session_of(file)->decodes)
		desc->flags = V4L2_FMT_FLAG_DYN_RESOLUTION;
	return 0;
}

static int get_format(struct file *file, void *fh, struct v4l2_format *format)
{
	format->fmt.pix = session_of(file)->raw;
	if (is_coded(session_of(file), format->type)) {
		format->fmt.pix.pixelformat = V4L2_PIX_FMT_FWHT;
		format->fmt.pix.bytesperline = 0;
		format->fmt.pix.sizeimage = PAGE_SIZE;
	}
	return 0;
}

static int set_format(struct file *file, void *fh, struct v4l2_format *format)
{
	if (vb2_is_busy(queue_of(file, format->type)))
		return -EBUSY;
	if (V4L2_TYPE_IS_OUTPUT(format->type))
		session_of(file)->raw = evtest_fit_format(
			format->fmt.pix.width, format->fmt.pix.height);
	return get_format(file, fh, format);
}

static int request_buffers(struct file *file, void *fh,
			   struct v4l2_requestbuffers *request)
{
	return vb2_reqbufs(queue_of(file, request->type), request);
}

static int query_buffer(struct file *file, void *fh, struct v4l2_buffer *buffer)
{
	int ret = vb2_querybuf(queue_of(file, buffer->type), buffer);

	if (!ret && !V4L2_TYPE_IS_OUTPUT(buffer->type))
		buffer->m.offset += CAPTURE_OFFSET;
	return ret;
}

static int enqueue(struct file *file, void *fh, struct v4l2_buffer *buffer)
{
	int ret = vb2_qbuf(queue_of(file, buffer->type), NULL, buffer);

	process(session_of(file));
	return ret;
}

static int dequeue(struct file *file, void *fh, struct v4l2_buffer *buffer)
{
	int ret = vb2_dqbuf(queue_of(file, buffer->type), buffer,
			    file->f_flags & O_NONBLOCK);

	return ret == -EPIPE && evtest_has(NO_EPIPE) ? -EAGAIN : ret;
}

static int start_queue(struct file *file, void *fh, enum v4l2_buf_type type)
{
	int ret = vb2_streamon(queue_of(file, type), type);

	process(session_of(file));
	return ret;
}

static int stop_queue(struct file *file, void *fh, enum v4l2_buf_type type)
{
	return vb2_streamoff(queue_of(file, type), type);
}

static int run_command(struct session *session, bool stop)
{
	struct list_head *link;

	if (session->draining)
		return -EBUSY;
	if (!stop) {
		session->changing = session->stopped = false;
		if (!evtest_has(NO_RESUME))
			vb2_clear_last_buffer_dequeued(&session->capture.queue);
	} else if (!session->stopped &&
		   vb2_is_streaming(&session->output.queue) &&
		   vb2_is_streaming(&session->capture.queue)) {
		session->left = 0;
		list_for_each(link, &session->output.waiting) session->left++;
		session->draining =
			session->left || !evtest_has(NO_EMPTY_DRAIN);
	}
	process(session);
	return 0;
}

static int command_decoder(struct file *file, void *fh,
			   struct v4l2_decoder_cmd *command)
{
	if (command->cmd > V4L2_DEC_CMD_STOP)
		return -EINVAL;
	return run_command(session_of(file), command->cmd == V4L2_DEC_CMD_STOP);
}

static int command_encoder(struct file *file, void *fh,
			   struct v4l2_encoder_cmd *command)
{
	if (command->cmd > V4L2_ENC_CMD_STOP)
		return -EINVAL;
	return run_command(session_of(file), command->cmd == V4L2_ENC_CMD_STOP);
}

static int subscribe(struct v4l2_fh *fh,
		     const struct v4l2_event_subscription *sub)
{
	bool decodes = container_of(fh, struct session, fh)->decodes;

	if (sub->type == V4L2_EVENT_EOS ||
	    (sub->type == V4L2_EVENT_SOURCE_CHANGE &&
	     (decodes || evtest_has(ENCODER_SOURCE))))
		return evtest_subscribe(fh, sub);
	return -EINVAL;
}

static const struct v4l2_ioctl_ops ioctl_ops = {
	.vidioc_querycap = evtest_querycap,
	.vidioc_enum_fmt_vid_cap = enum_format,
	.vidioc_enum_fmt_vid_out = enum_format,
	.vidioc_g_fmt_vid_cap = get_format,
	.vidioc_g_fmt_vid_out = get_format,
	.vidioc_s_fmt_vid_cap = set_format,
	.vidioc_s_fmt_vid_out = set_format,
	.vidioc_reqbufs = request_buffers,
	.vidioc_querybuf = query_buffer,
	.vidioc_qbuf = enqueue,
	.vidioc_dqbuf = dequeue,
	.vidioc_streamon = start_queue,
	.vidioc_streamoff = stop_queue,
	.vidioc_decoder_cmd = command_decoder,
	.vidioc_encoder_cmd = command_encoder,
	.vidioc_subscribe_event = subscribe,
	.vidioc_unsubscribe_event = evtest_unsubscribe,
};

static int init_side(struct session *session, u32 type, struct mutex *lock)
{
	struct side *side = side_of(session, type);

	INIT_LIST_HEAD(&side->waiting);
	side->queue.ops = &queue_ops;
	side->queue.timestamp_flags = V4L2_BUF_FLAG_TIMESTAMP_COPY;
	side->queue.drv_priv = session;
	side->queue.lock = lock;
	return evtest_init_queue(&side->queue, type);
}

static int open_session(struct file *file)
{
	struct evtest_node *node = evtest_node_of_file(file);
	struct session *session = kzalloc(sizeof(*session), GFP_KERNEL);

	if (!session ||
	    init_side(session, V4L2_BUF_TYPE_VIDEO_OUTPUT, &node->ioctl_lock) ||
	    init_side(session, V4L2_BUF_TYPE_VIDEO_CAPTURE,
		      &node->ioctl_lock)) {
		kfree(session);
		return -ENOMEM;
	}
	session->decodes = node->role == EVTEST_DECODER;
	session->raw = evtest_fit_format(0, 0);
	v4l2_fh_init(&session->fh, video_devdata(file));
	evtest_fh_add(&session->fh, file);
	return 0;
}

static int release_session(struct file *file)
{
	struct mutex *lock = &evtest_node_of_file(file)->ioctl_lock;
	struct session *session = session_of(file);

	mutex_lock(lock);
	vb2_queue_release(&session->output.queue);
	vb2_queue_release(&session->capture.queue);
	mutex_unlock(lock);
	evtest_fh_del(&session->fh, file);
	v4l2_fh_exit(&session->fh);
	kfree(session);
	return 0;
}

static __poll_t poll_session(struct file *file, poll_table *wait)
{
	struct vb2_queue *output = &session_of(file)->output.queue;
	struct vb2_queue *capture = &session_of(file)->capture.queue;
	__poll_t ready;

	if (evtest_has(IDLE_POLLERR) && vb2_is_streaming(output) &&
	    list_empty(&output->queued_list))
		return EPOLLERR;

	ready = v4l2_ctrl_poll(file, wait);
	poll_wait(file, &output->done_wq, wait);
	poll_wait(file, &capture->done_wq, wait);
	if (!list_empty(&output->done_list))
		ready |= EPOLLOUT | EPOLLWRNORM;
	if (!list_empty(&capture->done_list) || capture->last_buffer_dequeued)
		ready |= EPOLLIN | EPOLLRDNORM;
	return ready;
}

static int map_buffer(struct file *file, struct vm_area_struct *area)
{
	const unsigned long pages = CAPTURE_OFFSET >> PAGE_SHIFT;

	if (area->vm_pgoff < pages)
		return vb2_mmap(&session_of(file)->output.queue, area);
	area->vm_pgoff -= pages;
	return vb2_mmap(&session_of(file)->capture.queue, area);
}

static const struct v4l2_file_operations session_fops = {
	.owner = THIS_MODULE,
	.open = open_session,
	.release = release_session,
	.poll = poll_session,
	.mmap = map_buffer,
	.unlocked_ioctl = video_ioctl2,
};

void evtest_init_stateful(struct evtest_node *node)
{
	node->video.vfl_dir = VFL_DIR_M2M;
	node->video.device_caps = V4L2_CAP_VIDEO_M2M | V4L2_CAP_STREAMING;
	node->video.ioctl_ops = &ioctl_ops;
	node->video.fops = &session_fops;
	v4l2_disable_ioctl(&node->video, node->role == EVTEST_DECODER ?
						 VIDIOC_ENCODER_CMD :
						 VIDIOC_DECODER_CMD);
}
