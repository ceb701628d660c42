/* SPDX-License-Identifier: MIT */
/*
 * Compares what one node sends with what watch recorded, and tells which values
 * have to be written. It touches no device and reads no clock: all
 * times are the recording's. Functions that return int give 0 or -ENOMEM.
 */
#ifndef CMD_REPLAY_MATCH_STATE_H
#define CMD_REPLAY_MATCH_STATE_H

#include "replay/parts.h"

struct state_match;

int match_state_new(enum file_cut cut, struct state_match **match);
void match_state_free(struct state_match *match);

/* Events of other subscriptions are passed over. @flags are SUB_*. */
int match_state_follow(struct state_match *match, uint32_t type, uint32_t id,
		       uint32_t flags);

/* The recording has reached @time. */
void match_state_advance(struct state_match *match, uint64_t time);

/*
 * The recording has @event at @line. Sets *@lacking if it reports a control's
 * value that the device neither holds nor has just reported.
 */
int match_state_expect(struct state_match *match,
		       const struct v4l2ev_record *event, uint64_t line,
		       bool *lacking);

/* The value at @line was written, to any node, with the result @err. */
void match_state_wrote(struct state_match *match, uint64_t line, int err);

/* The device sent @event. An initial one only states what it starts from. */
int match_state_observe(struct state_match *match,
			const struct v4l2ev_record *event);

/* Either side lost events: until things are quiet, only the state counts. */
void match_state_lose(struct state_match *match);

/*
 * Find the first difference, which is valid until @match next changes. Before
 * the @end, what a later line could still explain is none.
 */
bool match_state_check(struct state_match *match, bool end,
		       struct difference *difference);

#endif
