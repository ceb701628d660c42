/* SPDX-License-Identifier: MIT */
/*
 * From a command's records and the run's notices to the output. For one thread
 * at a time: the main one until the printer starts. The outcome is in the
 * output's state.
 */
#ifndef CMD_RUN_EMIT_H
#define CMD_RUN_EMIT_H

#include "run/initial-state.h"

/* Begin the output. Takes the node of each state that is not NULL. */
void emit_start(struct run *run, struct initial_state *const *init_states);

/* Hand on @record, unless making it ended in @err, which ends the run. */
void emit_record(struct run *run, const struct v4l2ev_record *record, int err);

/* Act on @notice, whatever the output's state. @record is scratch space. */
void emit_notice(struct run *run, const struct notice *notice,
		 struct v4l2ev_record *record);

#endif
