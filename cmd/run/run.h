/* SPDX-License-Identifier: MIT */
/*
 * A run: what the commands that follow live nodes have in common. The main
 * thread finds and opens the nodes, prints the ready line, starts COMMAND,
 * looks after replugs and signals, and gives the exit status. The command
 * supplies one thread, the printer, which makes records and hands them to the
 * output through run/emit.h.
 */
#ifndef CMD_RUN_RUN_H
#define CMD_RUN_RUN_H

#include <stdatomic.h>

#include "cmd.h"
#include "output/output.h"
#include "run/options.h"

struct initial_state;

/* A node of the run. It stays the same one across a replug. */
struct watched {
	struct run *run;
	uint32_t number; /* its place in the run's nodes */
	struct v4l2ev_location *location;
	char *link; /* the symbolic link that the user named, or NULL */
	bool wanted; /* false if it was skipped at the start */
	size_t subscriptions;

	/* The main thread's. Others may use it from start_node to stop_node. */
	struct v4l2ev_device *device; /* NULL while the node is away */
	struct v4l2ev_device *hangup_device; /* to poll for an unplug */
	bool low_priority; /* see watched_lower_priority() */
	atomic_int error; /* see watched_fail() */

	struct v4l2ev_node *node; /* the printer's; NULL unless wanted */
};

/* Real events that came between the initial ones. */
struct early_events {
	uint64_t since; /* when the node was opened */
	uint32_t lost; /* by the kernel, before the initial ones */
	struct v4l2ev_event *events;
	size_t count;
};

enum notice_kind {
	NOTICE_GONE,
	NOTICE_BACK,
	NOTICE_DUMP, /* SIGUSR1 */
	NOTICE_LOG, /* the kernel logged something; not for emit_notice() */
};

/* What the main thread has to tell the printer, in order with the events. */
struct notice {
	enum notice_kind kind;
	uint64_t time;
	struct watched *watched; /* NULL for a dump */
	/* For NOTICE_BACK. emit_notice() frees it. */
	struct initial_state *init_state;
};

/*
 * What a command adds. All but print are called by the main thread, and those
 * that return a negative errno have reported it.
 */
struct run_ops {
	/*
	 * The command sees events through kprobes, so the run subscribes
	 * only to controls, which raise none otherwise.
	 */
	bool uses_probes;

	/* The nodes are found, and none is open yet. */
	int (*prepare)(struct run *run);

	/* Optional: it is back, and not yet open. False leaves it for later. */
	bool (*prepare_reconnect)(const struct watched *watched);

	/* Optional: it is about to be started. @state lasts for this call. */
	int (*prepare_node)(struct watched *watched,
			    const struct initial_state *state);

	/*
	 * Its subscriptions stand: follow it. After a replug, NOTICE_BACK is
	 * posted just before.
	 */
	int (*start_node)(struct watched *watched,
			  const struct early_events *early);

	/* It is about to be closed, whether or not it was started. */
	void (*stop_node)(struct watched *watched);

	/* Have the printer call emit_notice() on a copy. Must not wait. */
	void (*post)(struct run *run, const struct notice *notice);

	/* The printer. It starts after the output has begun. */
	void (*print)(struct run *run);

	/* Optional: the run's extra_fd is readable. */
	void (*read_extra_fd)(struct run *run);

	/* Optional: the run is over, so take in nothing later than @time. */
	void (*cut_off)(struct run *run, uint64_t time);

	/*
	 * No notice follows: let print return once all is handed on. Called
	 * whenever prepare succeeded, before the nodes that are left are
	 * closed.
	 */
	void (*finish)(struct run *run);
};

struct run {
	/* Set by the command. */
	const struct run_options *options;
	const struct run_ops *ops;
	void *data;
	bool keeps_silent_nodes; /* one that sends no event is still of use */
	int extra_fd; /* for read_extra_fd, by the end of prepare */

	struct watched *nodes;
	size_t node_count;
	struct output *output;
	struct run_condition *run_cond; /* NULL without --while and --restart */
	int wakeup_fd; /* an eventfd: other threads wake the main one with it */
	bool failed; /* a node did, other than by an unplug */
};

/* From finding the nodes to the summary. The rest of @run must be zero. */
enum status run_main(struct run *run);

#endif
