// SPDX-License-Identifier: MIT
#include <errno.h>
#include <sched.h>
#include <stdlib.h>
#include <string.h>
#include <sys/eventfd.h>

#include "base/report.h"
#include "base/signals.h"
#include "watch/dequeue.h"
#include "watch/feed.h"

/* Above every ordinary program, and below the threads of interrupts. */
#define REALTIME_PRIORITY 10

/* The kernel keeps one event for each control, so this loop must stay bare. */
static void *dequeue_run(void *data)
{
	struct watched *source = data;
	struct feed *feed = source->watch->feed;
	struct v4l2ev_event event;
	int err;

	for (;;) {
		err = v4l2ev_device_read(source->device, &event);
		if (err == -EINTR)
			continue;
		if (err)
			break;

		feed_put(feed, source->number, &event);
		if (event.timestamp > atomic_load(&source->read_until))
			return NULL;
	}

	/* The device stops blocking only when the reader is to stop. */
	if (err != -EAGAIN ||
	    atomic_load(&source->read_until) == FEED_FOREVER) {
		atomic_store(&source->read_error, err);
		eventfd_write(source->watch->attention_fd, 1);
	}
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

int dequeue_start(struct watched *source)
{
	int err = v4l2ev_device_set_blocking(source->device, true);

	if (err) {
		report("%s: %s", source->location->path, strerror(-err));
		return err;
	}

	atomic_store(&source->read_until, FEED_FOREVER);
	err = signals_start_thread(&source->reader, dequeue_run, source);
	if (err)
		return err;

	source->reading = true;
	if (source->watch->options->realtime)
		raise_priority(source->reader);
	return 0;
}

void dequeue_stop(struct watched *source, uint64_t until)
{
	if (!source->reading)
		return;

	/* One signal is enough: a later read no longer blocks. */
	atomic_store(&source->read_until, until);
	v4l2ev_device_set_blocking(source->device, false);
	signals_wake(source->reader);
	pthread_join(source->reader, NULL);
	source->reading = false;
}

/* Leaves *@details NULL if the device that raised @event is gone. */
static void inquire(struct watched *source, const struct v4l2ev_event *event,
		    void **details, size_t *size)
{
	pthread_mutex_lock(&source->device_lock);
	if (source->device && event->timestamp >= source->opened_at)
		v4l2ev_device_inquire(source->device, event, details, size);
	pthread_mutex_unlock(&source->device_lock);
}

void *inquirer_run(void *data)
{
	struct watch *watch = data;
	struct v4l2ev_ring_entry *entry;

	while ((entry = feed_next_question(watch->feed))) {
		void *details = NULL;
		size_t size = 0;

		if (v4l2ev_event_needs_inquiry(&entry->event) &&
		    atomic_load(&watch->state) == OUTPUT_OPEN &&
		    !signals_impatient())
			inquire(&watch->sources[entry->source], &entry->event,
				&details, &size);

		feed_answer(watch->feed, entry, details, size);
		free(details);
	}
	return NULL;
}
