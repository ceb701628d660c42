/* SPDX-License-Identifier: MIT */
/* Why a call was refused, where that is known. For the printer's thread. */
#ifndef CMD_TRACE_REFUSAL_H
#define CMD_TRACE_REFUSAL_H

#include "trace/step.h"

#define REFUSAL_SIZE 256

struct refusal {
	uint32_t request;
	int error;
	const union call_argument *argument;
	const struct failure *failure;
	const struct v4l2ev_record *record; /* with the call's controls */
	const struct v4l2ev_node *node; /* as it was before the call */
};

/* False if the cause is not known. @why is cut to fit, and not escaped. */
bool refusal_explain(const struct refusal *refusal, char why[REFUSAL_SIZE]);

#endif
