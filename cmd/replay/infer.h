/* SPDX-License-Identifier: MIT */
/* From recorded events to the writes that cause them. */
#ifndef CMD_REPLAY_INFER_H
#define CMD_REPLAY_INFER_H

#include "replay/plan.h"

/* Whether a write to @control could have caused @event. */
bool infer_is_writable(const struct v4l2ev_control *control,
		       const struct v4l2ev_record *event);

/*
 * Follow the automatic modes through each ctrl @event in turn, and mark one
 * whose value was set by the same call that turned its mode off.
 */
void infer_follow_mode(const struct plan_node *node,
		       struct v4l2ev_record *event);

/*
 * Give each writable event that no call accounts for a STEP_WRITE. Drop the
 * starting values that would do harm, or that we could not @restore, and say
 * which of those differ. Returns 0 or -ENOMEM, which is reported.
 */
int infer_writes(struct plan *plan, bool restore);

#endif
