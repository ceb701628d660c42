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
	struct poller *poller; /* or NULL */
	pthread_t thread;
	bool running;
	bool blocks; /* in VIDIOC_DQEVENT, which is faster than poll() */
	bool woken; /* by poll(), with no event since */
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

void reader_init(struct reader *reader, struct watch *watch,
		 struct watched *watched);

/* Move @early and the node's further events to the feed. Reports a failure. */
int reader_start(struct reader *reader, const struct early_events *early);

/* Take what was raised up to the time @until, and end, if it is running. */
void reader_stop(struct reader *reader, uint64_t until);

/* Stop at once, and see that no thread uses the device any more. */
void reader_release(struct reader *reader);

/* The thread that answers the feed's questions; its argument is the watch. */
void *inquirer_run(void *data);

/* The printer: it empties the feed into the output. */
void printer_run(struct run *run);

#endif
