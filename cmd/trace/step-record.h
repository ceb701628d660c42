/* SPDX-License-Identifier: MIT */
#ifndef CMD_TRACE_STEP_RECORD_H
#define CMD_TRACE_STEP_RECORD_H

#include "trace/step.h"

/* For any step but a notice or a STEP_UNTRACED, in order: an event updates
 * @node. */
int step_to_record(const struct step *step, struct v4l2ev_node *node,
		   struct v4l2ev_record *record);

#endif
