/* SPDX-License-Identifier: MIT */
/*
 * From DEVICE arguments to open devices. A failure is reported with its cause
 * and the next step, and returned as a negative errno.
 */
#ifndef CMD_NODE_TARGET_H
#define CMD_NODE_TARGET_H

#include <v4l2ev.h>

#define DEFAULT_DEVICE "/dev/video0"

/* Append what @spelling names (NULL: every node) to *@list, without repeats. */
int target_add(const char *spelling, struct v4l2ev_location **list);

/* Move the nodes of @found to the end of *@list, freeing repeats. */
void target_merge(struct v4l2ev_location **list, struct v4l2ev_location *found);

/* For a command that works on a single node: a media device is refused. */
int target_find_one(const char *spelling, struct v4l2ev_location **location);

/* Open the node, and describe it unless @node is NULL. */
int target_open(const struct v4l2ev_location *location, uint32_t flags,
		struct v4l2ev_device **device, struct v4l2ev_node **node);

/* Report why the node at @path could not be found or opened. */
void target_report(const char *path, int err);

#endif
