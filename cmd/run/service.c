// SPDX-License-Identifier: MIT
#include "run/service.h"

#include <stdlib.h>
#include <sys/param.h>

#include "base/clock.h"
#include "base/report.h"
#include "base/signals.h"
#include "base/spawn.h"

/* After COMMAND has ended by itself, which it may do again at once. */
#define PAUSE NSEC_PER_SEC

/* From one start to the next, since COMMAND itself may flip the condition. */
#define SPACING (500 * NSEC_PER_MSEC)

static void start(struct service *service, struct run *run, struct child *child)
{
	struct variables variables = { 0 };
	char **environment = NULL;

	if (!run_condition_get(run->run_cond, &service->at_start, &variables))
		environment = environment_new(&variables);

	if (!check_memory(environment)) {
		child->failed = true;
	} else if (service->at_start.holds) {
		if (!run->options->output.quiet)
			report("starting %s", run->options->command[0]);
		service->exited = false;
		service->not_before = clock_now() + SPACING;
		child_start(child, run->options->command, environment,
			    SPAWN_APART | SPAWN_SESSION);
	}
	free(environment);
	free(variables.text);
}

static void check_child(struct service *service, const struct run *run,
			struct child *child,
			const struct run_condition_status *run_cond)
{
	char text[SPAWN_TEXT_SIZE];

	if (child_collect(child)) {
		report("%s %s; it starts again at the next occasion",
		       child->name, spawn_describe(child->status, text));
		service->exited = true;
		service->not_before = clock_now() + PAUSE;

		/* Its children may still hold the device. */
		child_stop(child);
	} else if (run_cond->stop_requests != service->at_start.stop_requests) {
		child_stop(child);
		if (!run->options->output.quiet)
			report("stopping %s", child->name);
	}
}

uint64_t service_step(struct service *service, struct run *run,
		      struct child *child)
{
	struct run_condition_status run_cond;
	uint64_t due;

	run_condition_get(run->run_cond, &run_cond, NULL);
	if (child->phase == CHILD_RUNNING)
		check_child(service, run, child, &run_cond);

	due = child_advance(child);
	if (child->phase != CHILD_ABSENT)
		return due;

	/*
	 * A request that came while it still ran counts too: a player fails on
	 * a new format only after the source change has been reported.
	 */
	if (!run_cond.holds || signals_caught() ||
	    (service->exited &&
	     run_cond.start_requests == service->at_start.start_requests))
		return CLOCK_NEVER;

	due = MAX(service->not_before, run_cond.settled_at);
	if (clock_now() < due)
		return due;

	start(service, run, child);
	return CLOCK_NEVER;
}
