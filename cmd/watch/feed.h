/* SPDX-License-Identifier: MIT */
/*
 * The rings between the threads. Putting never waits for anything but a short
 * lock. While an event awaits its inquiry, all later ones queue behind it, so
 * their order is kept.
 */
#ifndef CMD_WATCH_FEED_H
#define CMD_WATCH_FEED_H

#include <v4l2ev.h>

#include "base/clock.h"
#include "run/run.h"

/* Events closer together than this make a burst. */
#define FEED_BURST_GAP (250 * NSEC_PER_USEC)

/* Anything else is queued as a dummy event, with a mark as its attachment. */
enum mark_kind {
	MARK_LOSS, /* only carries the counts of its entry */
	MARK_NOTICE,
	MARK_LOG, /* the only kind that a full ring may drop */
};

struct mark {
	enum mark_kind kind;
	struct notice notice; /* MARK_NOTICE */
	char device[V4L2EV_NAME_SIZE]; /* MARK_LOG */
	char message[]; /* MARK_LOG */
};

/* The mark that @entry carries, or NULL if it is an event. */
const struct mark *feed_get_mark(const struct v4l2ev_ring_entry *entry);

/* Source number @source_count is for what belongs to no node. */
struct feed *feed_new(size_t source_count, bool realtime);
void feed_free(struct feed *feed);

/* An event that there is no memory for is counted as dropped. */
void feed_put(struct feed *feed, uint32_t source,
	      const struct v4l2ev_event *event);
void feed_put_polled(struct feed *feed, uint32_t source,
		     const struct v4l2ev_event *event, const void *details,
		     size_t size);
int feed_put_mark(struct feed *feed, uint32_t source, uint64_t time,
		  uint32_t lost, const struct mark *mark, size_t size);
void feed_put_loss(struct feed *feed, uint32_t source, uint64_t time,
		   uint32_t lost);

/* Nothing more will be put. */
void feed_close(struct feed *feed);

/* For the inquirer: wait for an entry, NULL at the end; then hand it on. */
struct v4l2ev_ring_entry *feed_next_question(struct feed *feed);
void feed_answer(struct feed *feed, struct v4l2ev_ring_entry *entry,
		 const void *details, size_t size);

struct feed_status {
	bool ended; /* closed and empty */
	uint64_t inquiry_time; /* of the entry under inquiry, or NEVER */
	size_t backlog; /* how many events wait in the inbox */
	uint64_t newest; /* the time of the last one put there */
};

void feed_get_status(struct feed *feed, struct feed_status *status);

/*
 * For the printer: free @previous and take the next entry, or NULL. Freeing
 * under the feed's lock keeps a reader from waiting for malloc()'s.
 */
struct v4l2ev_ring_entry *feed_take(struct feed *feed,
				    struct v4l2ev_ring_entry *previous,
				    struct feed_status *status);

/* Wait until there is an entry to take, the feed has ended, or @deadline. */
void feed_wait(struct feed *feed, uint64_t deadline);

#endif
