/* SPDX-License-Identifier: MIT */
/*
 * What --keep holds: the last events, the other records among them, and the
 * nodes as they were just before. Functions return 0 or a negative errno.
 */
#ifndef CMD_OUTPUT_KEEP_H
#define CMD_OUTPUT_KEEP_H

#include <v4l2ev.h>

struct history;

/* One of @node and @record is NULL. Anything but 0 ends the walk. */
typedef int history_visit_fn(void *context, const struct v4l2ev_node *node,
			     const struct v4l2ev_record *record);

/* NULL if memory ran out. */
struct history *history_new(uint64_t event_limit);
void history_free(struct history *history);

/* Add a copy of @node or of @record; the other is NULL. */
int history_add(struct history *history, const struct v4l2ev_node *node,
		const struct v4l2ev_record *record);

/* Visit all that is held, in the order of a recording. */
int history_walk(const struct history *history, history_visit_fn *visit,
		 void *context);

#endif
