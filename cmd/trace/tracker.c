// SPDX-License-Identifier: MIT
#include "trace/tracker.h"

#include <string.h>
#include <sys/param.h>

#include "trace/calls.h"
#include "trace/raise.h"

/* Only closes that were lost can come near this. */
#define HANDLES_MAX 4096

/* A healthy stream's program is in VIDIOC_DQBUF most of the time. */
#define NOTABLE_WAIT STALL_MIN

struct tracker {
	struct tracker_setup setup;
	struct handle_table table;
	struct raises raises;
	struct open_calls calls;
	struct streams streams;
	uint64_t now; /* as last advanced to */
	uint64_t blind_until;
	struct tasks tasks;
};

struct tracker *tracker_new(const struct tracker_setup *setup)
{
	struct tracker *tracker = calloc(1, sizeof(*tracker));

	if (!tracker ||
	    table_init(&tracker->table, setup->node_count, &setup->filter)) {
		free(tracker);
		return NULL;
	}
	tracker->setup = *setup;
	tracker->calls.table = &tracker->table;
	tracker->streams.table = &tracker->table;
	tracker->streams.options = setup->streams;
	tracker->tasks.own_tid = setup->own_tid;
	tracker->calls.streams = &tracker->streams;
	tracker->calls.all = setup->all_calls;
	tracker->tasks.lookup = setup->lookup;
	return tracker;
}

/* The kernel gives the address of a closed handle to the very next one. */
static struct traced_handle *get_handle(struct tracker *tracker,
					const struct hit *hit)
{
	struct handle_table *table = &tracker->table;
	struct traced_handle *handle = table_find_handle(table, hit->fh);

	if (handle && handle->vdev == hit->vdev && hit->kind != HIT_JOIN)
		return handle;
	calls_remove_handle(&tracker->calls, handle);

	TAILQ_FOREACH(handle, &table->handles, link)
		if (table->handle_count < HANDLES_MAX || !handle->own)
			break;
	if (table->handle_count >= HANDLES_MAX)
		calls_remove_handle(&tracker->calls, handle);
	return table_add_handle(table, hit->fh, hit->vdev);
}

static struct program find_program(struct tracker *tracker,
				   const struct hit *hit)
{
	return tasks_find(&tracker->tasks, hit->tid, hit->comm, hit->time);
}

static void take_open(struct tracker *tracker, const struct hit *hit)
{
	struct step *step;

	for (size_t i = 0; i < tracker->table.node_count; i++) {
		struct traced_node *node = &tracker->table.nodes[i];

		if (node->vdev && node->device_number == hit->number) {
			const struct program program =
				find_program(tracker, hit);

			calls_begin_open(&tracker->calls, hit, &program, node);
			return;
		}
	}

	step = tasks_is_command(&tracker->tasks, hit->tid) ?
		       table_add_step(&tracker->table, STEP_UNTRACED, NULL) :
		       NULL;
	if (step)
		step->device_number = hit->number;
}

static void take_join(struct tracker *tracker, const struct hit *hit)
{
	const bool own = tasks_is_own(&tracker->tasks, hit->tid);
	struct traced_handle *handle = NULL;
	struct open_call *call;

	if (own || table_find_node(&tracker->table, hit->vdev))
		handle = get_handle(tracker, hit);
	if (!handle)
		return;

	handle->own = own;
	handle->shadow.whole = handle->from_open = true;
	handle->from_before = false;
	handle->priority = V4L2_PRIORITY_DEFAULT;
	call = calls_find(&tracker->calls, hit->tid);
	if (call && call->request == REQUEST_OPEN) {
		call->handle = handle;
		handle->owner = call->program;
	}
}

static void take_release(struct tracker *tracker, const struct hit *hit)
{
	const struct traced_node *node =
		table_find_node(&tracker->table, hit->vdev);
	const bool own = tasks_is_own(&tracker->tasks, hit->tid);
	struct traced_handle *handle =
		node && !own ? get_handle(tracker, hit) :
			       table_find_handle(&tracker->table, hit->fh);

	if (node && handle && !handle->own) {
		/* We may be the last to hold a handle that we were marking. */
		const struct program program =
			own ? handle->owner : find_program(tracker, hit);

		streams_remove(&tracker->streams, handle, true);
		table_add_call(&tracker->table, STEP_CLOSE, node, handle,
			       &program);
	}
	calls_remove_handle(&tracker->calls, handle);
}

static void take_holder(struct tracker *tracker, const struct traced_node *node,
			struct traced_handle *handle,
			const struct hit_mark *mark)
{
	const struct program program = tasks_find(&tracker->tasks, mark->number,
						  "", tracker->table.time);
	struct step_held *held;

	/* It may have been opened meanwhile, or have several descriptors. */
	if (!handle->own && (!handle->from_before ||
			     (handle->holder == mark->number && !mark->detail)))
		return;
	held = table_add_held(&tracker->table, node,
			      handle->own ? NULL : handle, &program);
	if (held) {
		held->initial = true;
		held->waiting = mark->detail;
		held->buffers = handle->buffers;
	}
	if (handle->own)
		return;

	handle->holder = mark->number;
	handle->owner = program;
	if (handle->buffers.count)
		streams_take_mark(&tracker->streams, handle, &handle->buffers,
				  mark->detail == VIDIOC_DQBUF);
	handle->buffers = (struct mark_buffers){ 0 };
}

static void take_mark(struct tracker *tracker, const struct hit *hit)
{
	struct traced_handle *handle;
	struct traced_node *node;
	struct hit_mark mark;

	if (hit->kind != HIT_IOCTL || hit->number != MARK_REQUEST ||
	    hit->size < sizeof(mark))
		return;
	memcpy(&mark, hit->data, sizeof(mark));
	handle = mark.node < tracker->table.node_count ?
			 get_handle(tracker, hit) :
			 NULL;
	if (!handle)
		return;

	node = &tracker->table.nodes[mark.node];
	if (mark.kind == MARK_OWN) {
		*node = (struct traced_node){ hit->vdev, hit->fh, mark.number,
					      .codec =
						      mark.detail & CAP_CODEC };
		handle->own = true;
	} else if (node->vdev != hit->vdev) {
		return;
	} else if (mark.kind == MARK_PRIORITY) {
		handle->priority = mark.number;
	} else if (mark.kind == MARK_BUFFERS) {
		handle->buffers = mark.buffers;
	} else if (mark.kind == MARK_WAITING) {
		const struct program program =
			tasks_find(&tracker->tasks, mark.number, "", hit->time);

		calls_begin_earlier(&tracker->calls, mark.number, mark.detail,
				    &program, handle);
	} else if (mark.kind == MARK_HOLDER) {
		take_holder(tracker, node, handle, &mark);
	} else if (mark.kind == MARK_COMPLETE) {
		node->complete = true;
	}
}

static void take_ioctl(struct tracker *tracker, const struct hit *hit)
{
	struct traced_handle *handle = NULL;
	struct program program;

	if (table_find_node(&tracker->table, hit->vdev))
		handle = get_handle(tracker, hit);
	if (handle && handle->own)
		return;

	program = find_program(tracker, hit);
	calls_begin_ioctl(&tracker->calls, hit, &program, handle);
}

static void take_queue(struct tracker *tracker, const struct hit *hit)
{
	const struct traced_node *node =
		table_find_node(&tracker->table, hit->vdev);
	struct traced_handle *handle = NULL;
	const struct open_call *call;
	struct cause cause = { 0 };

	if (node && hit->kind == HIT_QUEUE_FH)
		handle = get_handle(tracker, hit);
	if (!node || (hit->kind == HIT_QUEUE_FH &&
		      (!handle || (handle->own && hit->fh != node->listener))))
		return;

	if (handle && hit->event.type == V4L2_EVENT_SOURCE_CHANGE)
		streams_take_source_change(&tracker->streams, handle);

	/* An interrupt runs in whichever thread it finds. */
	call = calls_find(&tracker->calls, hit->tid);
	if (call && call->request != REQUEST_OPEN && !call->earlier &&
	    call->context == hit->context) {
		cause.program = &call->program;
		cause.initial =
			call->request == VIDIOC_SUBSCRIBE_EVENT &&
			call->handle == handle &&
			call->argument.subscription.type == hit->event.type &&
			call->argument.subscription.id == hit->event.id;
	}
	raises_take(&tracker->raises, &tracker->table, hit, handle, &cause);
}

/* Whatever was lost may have been a return, a subscription or an open. */
static void distrust(struct tracker *tracker, bool calls_too)
{
	struct handle_table *table = &tracker->table;
	struct traced_handle *handle;

	if (calls_too)
		calls_abandon(&tracker->calls, NULL, NULL);
	streams_distrust(&tracker->streams);
	TAILQ_FOREACH(handle, &table->handles, link) {
		handle->from_open = false;
		handle->priority = V4L2_PRIORITY_UNSET;
		if (calls_too)
			shadow_clear(&handle->shadow);
		else
			shadow_doubt(&handle->shadow);
	}
	for (size_t i = 0; calls_too && i < table->node_count; i++)
		table->nodes[i].complete = false;
}

static void take_gap(struct tracker *tracker, const struct gap *gap)
{
	struct step *step =
		gap->overrun || gap->missed ?
			table_add_step(&tracker->table, STEP_GAP, NULL) :
			NULL;

	if (step)
		step->gap = *gap;
	tracker->table.overran |= gap->overrun > 0;
	if (gap->until > tracker->blind_until)
		tracker->blind_until = gap->until;
	distrust(tracker, gap->until);
}

/* A thread makes one call at a time, so the return of its last was lost. */
static void take_entry(struct tracker *tracker, struct open_call *last,
		       const struct hit *hit)
{
	const bool own = tasks_is_own(&tracker->tasks, hit->tid);

	if (last)
		calls_abandon_one(&tracker->calls, last);
	if (hit->kind == HIT_RELEASE)
		take_release(tracker, hit);
	else if (hit->kind != HIT_OPEN)
		(own ? take_mark : take_ioctl)(tracker, hit);
	else if (!own)
		take_open(tracker, hit);
}

void tracker_put(struct tracker *tracker, const struct hit *hit)
{
	struct handle_table *table = &tracker->table;
	struct open_call *call = calls_find(&tracker->calls, hit->tid);

	if (hit->kind != HIT_GAP)
		streams_expire(&tracker->streams, hit->time);
	if (hit->time > table->time)
		table->time = hit->time;
	if (hit->kind != HIT_QUEUE_FH && hit->kind != HIT_GAP)
		raises_end_thread(&tracker->raises, table, hit);

	switch (hit->kind) {
	case HIT_OPEN:
	case HIT_RELEASE:
	case HIT_READ:
	case HIT_WRITE:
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
	case HIT_QBUF:
	case HIT_DQBUF:
		calls_take_buffer(&tracker->calls, call, hit);
		break;
	case HIT_BUFFER_DONE:
		streams_take_done(&tracker->streams, hit);
		break;
	case HIT_THREAD:
	case HIT_FORK:
		tasks_note_thread(&tracker->tasks, hit);
		break;
	case HIT_GAP:
		take_gap(tracker, &hit->gap);
		return;
	default:
		if (call)
			calls_take_within(&tracker->calls, call, hit);
	}
	if (hit->time < tracker->blind_until)
		distrust(tracker, true);
}

void tracker_put_notice(struct tracker *tracker, const void *notice,
			size_t size)
{
	struct step *step = table_add_step(&tracker->table, STEP_NOTICE, NULL);

	if (step)
		table_attach(&tracker->table, step, notice, size);
}

static bool is_waiting(const struct tracker *tracker,
		       const struct open_call *call)
{
	if (call->earlier)
		return tracker->setup.is_waiting &&
		       tracker->setup.is_waiting(call->tid, call->request);
	return call->request == VIDIOC_DQEVENT ||
	       (call->request == VIDIOC_DQBUF &&
		tracker->table.time >= call->start + NOTABLE_WAIT);
}

static void add_waiters(struct tracker *tracker, const struct traced_node *node)
{
	const struct open_call *call;

	SLIST_FOREACH(call, &tracker->calls.list, link) {
		struct step_held *held =
			call->node == node && is_waiting(tracker, call) ?
				table_add_held(&tracker->table, node,
					       call->handle, &call->program) :
				NULL;

		if (held) {
			held->waiting = call->request;
			held->waited = tracker->table.time - call->start;
		}
	}
}

static void add_last_news(struct tracker *tracker,
			  const struct traced_node *node,
			  struct traced_handle *handle)
{
	const bool silent = streams_is_silent(&tracker->streams, handle);
	struct step_held *held =
		silent || handle->empty ?
			table_add_held(&tracker->table, node, handle,
				       &handle->owner) :
			NULL;

	if (held)
		held->silent = silent;
}

static void forget_node(struct tracker *tracker, struct traced_node *node,
			bool gone)
{
	struct traced_handle *next;

	add_waiters(tracker, node);
	calls_abandon(&tracker->calls, node, NULL);
	for (struct traced_handle *handle =
		     TAILQ_FIRST(&tracker->table.handles);
	     handle; handle = next) {
		next = TAILQ_NEXT(handle, link);
		if (handle->vdev != node->vdev)
			continue;
		add_last_news(tracker, node, handle);
		streams_remove(&tracker->streams, handle, gone);
		calls_remove_handle(&tracker->calls, handle);
	}
	*node = (struct traced_node){ 0 };
}

void tracker_forget_node(struct tracker *tracker, uint32_t number)
{
	forget_node(tracker, &tracker->table.nodes[number], true);
}

uint64_t tracker_advance(struct tracker *tracker, uint64_t now)
{
	const uint64_t raise =
		raises_expire(&tracker->raises, &tracker->table, now);
	const uint64_t call = calls_expire(&tracker->calls, now);

	/* That is to give up waiting, and not the time. */
	if (now != UINT64_MAX)
		tracker->now = now;
	return MIN(MIN(raise, call),
		   streams_expire(&tracker->streams, tracker->now));
}

void tracker_finish(struct tracker *tracker)
{
	tracker_advance(tracker, UINT64_MAX);
	tracker->table.time = MAX(tracker->table.time, tracker->now);
	for (uint32_t i = 0; i < tracker->table.node_count; i++)
		forget_node(tracker, &tracker->table.nodes[i], false);
}

struct step *tracker_take(struct tracker *tracker)
{
	struct step *step = STAILQ_FIRST(&tracker->table.steps);

	if (!step || step->open)
		return NULL;
	STAILQ_REMOVE_HEAD(&tracker->table.steps, link);
	tracker->table.step_count--;
	return step;
}

const struct steps *tracker_peek(const struct tracker *tracker, size_t *count)
{
	*count = tracker->table.step_count;
	return &tracker->table.steps;
}

int tracker_get_error(const struct tracker *tracker)
{
	return tracker->table.err;
}

void tracker_free(struct tracker *tracker)
{
	if (!tracker)
		return;
	tracker_finish(tracker);
	table_clear(&tracker->table);
	free(tracker);
}
