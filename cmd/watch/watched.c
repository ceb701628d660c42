// SPDX-License-Identifier: MIT
#include <errno.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/stat.h>

#include "base/clock.h"
#include "watch/feed.h"
#include "watch/log.h"
#include "watch/dequeue.h"
#include "base/report.h"
#include "watch/watched.h"

void source_init(struct source *source, struct watch *watch, uint32_t number,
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

void source_clear(struct source *source)
{
	source_detach(source);
	pthread_mutex_destroy(&source->device_lock);
	v4l2ev_node_free(source->node);
	v4l2ev_location_free(source->location);
	free(source->link);
}

static void set_device(struct source *source, struct v4l2ev_device *device,
		       uint64_t time)
{
	pthread_mutex_lock(&source->device_lock);
	v4l2ev_device_close(source->device);
	source->device = device;
	source->opened_at = time;
	pthread_mutex_unlock(&source->device_lock);
}

int source_attach(struct source *source, struct arrival **arrival)
{
	const struct watch_options *options = source->watch->options;
	struct v4l2ev_device *device = NULL;
	int error;

	error = v4l2ev_device_open(source->location->path,
				   options->direct ? V4L2EV_OPEN_DIRECT : 0,
				   &device);
	if (!error)
		error = arrival_new(device, options, arrival);
	if (error) {
		v4l2ev_device_close(device);
		return error;
	}

	atomic_store(&source->read_error, 0);
	set_device(source, device, (*arrival)->time);
	return 0;
}

/* Hand over what came while subscribing, behind a mark of @kind. */
static void announce(struct source *source, struct arrival *arrival,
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

int source_start(struct source *source, struct arrival *arrival, bool back)
{
	int error;

	announce(source, arrival, back ? MARK_BACK : MARK_LOSS);

	/* Some drivers allow one handle only; that one then serves for both. */
	v4l2ev_device_open(source->location->path, V4L2EV_OPEN_DIRECT,
			   &source->sentinel);

	error = reader_start(source);
	return error ? error : log_add(source->watch->log, source->location);
}

int source_get_hangup_fd(const struct source *source)
{
	return v4l2ev_device_get_fd(source->sentinel ? source->sentinel :
						       source->device);
}

bool source_has_failed(const struct source *source)
{
	struct pollfd handle = { .fd = v4l2ev_device_get_fd(source->device),
				 .events = TRACE_OWN_POLL };

	return atomic_load(&source->read_error) ||
	       (poll(&handle, 1, 0) > 0 && handle.revents & POLLHUP);
}

void source_detach(struct source *source)
{
	reader_stop(source, 0);
	v4l2ev_device_close(source->sentinel);
	source->sentinel = NULL;
	set_device(source, NULL, 0);
}

void source_lose(struct source *source)
{
	const struct mark mark = { .kind = MARK_GONE };
	const int error = atomic_load(&source->read_error);

	if (error && error != -ENODEV) {
		report("%s: cannot read events: %s", source->location->name,
		       strerror(-error));
		source->watch->read_failed = true;
	}

	source_detach(source);
	log_remove(source->watch->log, source->location->name);
	feed_put_mark(source->watch->feed, source->number, clock_now(), 0,
		      &mark, sizeof(mark));
}
