// SPDX-License-Identifier: MIT
#include <errno.h>
#include <sched.h>
#include <stdlib.h>
#include <string.h>

#include "base/report.h"
#include "base/signals.h"
#include "run/watched.h"
#include "watch/feed.h"
#include "watch/watch.h"

/* Above every ordinary program, and below the threads of interrupts. */
#define REALTIME_PRIORITY 10

/* The kernel keeps one event for each control, so this loop must stay bare. */
static void *reader_run(void *data)
{
	struct reader *reader = data;
	struct watched *watched = reader->watched;
	struct feed *feed = reader->watch->feed;
	struct v4l2ev_event event;
	int err;

	for (;;) {
		err = v4l2ev_device_read(watched->device, &event);
		if (err == -EINTR)
			continue;
		if (err)
			break;

		feed_put(feed, watched->number, &event);
		if (event.timestamp > atomic_load(&reader->read_until))
			return NULL;
	}

	/* The device stops blocking only when the reader is to stop. */
	if (err != -EAGAIN || atomic_load(&reader->read_until) == CLOCK_NEVER)
		watched_fail(watched, err);
	return NULL;
}

static void raise_priority(pthread_t thread)
{
	const struct sched_param priority = { REALTIME_PRIORITY };
	const int err = pthread_setschedparam(thread, SCHED_FIFO, &priority);
	static bool warned;

	if (err && !warned)
		report("--realtime: %s; reading at normal priority (it needs root, CAP_SYS_NICE or 'ulimit -r %d')",
		       strerror(err), REALTIME_PRIORITY);
	warned = warned || err;
}

void reader_init(struct reader *reader, struct watch *watch,
		 struct watched *watched)
{
	*reader = (struct reader){ .watch = watch,
				   .watched = watched,
				   .lock = PTHREAD_MUTEX_INITIALIZER,
				   .opened_at = CLOCK_NEVER };
}

static void set_opened_at(struct reader *reader, uint64_t time)
{
	pthread_mutex_lock(&reader->lock);
	reader->opened_at = time;
	pthread_mutex_unlock(&reader->lock);
}

int reader_start(struct reader *reader, const struct early_events *early)
{
	const struct watched *watched = reader->watched;
	struct feed *feed = reader->watch->feed;
	int err;

	/* It is there for its log alone. */
	if (!watched->subscriptions)
		return 0;

	set_opened_at(reader, early->since);
	if (early->lost)
		feed_put_loss(feed, watched->number, early->since, early->lost);
	for (size_t i = 0; i < early->count; i++)
		feed_put(feed, watched->number, &early->events[i]);

	err = v4l2ev_device_set_blocking(watched->device, true);
	if (err) {
		report("%s: %s", watched->location->path, strerror(-err));
		return err;
	}

	atomic_store(&reader->read_until, CLOCK_NEVER);
	err = signals_start_thread(&reader->thread, reader_run, reader);
	if (err)
		return err;

	reader->running = true;
	if (reader->watch->realtime)
		raise_priority(reader->thread);
	return 0;
}

void reader_stop(struct reader *reader, uint64_t until)
{
	if (!reader->running)
		return;

	/* One signal is enough: a later read no longer blocks. */
	atomic_store(&reader->read_until, until);
	v4l2ev_device_set_blocking(reader->watched->device, false);
	signals_wake(reader->thread);
	pthread_join(reader->thread, NULL);
	reader->running = false;
}

void reader_release(struct reader *reader)
{
	reader_stop(reader, 0);
	set_opened_at(reader, CLOCK_NEVER);
}

/* Leaves *@details NULL if the device that raised @event is gone. */
static void inquire(struct reader *reader, const struct v4l2ev_event *event,
		    void **details, size_t *size)
{
	pthread_mutex_lock(&reader->lock);
	if (event->timestamp >= reader->opened_at)
		v4l2ev_device_inquire(reader->watched->device, event, details,
				      size);
	pthread_mutex_unlock(&reader->lock);
}

void *inquirer_run(void *data)
{
	struct watch *watch = data;
	struct v4l2ev_ring_entry *entry;

	while ((entry = feed_next_question(watch->feed))) {
		void *details = NULL;
		size_t size = 0;

		if (v4l2ev_event_needs_inquiry(&entry->event) &&
		    output_get_state(watch->run.output) == OUTPUT_OPEN &&
		    !signals_impatient())
			inquire(&watch->readers[entry->source], &entry->event,
				&details, &size);

		feed_answer(watch->feed, entry, details, size);
		free(details);
	}
	return NULL;
}
