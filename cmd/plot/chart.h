/* SPDX-License-Identifier: MIT */
/*
 * All that the picture shows, gathered in one pass and in bounded memory. Times
 * are nanoseconds from the start of the recording.
 */
#ifndef CMD_PLOT_CHART_H
#define CMD_PLOT_CHART_H

#include <stdio.h>

#include "base/color.h"
#include "output/gaps.h"
#include "plot/lane.h"
#include "record/session.h"

#define MAX_SHOWN_LANES 200
#define MAX_LANES 4096
#define MAX_PROGRAMS 1024

/* The lanes of one node. The first group has no name, and is for all nodes. */
struct group {
	const char *name; /* these two are the session's */
	const struct v4l2ev_node *node; /* its last "device" record, or NULL */
	int64_t described; /* the time of that */
	char kernel[LABEL_SIZE];
	uint64_t losses;
	bool shown;
};

/* Processes of one name, of which no two had a handle open at once. */
struct plot_program {
	char comm[LABEL_SIZE];
	int64_t pid; /* the latest */
	uint64_t runs;
};

struct chart {
	int64_t start, end; /* what lies between these is shown */
	size_t cell_limit; /* for one lane */
	size_t line_limit; /* for one that has too many to keep them all */

	struct session session;
	int64_t now; /* of the current record; its number if the file has no
			times */
	int64_t latest; /* of any record */
	int64_t first, last; /* of what is shown; first > last if nothing is */
	bool interrupted;
	bool cut_short;

	uint64_t totals[LANE_PROGRAM + 1];
	uint64_t failed_calls;
	uint64_t signal_losses;
	uint64_t stalls;
	uint64_t skipped_frames;
	size_t left_out_lanes;
	uint64_t left_out_records;

	struct group groups[SESSION_MAX_NODES + 1];
	bool has_named_group;
	struct lane *lanes[MAX_LANES];
	size_t lane_count;
	size_t shown_count;
	void *lane_tree;
	struct plot_program programs[MAX_PROGRAMS + 1]; /* from 1 */
	size_t program_count;
	struct gaps gaps;

	size_t memory;
	unsigned int additions;
	bool out_of_memory;
	struct pen scratch;
	char scratch_text[320];
};

/* For a picture of @width pixels. NULL if there is no memory. */
struct chart *chart_new(int64_t start, int64_t end, unsigned int width);
void chart_free(struct chart *chart);

/* A lane with no title is new. NULL if there are too many. */
struct lane *chart_find_lane(struct chart *chart, const struct lane_key *key);

/* Give @lane a place in the picture. False if there is none left. */
bool chart_show_lane(struct chart *chart, struct lane *lane);

/* Whether the record at hand lies between --start and --end. */
bool chart_in_window(const struct chart *chart);

/* Add @lane's state as it is from @time on. */
void chart_put_state(struct chart *chart, struct lane *lane, int64_t time);

/* The same for the @count events of the @record at hand, made by @program. */
void chart_put(struct chart *chart, struct lane *lane,
	       const struct v4l2ev_record *record, uint64_t count,
	       uint16_t program);

/* Print to the scratch pen, then take what was printed, cut to fit @size. */
void chart_take_text(struct chart *chart, char *text, size_t size);

/* Put the shown lanes first, in the order of the picture. */
void chart_finish(struct chart *chart);

#endif
