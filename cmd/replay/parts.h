/* SPDX-License-Identifier: MIT */
/*
 * Parts: the separate things that one event reports. Changes that were made
 * together may be replayed one by one, so events are compared part by part.
 */
#ifndef CMD_REPLAY_PARTS_H
#define CMD_REPLAY_PARTS_H

#include "replay/plan.h"

/* A control's parts are in the order of the V4L2_EVENT_CTRL_CH_* bits. */
enum part {
	PART_VALUE,
	PART_FLAGS,
	PART_RANGE,
	PART_DIMENSIONS,
	PART_PAYLOAD, /* all of an event that is not a control's */
	PART_COUNT,
};

#define PART_BIT(part) (1u << (part))

/* What @event reports as changed; without "changes", what it has fields for. */
uint32_t parts_of(const struct v4l2ev_record *event);

/* Give @event the "changes" of one that a full queue has @dropped before it. */
int parts_merge(struct v4l2ev_record *event,
		const struct v4l2ev_record *dropped);

/* Whether @event has any field of @part. */
bool part_is_stated(const struct v4l2ev_record *event, enum part part);

/* Whether the value is one that the device chose in an automatic mode. */
bool part_is_automatic(const struct v4l2ev_record *event);

/* Whether it reports only a read-only value, which a stream may change. */
bool part_may_count_frames(const struct v4l2ev_record *event);

/* Whether it reports a write of the number that the control held already. */
bool part_is_repeat(const struct v4l2ev_record *event);

/* Whether @got has each field of @part that @expected has, and the same. */
bool part_matches(const struct v4l2ev_record *expected,
		  const struct v4l2ev_record *got, enum part part);

/* A control's @flags, less those that newer versions of the core add to all. */
uint32_t part_driver_flags(uint32_t flags);

/* What a comparison has found. It points into that, until it next changes. */
struct difference {
	const struct v4l2ev_record *expected; /* either of these may be NULL */
	const struct v4l2ev_record *got;
	uint64_t expected_count; /* with neither: the events of one call */
	uint64_t got_count;
	enum part part;
	size_t node;
	uint64_t line; /* of the expected event, or of the step before @got */
	uint64_t time;
	int write_error; /* why @expected could not be written, or 0 */

	bool may_resolve; /* an event that is still to come could settle it */
	uint64_t serial; /* rises from one such difference to the next */
	uint64_t delay; /* how long after the last call it was recorded */
	bool is_motor;
};

/* Word each side, as "ctrl gain flags=inactive" or "nothing". Not escaped. */
#define PART_TEXT_SIZE 512
void difference_describe(const struct difference *difference,
			 char expected[PART_TEXT_SIZE],
			 char got[PART_TEXT_SIZE]);

#endif
