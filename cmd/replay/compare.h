/* SPDX-License-Identifier: MIT */
/*
 * Compares what one node sends with what a recording says it sent, and tells
 * which values have to be written. It touches no device and reads no clock: all
 * times are the recording's. Functions that return int give 0 or -ENOMEM.
 */
#ifndef CMD_REPLAY_COMPARE_H
#define CMD_REPLAY_COMPARE_H

#include "replay/compare-part.h"

struct verdict;

/* Stands for the id of an event that was typed without one. */
#define VERDICT_ANY_ID UINT32_MAX

/* Without this, events are followed only to know what the device holds. */
#define FOLLOW_JUDGED (1u << 0)
/* The file lists all the subscription's events: one more is a difference. */
#define FOLLOW_COMPLETE (1u << 1)
/* A control that acts on each write and holds nothing, like a button. */
#define FOLLOW_MOMENTARY (1u << 2)

struct difference {
	const struct v4l2ev_record *expected; /* either of these may be NULL */
	const struct v4l2ev_record *got;
	enum facet facet;
	uint64_t line; /* of the expected event, or of the write before @got */
	uint64_t time;
	uint64_t serial; /* tells one difference from the next */
	int write_error; /* why @expected could not be written, or 0 */
	bool may_resolve; /* an event that is still to come could settle it */
};

int verdict_new(struct verdict **verdict);
void verdict_free(struct verdict *verdict);

/* Events that are not followed are passed over. */
int verdict_follow(struct verdict *verdict, uint32_t type, uint32_t id,
		   uint32_t flags);

/* The recording has reached @time. */
void verdict_advance(struct verdict *verdict, uint64_t time);

/*
 * The recording has @event at @line. Sets *@lacking if it reports a control's
 * value that the device neither holds nor has just reported.
 */
int verdict_expect(struct verdict *verdict, const struct v4l2ev_record *event,
		   uint64_t line, bool *lacking);

/* The value at @line was written, to any node, with the result @err. */
void verdict_wrote(struct verdict *verdict, uint64_t line, int err);

/* The device sent @event. An initial one only states what it starts from. */
int verdict_observe(struct verdict *verdict, const struct v4l2ev_record *event);

/* The file lacks earlier events, and so perhaps effects of its first write. */
void verdict_start_late(struct verdict *verdict);

/* Events that are pending at the file's end excuse no surplus. */
void verdict_allow_no_cut(struct verdict *verdict);

/* Either side lost events: until things are quiet, only the state counts. */
void verdict_lose(struct verdict *verdict);

/*
 * Find the first difference, which is valid until @verdict next changes. Before
 * the @end, what a later line could still explain is none.
 */
bool verdict_check(struct verdict *verdict, bool end,
		   struct difference *difference);

#endif
