/* SPDX-License-Identifier: MIT */
/* --debug BITS: dev_debug set for a while, and the kernel lines it causes. */
#ifndef CMD_KERNEL_DEBUG_LOG_H
#define CMD_KERNEL_DEBUG_LOG_H

#include <stdio.h>
#include <sys/epoll.h>
#include <v4l2ev.h>

#include "kernel/debug-bits.h"

struct trace;

struct trace_line {
	const char *device; /* NULL for the notice that the log overran */
	const char *message;
	uint64_t time; /* on the events' clock */
};

/* These two report a failure, and return a negative errno. */
int trace_new(struct debug_change change, struct trace **trace);

/* Change the node's mask and follow its lines. Repeat it after a replug. */
int trace_add(struct trace *trace, const struct v4l2ev_location *location);

/* Forget a node that went away, whose name another may take. */
void trace_remove(struct trace *trace, const char *name);

/* Readable when there may be a line. */
int trace_get_fd(const struct trace *trace);

/* The next line, valid until the next call; false if none. Never waits. */
bool trace_read(struct trace *trace, struct trace_line *line);

/* Print the lines up to the present, so that a flood cannot keep the caller. */
void trace_print(struct trace *trace, FILE *stream);

/* Restore every mask. Accepts NULL. */
void trace_free(struct trace *trace);

/*
 * The watcher polls with these events, which no other program asks for, so that
 * its own polls can be left out.
 */
#define TRACE_OWN_POLL (EPOLLPRI | EPOLLRDHUP)

#endif
