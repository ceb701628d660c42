// SPDX-License-Identifier: MIT
#include "output/spool.h"

#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>
#include <sys/param.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/report.h"
#include "base/signals.h"
#include "text/field.h"

#define RING_BYTES ((size_t)64 << 20)

/*
 * The attachment of an entry. The entry's "lost" is the number of events that
 * the item tells of, which the ring passes on if it drops the item.
 */
struct spool_item {
	uint32_t events;
	enum display_place place;
	size_t line_size;
	size_t variables_size;
	struct timestamps timestamps; /* as they were before the line */
	char device[V4L2EV_NAME_SIZE];
	char text[]; /* the line, then the variables */
};

struct spool {
	pthread_t thread;
	int pipe_fd; /* standard output, but not blocking; or -1 */

	pthread_mutex_t lock;
	pthread_cond_t has_work;
	struct v4l2ev_ring *ring;
	bool busy; /* the thread writes, until the ring is empty */
	bool closed;

	/* The thread's own. */
	struct display display;
	struct hook *hook;
	spool_fail_fn *fail;
	void *context;
	uint64_t dropped;
};

static void tell_loss(struct spool *spool,
		      const struct v4l2ev_ring_entry *entry)
{
	const struct spool_item *item = entry->attachment;
	struct v4l2ev_record *record = NULL;

	spool->display.timestamps = item->timestamps;
	if (v4l2ev_record_new(&record) ||
	    field_start_lost(record, NULL, entry->event.timestamp, "ring",
			     entry->event.lost - item->events) ||
	    field_set_text(record, FIELD_device, item->device))
		spool->fail(spool->context, out_of_memory());
	else
		display_put(&spool->display, record);
	v4l2ev_record_free(record);
}

static void deliver(struct spool *spool, const struct v4l2ev_ring_entry *entry)
{
	const struct spool_item *item = entry->attachment;
	const struct variables variables = {
		(char *)item->text + item->line_size, item->variables_size
	};

	spool->dropped += entry->dropped;
	if (entry->event.lost > item->events)
		tell_loss(spool, entry);

	display_put_line(&spool->display, item->place, item->text,
			 item->line_size);
	if (variables.size && !display_flush(&spool->display))
		hook_run(spool->hook, &variables);
}

/* Called and left with the lock held. */
static void work_off(struct spool *spool)
{
	struct v4l2ev_ring_entry *entry;

	while (!v4l2ev_ring_pop(spool->ring, &entry)) {
		const bool last = !v4l2ev_ring_front(spool->ring);

		pthread_mutex_unlock(&spool->lock);
		deliver(spool, entry);
		free(entry);
		if (last)
			display_flush(&spool->display);
		if (spool->display.err)
			spool->fail(spool->context, spool->display.err);
		pthread_mutex_lock(&spool->lock);
	}
	spool->busy = false;
}

static void *spool_run(void *data)
{
	struct spool *spool = data;

	pthread_mutex_lock(&spool->lock);
	while (spool->busy || !spool->closed) {
		if (spool->busy)
			work_off(spool);
		else
			pthread_cond_wait(&spool->has_work, &spool->lock);
	}
	pthread_mutex_unlock(&spool->lock);
	return NULL;
}

/* Standard output's own flags are shared with whoever started us. */
static int reopen_pipe(void)
{
	struct stat status;

	if (fstat(STDOUT_FILENO, &status) || !S_ISFIFO(status.st_mode))
		return -1;
	return open("/proc/self/fd/1", O_WRONLY | O_NONBLOCK | O_CLOEXEC);
}

static void spool_free(struct spool *spool)
{
	if (spool->pipe_fd >= 0)
		close(spool->pipe_fd);
	v4l2ev_ring_free(spool->ring);
	display_clear(&spool->display);
	free(spool);
}

struct spool *spool_new(const struct output_options *options, struct hook *hook,
			spool_fail_fn *fail, void *context)
{
	struct spool *spool = malloc(sizeof(*spool));

	if (!spool)
		return check_memory(NULL);

	*spool = (struct spool){ .pipe_fd = reopen_pipe(),
				 .lock = PTHREAD_MUTEX_INITIALIZER,
				 .has_work = PTHREAD_COND_INITIALIZER,
				 .hook = hook,
				 .fail = fail,
				 .context = context };
	if (v4l2ev_ring_new(RING_BYTES, &spool->ring))
		out_of_memory();
	else if (!display_init(&spool->display, options) &&
		 !signals_start_thread(&spool->thread, spool_run, spool))
		return spool;

	spool_free(spool);
	return NULL;
}

/* A hash of the node's name is enough to tell a run's few nodes apart. */
static uint32_t number_device(const char *name)
{
	uint32_t number = 0;

	while (*name)
		number = number * 31 + (unsigned char)*name++;
	return number;
}

/* An event queues with its subscription's, any other record with its kind. */
static struct v4l2ev_event classify(const struct v4l2ev_record *record)
{
	const enum v4l2ev_record_kind kind = v4l2ev_record_get_kind(record);
	struct v4l2ev_event event = { .id = kind };

	field_time(record, &event.timestamp);
	if (kind == V4L2EV_RECORD_EVENT) {
		field_type(record, &event.type);
		event.id = (uint32_t)field_integer(record, FIELD_id, 0);
		event.lost = 1;
	} else if (kind == V4L2EV_RECORD_LOST) {
		event.lost = (uint32_t)field_integer(record, FIELD_count, 0);
	}
	return event;
}

static int push(struct spool *spool, const struct v4l2ev_event *event,
		const struct spool_item *item)
{
	const uint32_t source = number_device(item->device);
	int err;

	pthread_mutex_lock(&spool->lock);
	err = v4l2ev_ring_subscribe(spool->ring, source, event->type, event->id,
				    0, 0);
	if (!err)
		err = v4l2ev_ring_push(spool->ring, source, event, item,
				       sizeof(*item) + item->line_size +
					       item->variables_size);
	pthread_mutex_unlock(&spool->lock);
	return err;
}

int spool_put(struct spool *spool, struct display *display,
	      const struct v4l2ev_record *record,
	      const struct variables *variables)
{
	const struct v4l2ev_event event = classify(record);
	const char *device = field_text(record, FIELD_device);
	struct spool_item head = {
		.events = event.lost,
		.place = display_get_place(display, record),
		.variables_size = variables->size,
		.timestamps = display->timestamps,
	};
	const char *line = display_make_line(display, record, &head.line_size);
	struct spool_item *item =
		line ? malloc(sizeof(head) + head.line_size + variables->size) :
		       NULL;
	int err;

	if (!item)
		return out_of_memory();

	*item = head;
	snprintf(item->device, sizeof(item->device), "%s",
		 device ? device : "");
	memcpy(item->text, line, head.line_size);
	if (variables->size)
		memcpy(item->text + head.line_size, variables->text,
		       variables->size);

	err = head.line_size || variables->size ? push(spool, &event, item) : 0;
	free(item);
	return err ? out_of_memory() : 0;
}

/* A pipe takes up to PIPE_BUF bytes whole or not at all. */
static bool write_at_once(const struct spool *spool,
			  const struct v4l2ev_ring_entry *entry)
{
	const struct spool_item *item = entry->attachment;

	return spool->pipe_fd >= 0 && item->place == DISPLAY_STDOUT &&
	       !item->variables_size && !entry->dropped &&
	       item->line_size <= PIPE_BUF &&
	       write(spool->pipe_fd, item->text, item->line_size) > 0;
}

void spool_flush(struct spool *spool)
{
	const struct v4l2ev_ring_entry *front;
	struct v4l2ev_ring_entry *written;

	pthread_mutex_lock(&spool->lock);
	while (!spool->busy && (front = v4l2ev_ring_front(spool->ring))) {
		if (!write_at_once(spool, front)) {
			spool->busy = true;
			pthread_cond_signal(&spool->has_work);
		} else if (!v4l2ev_ring_pop(spool->ring, &written)) {
			free(written);
		}
	}
	pthread_mutex_unlock(&spool->lock);
}

void spool_finish(struct spool *spool)
{
	if (!spool)
		return;

	pthread_mutex_lock(&spool->lock);
	spool->busy = spool->closed = true;
	pthread_cond_signal(&spool->has_work);
	pthread_mutex_unlock(&spool->lock);
	signals_join(spool->thread);

	if (spool->dropped)
		report("the output fell too far behind, and missed %" PRIu64
		       " of the records",
		       spool->dropped);
	spool_free(spool);
}
