// SPDX-License-Identifier: MIT
#include "trace/calls.h"

#include <errno.h>
#include <string.h>

/* The core answers ENOTTY in its place. */
#define ENOIOCTLCMD 515

#define REQUEST_OTHER UINT32_MAX

static bool changes_subscriptions(uint32_t request)
{
	return request == VIDIOC_SUBSCRIBE_EVENT ||
	       request == VIDIOC_UNSUBSCRIBE_EVENT;
}

struct open_call *calls_find(const struct open_calls *calls, uint32_t tid)
{
	struct open_call *call;

	SLIST_FOREACH(call, &calls->list, link)
	if (call->tid == tid)
		break;
	return call;
}

static void let_step_go(struct open_calls *calls, struct open_call *call,
			bool unfinished)
{
	struct step *step = call->step;

	if (!step)
		return;
	if (call->handle)
		step->handle = table_name_handle(calls->table, call->handle);
	step->call.unfinished = unfinished;
	step->open = false;
	call->step = NULL;
}

static void remove_call(struct open_calls *calls, struct open_call *call)
{
	if (changes_subscriptions(call->request))
		call->handle->subscribing--;
	SLIST_REMOVE(&calls->list, call, open_call, link);
	free(call);
}

void calls_abandon_one(struct open_calls *calls, struct open_call *call)
{
	const uint32_t request = call->request;

	if (request == VIDIOC_DQEVENT)
		shadow_end_read(&call->handle->shadow, EINTR, 0);
	if (request == VIDIOC_DQEVENT || changes_subscriptions(request))
		shadow_clear(&call->handle->shadow);
	let_step_go(calls, call, true);
	remove_call(calls, call);
}

void calls_abandon(struct open_calls *calls, const struct traced_node *node,
		   const struct traced_handle *handle)
{
	struct open_call *next;

	for (struct open_call *call = SLIST_FIRST(&calls->list); call;
	     call = next) {
		next = SLIST_NEXT(call, link);
		if ((!node || call->node == node) &&
		    (!handle || call->handle == handle))
			calls_abandon_one(calls, call);
	}
}

void calls_remove_handle(struct open_calls *calls, struct traced_handle *handle)
{
	if (!handle)
		return;
	calls_abandon(calls, NULL, handle);
	table_remove_handle(calls->table, handle);
}

static struct open_call *begin(struct open_calls *calls, const struct hit *hit,
			       const struct program *program,
			       struct traced_node *node)
{
	struct open_call *call = malloc(sizeof(*call));

	if (!call) {
		calls->table->err = -ENOMEM;
		return NULL;
	}
	*call = (struct open_call){ .tid = hit->tid,
				    .context = hit->context,
				    .program = *program,
				    .node = node };
	SLIST_INSERT_HEAD(&calls->list, call, link);
	return call;
}

void calls_begin_open(struct open_calls *calls, const struct hit *hit,
		      const struct program *program, struct traced_node *node)
{
	struct open_call *call = begin(calls, hit, program, node);

	if (call)
		call->step = table_add_call(calls->table, STEP_OPEN, node, NULL,
					    program);
	if (call && call->step)
		call->step->open = true;
}

void calls_begin_ioctl(struct open_calls *calls, const struct hit *hit,
		       const struct program *program,
		       struct traced_handle *handle)
{
	struct traced_node *node = table_find_node(calls->table, hit->vdev);
	const size_t size =
		hit->size < STEP_HEAD_SIZE ? hit->size : STEP_HEAD_SIZE;
	struct open_call *call = begin(calls, hit, program, node);

	/* On another node of the device, it may still be an event's cause. */
	if (call)
		call->request =
			handle && hit->number ? hit->number : REQUEST_OTHER;
	if (!call || !handle)
		return;
	call->handle = handle;
	handle->owner = call->program;
	memcpy(&call->subscription, hit->data, size);

	/* Of two at once, either may come first. */
	if (changes_subscriptions(hit->number) && handle->subscribing++)
		shadow_clear(&handle->shadow);

	/* It may wait for hours, so its step comes when it has its event. */
	if (hit->number == VIDIOC_DQEVENT)
		shadow_begin_read(&handle->shadow);
	else if (calls->all || call_find_request(hit->number, false))
		call->step = table_add_call(calls->table, STEP_IOCTL, node,
					    handle, &call->program);
	if (!call->step)
		return;

	call->step->open = true;
	call->step->call.request = hit->number;
	call->step->call.head_size = (uint8_t)size;
	memcpy(call->step->call.head, hit->data, size);
	if (size < hit->size && hit->number != VIDIOC_S_EXT_CTRLS)
		table_attach(calls->table, call->step, hit->data, hit->size);
}

static void take_subscribe(struct open_calls *calls, struct open_call *call,
			   const struct hit *hit)
{
	struct shadow_queue *shadow = &call->handle->shadow;
	const struct v4l2ev_event *event = &hit->event;
	int depth;

	call->subscribed = !shadow_has(shadow, event->type, event->id);
	depth = shadow_subscribe(shadow, event->type, event->id, hit->number);
	if (depth < 0)
		calls->table->err = depth;
	else if (call->step)
		call->step->call.depth = depth;
}

static void end_dequeue(struct open_calls *calls, struct open_call *call,
			int error)
{
	struct traced_handle *handle = call->handle;
	struct taken taken;
	struct step *step;

	if (handle->subscribing)
		shadow_doubt(&handle->shadow);
	taken = shadow_end_read(&handle->shadow, error, calls->table->time);
	if (error == ENOENT) {
		handle->empty++;
		return;
	}

	if (!error && call->taken.has_type) {
		taken = call->taken;
		if (shadow_subscribe(&handle->shadow, taken.type, taken.id, 1) <
		    0)
			calls->table->err = -ENOMEM;
	}
	step = table_add_call(calls->table, STEP_DEQUEUE, call->node, handle,
			      &call->program);
	if (step) {
		step->call.error = error;
		step->call.taken = taken;
	}
}

static void take_return(struct open_calls *calls, struct open_call *call,
			int result)
{
	const int error = result >= 0		 ? 0 :
			  result == -ENOIOCTLCMD ? ENOTTY :
						   -result;
	struct traced_handle *failed_open =
		!call->request && error ? call->handle : NULL;

	if (call->request == VIDIOC_DQEVENT)
		end_dequeue(calls, call, error);
	if (error ? call->subscribed :
		    call->request == VIDIOC_UNSUBSCRIBE_EVENT)
		shadow_unsubscribe(&call->handle->shadow,
				   call->subscription.type,
				   call->subscription.id);
	if (failed_open)
		call->handle = NULL;
	if (call->step && error) {
		call->step->call.error = error;
		call->step->call.depth = 0;
	}

	let_step_go(calls, call, false);
	remove_call(calls, call);
	calls_remove_handle(calls, failed_open);
}

void calls_take_within(struct open_calls *calls, struct open_call *call,
		       const struct hit *hit)
{
	const struct v4l2ev_event *event = &hit->event;

	if (hit->kind == HIT_RETURN) {
		take_return(calls, call, hit->result);
	} else if (hit->kind == HIT_SUBSCRIBE) {
		if (call->request == VIDIOC_SUBSCRIBE_EVENT &&
		    call->handle->fh == hit->fh)
			take_subscribe(calls, call, hit);
	} else if (hit->kind == HIT_DEQUEUED) {
		call->taken = (struct taken){
			true,		hit->time >= event->timestamp,
			true,		event->type,
			event->id,	event->sequence,
			event->pending, hit->time - event->timestamp,
		};
	} else if (call->step && !call->step->extra && hit->size &&
		   (hit->kind == HIT_CONTROLS) ==
			   (call->request == VIDIOC_S_EXT_CTRLS)) {
		table_attach(calls->table, call->step, hit->data, hit->size);
	}
}

uint64_t calls_expire(struct open_calls *calls, uint64_t now)
{
	uint64_t first = UINT64_MAX;
	struct open_call *call;

	SLIST_FOREACH(call, &calls->list, link)
	{
		const uint64_t due = call->step ?
					     call->step->time + CALL_PATIENCE :
					     UINT64_MAX;

		if (due <= now)
			let_step_go(calls, call, true);
		else if (due < first)
			first = due;
	}
	return first;
}
