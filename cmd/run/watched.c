// SPDX-License-Identifier: MIT
#include <errno.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/eventfd.h>
#include <sys/stat.h>

#include "base/clock.h"
#include "base/report.h"
#include "kernel/debug-log.h"
#include "node/listen.h"
#include "run/watched.h"

void watched_init(struct watched *watched, struct run *run, uint32_t number,
		  struct v4l2ev_location *location)
{
	struct stat status;

	watched->run = run;
	watched->number = number;
	watched->location = location;
	if (lstat(location->path, &status) == 0 && S_ISLNK(status.st_mode))
		watched->link = strdup(location->path);
}

void watched_clear(struct watched *watched)
{
	watched_detach(watched);
	v4l2ev_node_free(watched->node);
	v4l2ev_location_free(watched->location);
	free(watched->link);
}

int watched_attach(struct watched *watched, struct initial_state **init_state)
{
	const struct run *run = watched->run;
	int err = v4l2ev_device_open(watched->location->path,
				     run->options->targets.open_flags,
				     &watched->device);

	if (err)
		return err;

	watched->low_priority = !listen_lower_priority(watched->device);
	atomic_store(&watched->error, 0);
	err = initial_state_new(watched, init_state);
	if (err)
		watched_detach(watched);
	return err;
}

int watched_start(struct watched *watched, struct initial_state *init_state,
		  bool back)
{
	const struct early_events early = init_state->early;
	const struct notice notice = { NOTICE_BACK, early.since, watched,
				       init_state };
	struct run *run = watched->run;
	int err = run->ops->prepare_node ?
			  run->ops->prepare_node(watched, init_state) :
			  0;

	/* The printer may free the state as soon as it has the notice. */
	watched->subscriptions = init_state->accepted;
	init_state->early.events = NULL;
	if (back)
		run->ops->post(run, &notice);

	/* Some drivers allow one handle only; that one then serves for both. */
	if (!v4l2ev_device_open(watched->location->path, V4L2EV_OPEN_DIRECT,
				&watched->hangup_device))
		watched->low_priority &=
			!listen_lower_priority(watched->hangup_device);

	if (!err)
		err = run->ops->start_node(watched, &early);
	free(early.events);
	return err;
}

void watched_fail(struct watched *watched, int err)
{
	atomic_store(&watched->error, err);
	eventfd_write(watched->run->wakeup_fd, 1);
}

bool watched_lower_priority(struct watched *watched)
{
	if (watched->device && !watched->low_priority)
		watched->low_priority =
			!listen_lower_priority(watched->device) &&
			(!watched->hangup_device ||
			 !listen_lower_priority(watched->hangup_device));
	return !watched->device || watched->low_priority;
}

int watched_get_hangup_fd(const struct watched *watched)
{
	return v4l2ev_device_get_fd(watched->hangup_device ?
					    watched->hangup_device :
					    watched->device);
}

bool watched_has_failed(const struct watched *watched)
{
	struct pollfd handle = { .fd = v4l2ev_device_get_fd(watched->device),
				 .events = DEBUG_LOG_OWN_POLL };

	return atomic_load(&watched->error) ||
	       (poll(&handle, 1, 0) > 0 && handle.revents & POLLHUP);
}

void watched_detach(struct watched *watched)
{
	if (!watched->device)
		return;

	watched->run->ops->stop_node(watched);
	v4l2ev_device_close(watched->hangup_device);
	v4l2ev_device_close(watched->device);
	watched->hangup_device = NULL;
	watched->device = NULL;
}

void watched_lose(struct watched *watched)
{
	struct notice notice = { .kind = NOTICE_GONE, .watched = watched };
	const int err = atomic_load(&watched->error);

	if (err && err != -ENODEV) {
		report("%s: cannot read events: %s", watched->location->name,
		       strerror(-err));
		watched->run->failed = true;
	}

	watched_detach(watched);
	notice.time = clock_now();
	watched->run->ops->post(watched->run, &notice);
}
