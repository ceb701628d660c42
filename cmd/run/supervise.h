/* SPDX-License-Identifier: MIT */
/* What the main thread does while the others follow the nodes. */
#ifndef CMD_RUN_SUPERVISE_H
#define CMD_RUN_SUPERVISE_H

#include "run/plug.h"
#include "run/service.h"

enum ending {
	ENDING_NONE,
	ENDING_OUTPUT, /* the goal is met, or the output failed */
	ENDING_SIGNAL,
	ENDING_PIPE, /* nobody reads standard output any more */
	ENDING_TIMEOUT,
	ENDING_CHILD,
	ENDING_GONE,
};

struct supervisor {
	struct run *run;
	struct plug plug;
	struct child child;
	struct service service;
	uint64_t deadline;
	uint64_t next_yield;
	int epoll_fd;
	int signal_fd;
};

/* Call it before any thread starts. Reports a failure; clear it even then. */
int supervisor_init(struct supervisor *supervisor, struct run *run);
void supervisor_clear(struct supervisor *supervisor);

/* Look after the started nodes until the run is over. */
enum ending supervisor_run(struct supervisor *supervisor);

/* Give up the nodes that were unplugged. Returns how many are still open. */
size_t supervisor_check_nodes(struct supervisor *supervisor);

#endif
