/* SPDX-License-Identifier: MIT */
/*
 * From a command's records and the run's notices to the output. For one thread
 * at a time: the main one until the printer starts. The outcome is in the
 * output's state.
 */
#ifndef CMD_RUN_RELAY_H
#define CMD_RUN_RELAY_H

#include "run/arrival.h"

/* Begin the output. Takes the node of each arrival that is not NULL. */
void relay_start(struct run *run, struct arrival *const *arrivals);

/* Hand on @record, unless making it ended in @err, which ends the run. */
void relay_put(struct run *run, const struct v4l2ev_record *record, int err);

/* Act on @notice, whatever the output's state. @record is scratch space. */
void relay_notice(struct run *run, const struct notice *notice,
		  struct v4l2ev_record *record);

#endif
