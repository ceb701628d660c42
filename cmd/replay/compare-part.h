/* SPDX-License-Identifier: MIT */
/*
 * Facets: the separate things that one event reports. Changes that were made
 * together may be replayed one by one, so events are compared facet by facet.
 */
#ifndef CMD_REPLAY_COMPARE_PART_H
#define CMD_REPLAY_COMPARE_PART_H

#include <stdio.h>
#include <v4l2ev.h>

/* A control's facets are in the order of the V4L2_EVENT_CTRL_CH_* bits. */
enum facet {
	FACET_VALUE,
	FACET_FLAGS,
	FACET_RANGE,
	FACET_DIMENSIONS,
	FACET_PAYLOAD, /* all of an event that is not a control's */
	FACET_COUNT,
};

#define FACET_BIT(facet) (1u << (facet))

/* What @event reports as changed; without "changes", what it has fields for. */
uint32_t facets_of(const struct v4l2ev_record *event);

/* Whether @event has any field of @facet. */
bool facet_is_stated(const struct v4l2ev_record *event, enum facet facet);

/* Whether the value is whatever a volatile control happened to hold. */
bool facet_value_is_volatile(const struct v4l2ev_record *event);

/* Whether @got has each field of @facet that @expected has, and the same. */
bool facet_matches(const struct v4l2ev_record *expected,
		   const struct v4l2ev_record *got, enum facet facet);

/* Write "ctrl gain flags=inactive,volatile" or the like, unescaped. */
void facet_print(FILE *stream, const struct v4l2ev_record *event,
		 enum facet facet);

#endif
