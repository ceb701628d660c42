/* SPDX-License-Identifier: MIT */
/*
 * Cuts a file into the texts of its records, by matching brackets. The JSON
 * parser thus never sees a comment, or more than the limits allow.
 */
#ifndef LIB_JSON_SPLITTER_H
#define LIB_JSON_SPLITTER_H

#include "json/encoding.h"
#include "json/failure.h"

enum splitter_state {
	SPLITTER_OUTSIDE, /* of strings and comments */
	SPLITTER_STRING,
	SPLITTER_ESCAPE,
	SPLITTER_COMMENT,
	SPLITTER_CUT, /* broken off, which is damage if anything follows */
};

/* A recording may come quoted from a mail, or fenced from a bug tracker. */
enum splitter_line {
	LINE_MARGIN,
	LINE_QUOTED, /* just after a '>' */
	LINE_FENCE,
	LINE_TEXT,
};

/* Zeroed, with input.fd set, it is ready. */
struct splitter {
	char *buffer;
	size_t capacity;
	size_t start; /* of the open record */
	size_t next; /* the first byte not yet looked at */
	size_t end;
	size_t gap; /* bytes read since a record was last open */
	enum splitter_state state;
	enum splitter_line line;
	char last;
	uint64_t lines; /* that have ended */
	uint64_t start_line;
	unsigned int depth;
	unsigned int containers;
	unsigned int digits;
	struct encoded_file input;
};

/*
 * Point to the next record, until the next call, and set failure->line to its
 * first line. Returns its size, 0 at the end, or as v4l2ev_reader_next(). In
 * the state SPLITTER_CUT this is only what came before the cut.
 */
int splitter_next(struct splitter *splitter, char **text,
		  struct failure *failure);
void splitter_release(struct splitter *splitter);

#endif
