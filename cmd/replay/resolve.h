/* SPDX-License-Identifier: MIT */
/* From a control as a file has it, to the control of a device. */
#ifndef CMD_REPLAY_RESOLVE_H
#define CMD_REPLAY_RESOLVE_H

#include "record/infile.h"

/*
 * Find the control of @node that @event, the last record of @infile, is about,
 * and rewrite its id, name and value as the device would report them. A failure
 * is reported, and returned as a negative errno.
 */
int resolve_control(struct infile *infile, const struct v4l2ev_node *node,
		    struct v4l2ev_record *event,
		    const struct v4l2ev_control **control);

#endif
