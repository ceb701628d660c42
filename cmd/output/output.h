/* SPDX-License-Identifier: MIT */
/*
 * Where the records of a command go: lines, hooks, the recording, the
 * summary, and the goal (-n, --until) that ends the run. For one thread at a
 * time. Failures are reported here, once.
 */
#ifndef CMD_OUTPUT_OUTPUT_H
#define CMD_OUTPUT_OUTPUT_H

#include "node/spec.h"
#include "output/options.h"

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

/* Whether --until can be met: see condition_check(). */
bool output_check_until(const struct output_options *options,
			const struct specs *specs,
			const struct v4l2ev_node *const *nodes, size_t count);

/* An initial event that is not to be shown may meet --until too. */
void output_check_initial(struct output *output,
			  const struct v4l2ev_record *initial);

/*
 * Any record but a header, device or end. It may be held until a flush. @node
 * tells what a typed event leaves out, and is NULL for one from a device.
 */
enum output_state output_put(struct output *output,
			     const struct v4l2ev_node *node,
			     const struct v4l2ev_record *record);
enum output_state output_flush(struct output *output);

/* Write what --keep holds. */
enum output_state output_dump(struct output *output);

/* End the run for a failure that the caller has reported. For any thread. */
void output_fail(struct output *output);

/* Also for any thread. The descriptor is readable once it is not open. */
enum output_state output_get_state(const struct output *output);
int output_get_fd(const struct output *output);

/* Flush, end the recording and give the summary. */
enum output_state output_finish(struct output *output);
void output_free(struct output *output);

#endif
