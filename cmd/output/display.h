/* SPDX-License-Identifier: MIT */
/*
 * Records as lines on standard output: text, JSON or a template. A failure is
 * reported here, once, and returned as a negative errno from then on; a closed
 * pipe (-EPIPE) is not reported.
 */
#ifndef CMD_OUTPUT_DISPLAY_H
#define CMD_OUTPUT_DISPLAY_H

#include "base/lines.h"
#include "output/options.h"
#include "record/timestamp.h"

enum display_place {
	DISPLAY_NOWHERE,
	DISPLAY_STDOUT,
	DISPLAY_STDERR, /* losses and the like, under --format */
};

struct display {
	const struct output_options *options;
	struct timestamps timestamps;
	struct timestamps wall; /* for {wall} in a template */
	uint32_t skipped; /* frames, just before the next record */
	bool with_entity;
	bool colored;
	struct lines lines;
	int err;
};

/* Clear it whatever the result. */
int display_init(struct display *display, const struct output_options *options);
void display_clear(struct display *display);

/* Tie the wall clock to the records' by @header, which may be NULL. */
void display_begin(struct display *display, const struct v4l2ev_record *header);

/* The line may be held until a flush. */
int display_put(struct display *display, const struct v4l2ev_record *record);
int display_flush(struct display *display);

/*
 * The same in steps, which two displays can share. A line lasts until the next
 * call, and is NULL if memory ran out.
 */
enum display_place display_get_place(const struct display *display,
				     const struct v4l2ev_record *record);
const char *display_make_line(struct display *display,
			      const struct v4l2ev_record *record, size_t *size);
int display_put_line(struct display *display, enum display_place place,
		     const char *line, size_t size);

#endif
