/* SPDX-License-Identifier: MIT */
/*
 * Parts: the separate things that one event reports. Changes that were made
 * together may be replayed one by one, so events are compared part by part.
 */
#ifndef CMD_REPLAY_PARTS_H
#define CMD_REPLAY_PARTS_H

#include <stdio.h>
#include <v4l2ev.h>

/* A control's parts are in the order of the V4L2_EVENT_CTRL_CH_* bits. */
enum compare_part {
	PART_VALUE,
	PART_FLAGS,
	PART_RANGE,
	PART_DIMENSIONS,
	PART_PAYLOAD, /* all of an event that is not a control's */
	PART_COUNT,
};

#define PART_BIT(part) (1u << (part))

/* What @event reports as changed; without "changes", what it has fields for. */
uint32_t compare_parts_of(const struct v4l2ev_record *event);

/* Whether @event has any field of @part. */
bool compare_part_is_stated(const struct v4l2ev_record *event,
			    enum compare_part part);

/* Whether the value is one that the device chose in an automatic mode. */
bool compare_part_is_automatic(const struct v4l2ev_record *event);

/* Whether it reports a write of the number that the control held already. */
bool compare_part_is_repeat(const struct v4l2ev_record *event);

/* Whether @got has each field of @part that @expected has, and the same. */
bool compare_part_matches(const struct v4l2ev_record *expected,
			  const struct v4l2ev_record *got,
			  enum compare_part part);

/* Write "ctrl gain flags=inactive,volatile" or the like, unescaped. */
void compare_part_print(FILE *stream, const struct v4l2ev_record *event,
			enum compare_part part);

#endif
