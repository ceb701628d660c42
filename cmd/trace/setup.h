/* SPDX-License-Identifier: MIT */
/* From nothing to probes that have proved themselves on this kernel. */
#ifndef CMD_TRACE_SETUP_H
#define CMD_TRACE_SETUP_H

#include "run/run.h"
#include "trace/probes.h"

/*
 * Create @instance with the probes for @run's nodes. Returns 0; 1, unreported,
 * if no node can be opened; or a negative errno that has been reported. Destroy
 * the instance in any case.
 */
int setup_probes(struct instance *instance, struct probes *probes,
		 const struct run *run);

/*
 * Whether @watched needs new probes. They end with their module, and a new one
 * may have another layout.
 */
bool setup_is_outdated(const struct probes *probes,
		       const struct watched *watched);

#endif
