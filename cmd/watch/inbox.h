/* SPDX-License-Identifier: MIT */
/*
 * A plain array for the events of a burst. It needs no malloc() and few page
 * faults, either of which would delay the reader and so lose events.
 */
#ifndef CMD_WATCH_INBOX_H
#define CMD_WATCH_INBOX_H

#include <v4l2ev.h>

#define INBOX_SIZE 32768

struct inbox_item {
	uint32_t source;
	struct v4l2ev_event event;
};

/* Only as much of it as was ever filled takes memory. */
struct inbox {
	size_t first;
	size_t count;
	struct inbox_item items[INBOX_SIZE];
};

/* The most memory that an inbox can take. */
#define INBOX_BYTES ((size_t)4160 << 10)

struct inbox *inbox_new(void);
void inbox_free(struct inbox *inbox);

/* There must be room. */
static inline void inbox_put(struct inbox *inbox, uint32_t source,
			     const struct v4l2ev_event *event)
{
	struct inbox_item *item =
		&inbox->items[(inbox->first + inbox->count++) % INBOX_SIZE];

	item->source = source;
	item->event = *event;
}

/* The oldest item, which lasts until the next put, or NULL. */
static inline const struct inbox_item *inbox_take(struct inbox *inbox)
{
	const struct inbox_item *item = &inbox->items[inbox->first];

	if (!inbox->count)
		return NULL;

	inbox->first = --inbox->count ? (inbox->first + 1) % INBOX_SIZE : 0;
	return item;
}

#endif
