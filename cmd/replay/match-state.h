/* SPDX-License-Identifier: MIT */
/*
 * Compares what one node sends with what a recording says it sent, and tells
 * which values have to be written. It touches no device and reads no clock: all
 * times are the recording's. Functions that return int give 0 or -ENOMEM.
 */
#ifndef CMD_REPLAY_MATCH_STATE_H
#define CMD_REPLAY_MATCH_STATE_H

#include "replay/compare-queue.h"

struct compare;

/* Stands for the id of an event that was typed without one. */
#define COMPARE_ANY_ID UINT32_MAX

/* What a file may lack at its two ends. */
enum compare_file {
	FILE_FROM_START, /* its end may be cut, if events were pending then */
	FILE_STARTS_LATE, /* and so may its start, as by --keep */
	FILE_EDITED, /* someone took events out: nothing is excused as cut */
};

struct difference {
	const struct v4l2ev_record *expected; /* either of these may be NULL */
	const struct v4l2ev_record *got;
	const char *expected_words; /* for what is no event, or NULL */
	const char *got_words;
	enum compare_part part;
	uint64_t line; /* of the expected event, or of the write before @got */
	uint64_t time;
	uint64_t serial; /* tells one difference from the next */
	int write_error; /* why @expected could not be written, or 0 */
	bool may_resolve; /* an event that is still to come could settle it */
};

int compare_new(enum compare_file file, struct compare **compare);
void compare_free(struct compare *compare);

/* Events that are not followed are passed over. */
int compare_follow(struct compare *compare, uint32_t type, uint32_t id,
		   uint32_t flags);

/* The recording has reached @time. */
void compare_advance(struct compare *compare, uint64_t time);

/*
 * The recording has @event at @line. Sets *@lacking if it reports a control's
 * value that the device neither holds nor has just reported.
 */
int compare_expect(struct compare *compare, const struct v4l2ev_record *event,
		   uint64_t line, bool *lacking);

/* The value at @line was written, to any node, with the result @err. */
void compare_wrote(struct compare *compare, uint64_t line, int err);

/* The device sent @event. An initial one only states what it starts from. */
int compare_observe(struct compare *compare, const struct v4l2ev_record *event);

/* Either side lost events: until things are quiet, only the state counts. */
void compare_lose(struct compare *compare);

/*
 * Find the first difference, which is valid until @compare next changes. Before
 * the @end, what a later line could still explain is none.
 */
bool compare_check(struct compare *compare, bool end,
		   struct difference *difference);

#endif
