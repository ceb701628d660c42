/* SPDX-License-Identifier: MIT */
/*
 * Entries of several sources reach the feed slightly out of order. A timeline
 * holds a few back and sorts them by time, keeping each source's own order.
 */
#ifndef CMD_WATCH_TIMELINE_H
#define CMD_WATCH_TIMELINE_H

#include <v4l2ev.h>

#define TIMELINE_SIZE 1024

/* Zeroed, it is empty. */
struct timeline {
	struct v4l2ev_ring_entry *entries[TIMELINE_SIZE];
	size_t first;
	size_t count;
	size_t bytes;
};

bool timeline_is_full(const struct timeline *timeline);

/* The timeline must not be full. */
void timeline_insert(struct timeline *timeline,
		     struct v4l2ev_ring_entry *entry);

/* The earliest entry, or NULL. */
const struct v4l2ev_ring_entry *timeline_front(const struct timeline *timeline);
struct v4l2ev_ring_entry *timeline_pop(struct timeline *timeline);

#endif
