/* SPDX-License-Identifier: MIT */
/*
 * --while and --restart: what the records ask of COMMAND. The printer tells it
 * what happens, and the main thread is called when there is something to do.
 */
#ifndef CMD_RUN_RUN_CONDITION_H
#define CMD_RUN_RUN_CONDITION_H

#include "output/environment.h"
#include "run/initial-state.h"

struct run_condition;

/* Counts, so that the main thread misses nothing by looking late. */
struct run_condition_status {
	bool holds; /* COMMAND is to run */
	uint64_t stop_requests; /* reasons to stop it so far */
	uint64_t start_requests; /* reasons to start it so far */
	uint64_t settled_at; /* when the last burst counts as over */
};

/* NULL, reported, if memory ran out. Freeing accepts NULL. */
struct run_condition *run_condition_new(struct run *run);
void run_condition_free(struct run_condition *run_cond);

/*
 * For the printer: a node is there, with the events of @init_state; or any
 * record has come. These return 0 or a negative errno.
 */
int run_condition_add_node(struct run_condition *run_cond,
			   const struct watched *watched,
			   const struct initial_state *init_state);
int run_condition_add_record(struct run_condition *run_cond,
			     const struct v4l2ev_record *record);

/*
 * For the main thread. Unless @variables is NULL, COMMAND is about to start,
 * and it gets the state of that same moment, as environment_pack() gives it.
 */
int run_condition_get(struct run_condition *run_cond,
		      struct run_condition_status *status,
		      struct variables *variables);

#endif
