/* SPDX-License-Identifier: MIT */
/*
 * What one record of a script asks of its stage. The first pass over the file
 * is a survey, which checks it and gathers what the stage needs beforehand.
 */
#ifndef CMD_REPLAY_SCRIPT_RECORD_H
#define CMD_REPLAY_SCRIPT_RECORD_H

#include "replay/script.h"

/* For the survey alone. @scratch is overwritten. */
int script_record_device(struct script *script, struct stage *stage,
			 struct v4l2ev_record *scratch);

/* Fill in the rest of @step from its record and its stage. */
int script_record_event(struct script *script, struct script_step *step,
			bool surveying);
int script_record_call(struct script *script, struct script_step *step,
		       bool surveying);

#endif
