/* SPDX-License-Identifier: MIT */
/*
 * watch is a chain of threads, so that nothing slow stands between two reads:
 *
 *   a reader for each node --> feed --> printer --> output
 *                              |  ^
 *                            inquirer
 *
 * The main thread sets them up, and then waits for whatever ends the run.
 */
#ifndef CMD_WATCH_WATCH_H
#define CMD_WATCH_WATCH_H

#include <pthread.h>
#include <stdatomic.h>

#include "kernel/debug-log.h"
#include "node/spec.h"
#include "output/output.h"

struct watch_options {
	struct output_options output;
	struct specs specs;
	const char **devices; /* NULL stands for --all */
	size_t device_count;
	char **command;
	struct debug_change debug;
	bool has_debug;
	bool initial;
	bool reconnect;
	bool realtime;
	bool direct;
};

/* Ends in a usage error if the arguments are bad. */
int watch_options_parse(int argc, char **argv, struct watch_options *options);
void watch_options_clear(struct watch_options *options);

/* A watched node. It stays the same source across a replug. */
struct watched {
	struct watch *watch;
	uint32_t number;
	struct v4l2ev_location *location;
	char *link; /* the symbolic link that the user named, or NULL */
	bool wanted; /* false if it was skipped at the start */

	/* The main thread changes these two, and the inquirer uses them. */
	pthread_mutex_t device_lock;
	struct v4l2ev_device *device; /* NULL while the node is away */
	uint64_t opened_at;

	/* A handle without subscriptions, which only an unplug wakes. */
	struct v4l2ev_device *sentinel;

	pthread_t reader;
	bool reading;
	_Atomic uint64_t read_until;
	atomic_int read_error;

	struct v4l2ev_node *node; /* the printer's */
};

struct watch {
	const struct watch_options *options;
	struct watched *sources;
	size_t source_count;
	struct feed *feed;
	struct output *output;
	struct log *log; /* NULL without --debug */
	int attention_fd; /* an eventfd: a thread has news for the main one */
	bool read_failed; /* other than by an unplug */
	_Atomic enum output_state state;
};

#endif
