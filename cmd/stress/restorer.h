/* SPDX-License-Identifier: MIT */
/*
 * The job that describes the node before the checks and restores it after them.
 * It does that even if the tool is killed outright.
 */
#ifndef CMD_STRESS_RESTORER_H
#define CMD_STRESS_RESTORER_H

#include "stress/job.h"

struct restorer {
	struct job job;
	struct subject *subject;
	int release; /* a byte here, or its closing, starts the restore */
};

/*
 * Set the subject's node. If that fails, the job's outcome says why, and its
 * reason is empty if it has been reported.
 */
bool restorer_start(struct restorer *restorer, struct subject *subject);

/* Put back what was written. Reports what is left, but not an unplug. */
enum verdict restorer_finish(struct restorer *restorer);

#endif
