/* SPDX-License-Identifier: MIT */
/* What the main thread does while the others watch. */
#ifndef CMD_WATCH_SUPERVISE_H
#define CMD_WATCH_SUPERVISE_H

#include "watch/child.h"
#include "watch/plug.h"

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
	struct watch *watch;
	struct plug plug;
	struct child child;
	uint64_t deadline;
	int epoll_fd;
	int signal_fd;
};

/* Call it before any thread starts. Reports a failure; clear it even then. */
int supervisor_init(struct supervisor *supervisor, struct watch *watch);
void supervisor_clear(struct supervisor *supervisor);

/* Look after the started sources until the run is over. */
enum ending supervisor_run(struct supervisor *supervisor);

/* Give up the sources that were unplugged. Returns how many are still open. */
size_t supervisor_check_sources(struct supervisor *supervisor);

#endif
