/* SPDX-License-Identifier: MIT */
/*
 * Where the records of watch and replay go: lines, hooks, the recording, the
 * summary, and the goal (-n, --until) that ends the run. For one thread at a
 * time. Failures are reported here, once.
 */
#ifndef CMD_OUTPUT_OUTPUT_H
#define CMD_OUTPUT_OUTPUT_H

#include <argp.h>
#include <string.h>
#include <v4l2ev.h>

#include "base/color.h"
#include "node/spec.h"

enum output_clock {
	OUTPUT_CLOCK_MONO,
	OUTPUT_CLOCK_WALL,
	OUTPUT_CLOCK_RELATIVE,
	OUTPUT_CLOCK_DELTA,
};

/* Zeroed, these are the defaults. */
struct output_options {
	bool json;
	bool quiet;
	const char *format;
	enum output_clock clock;
	enum color_when color;
	const char *exec;
	uint64_t count;
	const char *until; /* NAME=VALUE */
	bool has_timeout; /* the command keeps the time, not the output */
	uint64_t timeout;
	/* Not parsed by output_argp: only watch records. */
	const char *record;
	uint64_t keep;
	bool force;
};

/* An argp child for the options above; its input is a struct output_options. */
extern const struct argp output_argp;

struct output;

enum output_state {
	OUTPUT_OPEN,
	OUTPUT_GOAL_MET, /* later records are ignored, but for initial ones */
	OUTPUT_FAILED, /* after a closed pipe, SIGPIPE has been caught */
};

/* Leaves no file behind, and no old one changed, before output_begin(). */
int output_new(const struct output_options *options, struct output **output);

/* Start, with the header record that ties wall time to the events', or NULL. */
enum output_state output_begin(struct output *output,
			       const struct v4l2ev_record *header);

/* State a node as it is at the start or after a replug; may meet --until. */
enum output_state output_add_node(struct output *output,
				  const struct v4l2ev_node *node);

/*
 * Whether --until can be met by these nodes and their subscriptions, filtered
 * by @specs unless that is NULL. If not, reports why.
 */
bool output_check_until(const struct output_options *options,
			const struct specs *specs,
			const struct v4l2ev_node *const *nodes, size_t count);

/*
 * An event, lost, gone, back or log record. It may be held until a flush. @node
 * tells what a typed event leaves out, and is NULL for one from a device.
 */
enum output_state output_put(struct output *output,
			     const struct v4l2ev_node *node,
			     const struct v4l2ev_record *record);
enum output_state output_flush(struct output *output);

/* Write what --keep holds. */
enum output_state output_dump(struct output *output);

/* Flush, end the recording and give the summary. */
enum output_state output_finish(struct output *output);
void output_free(struct output *output);

static inline bool output_has_goal(const struct output_options *options)
{
	return options->count || options->until;
}

static inline bool output_records_to_stdout(
	const struct output_options *options)
{
	return options->record && !strcmp(options->record, "-");
}

#endif
