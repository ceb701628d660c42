// SPDX-License-Identifier: MIT
#include "trace/mirror.h"

#include <errno.h>

#define RING_BYTES (16 << 20)

struct mirror_subscription {
	uint32_t type;
	uint32_t id;
	uint32_t depth;
};

void mirror_clear(struct mirror *mirror)
{
	v4l2ev_ring_free(mirror->ring);
	free(mirror->subscriptions);
	*mirror = (struct mirror){ .readers = mirror->readers };
}

static const struct mirror_subscription *find(const struct mirror *mirror,
					      uint32_t type, uint32_t id)
{
	for (size_t i = 0; i < mirror->count; i++)
		if (mirror->subscriptions[i].id == id &&
		    mirror->subscriptions[i].type == type)
			return &mirror->subscriptions[i];
	return NULL;
}

void mirror_doubt(struct mirror *mirror)
{
	mirror->unsure = true;
	mirror->kinds = 2;
}

bool mirror_has(const struct mirror *mirror, uint32_t type, uint32_t id)
{
	return find(mirror, type, id);
}

int mirror_subscribe(struct mirror *mirror, uint32_t type, uint32_t id,
		     uint32_t depth)
{
	const struct mirror_subscription *known = find(mirror, type, id);
	struct mirror_subscription *grown;

	if (known)
		return (int)known->depth;

	grown = reallocarray(mirror->subscriptions, mirror->count + 1,
			     sizeof(*grown));
	if (!grown)
		return -ENOMEM;
	mirror->subscriptions = grown;

	depth = depth ? depth : 1;
	if ((!mirror->ring && v4l2ev_ring_new(RING_BYTES, &mirror->ring)) ||
	    v4l2ev_ring_subscribe(mirror->ring, 0, type, id, depth, 0))
		return -ENOMEM;
	grown[mirror->count++] =
		(struct mirror_subscription){ type, id, depth };
	return (int)depth;
}

void mirror_unsubscribe(struct mirror *mirror, uint32_t type, uint32_t id)
{
	size_t kept = 0;

	for (size_t i = 0; i < mirror->count; i++) {
		const struct mirror_subscription each =
			mirror->subscriptions[i];

		if (type == V4L2_EVENT_ALL ||
		    (each.type == type && each.id == id))
			v4l2ev_ring_unsubscribe(mirror->ring, 0, each.type,
						each.id);
		else
			mirror->subscriptions[kept++] = each;
	}
	mirror->raced |= mirror->readers && kept < mirror->count;
	mirror->count = kept;
}

static uint32_t count_queued(const struct mirror *mirror)
{
	const struct v4l2ev_ring_entry *front =
		mirror->ring ? v4l2ev_ring_front(mirror->ring) : NULL;

	return front ? front->pending + 1 : 0;
}

int mirror_push(struct mirror *mirror, const struct v4l2ev_event *event)
{
	const struct mirror_subscription *subscription =
		find(mirror, event->type, event->id);
	const uint32_t before = count_queued(mirror);

	if (!subscription)
		return 0;
	if (v4l2ev_ring_push(mirror->ring, 0, event, NULL, 0))
		return -ENOMEM;

	if (!mirror->kinds)
		mirror->sole =
			(struct v4l2ev_subscription){ event->type, event->id };
	if (!mirror->kinds || mirror->sole.type != event->type ||
	    mirror->sole.id != event->id)
		mirror->kinds += mirror->kinds < 2;

	if (mirror->readers) {
		mirror->pushed = true;
		mirror->raced |= count_queued(mirror) == before;
	} else if (mirror->kinds == 1 && subscription->depth == 1) {
		/* Whatever was there has been replaced. */
		mirror->unsure = false;
	}
	return 1;
}

void mirror_begin_read(struct mirror *mirror)
{
	mirror->raced = mirror->pushed = mirror->readers++;
}

static bool pop(struct mirror *mirror, struct v4l2ev_event *event)
{
	struct v4l2ev_ring_entry *entry;

	if (!mirror->ring || v4l2ev_ring_pop(mirror->ring, &entry))
		return false;
	*event = entry->event;
	free(entry);
	return true;
}

struct taken mirror_end_read(struct mirror *mirror, int error, uint64_t time)
{
	struct taken taken = { .type = mirror->sole.type,
			       .id = mirror->sole.id };
	struct v4l2ev_event event = { 0 };

	mirror->readers--;

	/* An event that the mirror still holds may be on its way in. */
	if (error == ENOENT && !mirror->pushed && !count_queued(mirror))
		mirror->unsure = false;
	if (!error) {
		const bool found = pop(mirror, &event);

		mirror->unsure |= mirror->raced || !found;
		taken.has_waited = mirror->whole && found && !mirror->unsure;
		taken.has_type = taken.has_waited ||
				 (mirror->whole && mirror->kinds == 1);
	}
	if (taken.has_waited) {
		taken.type = event.type;
		taken.id = event.id;
		taken.waited = time - event.timestamp;
	}

	if (!mirror->unsure && !mirror->readers && !count_queued(mirror))
		mirror->kinds = 0;
	return taken;
}
