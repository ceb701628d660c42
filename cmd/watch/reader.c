// SPDX-License-Identifier: MIT
#include <errno.h>
#include <sched.h>
#include <stdlib.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/param.h>

#include "base/report.h"
#include "base/signals.h"
#include "node/listen.h"
#include "run/watched.h"
#include "watch/feed.h"
#include "watch/poller.h"
#include "watch/watch.h"

/* Above every ordinary program, and below the threads of interrupts. */
#define REALTIME_PRIORITY 10

/* The signal to stop may come just before poll(), and so not interrupt it. */
#define LONGEST_WAIT NSEC_PER_SEC
#define FALSE_WAKEUP_WAIT (10 * NSEC_PER_MSEC)

static bool is_stopping(struct reader *reader)
{
	return atomic_load(&reader->read_until) != CLOCK_NEVER;
}

/* Sleep until an event may have come, or until @deadline. */
static void wait_for_event(struct reader *reader, uint64_t deadline)
{
	const struct watched *watched = reader->watched;
	struct pollfd handle = { .fd = v4l2ev_device_get_fd(watched->device),
				 .events = DEBUG_LOG_OWN_POLL };
	uint64_t longest = LONGEST_WAIT;

	/* Do not spin on a driver whose poll() returns with no event queued. */
	if (reader->woken || !watched->subscriptions)
		handle.fd = -1;
	if (reader->woken)
		longest = FALSE_WAKEUP_WAIT;

	deadline = MIN(deadline, clock_now() + longest);
	reader->woken = poll(&handle, 1, clock_timeout_ms(deadline)) > 0;
}

/* The event queue is empty. Returns -EAGAIN when there is no more to do. */
static int poll_controls(struct reader *reader)
{
	const bool stopping = is_stopping(reader);
	uint64_t next;
	int err;

	/* The last pass finds what COMMAND changed just before its end. */
	if (stopping) {
		if (!atomic_load(&reader->read_until) || signals_caught() ||
		    output_get_state(reader->watch->run.output) != OUTPUT_OPEN)
			return -EAGAIN;
		poller_finish(reader->poller);
	}

	err = poller_step(reader->poller, &next);
	if (err || !next)
		return err;
	if (stopping)
		return -EAGAIN;
	if (!is_stopping(reader))
		wait_for_event(reader, next);
	return 0;
}

/* Once a control needs polling, reads must not block any more. */
static void tell_poller(struct reader *reader, const struct v4l2ev_event *event)
{
	poller_add_event(reader->poller, event);
	reader->woken = false;
	if (reader->blocks && poller_is_active(reader->poller))
		reader->blocks = v4l2ev_device_set_blocking(
					 reader->watched->device, false) != 0;
}

/* The kernel keeps one event for each control, so this loop must be fast. */
static void *reader_run(void *data)
{
	struct reader *reader = data;
	struct watched *watched = reader->watched;
	struct feed *feed = reader->watch->feed;
	struct v4l2ev_event event;
	int err;

	do {
		err = watched->subscriptions ?
			      v4l2ev_device_read(watched->device, &event) :
			      -EAGAIN;
		if (!err) {
			feed_put(feed, watched->number, &event);
			if (event.timestamp > atomic_load(&reader->read_until))
				return NULL;
			if (reader->poller)
				tell_poller(reader, &event);
		} else if (err == -EAGAIN && reader->poller) {
			err = poll_controls(reader);
		}
	} while (!err || err == -EINTR);

	if (err != -EAGAIN || !is_stopping(reader))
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

	/* It is there only for --debug, or for -e gone,back. */
	if (!watched->subscriptions && !reader->poller)
		return 0;

	set_opened_at(reader, early->since);
	if (early->lost)
		feed_put_loss(feed, watched->number, early->since, early->lost);
	for (size_t i = 0; i < early->count; i++) {
		feed_put(feed, watched->number, &early->events[i]);
		if (reader->poller)
			poller_add_event(reader->poller, &early->events[i]);
	}

	reader->blocks = !reader->poller || !poller_is_active(reader->poller);
	err = v4l2ev_device_set_blocking(watched->device, reader->blocks);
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
	poller_free(reader->poller);
	reader->poller = NULL;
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
		    !(entry->event.flags & EVENT_POLLED) &&
		    output_get_state(watch->run.output) == OUTPUT_OPEN &&
		    !signals_impatient())
			inquire(&watch->readers[entry->source], &entry->event,
				&details, &size);

		feed_answer(watch->feed, entry, details, size);
		free(details);
	}
	return NULL;
}
