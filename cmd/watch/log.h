/* SPDX-License-Identifier: MIT */
/*
 * --debug: the kernel's lines on their way into the feed. For any thread; with
 * a NULL log, nothing happens.
 */
#ifndef CMD_WATCH_LOG_H
#define CMD_WATCH_LOG_H

#include "watch/watch.h"

/* These two report a failure. */
int log_new(const struct watch *watch, struct log **log);
int log_add(struct log *log, const struct v4l2ev_location *location);
void log_remove(struct log *log, const char *name);

int log_get_fd(const struct log *log);

/* Move the lines that have been logged so far. */
void log_forward(struct log *log);

/* Forward the last lines, and restore dev_debug. */
void log_stop(struct log *log);
void log_free(struct log *log);

#endif
