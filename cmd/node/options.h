/* SPDX-License-Identifier: MIT */
/* The options that choose nodes and events, as argp children. */
#ifndef CMD_NODE_OPTIONS_H
#define CMD_NODE_OPTIONS_H

#include "base/options.h"
#include "node/spec.h"

/* DEVICE..., --all and --direct. Zero it first, and free its spellings. */
struct targets {
	const char **spellings; /* at least one; NULL stands for --all */
	size_t count;
	uint32_t open_flags;
	bool all_by_default; /* set by the command, before parsing */
};

extern const struct argp targets_argp;
extern const struct argp devices_argp; /* only DEVICE... and -d */

/* -e and -x, for a struct specs. */
extern const struct argp specs_argp;

/* List the nodes of @targets that may be opened, as target_add() does. */
int targets_find(const struct targets *targets, struct v4l2ev_location **list);

#endif
