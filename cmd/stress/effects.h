/* SPDX-License-Identifier: MIT */
/*
 * Learning what else a write of a named control changes, so that the restorer
 * puts back that and leaves the rest to other programs. A control takes only
 * the values that it was first tried with, so only those writes are observed.
 */
#ifndef CMD_STRESS_EFFECTS_H
#define CMD_STRESS_EFFECTS_H

#include "stress/trial.h"

/* Zeroed, it observes nothing. */
struct effects {
	struct trial *trial;
	struct v4l2ev_device *device;
	struct snapshot *snapshot;
	bool was_unknown;
};

void effects_start(struct effects *effects, struct trial *trial);
void effects_stop(struct effects *effects);

/* Round a write of @value to control @id, which gave @refusal. */
void effects_before(struct effects *effects);
void effects_after(struct effects *effects, uint32_t id, int64_t value,
		   int refusal);

#endif
