/* SPDX-License-Identifier: MIT */
/*
 * watch is a chain of threads, so that nothing slow stands between two reads:
 *
 *   a reader for each node --> feed --> printer --> output
 *                              |  ^
 *                            inquirer
 */
#ifndef CMD_WATCH_WATCH_H
#define CMD_WATCH_WATCH_H

#include <pthread.h>

#include "kernel/debug-log.h"
#include "run/run.h"

/* The thread that takes a node's events from the kernel. */
struct reader {
	struct watch *watch;
	struct watched *watched;
	pthread_t thread;
	bool running;
	_Atomic uint64_t read_until;

	/* The inquirer may use the device while this is not CLOCK_NEVER. */
	pthread_mutex_t lock;
	uint64_t opened_at;
};

struct watch {
	struct run_options options;
	struct debug_change debug;
	bool realtime;

	struct run run;
	struct reader *readers; /* one for each node of the run */
	struct feed *feed;
	struct log *log; /* NULL without --debug */
	pthread_t inquirer;
};

#endif
