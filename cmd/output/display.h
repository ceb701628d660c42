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

struct display {
	const struct output_options *options;
	struct timestamps timestamps;
	bool with_entity;
	bool colored;
	struct lines lines;
	int err;
};

/* Clear it whatever the result. */
int display_init(struct display *display, const struct output_options *options);
void display_clear(struct display *display);

/* The line may be held until a flush. */
int display_put(struct display *display, const struct v4l2ev_record *record);
int display_flush(struct display *display);

#endif
