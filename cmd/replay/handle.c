// SPDX-License-Identifier: MIT
#include "replay/handle.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/param.h>
#include <unistd.h>

#include "node/advice.h"
#include "text/field.h"

/* Not through the library, which may put queries of its own round a call. */
int replay_handle_open(struct replay_handle *handle, struct replay_dev *dev)
{
	const int fd = TEMP_FAILURE_RETRY(
		open(dev->location->path,
		     O_RDWR | O_NONBLOCK | O_CLOEXEC | O_NOCTTY));

	if (fd < 0)
		return -errno;
	*handle = (struct replay_handle){ .dev = dev, .fd = fd };
	return 0;
}

static int stop_stream(struct replay_handle *handle)
{
	const int result = stream_stop(handle->stream);

	handle->stream = NULL;
	handle->is_halted = false;
	return result;
}

void replay_handle_close(struct replay_handle *handle)
{
	/* Its program may never have stopped the stream, so nor do we. */
	stream_abandon(handle->stream);
	close(handle->fd);
	*handle = (struct replay_handle){ 0 };
}

void replay_handle_free_buffers(struct replay_handle *handle,
				const struct step *next)
{
	if (handle->is_halted && step_frees_buffers(next))
		stop_stream(handle);
}

static void note_buffers(struct replay_handle *handle, uint32_t request,
			 const union call_argument *answer)
{
	if (request == VIDIOC_REQBUFS) {
		handle->buffer_count = answer->buffers.count;
		handle->buffer_queue = answer->buffers.type;
		handle->buffer_memory = answer->buffers.memory;
	} else if (request == VIDIOC_CREATE_BUFS && answer->create.count) {
		handle->buffer_count =
			MAX(handle->buffer_count,
			    answer->create.index + answer->create.count);
		handle->buffer_queue = answer->create.format.type;
		handle->buffer_memory = answer->create.memory;
	}
}

static int start_stream(struct replay_handle *handle, const struct step *step,
			union call_argument *argument)
{
	const uint32_t queue = argument->number;
	struct v4l2_requestbuffers own = { .count = handle->buffer_count,
					   .type = queue,
					   .memory = V4L2_MEMORY_MMAP };
	const bool has_buffers = own.count && handle->buffer_queue == queue;
	int err;

	/* That is how a STREAMON without buffers fails. */
	if (handle->stream || (!has_buffers && step->result == -EINVAL))
		return batch_ioctl_fd(handle->fd, VIDIOC_STREAMON, argument);
	handle->stream_queue = queue;
	if (!has_buffers)
		return stream_start(handle->fd, queue, &handle->stream);

	/* The program's own memory is not to be had. */
	if (handle->buffer_memory != V4L2_MEMORY_MMAP) {
		err = batch_ioctl_fd(handle->fd, VIDIOC_REQBUFS, &own);
		if (err)
			return err;
		handle->buffer_count = own.count;
		handle->buffer_memory = V4L2_MEMORY_MMAP;
	}
	return stream_start_with(handle->fd, queue, own.count, &handle->stream);
}

static int end_stream(struct replay_handle *handle,
		      union call_argument *argument)
{
	if (!handle->stream || handle->is_halted ||
	    handle->stream_queue != argument->number)
		return batch_ioctl_fd(handle->fd, VIDIOC_STREAMOFF, argument);
	if (handle->buffer_count)
		return stop_stream(handle);
	handle->is_halted = true;
	return stream_halt(handle->stream);
}

/* Our handle does not block, so EAGAIN is as good as a frame. */
static int start_reading(struct replay_handle *handle, const struct step *step)
{
	const size_t length = step_read_length(step);
	int result = stream_read(handle->fd, length);

	if (result && result != -EAGAIN)
		return result;
	result = handle->stream ? 0 :
				  stream_start_reading(handle->fd, length,
						       &handle->stream);
	return result ?: step->result == -EAGAIN ? -EAGAIN : 0;
}

static int call_on_buffer(const struct replay_handle *handle,
			  const struct step *step,
			  union call_argument *argument)
{
	struct v4l2_plane planes[VIDEO_MAX_PLANES] = { 0 };
	const uint32_t request = step->type->request;
	int result;

	if (request != VIDIOC_EXPBUF &&
	    V4L2_TYPE_IS_MULTIPLANAR(argument->buffer.type)) {
		argument->buffer.m.planes = planes;
		argument->buffer.length =
			MIN(argument->buffer.length ?: VIDEO_MAX_PLANES,
			    VIDEO_MAX_PLANES);
	}
	result = batch_ioctl_fd(handle->fd, request, argument);

	/* It may have been queued already, by a call that has no record. */
	if (!result && request == VIDIOC_QBUF)
		result = batch_ioctl_fd(handle->fd, request, argument);
	if (!result && request == VIDIOC_EXPBUF)
		close(argument->export.fd);
	*argument = step->argument;
	return result;
}

static int subscribe(struct replay_handle *handle, const struct step *step,
		     union call_argument *argument)
{
	const uint32_t type = argument->subscription.type;
	const int result =
		batch_ioctl_fd(handle->fd, step->type->request, argument);

	if (!result && type == V4L2_EVENT_CTRL)
		handle->hears_controls = true;
	return result;
}

/* A codec raises events per handle, so a typed call goes to the watcher. */
static int setting_fd(const struct replay_handle *handle,
		      const struct step *step)
{
	return !field_get(step->record, FIELD_handle) &&
			       node_is_mem2mem(handle->dev->node) ?
		       v4l2ev_device_get_fd(handle->dev->watcher) :
		       handle->fd;
}

int replay_handle_call(struct replay_handle *handle, const struct step *step,
		       union call_argument *argument)
{
	const uint32_t request = step->type->request;
	int result;

	*argument = step->argument;
	switch (step->type->kind) {
	case CALL_CLOSE:
		replay_handle_close(handle);
		return 0;
	case CALL_READ:
		return start_reading(handle, step);
	case CALL_DQEVENT:
		return batch_ioctl_fd(handle->fd, request, argument);
	case CALL_SUBSCRIBE:
	case CALL_UNSUBSCRIBE:
		return subscribe(handle, step, argument);
	case CALL_S_EXT_CTRLS:
		return batch_write_as_is(setting_fd(handle, step),
					 argument->controls.which, step->items,
					 step->item_count);
	case CALL_STREAMON:
		return start_stream(handle, step, argument);
	case CALL_STREAMOFF:
		return end_stream(handle, argument);
	case CALL_BUFFER:
		return call_on_buffer(handle, step, argument);
	case CALL_ALLOCATE:
		result = batch_ioctl_fd(handle->fd, request, argument);
		if (!result)
			note_buffers(handle, request, argument);
		return result;
	default:
		return batch_ioctl_fd(setting_fd(handle, step), request,
				      argument);
	}
}
