// SPDX-License-Identifier: MIT
#include "watch/poller.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "base/report.h"
#include "common/kernel.h"
#include "node/listen.h"

/* For the control of --until or --while, without --poll. */
#define DEFAULT_INTERVAL (200 * NSEC_PER_MSEC)

/* A camera's event comes a little after the new value can be read. */
#define EVENT_DELAY (250 * NSEC_PER_MSEC)

/* With one of these, the hardware may be setting the value. */
#define DRIFT_FLAGS (V4L2_CTRL_FLAG_VOLATILE | V4L2_CTRL_FLAG_INACTIVE)

struct polled_control {
	struct v4l2ev_control control; /* only its id, type and flags */
	char name[V4L2EV_NAME_SIZE];
	bool always; /* and not only while it has DRIFT_FLAGS */
	bool failed; /* a read did, which was reported */
	struct v4l2ev_value *value; /* as last read; NULL after an event */

	/* A new value is held back, in case an event still reports it. */
	uint64_t held_until; /* CLOCK_NEVER if there is none */
	void *details;
	size_t size;
};

struct poller {
	const struct watched *watched;
	struct feed *feed;
	uint64_t interval;
	uint64_t due; /* the next pass over the controls */
	size_t index; /* how far that pass is */
	bool finishing;
	size_t count;
	struct polled_control controls[];
};

int poller_new(const struct watched *watched, const struct initial_state *state,
	       struct feed *feed, struct poller **poller)
{
	const uint64_t interval = watched->run->options->poll;
	struct poller *made;

	if (!state->polled)
		return 0;
	made = calloc(1,
		      sizeof(*made) + state->polled * sizeof(*made->controls));
	if (!made)
		return out_of_memory();

	made->watched = watched;
	made->feed = feed;
	made->interval = interval ?: DEFAULT_INTERVAL;
	made->due = clock_now() + made->interval;
	for (size_t i = 0; i < state->selection.count; i++) {
		const struct choice *choice = &state->selection.choices[i];
		const struct v4l2ev_control *control;
		struct polled_control *polled;

		if (!choice->polled)
			continue;
		control = v4l2ev_node_find_control(state->node, choice->id);
		polled = &made->controls[made->count++];
		*polled = (struct polled_control){
			.control = { .id = control->id,
				     .type = control->type,
				     .flags = control->flags },
			.always = interval || choice->refusal || state->sleeps,
			.held_until = CLOCK_NEVER,
		};
		snprintf(polled->name, sizeof(polled->name), "%s",
			 control->name);
	}
	*poller = made;
	return 0;
}

static void drop_held(struct polled_control *polled)
{
	free(polled->details);
	polled->details = NULL;
	polled->size = 0;
	polled->held_until = CLOCK_NEVER;
}

static void forget_value(struct polled_control *polled)
{
	drop_held(polled);
	free(polled->value);
	polled->value = NULL;
}

void poller_free(struct poller *poller)
{
	for (size_t i = 0; poller && i < poller->count; i++)
		forget_value(&poller->controls[i]);
	free(poller);
}

void poller_add_event(struct poller *poller, const struct v4l2ev_event *event)
{
	struct v4l2_event_ctrl ctrl;

	if (event->type != V4L2_EVENT_CTRL)
		return;

	memcpy(&ctrl, event->data, sizeof(ctrl));
	for (size_t i = 0; i < poller->count; i++) {
		struct polled_control *polled = &poller->controls[i];

		if (polled->control.id == event->id) {
			polled->control.flags = ctrl.flags;
			forget_value(polled);
		}
	}
}

static bool is_active(const struct polled_control *polled)
{
	return polled->always || polled->control.flags & DRIFT_FLAGS;
}

bool poller_is_active(const struct poller *poller)
{
	for (size_t i = 0; i < poller->count; i++)
		if (is_active(&poller->controls[i]))
			return true;
	return false;
}

/* The printer drops it if the last event had the same value. */
static void put_held(struct poller *poller, struct polled_control *polled)
{
	struct v4l2ev_event event;

	if (polled->held_until == CLOCK_NEVER)
		return;

	listen_make_event(&polled->control, polled->value, &event);
	feed_put_polled(poller->feed, poller->watched->number, &event,
			polled->details, polled->size);
	drop_held(polled);
}

/* Takes over @value. */
static int hold(struct poller *poller, struct polled_control *polled,
		struct v4l2ev_value *value)
{
	struct v4l2ev_event event;

	put_held(poller, polled);
	free(polled->value);
	polled->value = value;
	polled->held_until = clock_now();
	if (!(polled->control.flags & V4L2_CTRL_FLAG_VOLATILE))
		polled->held_until += EVENT_DELAY;

	/* An event has no room for a string or an array. */
	listen_make_event(&polled->control, value, &event);
	return v4l2ev_device_inquire(poller->watched->device, &event,
				     &polled->details, &polled->size);
}

static int read_control(struct poller *poller, struct polled_control *polled)
{
	const struct watched *watched = poller->watched;
	struct v4l2ev_value *value;
	int err = v4l2ev_device_get_control(watched->device, polled->control.id,
					    &value);

	if (!err && polled->value && v4l2ev_value_equal(value, polled->value))
		free(value);
	else if (!err)
		err = hold(poller, polled, value);

	if (err == -ENODEV || err == -ENOMEM)
		return err;
	if (err && err != -EINTR && !polled->failed) {
		report("%s: cannot poll %s: %s; will keep trying",
		       watched->location->name, polled->name, strerror(-err));
		polled->failed = true;
	}
	return 0;
}

/* Put what has been held long enough, and return when the next will have. */
static uint64_t put_due(struct poller *poller, uint64_t now)
{
	uint64_t next = CLOCK_NEVER;

	for (size_t i = 0; i < poller->count; i++) {
		struct polled_control *polled = &poller->controls[i];

		if (poller->finishing || polled->held_until <= now)
			put_held(poller, polled);
		next = MIN(next, polled->held_until);
	}
	return next;
}

int poller_step(struct poller *poller, uint64_t *next)
{
	const uint64_t now = clock_now();
	const uint64_t held_until = put_due(poller, now);

	*next = 0;
	while (now >= poller->due && poller->index < poller->count) {
		struct polled_control *polled =
			&poller->controls[poller->index++];

		if (is_active(polled))
			return read_control(poller, polled);
	}

	if (now >= poller->due) {
		/* A slow device gets a whole interval for its other users. */
		poller->index = 0;
		poller->due += poller->interval;
		if (poller->due <= now)
			poller->due = now + poller->interval;
		if (poller->finishing)
			poller->due = CLOCK_NEVER;
	}
	*next = MIN(poller->due, held_until);
	return 0;
}

void poller_finish(struct poller *poller)
{
	if (poller->finishing)
		return;

	poller->finishing = true;
	poller->index = 0;
	poller->due = 0;
}
