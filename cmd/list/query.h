/* SPDX-License-Identifier: MIT */
/* What only a node's driver can tell, asked of all nodes at once. */
#ifndef CMD_LIST_QUERY_H
#define CMD_LIST_QUERY_H

#include <sys/types.h>
#include <v4l2ev.h>

#include "common/kernel.h"

/* Members that the driver did not fill are 0. */
struct query {
	const struct v4l2ev_location *location; /* NULL to ask nothing */
	bool is_graph; /* a media device: only @err is filled */
	pid_t pid; /* of the process that is still asking */
	int err; /* -ETIME if the driver did not answer */
	struct v4l2_capability capability;
	bool metadata; /* it carries nothing else, so no more is asked */
	struct v4l2_input input; /* the selected one */
	bool has_other_inputs;
	struct v4l2ev_signal signal;
};

/* Returns 0, or a negative errno that has been reported. */
int query_nodes(struct query *queries, size_t count);

/* Whether reading the media device at @path would hang. */
bool query_graph_hangs(const char *path);

#endif
