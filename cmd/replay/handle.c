// SPDX-License-Identifier: MIT
#include "replay/handle.h"

#include <stdlib.h>

#include "node/advice.h"

struct call_handle *call_handle_find(struct call_handle *list,
				     const struct stage *stage, int64_t number)
{
	while (list && (list->stage != stage || list->number != number))
		list = list->next;
	return list;
}

int call_handle_open(struct call_handle **list, struct stage *stage,
		     int64_t number, struct call_handle **handle)
{
	struct call_handle *made = calloc(1, sizeof(*made));
	const int err =
		made ? v4l2ev_device_open(stage->location->path,
					  V4L2EV_OPEN_DIRECT, &made->device) :
		       -ENOMEM;

	if (err) {
		free(made);
		return err;
	}
	made->next = *list;
	made->stage = stage;
	made->number = number;
	*list = *handle = made;
	return 0;
}

int call_handle_close(struct call_handle **list, struct call_handle *handle)
{
	struct snapshot *snapshot =
		handle->stream ? handle->stage->snapshot : NULL;
	const int err = snapshot ? snapshot_begin(snapshot, NULL, 0) : 0;

	while (*list != handle)
		list = &(*list)->next;
	*list = handle->next;

	stream_stop(handle->stream);
	v4l2ev_device_close(handle->device);
	free(handle);
	return err || !snapshot ? err : snapshot_end(snapshot, NULL, 0);
}

void call_handle_free_buffers(struct call_handle *list,
			      const struct checked_call *next)
{
	if (next->request == VIDIOC_STREAMOFF || next->result == -EBUSY)
		return;

	for (; list; list = list->next) {
		if (list->is_halted) {
			stream_stop(list->stream);
			list->stream = NULL;
			list->is_halted = false;
		}
	}
}

/* On a codec, only the handle that is watched can show a typed call's events.
 */
static struct v4l2ev_device *hand_of(const struct call_handle *handle)
{
	return !handle->number && node_is_mem2mem(handle->stage->node) ?
		       handle->stage->watcher :
		       handle->device;
}

static int make(struct call_handle *handle, struct checked_call *call)
{
	const uint32_t queue = call->argument.number;

	if (call->request == VIDIOC_S_EXT_CTRLS)
		return batch_write_which(hand_of(handle),
					 call->argument.controls.which,
					 call->items, call->count);

	if (call->request == VIDIOC_STREAMON && !handle->stream) {
		handle->queue = queue;
		return stream_start(v4l2ev_device_get_fd(handle->device), queue,
				    &handle->stream);
	}
	if (call->request == VIDIOC_STREAMOFF && handle->stream &&
	    handle->queue == queue && !handle->is_halted) {
		handle->is_halted = true;
		return stream_halt(handle->stream);
	}
	return batch_ioctl(hand_of(handle), call->request, &call->argument);
}

static int subscribe(struct call_handle *handle, struct checked_call *call)
{
	const struct v4l2ev_type *known = v4l2ev_type_find(
		call->argument.subscription.type,
		v4l2ev_node_get_info(handle->stage->node)->driver);
	const int result =
		batch_ioctl(handle->device, call->request, &call->argument);

	/* Frames do not fall between the calls as they did. */
	if (!result && known && known->flags & V4L2EV_TYPE_FREE_RUNNING)
		handle->is_loose = true;
	if (!result && call->argument.subscription.type == V4L2_EVENT_CTRL)
		handle->hears_controls = true;
	return result;
}

int call_handle_ioctl(struct call_handle *handle, struct checked_call *call,
		      int *result)
{
	struct snapshot *snapshot = handle->stage->snapshot;
	int err;

	if (call->request == VIDIOC_SUBSCRIBE_EVENT ||
	    call->request == VIDIOC_UNSUBSCRIBE_EVENT) {
		*result = subscribe(handle, call);
		return 0;
	}

	err = snapshot_begin(snapshot, call->items, call->count);
	if (err)
		return err;
	*result = make(handle, call);
	return snapshot_end(snapshot, call->items, *result ? 0 : call->count);
}
