// SPDX-License-Identifier: MIT
#include <errno.h>
#include <libgen.h>
#include <limits.h>
#include <poll.h>
#include <stdio.h>
#include <string.h>
#include <sys/inotify.h>
#include <sys/param.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/report.h"
#include "base/signals.h"
#include "run/plug.h"
#include "run/watched.h"

/*
 * A driver registers its nodes before it is ready, and udev changes their
 * owner afterwards. So a search waits a little, and is repeated a few times.
 */
#define FIRST_INTERVAL (50 * NSEC_PER_MSEC)
#define LAST_INTERVAL (2 * NSEC_PER_SEC)

#define APPEARING (IN_CREATE | IN_MOVED_TO | IN_ATTRIB | IN_MASK_ADD)

/* A link's directory, such as /dev/v4l/by-id, comes and goes with it. */
static void watch_nearest_directory(const struct plug *plug, const char *path)
{
	char copy[PATH_MAX];
	char *directory = copy;

	if (!path || !strchr(path, '/'))
		return;

	snprintf(copy, sizeof(copy), "%s", path);
	do
		directory = dirname(directory);
	while (inotify_add_watch(plug->fd, directory, APPEARING) < 0 &&
	       errno == ENOENT && strlen(directory) > 1);
}

void plug_init(struct plug *plug, const struct run_options *options)
{
	*plug = (struct plug){ .fd = inotify_init1(IN_NONBLOCK | IN_CLOEXEC),
			       .next_search = CLOCK_NEVER,
			       .interval = FIRST_INTERVAL };

	/* The only sign before Linux 5.13, where poll() sleeps on. */
	if (plug->fd >= 0 &&
	    inotify_add_watch(plug->fd, "/dev",
			      IN_DELETE |
				      (options->reconnect ? APPEARING : 0)) < 0)
		plug_clear(plug);
}

void plug_clear(struct plug *plug)
{
	if (plug->fd >= 0)
		close(plug->fd);
	plug->fd = -1;
}

void plug_schedule_search(struct plug *plug)
{
	char buffer[sizeof(struct inotify_event) + NAME_MAX + 1];
	const uint64_t soon = clock_now() + FIRST_INTERVAL;

	while (plug->fd >= 0 && read(plug->fd, buffer, sizeof(buffer)) > 0)
		;

	plug->interval = FIRST_INTERVAL;
	if (soon < plug->next_search)
		plug->next_search = soon;
}

void plug_schedule_retry(struct plug *plug, const struct run_options *options)
{
	for (size_t i = 0; i < options->targets.count; i++)
		watch_nearest_directory(plug, options->targets.spellings[i]);

	if (plug->interval < LAST_INTERVAL) {
		plug->interval *= 2;
	} else if (plug->fd >= 0) {
		plug->next_search = CLOCK_NEVER;
		return;
	}
	plug->next_search = clock_now() + plug->interval;
}

/* @fresh: it has only just appeared, so its permissions may not be final. */
static bool is_missing(const char *spelling, bool fresh)
{
	struct v4l2ev_location *list = NULL;
	const int err = v4l2ev_locate(spelling, &list);
	bool missing = err ? err == -ENOENT || err == -ENODEV ||
				       err == -ENXIO ||
				       (fresh && err == -EACCES) :
			     !list;

	for (const struct v4l2ev_location *node = list; node; node = node->next)
		if (fresh && access(node->path, R_OK | W_OK) < 0)
			missing = true;

	v4l2ev_location_free(list);
	return missing;
}

static size_t find_missing(const struct run_options *options, bool fresh)
{
	size_t i = 0;

	while (i < options->targets.count &&
	       !is_missing(options->targets.spellings[i], fresh))
		i++;
	return i;
}

static bool await_search(struct plug *plug, uint64_t deadline)
{
	struct pollfd changes = { .fd = plug->fd, .events = POLLIN };
	int ready;

	while ((ready = signals_poll(&changes, 1,
				     MIN(plug->next_search, deadline))) > 0)
		plug_schedule_search(plug);
	return !ready && clock_now() < deadline;
}

bool plug_await_devices(struct plug *plug, const struct run_options *options,
			uint64_t deadline)
{
	const size_t missing = find_missing(options, false);

	if (missing == options->targets.count)
		return true;

	if (!options->output.quiet)
		report("waiting for %s",
		       options->targets.spellings[missing] ?
			       options->targets.spellings[missing] :
			       "a V4L2 node");
	do {
		plug_schedule_retry(plug, options);
		if (!await_search(plug, deadline))
			return false;
	} while (find_missing(options, plug->interval < LAST_INTERVAL) <
		 options->targets.count);

	plug->next_search = CLOCK_NEVER;
	return true;
}

static bool is_taken(const struct run *run, const char *name)
{
	for (size_t i = 0; i < run->node_count; i++)
		if (run->nodes[i].device &&
		    strcmp(run->nodes[i].location->name, name) == 0)
			return true;
	return false;
}

/* Take the node of @watched out of what @spelling names. */
static struct v4l2ev_location *search(const struct watched *watched,
				      const char *spelling)
{
	const struct v4l2ev_location *old = watched->location;
	struct v4l2ev_location *list = NULL, *found;
	struct v4l2ev_location **place = &list;

	v4l2ev_locate(spelling, &list);
	for (; (found = *place); place = &found->next) {
		/* A link such as by-id follows a camera to another port. */
		const bool same =
			spelling ? strcmp(found->title, old->title) == 0 :
				   strcmp(found->identity, old->identity) == 0;

		if (same && !is_taken(watched->run, found->name)) {
			*place = found->next;
			found->next = NULL;
			break;
		}
	}

	v4l2ev_location_free(list);
	return found;
}

bool plug_reconnect(struct watched *watched)
{
	const struct run_ops *ops = watched->run->ops;
	struct v4l2ev_location *location = search(watched, NULL);
	struct initial_state *init_state;

	if (!location && watched->link)
		location = search(watched, watched->link);
	if (!location)
		return false;

	v4l2ev_location_free(watched->location);
	watched->location = location;
	if ((ops->prepare_reconnect && !ops->prepare_reconnect(watched)) ||
	    watched_attach(watched, &init_state))
		return false;

	/* The driver may not have finished setting up its controls. */
	if (watched->subscriptions && !init_state->accepted) {
		initial_state_free(init_state);
		watched_detach(watched);
		return false;
	}

	if (watched_start(watched, init_state, true) == 0)
		return true;

	watched_lose(watched);
	return false;
}
