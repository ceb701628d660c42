// SPDX-License-Identifier: MIT
#include "trace/calls.h"

#include <errno.h>
#include <string.h>
#include <sys/param.h>

#include "trace/ioctl.h"

/* The core answers ENOTTY in its place. */
#define ENOIOCTLCMD 515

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

static void finish_step(struct open_calls *calls, struct open_call *call,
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

static bool uses_file(uint32_t request)
{
	return request == REQUEST_READ || request == REQUEST_WRITE;
}

void calls_abandon_one(struct open_calls *calls, struct open_call *call)
{
	const uint32_t request = call->request;

	if (request == VIDIOC_DQEVENT)
		shadow_end_read(&call->handle->shadow, EINTR, 0);
	if (request == VIDIOC_DQEVENT || changes_subscriptions(request))
		shadow_clear(&call->handle->shadow);
	finish_step(calls, call, true);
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
	streams_remove(calls->streams, handle, false);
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
				    .start = calls->table->time,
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

static void give_argument(struct open_calls *calls, struct open_call *call)
{
	struct step_call *step = &call->step->call;

	step->request = call->request;
	step->whole = call->whole;
	step->head_size = (uint8_t)MIN(call->size, STEP_HEAD_SIZE);
	memcpy(step->head, &call->argument, step->head_size);
	if (call->size > STEP_HEAD_SIZE && call->request != VIDIOC_S_EXT_CTRLS)
		table_attach(calls->table, call->step, &call->argument,
			     call->size);
}

static void add_step(struct open_calls *calls, struct open_call *call)
{
	call->step = table_add_call(calls->table, STEP_IOCTL, call->node,
				    call->handle, &call->program);
	if (!call->step)
		return;
	call->step->open = true;
	give_argument(calls, call);
}

static void take_argument(struct open_call *call, const struct hit *hit)
{
	call->size = MIN(hit->size, sizeof(call->argument));
	call->whole = hit->whole;
	memcpy(&call->argument, hit->data, call->size);
}

/* The others are shown if they fail. */
static bool is_shown(const struct open_calls *calls,
		     const struct open_call *call)
{
	enum call_kind kind;

	if (call->request == REQUEST_READ)
		return !call->handle->reading &&
		       !streams_is_on(calls->streams, call->handle);

	/* DQEVENT may wait for hours, so its step comes with its event. */
	if (call->request == REQUEST_WRITE || call->request == VIDIOC_DQEVENT)
		return false;
	kind = call_type_for(call->request, false)->kind;
	return calls->all || (kind != CALL_OTHER && kind != CALL_BUFFER);
}

void calls_begin_ioctl(struct open_calls *calls, const struct hit *hit,
		       const struct program *program,
		       struct traced_handle *handle)
{
	struct traced_node *node = table_find_node(calls->table, hit->vdev);
	struct open_call *call = begin(calls, hit, program, node);

	/* On another node of the device, it may still be an event's cause. */
	if (call)
		call->request = REQUEST_OTHER;
	if (!call || !handle)
		return;
	call->handle = handle;

	if (hit->kind != HIT_IOCTL) {
		call->request =
			hit->kind == HIT_READ ? REQUEST_READ : REQUEST_WRITE;
		call->argument.number = hit->number;
		call->size = sizeof(hit->number);
		call->whole = true;
	} else if (hit->number && hit->number < REQUEST_READ) {
		call->request = hit->number;
		take_argument(call, hit);
	}

	if (!handle->owner.pid ||
	    !ioctl_is_query(call->request, &call->argument))
		handle->owner = call->program;

	/* Of two at once, either may come first. */
	if (changes_subscriptions(call->request) && handle->subscribing++)
		shadow_clear(&handle->shadow);
	if (call->request == VIDIOC_DQEVENT)
		shadow_begin_read(&handle->shadow);
	if (call->request == VIDIOC_DQBUF)
		streams_take_wait(calls->streams, handle,
				  call->argument.buffer.type);
	if (is_shown(calls, call))
		add_step(calls, call);
}

void calls_begin_earlier(struct open_calls *calls, uint32_t tid,
			 uint32_t request, const struct program *program,
			 struct traced_handle *handle)
{
	struct open_call *call = calls_find(calls, tid);

	if (call && call->handle)
		return;
	if (call)
		remove_call(calls, call);
	call = begin(calls, &(struct hit){ .tid = tid }, program,
		     table_find_node(calls->table, handle->vdev));
	if (!call)
		return;

	call->request = request;
	call->earlier = true;
	call->handle = handle;
	if (request == VIDIOC_DQEVENT)
		shadow_begin_read(&handle->shadow);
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

/* Priorities are shared by all the nodes of a device, but we know only one. */
static struct program find_higher_priority(const struct handle_table *table,
					   const struct traced_handle *handle)
{
	const struct traced_handle *each, *highest = NULL;
	uint32_t priority = handle->priority;

	/* A handle from before would have been marked if it had RECORD. */
	if (!priority)
		priority = table_find_node(table, handle->vdev)->complete ?
				   V4L2_PRIORITY_DEFAULT :
				   V4L2_PRIORITY_RECORD;

	TAILQ_FOREACH(each, &table->handles, link) {
		if (each->vdev != handle->vdev || each->own ||
		    each->priority <= priority)
			continue;
		highest = each;
		priority = each->priority;
	}
	return highest ? highest->owner : (struct program){ 0 };
}

static void take_failure(struct open_calls *calls, struct open_call *call,
			 int error)
{
	const uint32_t request = call->request;
	struct failure failure = { call->start, calls->table->time };
	const bool answer = ioctl_is_answer(request, error, &call->argument);

	/* If the call has been shown as unfinished, it is shown again. */
	if (!call->step && !answer && !call->earlier &&
	    request != VIDIOC_DQEVENT)
		add_step(calls, call);
	if (!call->step)
		return;

	failure.after_loss = calls->table->overran;
	failure.higher_priority =
		find_higher_priority(calls->table, call->handle);
	streams_describe(calls->streams, call->handle,
			 ioctl_queue(request, &call->argument), &failure);
	call->step->call.failure =
		table_copy(calls->table, &failure, sizeof(failure));
	call->step->call.hidden =
		answer && !calls->all && !call->started &&
		(request == REQUEST_READ || request == VIDIOC_S_PRIORITY ||
		 call_type_for(request, false)->kind == CALL_ALLOCATE);
}

static void take_success(struct open_calls *calls, struct open_call *call)
{
	struct traced_handle *handle = call->handle;

	if (call->request == VIDIOC_S_PRIORITY)
		handle->priority = call->argument.number;
	handle->reading |= call->request == REQUEST_READ;
	if (!call->step)
		return;

	/* It was only the first read that we saw of an older stream. */
	if (call->request == REQUEST_READ)
		call->step->call.hidden =
			!call->started && streams_is_on(calls->streams, handle);
	else if (call->answered)
		call->step->call.answer = table_copy(
			calls->table, &call->answer, sizeof(call->answer));
}

static void take_return(struct open_calls *calls, struct open_call *call,
			int result)
{
	const struct v4l2_event_subscription *subscription =
		&call->argument.subscription;
	const int error = result >= 0		 ? 0 :
			  result == -ENOIOCTLCMD ? ENOTTY :
						   -result;
	struct traced_handle *failed_open =
		call->request == REQUEST_OPEN && error ? call->handle : NULL;

	if (call->request == VIDIOC_DQEVENT)
		end_dequeue(calls, call, error);
	if (error ? call->subscribed :
		    call->request == VIDIOC_UNSUBSCRIBE_EVENT)
		shadow_unsubscribe(&call->handle->shadow, subscription->type,
				   subscription->id);
	if (call->handle && call->request != REQUEST_OPEN) {
		if (error)
			take_failure(calls, call, error);
		else
			take_success(calls, call);
		streams_take_ioctl(calls->streams, call->handle, call->request,
				   error, &call->argument,
				   call->answered ? &call->answer : NULL);
	}

	if (failed_open)
		call->handle = NULL;
	if (call->step && error) {
		call->step->call.error = error;
		call->step->call.depth = 0;
	}
	finish_step(calls, call, false);
	remove_call(calls, call);
	calls_remove_handle(calls, failed_open);
}

static void take_answer(struct open_call *call, const struct hit *hit)
{
	if (!hit->size || !hit->whole ||
	    call_type_for(call->request, false)->kind == CALL_OTHER)
		return;
	call->answered = true;
	memcpy(&call->answer, hit->data, MIN(hit->size, sizeof(call->answer)));
}

void calls_take_within(struct open_calls *calls, struct open_call *call,
		       const struct hit *hit)
{
	const struct v4l2ev_event *event = &hit->event;

	switch (hit->kind) {
	case HIT_ARGUMENT:
		take_argument(call, hit);
		if (call->step && call->step->kind == STEP_IOCTL)
			give_argument(calls, call);
		break;
	case HIT_CONTROLS:
		if (call->step && hit->size &&
		    call->request == VIDIOC_S_EXT_CTRLS)
			table_attach(calls->table, call->step, hit->data,
				     hit->size);
		break;
	case HIT_SUBSCRIBE:
		if (call->request == VIDIOC_SUBSCRIBE_EVENT &&
		    call->handle->fh == hit->fh)
			take_subscribe(calls, call, hit);
		break;
	case HIT_DEQUEUED:
		call->taken = (struct taken){
			true,		hit->time >= event->timestamp,
			true,		event->type,
			event->id,	event->sequence,
			event->pending, hit->time - event->timestamp,
		};
		break;
	case HIT_ANSWER:
		take_answer(call, hit);
		break;
	case HIT_RETURN:
		take_answer(call, hit);
		take_return(calls, call, hit->result);
		break;
	default:
		break;
	}
}

void calls_take_buffer(struct open_calls *calls, struct open_call *call,
		       const struct hit *hit)
{
	struct traced_handle *handle =
		hit->fh ? table_find_handle(calls->table, hit->fh) :
		call	? call->handle :
			  NULL;

	if (!handle || handle->own)
		return;
	if (streams_take_buffer(calls->streams, handle, hit,
				call && uses_file(call->request)) &&
	    call)
		call->started = true;
	if (call && call->earlier)
		calls_abandon_one(calls, call);
}

uint64_t calls_expire(struct open_calls *calls, uint64_t now)
{
	uint64_t first = UINT64_MAX;
	struct open_call *call;

	SLIST_FOREACH(call, &calls->list, link) {
		const uint64_t due = call->step ?
					     call->step->time + CALL_TIMEOUT :
					     UINT64_MAX;

		if (due <= now)
			finish_step(calls, call, true);
		else if (due < first)
			first = due;
	}
	return first;
}
