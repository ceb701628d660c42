// SPDX-License-Identifier: MIT
#include <errno.h>
#include <stdlib.h>
#include <time.h>

#include <linux/videodev2.h>

#include "base/clock.h"
#include "base/report.h"
#include "node/advice.h"
#include "watch/arrival.h"

struct setup {
	struct v4l2ev_device *device;
	const struct watch_options *options;
	struct arrival *arrival;
	struct v4l2ev_record *record;
};

static int keep_early(struct arrival *arrival, const struct v4l2ev_event *event)
{
	struct v4l2ev_event *early = reallocarray(
		arrival->early, arrival->early_count + 1, sizeof(*early));

	if (!early)
		return -ENOMEM;

	arrival->early = early;
	early[arrival->early_count++] = *event;
	return 0;
}

/* The initial event gives the exact value that the first change replaces. */
static int take_initial(struct setup *setup, const struct v4l2ev_event *event)
{
	struct arrival *arrival = setup->arrival;
	void *details = NULL;
	size_t size = 0;
	int err;

	arrival->lost += event->lost;
	v4l2ev_device_inquire(setup->device, event, &details, &size);
	err = v4l2ev_node_decode(arrival->node, event, details, size,
				 setup->record);
	free(details);

	if (err || !(setup->options->initial || setup->options->reconnect))
		return err;

	err = v4l2ev_record_copy(setup->record,
				 &arrival->initials[arrival->initial_count]);
	if (!err)
		arrival->initial_count++;
	return err;
}

/* Read up to the initial event, before a change can merge with it. */
static int drain(struct setup *setup)
{
	const uint64_t subscribed = clock_now();
	struct v4l2ev_event event;
	int err;

	do {
		err = v4l2ev_device_read(setup->device, &event);
		if (err)
			return err == -EAGAIN || err == -EINTR ? 0 : err;
		if (event.flags & V4L2EV_EVENT_INITIAL)
			return take_initial(setup, &event);

		err = keep_early(setup->arrival, &event);
	} while (!err && event.timestamp <= subscribed);

	return err;
}

static void warn_if_intrusive(const struct v4l2ev_node *node, uint32_t type)
{
	const struct v4l2ev_node_info *info = v4l2ev_node_get_info(node);
	const struct v4l2ev_type *known = v4l2ev_type_find(type, info->driver);

	if (known && known->flags & V4L2EV_TYPE_INTRUSIVE)
		report("%s: warning: %s: " ADVICE_INTRUSIVE, info->name,
		       known->name);
}

/* A refusal is not a failure: it is left in *@refusal. */
static int subscribe(struct setup *setup, const struct choice *choice,
		     int *refusal)
{
	struct arrival *arrival = setup->arrival;
	const bool initial = choice->type == V4L2_EVENT_CTRL ||
			     (setup->options->initial &&
			      choice->type >= V4L2_EVENT_PRIVATE_START);
	int err;

	warn_if_intrusive(arrival->node, choice->type);
	*refusal = v4l2ev_device_subscribe(
		setup->device, choice->type, choice->id,
		initial ? V4L2_EVENT_SUB_FL_SEND_INITIAL : 0);
	if (*refusal)
		return *refusal == -ENODEV ? -ENODEV : 0;

	arrival->accepted++;
	err = v4l2ev_node_add_subscription(arrival->node, choice->type,
					   choice->id);
	return err || !initial ? err : drain(setup);
}

/* Asked after subscribing, so that a change is in the answer or in an event. */
static int ask_signal(const struct setup *setup)
{
	const struct watch_options *options = setup->options;
	struct v4l2ev_node *node = setup->arrival->node;
	const int32_t input = v4l2ev_node_get_info(node)->input;
	struct v4l2ev_signal signal;
	int err;

	if (!options->output.until && !options->output.record &&
	    !options->reconnect)
		return 0;

	err = v4l2ev_device_get_signal(
		setup->device, input < 0 ? 0 : (uint32_t)input, &signal);
	if (!err)
		v4l2ev_node_set_signal(node, &signal);
	return err;
}

static int set_up(struct setup *setup)
{
	struct arrival *arrival = setup->arrival;
	const struct selection *selection = &arrival->selection;
	int err = v4l2ev_device_describe(setup->device, &arrival->node);

	if (!err)
		err = specs_select(&setup->options->specs, arrival->node,
				   &arrival->selection);
	if (err)
		return err;

	arrival->errors = calloc(selection->count + 1, sizeof(int));
	arrival->initials =
		calloc(selection->count + 1, sizeof(struct v4l2ev_record *));
	if (!arrival->errors || !arrival->initials)
		return -ENOMEM;

	for (size_t i = 0; i < selection->count && !err; i++)
		err = subscribe(setup, &selection->choices[i],
				&arrival->errors[i]);

	return err || !arrival->accepted ? err : ask_signal(setup);
}

int arrival_new(struct v4l2ev_device *device,
		const struct watch_options *options, struct arrival **arrival)
{
	struct setup setup = { .device = device,
			       .options = options,
			       .arrival = calloc(1, sizeof(struct arrival)) };
	int err;

	if (!setup.arrival)
		return -ENOMEM;

	setup.arrival->time = clock_now();
	err = v4l2ev_record_new(&setup.record);
	if (!err)
		err = set_up(&setup);
	v4l2ev_record_free(setup.record);

	if (err)
		arrival_free(setup.arrival);
	else
		*arrival = setup.arrival;
	return err;
}

void arrival_free(struct arrival *arrival)
{
	if (!arrival)
		return;

	for (size_t i = 0; i < arrival->initial_count; i++)
		v4l2ev_record_free(arrival->initials[i]);
	free(arrival->initials);
	free(arrival->early);
	free(arrival->errors);
	selection_clear(&arrival->selection);
	v4l2ev_node_free(arrival->node);
	free(arrival);
}
