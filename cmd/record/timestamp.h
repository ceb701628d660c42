/* SPDX-License-Identifier: MIT */
/* The time at the start of a text line, on the clock that --time names. */
#ifndef CMD_RECORD_TIMESTAMP_H
#define CMD_RECORD_TIMESTAMP_H

#include "text/text.h"

enum timestamp_clock {
	TIMESTAMP_MONO,
	TIMESTAMP_WALL,
	TIMESTAMP_RELATIVE,
	TIMESTAMP_DELTA,
};

/* Set the clock and zero the rest. */
struct timestamps {
	enum timestamp_clock clock;
	bool has_origin;
	uint64_t origin; /* the time that others count from */
	uint64_t wall_origin; /* the same moment on the wall clock */
};

/* Tie the wall clock to the events'. Without a @header, say so and use mono. */
void timestamps_begin(struct timestamps *timestamps,
		      const struct v4l2ev_record *header);
void timestamps_print(struct timestamps *timestamps, FILE *stream,
		      uint64_t time);

/* One line, with its newline. */
void text_print(const struct pen *pen, struct timestamps *timestamps,
		const struct v4l2ev_record *record, bool with_entity);

/* The same without the entity and the newline. */
void text_print_body(const struct pen *pen, struct timestamps *timestamps,
		     const struct v4l2ev_record *record);

#endif
