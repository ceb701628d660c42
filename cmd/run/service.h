/* SPDX-License-Identifier: MIT */
/* --while and --restart: starting and stopping COMMAND. */
#ifndef CMD_RUN_SERVICE_H
#define CMD_RUN_SERVICE_H

#include "run/child.h"
#include "run/run-condition.h"

/* Zeroed, COMMAND is due as soon as the condition holds. */
struct service {
	struct run_condition_status at_start; /* of the last start */
	bool exited; /* it has ended by itself since */
	uint64_t not_before;
};

/* Do what is due. Returns when to call again, if nothing happens sooner. */
uint64_t service_step(struct service *service, struct run *run,
		      struct child *child);

#endif
