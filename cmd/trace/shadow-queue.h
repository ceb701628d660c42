/* SPDX-License-Identifier: MIT */
/*
 * A shadow of the event queue of another program's handle, kept from what was
 * seen going in and out. It tells which event a VIDIOC_DQEVENT took where the
 * kernel cannot, as far as that is certain.
 */
#ifndef CMD_TRACE_SHADOW_QUEUE_H
#define CMD_TRACE_SHADOW_QUEUE_H

#include "trace/step.h"

/* Zeroed, it is of a handle whose past is not known. */
struct shadow_queue {
	bool whole; /* every subscription and every event was seen */
	bool unsure; /* the kernel may hold an event more or less */
	bool pushed; /* during the present read */
	bool raced; /* the present read may have come before a drop, or after */
	unsigned int readers;
	unsigned int kinds; /* of events since it was empty: 0, 1 or more */
	struct v4l2ev_subscription sole; /* the first of them */
	struct v4l2ev_ring *ring;
	struct shadow_subscription *subscriptions;
	size_t count;
};

void shadow_clear(struct shadow_queue *shadow);

/* An event of any kind may have gone in unseen, or not at all. */
void shadow_doubt(struct shadow_queue *shadow);

bool shadow_has(const struct shadow_queue *shadow, uint32_t type, uint32_t id);

/* The depth in force, which a repeat does not change; or -ENOMEM. */
int shadow_subscribe(struct shadow_queue *shadow, uint32_t type, uint32_t id,
		     uint32_t depth);

/* Takes V4L2_EVENT_ALL too. */
void shadow_unsubscribe(struct shadow_queue *shadow, uint32_t type,
			uint32_t id);

/* 1 if @event is queued, 0 if it has no known subscription, or -ENOMEM. */
int shadow_push(struct shadow_queue *shadow, const struct v4l2ev_event *event);

/* A VIDIOC_DQEVENT starts, and ends with the errno @error at @time. */
void shadow_begin_read(struct shadow_queue *shadow);
struct taken shadow_end_read(struct shadow_queue *shadow, int error,
			     uint64_t time);

#endif
