// SPDX-License-Identifier: MIT
#include "watch/timeline.h"

/* Of attachments, which no longer count against the ring's limit. */
#define MAX_BYTES ((size_t)1 << 20)

static struct v4l2ev_ring_entry **place(struct timeline *timeline, size_t index)
{
	return &timeline->entries[(timeline->first + index) % TIMELINE_SIZE];
}

bool timeline_is_full(const struct timeline *timeline)
{
	return timeline->count == TIMELINE_SIZE || timeline->bytes > MAX_BYTES;
}

void timeline_insert(struct timeline *timeline, struct v4l2ev_ring_entry *entry)
{
	size_t index = timeline->count++;

	for (; index > 0; index--) {
		struct v4l2ev_ring_entry *before = *place(timeline, index - 1);

		if (before->source == entry->source ||
		    before->event.timestamp <= entry->event.timestamp)
			break;
		*place(timeline, index) = before;
	}

	*place(timeline, index) = entry;
	timeline->bytes += entry->size;
}

const struct v4l2ev_ring_entry *timeline_front(const struct timeline *timeline)
{
	return timeline->count ? timeline->entries[timeline->first] : NULL;
}

struct v4l2ev_ring_entry *timeline_pop(struct timeline *timeline)
{
	struct v4l2ev_ring_entry *entry;

	if (!timeline->count)
		return NULL;

	entry = *place(timeline, 0);
	timeline->first = (timeline->first + 1) % TIMELINE_SIZE;
	timeline->count--;
	timeline->bytes -= entry->size;
	return entry;
}
