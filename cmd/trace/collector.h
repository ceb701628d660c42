/* SPDX-License-Identifier: MIT */
/*
 * The thread that turns hits into steps:
 *
 *   probes -> buffers -> tracker -> backlog -> printer -> output
 *             \___collector___/
 *
 * These functions are for the main thread.
 */
#ifndef CMD_TRACE_COLLECTOR_H
#define CMD_TRACE_COLLECTOR_H

#include "run/run.h"
#include "trace/backlog.h"
#include "trace/buffers.h"
#include "trace/tracker.h"

struct collector;

/* NULL if it failed, which has been reported. */
struct collector *collector_start(struct run *run, struct instance *instance,
				  struct probes *probes,
				  const struct tracker_setup *setup,
				  struct backlog *backlog);

/*
 * Replace the instance and the probes. False if no node can be opened yet, or
 * after a failure, which has been reported and ends the run.
 */
bool collector_renew_probes(struct collector *collector);

/* Follow the node, and ask its device for what events lack, until removed. */
void collector_add_node(struct collector *collector,
			const struct watched *watched);
void collector_remove_node(struct collector *collector,
			   const struct watched *watched);

/* Give @notice its place among the steps. */
void collector_post(struct collector *collector, const struct notice *notice);

/* Take what is left in the buffers, close the backlog, and free @collector. */
void collector_stop(struct collector *collector);

#endif
