/* SPDX-License-Identifier: MIT */
/*
 * --while and --restart: what the records ask of COMMAND. The printer tells it
 * what happens, and the main thread is called when there is something to do.
 */
#ifndef CMD_RUN_DEMAND_H
#define CMD_RUN_DEMAND_H

#include "output/environment.h"
#include "run/arrival.h"

struct demand;

/* Counts, so that the main thread misses nothing by looking late. */
struct demand_status {
	bool holds; /* COMMAND is to run */
	uint64_t breaks; /* reasons to stop it so far */
	uint64_t occasions; /* reasons to start it so far */
	uint64_t settled_at; /* when the last burst counts as over */
};

/* NULL, reported, if memory ran out. Freeing accepts NULL. */
struct demand *demand_new(struct run *run);
void demand_free(struct demand *demand);

/*
 * For the printer: a node is there, with @arrival's initial events; or any
 * record has come. These return 0 or a negative errno.
 */
int demand_add_node(struct demand *demand, const struct watched *watched,
		    const struct arrival *arrival);
int demand_add_record(struct demand *demand,
		      const struct v4l2ev_record *record);

/*
 * For the main thread. Unless @variables is NULL, COMMAND is about to start,
 * and it gets the state of that same moment, as environment_pack() gives it.
 */
int demand_get(struct demand *demand, struct demand_status *status,
	       struct variables *variables);

#endif
