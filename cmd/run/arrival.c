// SPDX-License-Identifier: MIT
#include <errno.h>
#include <stdlib.h>

#include <linux/videodev2.h>

#include "base/clock.h"
#include "base/report.h"
#include "node/advice.h"
#include "node/listen.h"
#include "run/arrival.h"

struct setup {
	struct v4l2ev_device *device;
	const struct run_options *options;
	bool overhears;
	struct arrival *arrival;
	const struct choice *choice; /* the one being subscribed to */
	struct v4l2ev_record *record;
};

static int keep_early(struct early_events *early,
		      const struct v4l2ev_event *event)
{
	struct v4l2ev_event *events =
		reallocarray(early->events, early->count + 1, sizeof(*events));

	if (!events)
		return -ENOMEM;

	early->events = events;
	events[early->count++] = *event;
	return 0;
}

static bool has_condition(const struct run_options *options)
{
	return options->output.until.option || run_is_service(options);
}

/* The initial event gives the exact value that the first change replaces. */
static int take_event(void *context, const struct v4l2ev_event *event)
{
	struct setup *setup = context;
	struct arrival *arrival = setup->arrival;
	int err;

	if (!(event->flags & V4L2EV_EVENT_INITIAL))
		return keep_early(&arrival->early, event);

	arrival->early.lost += event->lost;
	err = listen_decode(setup->device, arrival->node, event, setup->record);
	if (!err)
		err = listen_read_named(setup->device, arrival->node,
					setup->choice, setup->record);

	if (err || !(setup->options->initial || setup->options->reconnect ||
		     has_condition(setup->options)))
		return err;

	err = v4l2ev_record_copy(setup->record,
				 &arrival->initials[arrival->initial_count]);
	if (!err)
		arrival->initial_count++;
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

/* A driver may send a private event's initial one to every subscriber. */
static bool wants_initial(const struct setup *setup, uint32_t type)
{
	const struct run_options *options = setup->options;
	const struct v4l2ev_node *node = setup->arrival->node;

	if (type < V4L2_EVENT_PRIVATE_START)
		return type == V4L2_EVENT_CTRL;
	return options->initial ||
	       condition_find_field(&options->condition, node, type) ||
	       condition_find_field(&options->output.until, node, type);
}

static int subscribe(struct setup *setup, struct choice *choice)
{
	struct arrival *arrival = setup->arrival;
	const bool initial = wants_initial(setup, choice->type);
	int err;

	if (setup->overhears && choice->type != V4L2_EVENT_CTRL)
		return v4l2ev_node_add_subscription(arrival->node, choice->type,
						    choice->id);

	warn_if_intrusive(arrival->node, choice->type);
	setup->choice = choice;
	err = listen_subscribe(setup->device, choice->type, choice->id,
			       initial ? take_event : NULL, setup,
			       &choice->refusal);
	if (err || choice->refusal)
		return err;

	arrival->accepted++;
	return v4l2ev_node_add_subscription(arrival->node, choice->type,
					    choice->id);
}

/* Asked after subscribing, so that a change is in the answer or in an event. */
static int ask_signal(const struct setup *setup)
{
	const struct run_options *options = setup->options;
	struct v4l2ev_node *node = setup->arrival->node;
	const int32_t input = v4l2ev_node_get_info(node)->input;
	struct v4l2ev_signal signal;
	int err;

	if (!has_condition(options) && !options->output.record &&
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

	arrival->initials =
		calloc(selection->count + 1, sizeof(struct v4l2ev_record *));
	if (!arrival->initials)
		return -ENOMEM;

	for (size_t i = 0; i < selection->count && !err; i++)
		err = subscribe(setup, &selection->choices[i]);

	if (err || !v4l2ev_node_get_subscription(arrival->node, 0))
		return err;
	return ask_signal(setup);
}

int arrival_new(const struct watched *watched, struct arrival **arrival)
{
	struct setup setup = { .device = watched->device,
			       .options = watched->run->options,
			       .overhears = watched->run->ops->overhears,
			       .arrival = calloc(1, sizeof(struct arrival)) };
	int err;

	if (!setup.arrival)
		return -ENOMEM;

	setup.arrival->early.since = clock_now();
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
	free(arrival->early.events);
	selection_clear(&arrival->selection);
	v4l2ev_node_free(arrival->node);
	free(arrival);
}
