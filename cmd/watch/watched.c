// SPDX-License-Identifier: MIT
#include <errno.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/stat.h>

#include "base/clock.h"
#include "base/report.h"
#include "watch/dequeue.h"
#include "watch/feed.h"
#include "watch/log.h"
#include "watch/watched.h"

void watched_init(struct watched *source, struct watch *watch, uint32_t number,
		  struct v4l2ev_location *location)
{
	struct stat status;

	source->watch = watch;
	source->number = number;
	source->location = location;
	if (lstat(location->path, &status) == 0 && S_ISLNK(status.st_mode))
		source->link = strdup(location->path);
	pthread_mutex_init(&source->device_lock, NULL);
}

void watched_clear(struct watched *source)
{
	watched_detach(source);
	pthread_mutex_destroy(&source->device_lock);
	v4l2ev_node_free(source->node);
	v4l2ev_location_free(source->location);
	free(source->link);
}

static void set_device(struct watched *source, struct v4l2ev_device *device,
		       uint64_t time)
{
	pthread_mutex_lock(&source->device_lock);
	v4l2ev_device_close(source->device);
	source->device = device;
	source->opened_at = time;
	pthread_mutex_unlock(&source->device_lock);
}

int watched_attach(struct watched *source, struct arrival **arrival)
{
	const struct watch_options *options = source->watch->options;
	struct v4l2ev_device *device = NULL;
	int err;

	err = v4l2ev_device_open(source->location->path,
				 options->direct ? V4L2EV_OPEN_DIRECT : 0,
				 &device);
	if (!err)
		err = arrival_new(device, options, arrival);
	if (err) {
		v4l2ev_device_close(device);
		return err;
	}

	atomic_store(&source->read_error, 0);
	set_device(source, device, (*arrival)->time);
	return 0;
}

/* Hand over what came while subscribing, behind a mark of @kind. */
static void announce(struct watched *source, struct arrival *arrival,
		     enum mark_kind kind)
{
	const struct mark mark = { .kind = kind, .arrival = arrival };
	struct feed *feed = source->watch->feed;
	struct v4l2ev_event *early = arrival->early;
	const size_t count = arrival->early_count;

	/* The printer may free the arrival as soon as it has the mark. */
	arrival->early = NULL;
	arrival->early_count = 0;
	if ((kind == MARK_BACK || arrival->lost) &&
	    feed_put_mark(feed, source->number, arrival->time, arrival->lost,
			  &mark, sizeof(mark)) &&
	    kind == MARK_BACK)
		arrival_free(arrival);

	for (size_t i = 0; i < count; i++)
		feed_put(feed, source->number, &early[i]);
	free(early);
}

int watched_start(struct watched *source, struct arrival *arrival, bool back)
{
	int err;

	announce(source, arrival, back ? MARK_BACK : MARK_LOSS);

	/* Some drivers allow one handle only; that one then serves for both. */
	v4l2ev_device_open(source->location->path, V4L2EV_OPEN_DIRECT,
			   &source->sentinel);

	err = dequeue_start(source);
	return err ? err : log_add(source->watch->log, source->location);
}

int watched_get_hangup_fd(const struct watched *source)
{
	return v4l2ev_device_get_fd(source->sentinel ? source->sentinel :
						       source->device);
}

bool watched_has_failed(const struct watched *source)
{
	struct pollfd handle = { .fd = v4l2ev_device_get_fd(source->device),
				 .events = DEBUG_LOG_OWN_POLL };

	return atomic_load(&source->read_error) ||
	       (poll(&handle, 1, 0) > 0 && handle.revents & POLLHUP);
}

void watched_detach(struct watched *source)
{
	dequeue_stop(source, 0);
	v4l2ev_device_close(source->sentinel);
	source->sentinel = NULL;
	set_device(source, NULL, 0);
}

void watched_lose(struct watched *source)
{
	const struct mark mark = { .kind = MARK_GONE };
	const int err = atomic_load(&source->read_error);

	if (err && err != -ENODEV) {
		report("%s: cannot read events: %s", source->location->name,
		       strerror(-err));
		source->watch->read_failed = true;
	}

	watched_detach(source);
	log_remove(source->watch->log, source->location->name);
	feed_put_mark(source->watch->feed, source->number, clock_now(), 0,
		      &mark, sizeof(mark));
}
