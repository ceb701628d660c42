/* SPDX-License-Identifier: MIT */
/* --debug BITS: dev_debug set for a while, and the kernel lines it causes. */
#ifndef CMD_KERNEL_DEBUG_LOG_H
#define CMD_KERNEL_DEBUG_LOG_H

#include <stdio.h>
#include <sys/epoll.h>
#include <v4l2ev.h>

#include "kernel/debug-bits.h"

/* More lines than the kernel's log usually holds. */
#define DEBUG_LOG_CAPACITY 16384

struct debug_log;

struct debug_log_line {
	const char *device; /* NULL for the notice that the log overran */
	const char *message;
	uint64_t time; /* on the events' clock */
};

/* These two report a failure, and return a negative errno. */
int debug_log_new(struct debug_change change, struct debug_log **log);

/*
 * Change the node's mask and follow its lines. Repeat it after a replug. Unless
 * it is the first node, read what has been logged before: that is not its own.
 */
int debug_log_add(struct debug_log *log,
		  const struct v4l2ev_location *location);

/* Forget a node that went away, whose name another may take. */
void debug_log_remove(struct debug_log *log, const char *name);

/* Readable when there may be a line. */
int debug_log_get_fd(const struct debug_log *log);

/* The next line, valid until the next call; false if none. Never waits. */
bool debug_log_read(struct debug_log *log, struct debug_log_line *line);

/* Make @record a "log" record of @line. @node, or NULL, gives its entity. */
int debug_log_to_record(const struct debug_log_line *line,
			const struct v4l2ev_node *node,
			struct v4l2ev_record *record);

/* Print the lines up to the present, so that a flood cannot keep the caller. */
void debug_log_print(struct debug_log *log, FILE *stream);

/* Restore every mask. Accepts NULL. */
void debug_log_free(struct debug_log *log);

/*
 * The watcher polls with these events, which no other program asks for, so that
 * its own polls can be left out.
 */
#define DEBUG_LOG_OWN_POLL (EPOLLPRI | EPOLLRDHUP)

#endif
