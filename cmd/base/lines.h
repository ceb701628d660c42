/* SPDX-License-Identifier: MIT */
/*
 * Whole lines on their way to a descriptor. They gather in memory, since stdio
 * would cut them anywhere, and drop them when a signal interrupts it. Functions
 * return 0 or a negative errno, and report nothing.
 */
#ifndef CMD_BASE_LINES_H
#define CMD_BASE_LINES_H

#include <stdio.h>
#include <v4l2ev.h>

struct lines {
	FILE *stream; /* print here, then call lines_commit() */
	char *text;
	size_t size;
	char *json;
	size_t json_capacity;
};

/* @lines must stay where it is. Clearing also accepts a zeroed one. */
int lines_init(struct lines *lines);
void lines_clear(struct lines *lines);

/* Print the JSON of @node, or else of @record. */
int lines_print_json(struct lines *lines, const struct v4l2ev_node *node,
		     const struct v4l2ev_record *record);

/* A line is complete. It is held, unless so much is that it goes to @fd. */
int lines_commit(struct lines *lines, int fd);
int lines_flush(struct lines *lines, int fd);

/* Take what is held instead, until the next print. NULL if memory ran out. */
const char *lines_take(struct lines *lines, size_t *size);

/* Whether a reader can hold up writes to @fd, and whether none does now. */
bool lines_may_stall(int fd);
bool lines_has_room(int fd);

/*
 * Write all of @text, through signals, partial writes and a descriptor that
 * does not block. -EINTR if @fd is stalled and a second signal has come.
 */
int write_lines(int fd, const char *text, size_t size);

#endif
