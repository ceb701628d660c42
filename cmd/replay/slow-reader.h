/* SPDX-License-Identifier: MIT */
/*
 * --depth and --drain-every: recorded events waiting in queues that follow the
 * kernel's rules. Functions that return int give -ENOMEM on failure.
 */
#ifndef CMD_REPLAY_SLOW_READER_H
#define CMD_REPLAY_SLOW_READER_H

#include <v4l2ev.h>

/* A recorded handle. The caller sets two members and zeroes the rest. */
struct slow_handle {
	uint32_t number; /* tells it from the others */
	struct v4l2ev_node *node; /* or NULL; follows the events taken */
	bool started;
	bool dropped; /* the queues have dropped one of its events */
	uint32_t sequence_base;
	uint64_t lost; /* in the recording, since the last event was added */
};

struct slow_reader;

int slow_reader_new(uint32_t depth, struct slow_reader **created);
void slow_reader_free(struct slow_reader *slow_reader);

/* Queue a copy of @event. @handle must stay where it is until it is taken. */
int slow_reader_add(struct slow_reader *slow_reader, struct slow_handle *handle,
		    const struct v4l2ev_record *event);

/*
 * Take the oldest event as a program would read it, after a "lost" record if it
 * follows a gap. Returns 1, or 0 if there is none. *@record lasts until the
 * next call.
 */
int slow_reader_take(struct slow_reader *slow_reader,
		     const struct v4l2ev_record **record);

#endif
