// SPDX-License-Identifier: MIT
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/clock.h"
#include "base/report.h"
#include "watch/feed.h"
#include "watch/log.h"

struct log {
	const struct watch *watch;
	pthread_mutex_t lock;
	struct debug_log *debug_log; /* NULL once stopped */
};

int log_new(const struct watch *watch, struct log **log)
{
	struct log *made = check_memory(calloc(1, sizeof(*made)));
	int err;

	if (!made)
		return -ENOMEM;

	err = debug_log_new(watch->debug, &made->debug_log);
	if (err) {
		free(made);
		return err;
	}

	made->watch = watch;
	pthread_mutex_init(&made->lock, NULL);
	*log = made;
	return 0;
}

int log_add(struct log *log, const struct v4l2ev_location *location)
{
	int err;

	if (!log)
		return 0;

	log_forward(log);
	pthread_mutex_lock(&log->lock);
	err = debug_log_add(log->debug_log, location);
	pthread_mutex_unlock(&log->lock);
	return err;
}

void log_remove(struct log *log, const char *name)
{
	if (!log)
		return;

	log_forward(log);
	pthread_mutex_lock(&log->lock);
	if (log->debug_log)
		debug_log_remove(log->debug_log, name);
	pthread_mutex_unlock(&log->lock);
}

int log_get_fd(const struct log *log)
{
	return debug_log_get_fd(log->debug_log);
}

static void put_line(const struct watch *watch,
		     const struct debug_log_line *line)
{
	const size_t length = strlen(line->message) + 1;
	struct mark *mark =
		check_memory(calloc(1, sizeof(struct mark) + length));

	if (!mark)
		return;

	mark->kind = MARK_LOG;
	snprintf(mark->device, sizeof(mark->device), "%s",
		 line->device ? line->device : "");
	memcpy(mark->message, line->message, length);
	feed_put_mark(watch->feed, (uint32_t)watch->run.node_count, line->time,
		      0, mark, sizeof(*mark) + length);
	free(mark);
}

void log_forward(struct log *log)
{
	struct debug_log_line line = { 0 };
	uint64_t until;

	if (!log)
		return;

	/*
	 * Stop at the lines logged after this call began, or a fast log would
	 * keep us here. Read at least a buffer's worth, since a line whose time
	 * is unknown is stamped when it is read, and so always looks new.
	 */
	until = clock_now();
	pthread_mutex_lock(&log->lock);
	for (size_t count = 0;
	     log->debug_log &&
	     (line.time <= until || count < DEBUG_LOG_CAPACITY) &&
	     debug_log_read(log->debug_log, &line);
	     count++)
		put_line(log->watch, &line);
	pthread_mutex_unlock(&log->lock);
}

void log_stop(struct log *log)
{
	if (!log)
		return;

	log_forward(log);
	pthread_mutex_lock(&log->lock);
	debug_log_free(log->debug_log);
	log->debug_log = NULL;
	pthread_mutex_unlock(&log->lock);
}

void log_free(struct log *log)
{
	if (!log)
		return;

	debug_log_free(log->debug_log);
	pthread_mutex_destroy(&log->lock);
	free(log);
}
