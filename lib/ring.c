// SPDX-License-Identifier: MIT
#include <errno.h>
#include <search.h>
#include <stdlib.h>
#include <string.h>
#include <sys/queue.h>

#include "v4l2ev.h"

/* What malloc() may add to a block: its header and its alignment. */
#define BLOCK_OVERHEAD 24

/*
 * A queue may grow to this many times the memory that is still free. A flood
 * thus stops at 8/9 of the ring, and leaves the rest to the other queues.
 */
#define GROWTH_FACTOR 8

struct ring_slot {
	struct v4l2ev_ring_entry entry; /* first: the caller frees it */
	uint64_t serial; /* its place in the order of arrival */
	struct ring_queue *queue;
	TAILQ_ENTRY(ring_slot) in_ring;
	TAILQ_ENTRY(ring_slot) in_source;
	STAILQ_ENTRY(ring_slot) in_queue;
	_Alignas(int64_t) unsigned char attachment[];
};

TAILQ_HEAD(slot_list, ring_slot);

/* What the kernel keeps for a file handle. */
struct ring_source {
	SLIST_ENTRY(ring_source) in_ring;
	uint32_t number;
	uint32_t sequence;
	struct slot_list slots;
	size_t count;
	size_t passed; /* slots up to and including the ring's bookmark */
	uint64_t dropped; /* these two await an entry to carry them */
	uint64_t lost;
};

struct ring_key {
	uint32_t source;
	uint32_t type;
	uint32_t id;
};

struct ring_queue {
	struct ring_key key; /* first: the tree compares keys */
	uint32_t depth;
	uint32_t flags;
	struct ring_source *source;
	STAILQ_HEAD(, ring_slot) slots;
	size_t count;
	size_t bytes;
};

struct v4l2ev_ring {
	size_t max_bytes;
	size_t bytes;
	uint64_t serial;
	struct slot_list slots;
	SLIST_HEAD(, ring_source) sources;
	void *queues; /* a tsearch() tree */
	struct ring_queue *recent; /* a burst need not search the tree */
	struct ring_slot *bookmark; /* where the last peek ended, or NULL */
};

static int compare_keys(const void *left, const void *right)
{
	const struct ring_key *a = left, *b = right;

	if (a->id != b->id)
		return a->id < b->id ? -1 : 1;
	if (a->type != b->type)
		return a->type < b->type ? -1 : 1;
	return (a->source > b->source) - (a->source < b->source);
}

static struct ring_queue *find_queue(struct v4l2ev_ring *ring,
				     const struct ring_key *key)
{
	struct ring_queue *const *found;

	if (ring->recent && compare_keys(&ring->recent->key, key) == 0)
		return ring->recent;
	found = tfind(key, &ring->queues, compare_keys);
	ring->recent = found ? *found : NULL;
	return ring->recent;
}

/* A source outlives its queues, so that its sequence goes on. */
static struct ring_source *get_source(struct v4l2ev_ring *ring, uint32_t number)
{
	struct ring_source *source;

	for (source = SLIST_FIRST(&ring->sources); source;
	     source = SLIST_NEXT(source, in_ring))
		if (source->number == number)
			return source;

	source = calloc(1, sizeof(*source));
	if (source) {
		source->number = number;
		TAILQ_INIT(&source->slots);
		SLIST_INSERT_HEAD(&ring->sources, source, in_ring);
	}
	return source;
}

static size_t slot_bytes(const struct ring_slot *slot)
{
	return sizeof(*slot) + slot->entry.size + BLOCK_OVERHEAD;
}

/* What "lost" is too narrow for counts as dropped, so that the sum holds. */
static void add_losses(struct v4l2ev_ring_entry *entry, uint64_t dropped,
		       uint64_t lost)
{
	lost += entry->event.lost;
	entry->event.lost = lost < UINT32_MAX ? (uint32_t)lost : UINT32_MAX;
	entry->dropped += dropped + (lost - entry->event.lost);
}

static void append(struct v4l2ev_ring *ring, struct ring_queue *queue,
		   struct ring_slot *slot)
{
	struct ring_source *source = queue->source;

	slot->serial = ring->serial++;
	slot->queue = queue;
	TAILQ_INSERT_TAIL(&ring->slots, slot, in_ring);
	TAILQ_INSERT_TAIL(&source->slots, slot, in_source);
	STAILQ_INSERT_TAIL(&queue->slots, slot, in_queue);
	source->count++;
	queue->count++;
	queue->bytes += slot_bytes(slot);
	ring->bytes += slot_bytes(slot);

	add_losses(&slot->entry, source->dropped, source->lost);
	source->dropped = 0;
	source->lost = 0;
}

/* @slot is the oldest of its queue. */
static void detach(struct v4l2ev_ring *ring, struct ring_slot *slot)
{
	struct ring_queue *queue = slot->queue;
	struct ring_source *source = queue->source;

	if (ring->bookmark && slot->serial <= ring->bookmark->serial)
		source->passed--;
	if (ring->bookmark == slot)
		ring->bookmark = TAILQ_PREV(slot, slot_list, in_ring);

	TAILQ_REMOVE(&ring->slots, slot, in_ring);
	TAILQ_REMOVE(&source->slots, slot, in_source);
	STAILQ_REMOVE_HEAD(&queue->slots, in_queue);
	source->count--;
	queue->count--;
	queue->bytes -= slot_bytes(slot);
	ring->bytes -= slot_bytes(slot);
}

/* The payloads of both ctrl and source_change begin with "changes". */
static void merge(const struct v4l2ev_event *old, struct v4l2ev_event *new)
{
	for (size_t i = 0; i < sizeof(uint32_t); i++)
		new->data[i] |= old->data[i];
	if (!(old->flags & V4L2EV_EVENT_INITIAL))
		new->flags &= ~V4L2EV_EVENT_INITIAL;
}

static void drop_oldest(struct v4l2ev_ring *ring, struct ring_queue *queue)
{
	struct ring_slot *slot = STAILQ_FIRST(&queue->slots);
	struct ring_slot *second = STAILQ_NEXT(slot, in_queue);
	struct ring_slot *heir = TAILQ_NEXT(slot, in_source);

	if (second && (queue->flags & V4L2EV_RING_MERGE))
		merge(&slot->entry.event, &second->entry.event);
	if (heir) {
		add_losses(&heir->entry, slot->entry.dropped + 1,
			   slot->entry.event.lost);
	} else {
		queue->source->dropped += slot->entry.dropped + 1;
		queue->source->lost += slot->entry.event.lost;
	}
	detach(ring, slot);
	free(slot);
}

/*
 * A queue may keep the @held bytes that it had before the push, or else the
 * growth of another would cost it events that it already holds.
 */
static bool overflows(const struct v4l2ev_ring *ring,
		      const struct ring_queue *queue, size_t held)
{
	if (queue->count <= 1)
		return false;
	if (queue->depth && queue->count > queue->depth)
		return true;
	return queue->bytes > held &&
	       (ring->bytes > ring->max_bytes ||
		queue->bytes / GROWTH_FACTOR > ring->max_bytes - ring->bytes);
}

int v4l2ev_ring_new(size_t max_bytes, struct v4l2ev_ring **ring)
{
	struct v4l2ev_ring *new = calloc(1, sizeof(*new));

	if (!new)
		return -ENOMEM;
	new->max_bytes = max_bytes;
	TAILQ_INIT(&new->slots);
	*ring = new;
	return 0;
}

void v4l2ev_ring_free(struct v4l2ev_ring *ring)
{
	struct ring_source *source, *next_source;
	struct ring_slot *slot, *next_slot;

	if (!ring)
		return;
	for (slot = TAILQ_FIRST(&ring->slots); slot; slot = next_slot) {
		next_slot = TAILQ_NEXT(slot, in_ring);
		free(slot);
	}
	for (source = SLIST_FIRST(&ring->sources); source;
	     source = next_source) {
		next_source = SLIST_NEXT(source, in_ring);
		free(source);
	}
	tdestroy(ring->queues, free);
	free(ring);
}

int v4l2ev_ring_subscribe(struct v4l2ev_ring *ring, uint32_t source,
			  uint32_t type, uint32_t id, uint32_t depth,
			  uint32_t flags)
{
	const struct ring_key key = { source, type, id };
	struct ring_queue *queue;

	if (flags & ~V4L2EV_RING_MERGE)
		return -EINVAL;
	if (find_queue(ring, &key))
		return 0;

	queue = malloc(sizeof(*queue));
	if (!queue)
		return -ENOMEM;
	*queue = (struct ring_queue){ .key = key,
				      .depth = depth,
				      .flags = flags,
				      .source = get_source(ring, source) };
	STAILQ_INIT(&queue->slots);
	if (!queue->source || !tsearch(queue, &ring->queues, compare_keys)) {
		free(queue);
		return -ENOMEM;
	}
	return 0;
}

void v4l2ev_ring_unsubscribe(struct v4l2ev_ring *ring, uint32_t source,
			     uint32_t type, uint32_t id)
{
	const struct ring_key key = { source, type, id };
	struct ring_queue *queue = find_queue(ring, &key);

	if (!queue)
		return;
	while (queue->count)
		drop_oldest(ring, queue);
	tdelete(&key, &ring->queues, compare_keys);
	ring->recent = NULL;
	free(queue);
}

static struct ring_slot *slot_new(const struct v4l2ev_event *event,
				  const void *attachment, size_t size)
{
	struct ring_slot *slot;

	if (size > PTRDIFF_MAX - sizeof(*slot))
		return NULL;
	slot = malloc(sizeof(*slot) + size);
	if (!slot)
		return NULL;
	slot->entry.event = *event;
	slot->entry.dropped = 0;
	slot->entry.size = size;
	slot->entry.attachment =
		size ? memcpy(slot->attachment, attachment, size) : NULL;
	return slot;
}

int v4l2ev_ring_push(struct v4l2ev_ring *ring, uint32_t source,
		     const struct v4l2ev_event *event, const void *attachment,
		     size_t size)
{
	const struct ring_key key = { source, event->type, event->id };
	struct ring_queue *queue = find_queue(ring, &key);
	uint32_t sequence;
	struct ring_slot *slot;
	size_t held;

	if (!queue)
		return -ENOENT;
	sequence = queue->source->sequence++;
	slot = slot_new(event, attachment, size);
	if (!slot) {
		queue->source->dropped++;
		queue->source->lost += event->lost;
		return -ENOMEM;
	}
	slot->entry.source = source;
	slot->entry.sequence = sequence;

	held = queue->bytes;
	append(ring, queue, slot);
	while (overflows(ring, queue, held))
		drop_oldest(ring, queue);
	return 0;
}

const struct v4l2ev_ring_entry *v4l2ev_ring_front(struct v4l2ev_ring *ring)
{
	struct ring_slot *slot = TAILQ_FIRST(&ring->slots);

	if (!slot)
		return NULL;
	slot->entry.pending = (uint32_t)(slot->queue->source->count - 1);
	return &slot->entry;
}

int v4l2ev_ring_pop(struct v4l2ev_ring *ring, struct v4l2ev_ring_entry **entry)
{
	struct ring_slot *slot = TAILQ_FIRST(&ring->slots);

	if (!v4l2ev_ring_front(ring))
		return -EAGAIN;
	detach(ring, slot);
	*entry = &slot->entry;
	return 0;
}

/* The bookmark makes a walk linear, and tells how many entries are to come. */
const struct v4l2ev_ring_entry *v4l2ev_ring_peek(struct v4l2ev_ring *ring,
						 uint64_t *cursor)
{
	struct ring_source *source;
	struct ring_slot *slot;

	while (ring->bookmark && ring->bookmark->serial >= *cursor) {
		ring->bookmark->queue->source->passed--;
		ring->bookmark = TAILQ_PREV(ring->bookmark, slot_list, in_ring);
	}
	do {
		slot = ring->bookmark ? TAILQ_NEXT(ring->bookmark, in_ring) :
					TAILQ_FIRST(&ring->slots);
		if (!slot)
			return NULL;
		ring->bookmark = slot;
		source = slot->queue->source;
		source->passed++;
	} while (slot->serial < *cursor);

	slot->entry.pending = (uint32_t)(source->count - source->passed);
	*cursor = slot->serial + 1;
	return &slot->entry;
}
