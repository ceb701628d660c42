/* SPDX-License-Identifier: MIT */
/*
 * A mirror of the event queue of another program's handle, kept from what was
 * seen going in and out. It tells which event a VIDIOC_DQEVENT took where the
 * kernel cannot, as far as that is certain.
 */
#ifndef CMD_TRACE_MIRROR_H
#define CMD_TRACE_MIRROR_H

#include "trace/step.h"

/* Zeroed, it is of a handle whose past is not known. */
struct mirror {
	bool whole; /* every subscription and every event was seen */
	bool unsure; /* the kernel may hold an event more or less */
	bool pushed; /* during the present read */
	bool raced; /* the present read may have come before a drop, or after */
	unsigned int readers;
	unsigned int kinds; /* of events since it was empty: 0, 1 or more */
	struct v4l2ev_subscription sole; /* the first of them */
	struct v4l2ev_ring *ring;
	struct mirror_subscription *subscriptions;
	size_t count;
};

void mirror_clear(struct mirror *mirror);

/* An event of any kind may have gone in unseen, or not at all. */
void mirror_doubt(struct mirror *mirror);

bool mirror_has(const struct mirror *mirror, uint32_t type, uint32_t id);

/* The depth in force, which a repeat does not change; or -ENOMEM. */
int mirror_subscribe(struct mirror *mirror, uint32_t type, uint32_t id,
		     uint32_t depth);

/* Takes V4L2_EVENT_ALL too. */
void mirror_unsubscribe(struct mirror *mirror, uint32_t type, uint32_t id);

/* 1 if @event is queued, 0 if it has no known subscription, or -ENOMEM. */
int mirror_push(struct mirror *mirror, const struct v4l2ev_event *event);

/* A VIDIOC_DQEVENT starts, and ends with the errno @error at @time. */
void mirror_begin_read(struct mirror *mirror);
struct taken mirror_end_read(struct mirror *mirror, int error, uint64_t time);

#endif
