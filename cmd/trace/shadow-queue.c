// SPDX-License-Identifier: MIT
#include "trace/shadow-queue.h"

#include <errno.h>

#define RING_BYTES (16 << 20)

struct shadow_subscription {
	uint32_t type;
	uint32_t id;
	uint32_t depth;
};

void shadow_clear(struct shadow_queue *shadow)
{
	v4l2ev_ring_free(shadow->ring);
	free(shadow->subscriptions);
	*shadow = (struct shadow_queue){ .readers = shadow->readers };
}

static const struct shadow_subscription *find(const struct shadow_queue *shadow,
					      uint32_t type, uint32_t id)
{
	for (size_t i = 0; i < shadow->count; i++)
		if (shadow->subscriptions[i].id == id &&
		    shadow->subscriptions[i].type == type)
			return &shadow->subscriptions[i];
	return NULL;
}

void shadow_doubt(struct shadow_queue *shadow)
{
	shadow->unsure = true;
	shadow->kinds = 2;
}

bool shadow_has(const struct shadow_queue *shadow, uint32_t type, uint32_t id)
{
	return find(shadow, type, id);
}

int shadow_subscribe(struct shadow_queue *shadow, uint32_t type, uint32_t id,
		     uint32_t depth)
{
	const struct shadow_subscription *known = find(shadow, type, id);
	struct shadow_subscription *grown;

	if (known)
		return (int)known->depth;

	grown = reallocarray(shadow->subscriptions, shadow->count + 1,
			     sizeof(*grown));
	if (!grown)
		return -ENOMEM;
	shadow->subscriptions = grown;

	depth = depth ? depth : 1;
	if ((!shadow->ring && v4l2ev_ring_new(RING_BYTES, &shadow->ring)) ||
	    v4l2ev_ring_subscribe(shadow->ring, 0, type, id, depth, 0))
		return -ENOMEM;
	grown[shadow->count++] =
		(struct shadow_subscription){ type, id, depth };
	return (int)depth;
}

void shadow_unsubscribe(struct shadow_queue *shadow, uint32_t type, uint32_t id)
{
	size_t kept = 0;

	for (size_t i = 0; i < shadow->count; i++) {
		const struct shadow_subscription each =
			shadow->subscriptions[i];

		if (type == V4L2_EVENT_ALL ||
		    (each.type == type && each.id == id))
			v4l2ev_ring_unsubscribe(shadow->ring, 0, each.type,
						each.id);
		else
			shadow->subscriptions[kept++] = each;
	}
	shadow->raced |= shadow->readers && kept < shadow->count;
	shadow->count = kept;
}

static uint32_t count_queued(const struct shadow_queue *shadow)
{
	const struct v4l2ev_ring_entry *front =
		shadow->ring ? v4l2ev_ring_front(shadow->ring) : NULL;

	return front ? front->pending + 1 : 0;
}

int shadow_push(struct shadow_queue *shadow, const struct v4l2ev_event *event)
{
	const struct shadow_subscription *subscription =
		find(shadow, event->type, event->id);
	const uint32_t before = count_queued(shadow);

	if (!subscription)
		return 0;
	if (v4l2ev_ring_push(shadow->ring, 0, event, NULL, 0))
		return -ENOMEM;

	if (!shadow->kinds)
		shadow->sole =
			(struct v4l2ev_subscription){ event->type, event->id };
	if (!shadow->kinds || shadow->sole.type != event->type ||
	    shadow->sole.id != event->id)
		shadow->kinds += shadow->kinds < 2;

	if (shadow->readers) {
		shadow->pushed = true;
		shadow->raced |= count_queued(shadow) == before;
	} else if (shadow->kinds == 1 && subscription->depth == 1) {
		/* Whatever was there has been replaced. */
		shadow->unsure = false;
	}
	return 1;
}

void shadow_begin_read(struct shadow_queue *shadow)
{
	shadow->raced = shadow->pushed = shadow->readers++;
}

static bool pop(struct shadow_queue *shadow, struct v4l2ev_event *event)
{
	struct v4l2ev_ring_entry *entry;

	if (!shadow->ring || v4l2ev_ring_pop(shadow->ring, &entry))
		return false;
	*event = entry->event;
	free(entry);
	return true;
}

struct taken shadow_end_read(struct shadow_queue *shadow, int error,
			     uint64_t time)
{
	struct taken taken = { .type = shadow->sole.type,
			       .id = shadow->sole.id };
	struct v4l2ev_event event = { 0 };

	shadow->readers--;

	/* An event that the shadow still holds may be on its way in. */
	if (error == ENOENT && !shadow->pushed && !count_queued(shadow))
		shadow->unsure = false;
	if (!error) {
		const bool found = pop(shadow, &event);

		shadow->unsure |= shadow->raced || !found;
		taken.has_waited = shadow->whole && found && !shadow->unsure;
		taken.has_type = taken.has_waited ||
				 (shadow->whole && shadow->kinds == 1);
	}
	if (taken.has_waited) {
		taken.type = event.type;
		taken.id = event.id;
		taken.waited = time - event.timestamp;
	}

	if (!shadow->unsure && !shadow->readers && !count_queued(shadow))
		shadow->kinds = 0;
	return taken;
}
