// SPDX-License-Identifier: MIT
#include <errno.h>
#include <pthread.h>
#include <stdlib.h>
#include <time.h>

#include <linux/videodev2.h>

#include "base/clock.h"
#include "base/report.h"
#include "watch/feed.h"
#include "watch/inbox.h"

/* 64 MiB in all. */
#define QUESTION_BYTES ((size_t)6 << 20)
#define READY_BYTES (((size_t)58 << 20) - INBOX_BYTES)

/* Outside a burst, each event moves this many out of the inbox. */
#define CATCH_UP 16

/* No event has this type. */
#define MARK_TYPE V4L2_EVENT_ALL

/* The log shares one queue. Other marks have their own, so are never lost. */
#define LOG_ID 0

struct feed {
	pthread_mutex_t lock;
	pthread_cond_t has_question;
	pthread_cond_t has_entry;
	struct v4l2ev_ring *questions;
	struct v4l2ev_ring *ready;
	uint64_t inquiry_time;
	uint32_t last_mark_id;
	bool closed;
	uint64_t newest; /* the time of the inbox's last event */
	struct inbox *inbox; /* newer than the ready ring; empty if inquiring */
	uint64_t dropped[]; /* for each source, outside the ready ring */
};

const struct mark *feed_get_mark(const struct v4l2ev_ring_entry *entry)
{
	return entry->event.type == MARK_TYPE ? entry->attachment : NULL;
}

static void init_locks(struct feed *feed, bool realtime)
{
	pthread_mutexattr_t lock;
	pthread_condattr_t condition;

	pthread_mutexattr_init(&lock);
	if (realtime)
		pthread_mutexattr_setprotocol(&lock, PTHREAD_PRIO_INHERIT);
	if (pthread_mutex_init(&feed->lock, &lock))
		pthread_mutex_init(&feed->lock, NULL);
	pthread_mutexattr_destroy(&lock);

	pthread_condattr_init(&condition);
	pthread_condattr_setclock(&condition, CLOCK_MONOTONIC);
	pthread_cond_init(&feed->has_question, &condition);
	pthread_cond_init(&feed->has_entry, &condition);
	pthread_condattr_destroy(&condition);
}

struct feed *feed_new(size_t source_count, bool realtime)
{
	struct feed *feed = calloc(
		1, sizeof(*feed) + (source_count + 1) * sizeof(*feed->dropped));

	if (!feed)
		return check_memory(NULL);

	feed->inquiry_time = CLOCK_NEVER;
	init_locks(feed, realtime);
	feed->inbox = inbox_new();
	if (!feed->inbox || v4l2ev_ring_new(QUESTION_BYTES, &feed->questions) ||
	    v4l2ev_ring_new(READY_BYTES, &feed->ready)) {
		feed_free(feed);
		return check_memory(NULL);
	}
	return feed;
}

void feed_free(struct feed *feed)
{
	if (!feed)
		return;

	inbox_free(feed->inbox);
	v4l2ev_ring_free(feed->questions);
	v4l2ev_ring_free(feed->ready);
	pthread_cond_destroy(&feed->has_question);
	pthread_cond_destroy(&feed->has_entry);
	pthread_mutex_destroy(&feed->lock);
	free(feed);
}

/* A queue is made when its first event comes. */
static int push(struct feed *feed, struct v4l2ev_ring *ring, uint32_t source,
		const struct v4l2ev_event *event, const void *attachment,
		size_t size)
{
	const bool merges = event->type == V4L2_EVENT_CTRL ||
			    event->type == V4L2_EVENT_SOURCE_CHANGE;
	int err = v4l2ev_ring_push(ring, source, event, attachment, size);

	if (err != -ENOENT)
		return err;

	err = v4l2ev_ring_subscribe(ring, source, event->type, event->id, 0,
				    merges ? V4L2EV_RING_MERGE : 0);
	if (!err)
		return v4l2ev_ring_push(ring, source, event, attachment, size);

	feed->dropped[source] += (uint64_t)event->lost + 1;
	return err;
}

static struct v4l2ev_ring_entry *pop(struct v4l2ev_ring *ring)
{
	struct v4l2ev_ring_entry *entry;

	if (v4l2ev_ring_pop(ring, &entry))
		return NULL;

	if (feed_get_mark(entry) && entry->event.id != LOG_ID)
		v4l2ev_ring_unsubscribe(ring, entry->source, MARK_TYPE,
					entry->event.id);
	return entry;
}

static void move_from_inbox(struct feed *feed, size_t count)
{
	const struct inbox_item *item;

	while (count-- && (item = inbox_take(feed->inbox)))
		push(feed, feed->ready, item->source, &item->event, NULL, 0);
}

static bool has_entry(struct feed *feed)
{
	return feed->inbox->count || v4l2ev_ring_front(feed->ready);
}

static bool is_inquiring(struct feed *feed)
{
	return feed->inquiry_time != CLOCK_NEVER ||
	       v4l2ev_ring_front(feed->questions);
}

static bool has_ended(struct feed *feed)
{
	return feed->closed && !is_inquiring(feed) && !has_entry(feed);
}

static void put_in_inbox(struct feed *feed, uint32_t source,
			 const struct v4l2ev_event *event)
{
	if (feed->inbox->count == INBOX_SIZE)
		move_from_inbox(feed, 1);
	else if (event->timestamp > feed->newest + FEED_BURST_GAP)
		move_from_inbox(feed, CATCH_UP);

	inbox_put(feed->inbox, source, event);
	feed->newest = event->timestamp;
}

static int put(struct feed *feed, uint32_t source,
	       const struct v4l2ev_event *event, const void *attachment,
	       size_t size)
{
	bool asks = v4l2ev_event_needs_inquiry(event);
	int err = 0;

	pthread_mutex_lock(&feed->lock);
	asks = asks || is_inquiring(feed);
	if (asks || attachment) {
		move_from_inbox(feed, INBOX_SIZE);
		err = push(feed, asks ? feed->questions : feed->ready, source,
			   event, attachment, size);
	} else {
		put_in_inbox(feed, source, event);
	}
	pthread_mutex_unlock(&feed->lock);

	pthread_cond_signal(asks ? &feed->has_question : &feed->has_entry);
	return err;
}

void feed_put(struct feed *feed, uint32_t source,
	      const struct v4l2ev_event *event)
{
	put(feed, source, event, NULL, 0);
}

void feed_put_polled(struct feed *feed, uint32_t source,
		     const struct v4l2ev_event *event, const void *details,
		     size_t size)
{
	put(feed, source, event, details, size);
}

int feed_put_mark(struct feed *feed, uint32_t source, uint64_t time,
		  uint32_t lost, const struct mark *mark, size_t size)
{
	struct v4l2ev_event event = {
		.timestamp = time, .type = MARK_TYPE, .id = LOG_ID, .lost = lost
	};

	if (mark->kind != MARK_LOG) {
		pthread_mutex_lock(&feed->lock);
		event.id = ++feed->last_mark_id;
		pthread_mutex_unlock(&feed->lock);
	}
	return put(feed, source, &event, mark, size);
}

void feed_put_loss(struct feed *feed, uint32_t source, uint64_t time,
		   uint32_t lost)
{
	const struct mark mark = { .kind = MARK_LOSS };

	feed_put_mark(feed, source, time, lost, &mark, sizeof(mark));
}

void feed_close(struct feed *feed)
{
	pthread_mutex_lock(&feed->lock);
	feed->closed = true;
	pthread_mutex_unlock(&feed->lock);

	pthread_cond_signal(&feed->has_question);
	pthread_cond_signal(&feed->has_entry);
}

struct v4l2ev_ring_entry *feed_next_question(struct feed *feed)
{
	struct v4l2ev_ring_entry *entry;

	pthread_mutex_lock(&feed->lock);
	while (!(entry = pop(feed->questions)) && !feed->closed)
		pthread_cond_wait(&feed->has_question, &feed->lock);
	if (entry)
		feed->inquiry_time = entry->event.timestamp;
	pthread_mutex_unlock(&feed->lock);
	return entry;
}

void feed_answer(struct feed *feed, struct v4l2ev_ring_entry *entry,
		 const void *details, size_t size)
{
	pthread_mutex_lock(&feed->lock);
	feed->dropped[entry->source] += entry->dropped;
	push(feed, feed->ready, entry->source, &entry->event,
	     details ? details : entry->attachment,
	     details ? size : entry->size);
	feed->inquiry_time = CLOCK_NEVER;
	free(entry);
	pthread_mutex_unlock(&feed->lock);

	pthread_cond_signal(&feed->has_entry);
}

static void get_status(struct feed *feed, struct feed_status *status)
{
	const struct v4l2ev_ring_entry *question =
		v4l2ev_ring_front(feed->questions);

	*status = (struct feed_status){
		.ended = has_ended(feed),
		.inquiry_time = question && feed->inquiry_time == CLOCK_NEVER ?
					question->event.timestamp :
					feed->inquiry_time,
		.newest = feed->newest,
		.backlog = feed->inbox->count,
	};
}

void feed_get_status(struct feed *feed, struct feed_status *status)
{
	pthread_mutex_lock(&feed->lock);
	get_status(feed, status);
	pthread_mutex_unlock(&feed->lock);
}

struct v4l2ev_ring_entry *feed_take(struct feed *feed,
				    struct v4l2ev_ring_entry *previous,
				    struct feed_status *status)
{
	struct v4l2ev_ring_entry *entry;

	pthread_mutex_lock(&feed->lock);
	free(previous);

	while (!(entry = pop(feed->ready)) && feed->inbox->count)
		move_from_inbox(feed, 1);
	if (entry) {
		entry->dropped += feed->dropped[entry->source];
		feed->dropped[entry->source] = 0;
	}

	get_status(feed, status);
	pthread_mutex_unlock(&feed->lock);
	return entry;
}

void feed_wait(struct feed *feed, uint64_t deadline)
{
	const struct timespec until = clock_to_timespec(deadline);
	int err = 0;

	pthread_mutex_lock(&feed->lock);
	while (!err && !has_entry(feed) && !has_ended(feed)) {
		if (deadline == CLOCK_NEVER)
			pthread_cond_wait(&feed->has_entry, &feed->lock);
		else
			err = pthread_cond_timedwait(&feed->has_entry,
						     &feed->lock, &until);
	}
	pthread_mutex_unlock(&feed->lock);
}
