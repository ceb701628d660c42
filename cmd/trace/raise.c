// SPDX-License-Identifier: MIT
#include "trace/raise.h"

#include <errno.h>
#include <string.h>

#include "common/util.h"

/* How long a worker may take from one subscriber to the next. */
#define RAISE_TIMEOUT (100 * NSEC_PER_MSEC)

struct open_raise {
	SLIST_ENTRY(open_raise) link;
	struct step *step;
	uint32_t tid;
	uint8_t context;
	bool heard; /* by our own handle, so it is for the whole node */
	uint64_t vdev;
	struct program owner; /* of the first handle that had it */
};

static bool was_queued(const struct step *step,
		       const struct traced_handle *handle)
{
	for (uint32_t i = 0; i < step->raised.queued_count; i++)
		if (step->raised.queued[i] == handle->number)
			return true;
	return false;
}

static void add_queued(struct handle_table *table, struct step *step,
		       struct traced_handle *handle)
{
	struct step_event *raised = &step->raised;
	uint32_t *queued = reallocarray(
		raised->queued, raised->queued_count + 1, sizeof(*queued));

	if (!queued) {
		table->err = -ENOMEM;
		return;
	}
	queued[raised->queued_count++] = table_name_handle(table, handle);
	raised->queued = queued;
}

/* With @certain, the hit itself shows that the handle has subscribed. */
static void deliver(struct handle_table *table, struct step *step,
		    struct traced_handle *handle, bool certain)
{
	const int queued = shadow_push(&handle->shadow, &step->raised.event);

	if (queued < 0)
		table->err = queued;
	if (queued > 0 || certain)
		add_queued(table, step, handle);

	/* The subscription may take effect a moment after it was seen. */
	if (queued > 0 && !certain && handle->subscribing &&
	    !(step->raised.event.flags & V4L2EV_EVENT_INITIAL))
		shadow_doubt(&handle->shadow);
}

static bool concerns(const struct step *step, uint64_t vdev,
		     const struct traced_handle *handle)
{
	return !handle->own && handle->vdev == vdev &&
	       (!step->handle || step->handle == handle->number);
}

static bool has_subscribed(const struct step *step,
			   const struct traced_handle *handle)
{
	return shadow_has(&handle->shadow, step->raised.event.type,
			  step->raised.event.id);
}

static void unqueue(struct step_event *raised, uint32_t number)
{
	uint32_t kept = 0;

	for (uint32_t i = 0; i < raised->queued_count; i++)
		if (raised->queued[i] != number)
			raised->queued[kept++] = raised->queued[i];
	raised->queued_count = kept;
}

/* Count the subscribers, and leave out what is not about a wanted program. */
static void conclude(struct handle_table *table, struct step *step,
		     uint64_t vdev)
{
	bool certain = step->handle || table->nodes[step->node].complete;
	struct step_event *raised = &step->raised;
	const struct traced_handle *handle;

	raised->subscribers = (int32_t)raised->queued_count;
	TAILQ_FOREACH(handle, &table->handles, link) {
		if (!concerns(step, vdev, handle))
			continue;

		/* A writer is not told of its own write. */
		if (!was_queued(step, handle) && has_subscribed(step, handle))
			raised->subscribers++;
		else if (!was_queued(step, handle) && !handle->shadow.whole)
			certain = false;
		if (!table_wants(table, &handle->owner))
			unqueue(raised, handle->number);
	}

	if (!certain)
		raised->subscribers = -1;
	if (step->program.pid ? table_wants(table, &step->program) :
				!step->handle)
		raised->hidden = false;
	else if (step->handle)
		raised->hidden = !table_wants(table, &raised->owner);
	else
		raised->hidden = !raised->queued_count;
	step->open = false;
}

static void close_raise(struct raises *raises, struct handle_table *table,
			struct open_raise *raise)
{
	struct step *step = raise->step;

	if (!raise->heard && step->raised.queued_count == 1) {
		step->handle = step->raised.queued[0];
		step->raised.owner = raise->owner;
	}
	conclude(table, step, raise->vdev);
	SLIST_REMOVE(raises, raise, open_raise, link);
	free(raise);
}

static struct step *start_step(struct handle_table *table,
			       const struct hit *hit, const struct cause *cause)
{
	struct step *step = table_add_step(table, STEP_EVENT,
					   table_find_node(table, hit->vdev));

	if (!step)
		return NULL;
	step->raised.event = hit->event;
	step->raised.event.timestamp = step->time;
	step->raised.event.flags = cause->initial ? V4L2EV_EVENT_INITIAL : 0;
	if (cause->program)
		step->program = *cause->program;
	return step;
}

static bool continues(const struct open_raise *raise, const struct hit *hit,
		      const struct traced_handle *handle)
{
	const struct v4l2ev_event *event = &raise->step->raised.event;

	return event->id == hit->event.id &&
	       !memcmp(event->data, hit->event.data, sizeof(event->data)) &&
	       !(handle->own ? raise->heard : was_queued(raise->step, handle));
}

static struct open_raise *get_raise(struct raises *raises,
				    struct handle_table *table,
				    const struct hit *hit,
				    const struct traced_handle *handle,
				    const struct cause *cause)
{
	struct open_raise *raise;
	struct step *step;

	SLIST_FOREACH(raise, raises, link)
		if (raise->tid == hit->tid && raise->context == hit->context &&
		    raise->vdev == hit->vdev)
			break;
	if (raise && continues(raise, hit, handle))
		return raise;
	if (raise)
		close_raise(raises, table, raise);

	raise = malloc(sizeof(*raise));
	step = raise ? start_step(table, hit, cause) : NULL;
	if (!step) {
		table->err = -ENOMEM;
		free(raise);
		return NULL;
	}

	*raise = (struct open_raise){ .step = step,
				      .tid = hit->tid,
				      .context = hit->context,
				      .vdev = hit->vdev,
				      .owner = handle->owner };
	step->open = true;
	SLIST_INSERT_HEAD(raises, raise, link);
	return raise;
}

static bool has_reached_all(const struct handle_table *table,
			    const struct open_raise *raise)
{
	const struct traced_handle *handle;

	TAILQ_FOREACH(handle, &table->handles, link)
		if (concerns(raise->step, raise->vdev, handle) &&
		    (!handle->shadow.whole ||
		     has_subscribed(raise->step, handle)) &&
		    !was_queued(raise->step, handle))
			return false;
	return raise->heard && table->nodes[raise->step->node].complete;
}

static void take_control(struct raises *raises, struct handle_table *table,
			 const struct hit *hit, struct traced_handle *handle,
			 const struct cause *cause)
{
	struct open_raise *raise = get_raise(raises, table, hit, handle, cause);

	if (!raise)
		return;
	if (handle->own)
		raise->heard = true;
	else
		deliver(table, raise->step, handle, true);

	/* In an ioctl, the next hit soon tells. */
	if (!cause->program && has_reached_all(table, raise))
		close_raise(raises, table, raise);
}

void raises_take(struct raises *raises, struct handle_table *table,
		 const struct hit *hit, struct traced_handle *handle,
		 const struct cause *cause)
{
	struct step *step;

	if (handle && hit->event.type == V4L2_EVENT_CTRL && !cause->initial) {
		take_control(raises, table, hit, handle, cause);
		return;
	}

	step = start_step(table, hit, cause);
	if (!step)
		return;
	if (!handle) {
		TAILQ_FOREACH(handle, &table->handles, link)
			if (concerns(step, hit->vdev, handle))
				deliver(table, step, handle, false);
	} else if (!handle->own) {
		step->handle = table_name_handle(table, handle);
		step->raised.owner = handle->owner;
		deliver(table, step, handle, false);
	}
	conclude(table, step, hit->vdev);
}

void raises_end_thread(struct raises *raises, struct handle_table *table,
		       const struct hit *hit)
{
	struct open_raise *next;

	for (struct open_raise *raise = SLIST_FIRST(raises); raise;
	     raise = next) {
		next = SLIST_NEXT(raise, link);
		if (raise->tid == hit->tid && raise->context == hit->context)
			close_raise(raises, table, raise);
	}
}

uint64_t raises_expire(struct raises *raises, struct handle_table *table,
		       uint64_t now)
{
	uint64_t first = UINT64_MAX;
	struct open_raise *next;

	for (struct open_raise *raise = SLIST_FIRST(raises); raise;
	     raise = next) {
		const struct step *step = raise->step;
		const uint64_t due =
			step->time +
			(step->program.pid ? CALL_TIMEOUT : RAISE_TIMEOUT);

		next = SLIST_NEXT(raise, link);
		if (due <= now)
			close_raise(raises, table, raise);
		else if (due < first)
			first = due;
	}
	return first;
}
