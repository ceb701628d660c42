/* SPDX-License-Identifier: MIT */
/*
 * What --keep holds: the last events, the other records among them, and the
 * nodes as they were just before. Functions return 0 or a negative errno.
 */
#ifndef CMD_OUTPUT_KEEP_H
#define CMD_OUTPUT_KEEP_H

#include <v4l2ev.h>

struct keep;

/* One of @node and @record is NULL. Anything but 0 ends the walk. */
typedef int keep_visit_fn(void *context, const struct v4l2ev_node *node,
			  const struct v4l2ev_record *record);

/* NULL if memory ran out. */
struct keep *keep_new(uint64_t event_limit);
void keep_free(struct keep *keep);

/* Add a copy of @node or of @record; the other is NULL. */
int keep_add(struct keep *keep, const struct v4l2ev_node *node,
	     const struct v4l2ev_record *record);

/* Visit all that is held, in the order of a recording. */
int keep_walk(const struct keep *keep, keep_visit_fn *visit, void *context);

#endif
