// SPDX-License-Identifier: MIT
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/clock.h"
#include "watch/feed.h"
#include "watch/log.h"
#include "base/report.h"

struct log {
	const struct watch *watch;
	pthread_mutex_t lock;
	struct trace *trace; /* NULL once stopped */
};

int log_new(const struct watch *watch, struct log **log)
{
	struct log *made = check_memory(calloc(1, sizeof(*made)));
	int error;

	if (!made)
		return -ENOMEM;

	error = trace_new(watch->options->debug, &made->trace);
	if (error) {
		free(made);
		return error;
	}

	made->watch = watch;
	pthread_mutex_init(&made->lock, NULL);
	*log = made;
	return 0;
}

int log_add(struct log *log, const struct v4l2ev_location *location)
{
	int error;

	if (!log)
		return 0;

	pthread_mutex_lock(&log->lock);
	error = trace_add(log->trace, location);
	pthread_mutex_unlock(&log->lock);
	return error;
}

void log_remove(struct log *log, const char *name)
{
	if (!log)
		return;

	log_pump(log);
	pthread_mutex_lock(&log->lock);
	trace_remove(log->trace, name);
	pthread_mutex_unlock(&log->lock);
}

int log_get_fd(const struct log *log)
{
	return trace_get_fd(log->trace);
}

static void put_line(const struct watch *watch, const struct trace_line *line)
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
	feed_put_mark(watch->feed, (uint32_t)watch->source_count, line->time, 0,
		      mark, sizeof(*mark) + length);
	free(mark);
}

void log_pump(struct log *log)
{
	struct trace_line line = { 0 };
	uint64_t until;

	if (!log)
		return;

	/* A log that grows faster than it is read must not hold us. */
	until = clock_now();
	pthread_mutex_lock(&log->lock);
	while (log->trace && line.time <= until &&
	       trace_read(log->trace, &line))
		put_line(log->watch, &line);
	pthread_mutex_unlock(&log->lock);
}

void log_stop(struct log *log)
{
	if (!log)
		return;

	log_pump(log);
	pthread_mutex_lock(&log->lock);
	trace_free(log->trace);
	log->trace = NULL;
	pthread_mutex_unlock(&log->lock);
}

void log_free(struct log *log)
{
	if (!log)
		return;

	trace_free(log->trace);
	pthread_mutex_destroy(&log->lock);
	free(log);
}
