/* SPDX-License-Identifier: MIT */
/*
 * The worker that describes the node before the checks and restores it after
 * them. It does that even if the tool is killed outright.
 */
#ifndef CMD_STRESS_RESTORER_H
#define CMD_STRESS_RESTORER_H

#include "stress/worker.h"

struct restorer {
	struct worker worker;
	struct dut *dut;
	int release; /* a byte here, or its closing, starts the restore */
};

/*
 * Fill dut->node. If that fails, the worker's outcome says why; its reason is
 * empty if it has been reported.
 */
bool restorer_start(struct restorer *restorer, struct dut *dut);

/* Put back what was written. Reports what is left, but not an unplug. */
enum verdict restorer_finish(struct restorer *restorer);

#endif
