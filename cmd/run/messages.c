// SPDX-License-Identifier: MIT
#include "run/messages.h"

#include <string.h>
#include <unistd.h>

#include "base/lines.h"
#include "base/report.h"
#include "base/signals.h"

#define HELD_SIZE (64 * 1024)

static struct {
	pthread_t thread;
	bool started;

	pthread_mutex_t lock;
	pthread_cond_t changed;
	bool closed;
	size_t dropped;
	size_t size; /* with what is being written, which others only add to */
} queue = { .lock = PTHREAD_MUTEX_INITIALIZER,
	    .changed = PTHREAD_COND_INITIALIZER };

static char held[HELD_SIZE];

static void put(const char *line, size_t size)
{
	pthread_mutex_lock(&queue.lock);
	if (!queue.size && lines_has_room(STDERR_FILENO)) {
		write_lines(STDERR_FILENO, line, size);
	} else if (size <= sizeof(held) - queue.size) {
		memcpy(held + queue.size, line, size);
		queue.size += size;
		pthread_cond_signal(&queue.changed);
	} else {
		queue.dropped++;
	}
	pthread_mutex_unlock(&queue.lock);
}

static void *write_held(void *unused)
{
	(void)unused;
	pthread_mutex_lock(&queue.lock);
	while (queue.size || !queue.closed) {
		const size_t size = queue.size;

		if (!size) {
			pthread_cond_wait(&queue.changed, &queue.lock);
			continue;
		}

		pthread_mutex_unlock(&queue.lock);
		write_lines(STDERR_FILENO, held, size);
		pthread_mutex_lock(&queue.lock);
		queue.size -= size;
		memmove(held, held + size, queue.size);
	}
	pthread_mutex_unlock(&queue.lock);
	return NULL;
}

void messages_begin(void)
{
	queue.started = lines_may_stall(STDERR_FILENO) &&
			!signals_start_thread(&queue.thread, write_held, NULL);
	if (queue.started)
		report_divert(put);
}

void messages_end(void)
{
	if (!queue.started)
		return;

	report_divert(NULL);
	pthread_mutex_lock(&queue.lock);
	queue.closed = true;
	pthread_cond_signal(&queue.changed);
	pthread_mutex_unlock(&queue.lock);
	signals_join(queue.thread);

	if (queue.dropped)
		report("standard error fell too far behind, and missed %zu of the messages",
		       queue.dropped);
}
