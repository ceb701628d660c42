// SPDX-License-Identifier: MIT
#include "trace/tracker.h"

#include <errno.h>
#include <string.h>

#include "trace/raise.h"

/* Only closes that were lost can come near this. */
#define HANDLES_MAX 4096

/* The core answers ENOTTY in its place. */
#define ENOIOCTLCMD 515

#define REQUEST_OTHER UINT32_MAX

/* A thread inside an ioctl, or an open of a traced node. */
struct open_call {
	SLIST_ENTRY(open_call) link;
	uint32_t tid;
	uint8_t context;
	uint32_t request; /* 0 in an open */
	struct program program;
	struct traced_node *node;
	struct traced_handle *handle; /* in an open, NULL until there is one */
	struct step *step; /* NULL if it has none, or no longer */
	struct v4l2_event_subscription subscription;
	bool subscribed; /* for the first time, unless the call fails */
	struct taken taken; /* if the kernel tells */
};

struct tracker {
	struct tracker_setup setup;
	struct ledger ledger;
	struct raises raises;
	SLIST_HEAD(, open_call) calls;
	uint64_t blind_until;
	struct tasks tasks;
};

struct tracker *tracker_new(const struct tracker_setup *setup)
{
	struct tracker *tracker = calloc(1, sizeof(*tracker));

	if (!tracker ||
	    ledger_init(&tracker->ledger, setup->node_count, &setup->filter)) {
		free(tracker);
		return NULL;
	}
	tracker->setup = *setup;
	tracker->tasks.lookup = setup->lookup;
	return tracker;
}

static struct open_call *find_call(const struct tracker *tracker, uint32_t tid)
{
	struct open_call *call;

	SLIST_FOREACH(call, &tracker->calls, link)
	if (call->tid == tid)
		break;
	return call;
}

/* A step about @handle, which may be NULL, if @program is wanted. */
static struct step *add_step(struct tracker *tracker, enum step_kind kind,
			     const struct traced_node *node,
			     struct traced_handle *handle,
			     const struct program *program)
{
	struct ledger *ledger = &tracker->ledger;
	struct step *step = ledger_wants(ledger, program) ?
				    ledger_add_step(ledger, kind, node) :
				    NULL;

	if (!step)
		return NULL;
	step->program = *program;
	if (handle)
		step->handle = ledger_name_handle(ledger, handle);
	if (handle && kind != STEP_IOCTL) {
		step->call.empty = handle->empty;
		handle->empty = 0;
	}
	return step;
}

static void let_step_go(struct tracker *tracker, struct open_call *call,
			bool unfinished)
{
	struct step *step = call->step;

	if (!step)
		return;
	if (call->handle)
		step->handle =
			ledger_name_handle(&tracker->ledger, call->handle);
	step->call.unfinished = unfinished;
	step->open = false;
	call->step = NULL;
}

static void remove_call(struct tracker *tracker, struct open_call *call)
{
	if (call->request == VIDIOC_SUBSCRIBE_EVENT)
		call->handle->subscribing--;
	SLIST_REMOVE(&tracker->calls, call, open_call, link);
	free(call);
}

/* Its return was lost, and with it what became of the handle's queue. */
static void abandon_call(struct tracker *tracker, struct open_call *call)
{
	const uint32_t request = call->request;

	if (request == VIDIOC_DQEVENT)
		mirror_end_read(&call->handle->mirror, EINTR, 0);
	if (request == VIDIOC_DQEVENT || request == VIDIOC_SUBSCRIBE_EVENT ||
	    request == VIDIOC_UNSUBSCRIBE_EVENT)
		mirror_clear(&call->handle->mirror);
	let_step_go(tracker, call, true);
	remove_call(tracker, call);
}

/* Those on @handle, or on @node, or else all. */
static void abandon_calls(struct tracker *tracker,
			  const struct traced_node *node,
			  const struct traced_handle *handle)
{
	struct open_call *next;

	for (struct open_call *call = SLIST_FIRST(&tracker->calls); call;
	     call = next) {
		next = SLIST_NEXT(call, link);
		if ((!node || call->node == node) &&
		    (!handle || call->handle == handle))
			abandon_call(tracker, call);
	}
}

static void remove_handle(struct tracker *tracker, struct traced_handle *handle)
{
	if (!handle)
		return;
	abandon_calls(tracker, NULL, handle);
	ledger_remove_handle(&tracker->ledger, handle);
}

/* The kernel gives the address of a closed handle to the very next one. */
static struct traced_handle *get_handle(struct tracker *tracker,
					const struct hit *hit)
{
	struct ledger *ledger = &tracker->ledger;
	struct traced_handle *handle = ledger_find_handle(ledger, hit->fh);

	if (handle && handle->vdev == hit->vdev && hit->kind != HIT_JOIN)
		return handle;
	remove_handle(tracker, handle);

	TAILQ_FOREACH(handle, &ledger->handles, link)
		if (ledger->handle_count < HANDLES_MAX || !handle->own)
			break;
	if (ledger->handle_count >= HANDLES_MAX)
		remove_handle(tracker, handle);
	return ledger_add_handle(ledger, hit->fh, hit->vdev);
}

static struct program find_program(struct tracker *tracker,
				   const struct hit *hit)
{
	return tasks_find(&tracker->tasks, hit->tid, hit->comm, hit->time);
}

static struct open_call *begin_call(struct tracker *tracker,
				    const struct hit *hit,
				    struct traced_node *node)
{
	struct open_call *call = malloc(sizeof(*call));

	if (!call) {
		tracker->ledger.err = -ENOMEM;
		return NULL;
	}
	*call = (struct open_call){ .tid = hit->tid,
				    .context = hit->context,
				    .program = find_program(tracker, hit),
				    .node = node };
	SLIST_INSERT_HEAD(&tracker->calls, call, link);
	return call;
}

static void take_open(struct tracker *tracker, const struct hit *hit)
{
	struct open_call *call = NULL;

	for (size_t i = 0; !call && i < tracker->ledger.node_count; i++) {
		struct traced_node *node = &tracker->ledger.nodes[i];

		if (node->vdev && node->device_number == hit->number)
			call = begin_call(tracker, hit, node);
	}
	if (call)
		call->step = add_step(tracker, STEP_OPEN, call->node, NULL,
				      &call->program);
	if (call && call->step)
		call->step->open = true;
}

static void take_join(struct tracker *tracker, const struct hit *hit)
{
	const bool own = hit->tid == tracker->setup.own_tid;
	struct traced_handle *handle = NULL;
	struct open_call *call;

	if (own || ledger_find_node(&tracker->ledger, hit->vdev))
		handle = get_handle(tracker, hit);
	if (!handle)
		return;

	handle->own = own;
	handle->mirror.whole = true;
	call = find_call(tracker, hit->tid);
	if (call && !call->request) {
		call->handle = handle;
		handle->owner = call->program;
	}
}

static void take_release(struct tracker *tracker, const struct hit *hit)
{
	const struct traced_node *node =
		ledger_find_node(&tracker->ledger, hit->vdev);
	const bool own = hit->tid == tracker->setup.own_tid;
	struct traced_handle *handle =
		node && !own ? get_handle(tracker, hit) :
			       ledger_find_handle(&tracker->ledger, hit->fh);

	if (node && handle && !handle->own) {
		/* We may be the last to hold a handle that we were marking. */
		const struct program program =
			own ? handle->owner : find_program(tracker, hit);

		add_step(tracker, STEP_CLOSE, node, handle, &program);
	}
	remove_handle(tracker, handle);
}

static void take_holder(struct tracker *tracker, const struct traced_node *node,
			struct traced_handle *handle, uint32_t pid)
{
	const struct program program =
		tasks_find(&tracker->tasks, pid, "", tracker->ledger.time);
	struct step *step;

	/* It may have been opened meanwhile, or have several descriptors. */
	if (!handle->own && (handle->mirror.whole || handle->holder == pid))
		return;
	handle->holder = pid;
	handle->owner = program;
	step = add_step(tracker, STEP_HELD, node, handle->own ? NULL : handle,
			&program);
	if (step)
		step->call.initial = true;
}

static void take_mark(struct tracker *tracker, const struct hit *hit)
{
	struct traced_handle *handle;
	struct traced_node *node;
	struct mark mark;

	if (hit->number != MARK_REQUEST || hit->size < sizeof(mark))
		return;
	memcpy(&mark, hit->data, sizeof(mark));
	handle = mark.node < tracker->ledger.node_count ?
			 get_handle(tracker, hit) :
			 NULL;
	if (!handle)
		return;

	node = &tracker->ledger.nodes[mark.node];
	if (mark.kind == MARK_OWN) {
		*node = (struct traced_node){ hit->vdev, hit->fh, mark.number };
		handle->own = true;
	} else if (mark.kind == MARK_HOLDER && node->vdev == hit->vdev) {
		take_holder(tracker, node, handle, mark.number);
	} else if (mark.kind == MARK_COMPLETE) {
		node->complete = true;
	}
}

static void take_ioctl(struct tracker *tracker, const struct hit *hit)
{
	struct traced_node *node =
		ledger_find_node(&tracker->ledger, hit->vdev);
	struct traced_handle *handle = node ? get_handle(tracker, hit) : NULL;
	const size_t size =
		hit->size < STEP_HEAD_SIZE ? hit->size : STEP_HEAD_SIZE;
	struct open_call *call =
		!handle || !handle->own ? begin_call(tracker, hit, node) : NULL;

	/* On another node of the device, it may still be an event's cause. */
	if (call)
		call->request =
			handle && hit->number ? hit->number : REQUEST_OTHER;
	if (!call || !handle)
		return;
	call->handle = handle;
	handle->owner = call->program;
	handle->subscribing += hit->number == VIDIOC_SUBSCRIBE_EVENT;
	memcpy(&call->subscription, hit->data, size);

	/* It may wait for hours, so its step comes when it has its event. */
	if (hit->number == VIDIOC_DQEVENT)
		mirror_begin_read(&handle->mirror);
	else if (tracker->setup.all_calls ||
		 call_find_request(hit->number, false))
		call->step = add_step(tracker, STEP_IOCTL, node, handle,
				      &call->program);
	if (!call->step)
		return;

	call->step->open = true;
	call->step->call.request = hit->number;
	call->step->call.head_size = (uint8_t)size;
	memcpy(call->step->call.head, hit->data, size);
	if (size < hit->size && hit->number != VIDIOC_S_EXT_CTRLS)
		ledger_attach(&tracker->ledger, call->step, hit->data,
			      hit->size);
}

static void take_subscribe(struct tracker *tracker, struct open_call *call,
			   const struct hit *hit)
{
	struct mirror *mirror = &call->handle->mirror;
	const struct v4l2ev_event *event = &hit->event;
	int depth;

	call->subscribed = !mirror_has(mirror, event->type, event->id);
	depth = mirror_subscribe(mirror, event->type, event->id, hit->number);
	if (depth < 0)
		tracker->ledger.err = depth;
	else if (call->step)
		call->step->call.depth = depth;
}

static void end_dequeue(struct tracker *tracker, struct open_call *call,
			int error)
{
	struct traced_handle *handle = call->handle;
	struct taken taken =
		mirror_end_read(&handle->mirror, error, tracker->ledger.time);
	struct step *step;

	if (error == ENOENT) {
		handle->empty++;
		return;
	}

	if (!error && call->taken.has_type) {
		taken = call->taken;
		if (mirror_subscribe(&handle->mirror, taken.type, taken.id, 1) <
		    0)
			tracker->ledger.err = -ENOMEM;
	}
	step = add_step(tracker, STEP_DEQUEUE, call->node, handle,
			&call->program);
	if (step) {
		step->call.error = error;
		step->call.taken = taken;
	}
}

static void take_return(struct tracker *tracker, struct open_call *call,
			int result)
{
	const int error = result >= 0		 ? 0 :
			  result == -ENOIOCTLCMD ? ENOTTY :
						   -result;
	struct traced_handle *stillborn =
		!call->request && error ? call->handle : NULL;

	if (call->request == VIDIOC_DQEVENT)
		end_dequeue(tracker, call, error);
	if (error ? call->subscribed :
		    call->request == VIDIOC_UNSUBSCRIBE_EVENT)
		mirror_unsubscribe(&call->handle->mirror,
				   call->subscription.type,
				   call->subscription.id);
	if (stillborn)
		call->handle = NULL;
	if (call->step && error) {
		call->step->call.error = error;
		call->step->call.depth = 0;
	}

	let_step_go(tracker, call, false);
	remove_call(tracker, call);
	remove_handle(tracker, stillborn);
}

static void take_within(struct tracker *tracker, struct open_call *call,
			const struct hit *hit)
{
	const struct v4l2ev_event *event = &hit->event;

	if (hit->kind == HIT_RETURN) {
		take_return(tracker, call, hit->result);
	} else if (hit->kind == HIT_SUBSCRIBE) {
		if (call->request == VIDIOC_SUBSCRIBE_EVENT &&
		    call->handle->fh == hit->fh)
			take_subscribe(tracker, call, hit);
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
		ledger_attach(&tracker->ledger, call->step, hit->data,
			      hit->size);
	}
}

static void take_queue(struct tracker *tracker, const struct hit *hit)
{
	const struct traced_node *node =
		ledger_find_node(&tracker->ledger, hit->vdev);
	struct traced_handle *handle = NULL;
	const struct open_call *call;
	struct cause cause = { 0 };

	if (node && hit->kind == HIT_QUEUE_FH)
		handle = get_handle(tracker, hit);
	if (!node || (hit->kind == HIT_QUEUE_FH &&
		      (!handle || (handle->own && hit->fh != node->listener))))
		return;

	/* An interrupt borrows whichever thread it finds. */
	call = find_call(tracker, hit->tid);
	if (call && call->request && call->context == hit->context) {
		cause.program = &call->program;
		cause.initial = call->request == VIDIOC_SUBSCRIBE_EVENT &&
				call->handle == handle &&
				call->subscription.type == hit->event.type &&
				call->subscription.id == hit->event.id;
	}
	raises_take(&tracker->raises, &tracker->ledger, hit, handle, &cause);
}

/* Whatever was lost may have been a return, a subscription or an open. */
static void distrust(struct tracker *tracker, bool calls_too)
{
	struct ledger *ledger = &tracker->ledger;
	struct traced_handle *handle;

	if (calls_too)
		abandon_calls(tracker, NULL, NULL);
	TAILQ_FOREACH(handle, &ledger->handles, link)
		if (calls_too)
			mirror_clear(&handle->mirror);
		else
			mirror_doubt(&handle->mirror);
	for (size_t i = 0; calls_too && i < ledger->node_count; i++)
		ledger->nodes[i].complete = false;
}

static void take_gap(struct tracker *tracker, const struct gap *gap)
{
	struct step *step =
		gap->overrun || gap->missed ?
			ledger_add_step(&tracker->ledger, STEP_GAP, NULL) :
			NULL;

	if (step)
		step->gap = *gap;
	if (gap->until > tracker->blind_until)
		tracker->blind_until = gap->until;
	distrust(tracker, gap->until);
}

/* A thread makes one call at a time, so the return of its last was lost. */
static void take_entry(struct tracker *tracker, struct open_call *last,
		       const struct hit *hit)
{
	const bool own = hit->tid == tracker->setup.own_tid;

	if (last)
		abandon_call(tracker, last);
	if (hit->kind == HIT_RELEASE)
		take_release(tracker, hit);
	else if (hit->kind == HIT_IOCTL)
		(own ? take_mark : take_ioctl)(tracker, hit);
	else if (!own)
		take_open(tracker, hit);
}

void tracker_put(struct tracker *tracker, const struct hit *hit)
{
	struct ledger *ledger = &tracker->ledger;
	struct open_call *call = find_call(tracker, hit->tid);

	if (hit->time > ledger->time)
		ledger->time = hit->time;
	if (hit->kind != HIT_QUEUE_FH && hit->kind != HIT_GAP)
		raises_end_thread(&tracker->raises, ledger, hit);

	switch (hit->kind) {
	case HIT_OPEN:
	case HIT_RELEASE:
	case HIT_IOCTL:
		take_entry(tracker, call, hit);
		break;
	case HIT_JOIN:
		take_join(tracker, hit);
		break;
	case HIT_QUEUE:
	case HIT_QUEUE_FH:
		take_queue(tracker, hit);
		break;
	case HIT_THREAD:
		tasks_note_thread(&tracker->tasks, hit);
		break;
	case HIT_GAP:
		take_gap(tracker, &hit->gap);
		return;
	default:
		if (call)
			take_within(tracker, call, hit);
	}
	if (hit->time < tracker->blind_until)
		distrust(tracker, true);
}

void tracker_put_notice(struct tracker *tracker, const void *notice,
			size_t size)
{
	struct step *step =
		ledger_add_step(&tracker->ledger, STEP_NOTICE, NULL);

	if (step)
		ledger_attach(&tracker->ledger, step, notice, size);
}

void tracker_forget_node(struct tracker *tracker, uint32_t number)
{
	struct traced_node *node = &tracker->ledger.nodes[number];
	struct traced_handle *next;

	abandon_calls(tracker, node, NULL);
	for (struct traced_handle *handle =
		     TAILQ_FIRST(&tracker->ledger.handles);
	     handle; handle = next) {
		next = TAILQ_NEXT(handle, link);
		if (handle->vdev != node->vdev)
			continue;
		if (handle->empty)
			add_step(tracker, STEP_HELD, node, handle,
				 &handle->owner);
		remove_handle(tracker, handle);
	}
	*node = (struct traced_node){ 0 };
}

uint64_t tracker_advance(struct tracker *tracker, uint64_t now)
{
	uint64_t first = raises_expire(&tracker->raises, &tracker->ledger, now);
	struct open_call *call;

	SLIST_FOREACH(call, &tracker->calls, link)
	{
		const uint64_t due = call->step ?
					     call->step->time + CALL_PATIENCE :
					     UINT64_MAX;

		if (due <= now)
			let_step_go(tracker, call, true);
		else if (due < first)
			first = due;
	}
	return first;
}

void tracker_finish(struct tracker *tracker)
{
	tracker_advance(tracker, UINT64_MAX);
	for (uint32_t i = 0; i < tracker->ledger.node_count; i++)
		tracker_forget_node(tracker, i);
}

struct step *tracker_take(struct tracker *tracker)
{
	struct step *step = STAILQ_FIRST(&tracker->ledger.steps);

	if (!step || step->open)
		return NULL;
	STAILQ_REMOVE_HEAD(&tracker->ledger.steps, link);
	tracker->ledger.step_count--;
	return step;
}

const struct steps *tracker_peek(const struct tracker *tracker, size_t *count)
{
	*count = tracker->ledger.step_count;
	return &tracker->ledger.steps;
}

int tracker_get_error(const struct tracker *tracker)
{
	return tracker->ledger.err;
}

void tracker_free(struct tracker *tracker)
{
	if (!tracker)
		return;
	tracker_finish(tracker);
	ledger_clear(&tracker->ledger);
	free(tracker);
}
