// SPDX-License-Identifier: MIT
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include <linux/videodev2.h>

#include "base/clock.h"
#include "base/report.h"
#include "node/advice.h"
#include "node/batch.h"
#include "node/listen.h"
#include "node/stream.h"
#include "record/call.h"
#include "run/initial-state.h"

struct setup {
	struct v4l2ev_device *device;
	const struct run_options *options;
	bool uses_probes;
	struct initial_state *init_state;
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
	struct initial_state *init_state = setup->init_state;
	int err;

	if (!(event->flags & V4L2EV_EVENT_INITIAL))
		return keep_early(&init_state->early, event);

	init_state->early.lost += event->lost;
	err = listen_decode(setup->device, init_state->node, event,
			    setup->record);
	if (!err)
		err = listen_read_named(setup->device, init_state->node,
					setup->choice, setup->record);

	if (err || !(setup->options->initial || setup->options->reconnect ||
		     has_condition(setup->options)))
		return err;

	err = v4l2ev_record_copy(
		setup->record,
		&init_state->initials[init_state->initial_count]);
	if (!err)
		init_state->initial_count++;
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
	const struct v4l2ev_node *node = setup->init_state->node;

	if (type < V4L2_EVENT_PRIVATE_START)
		return type == V4L2_EVENT_CTRL;
	return options->initial ||
	       condition_find_field(&options->condition, node, type) ||
	       condition_find_field(&options->output.until, node, type);
}

static bool names_control(const struct condition *condition,
			  const struct v4l2ev_node *node,
			  const struct v4l2ev_control *control)
{
	return condition->option && condition->polls &&
	       condition_find_control(condition, node) == control;
}

/* --poll reads every control, and --until and --while may read their own. */
static bool wants_poll(const struct setup *setup, const struct choice *choice)
{
	const struct run_options *options = setup->options;
	const struct v4l2ev_node *node = setup->init_state->node;
	const struct v4l2ev_control *control =
		v4l2ev_node_find_control(node, choice->id);

	if (choice->type != V4L2_EVENT_CTRL || !listen_can_poll(control))
		return false;
	return options->poll ||
	       names_control(&options->output.until, node, control) ||
	       names_control(&options->condition, node, control);
}

/* The driver has no events for this control, so none gave its value. */
static int make_initial_ctrl(struct setup *setup, uint32_t id)
{
	const struct v4l2ev_control *control =
		v4l2ev_node_find_control(setup->init_state->node, id);
	struct v4l2ev_event event;

	if (control->value.kind == V4L2EV_VALUE_NONE)
		return 0;
	listen_make_event(control, &control->value, &event);
	event.flags |= V4L2EV_EVENT_INITIAL;
	return take_event(setup, &event);
}

static uint32_t selected_port(const struct v4l2ev_node *node)
{
	const int32_t input = v4l2ev_node_get_info(node)->input;

	return input < 0 ? 0 : (uint32_t)input;
}

/* The kernel has no initial source_change, so --initial makes one. */
static int make_initial_signal(struct setup *setup, const struct choice *choice)
{
	const struct v4l2ev_event event = {
		.timestamp = clock_now(),
		.type = choice->type,
		.id = choice->id,
		.flags = V4L2EV_EVENT_INITIAL | EVENT_POLLED,
	};

	if (!setup->options->initial || !choice->named ||
	    (!choice->exact &&
	     choice->id != selected_port(setup->init_state->node)))
		return 0;
	return take_event(setup, &event);
}

static int subscribe(struct setup *setup, struct choice *choice)
{
	struct initial_state *init_state = setup->init_state;
	const bool initial = wants_initial(setup, choice->type);
	int err;

	if (setup->uses_probes && choice->type != V4L2_EVENT_CTRL)
		return v4l2ev_node_add_subscription(init_state->node,
						    choice->type, choice->id);

	warn_if_intrusive(init_state->node, choice->type);
	setup->choice = choice;
	err = listen_subscribe(setup->device, choice->type, choice->id,
			       initial ? take_event : NULL, setup,
			       &choice->refusal);
	choice->polled = wants_poll(setup, choice);
	if (err || (choice->refusal && !choice->polled))
		return err;

	if (choice->refusal)
		err = make_initial_ctrl(setup, choice->id);
	else if (choice->type == V4L2_EVENT_SOURCE_CHANGE)
		err = make_initial_signal(setup, choice);
	if (err)
		return err;

	init_state->accepted += !choice->refusal;
	init_state->polled += choice->polled;
	return v4l2ev_node_add_subscription(init_state->node, choice->type,
					    choice->id);
}

/* Asked after subscribing, so that a change is in the answer or in an event. */
static int ask_signal(const struct setup *setup)
{
	const struct run_options *options = setup->options;
	struct v4l2ev_node *node = setup->init_state->node;
	struct v4l2ev_signal signal;
	int err;

	if (!has_condition(options) && !options->output.record &&
	    !options->reconnect)
		return 0;

	err = v4l2ev_device_get_signal(setup->device, selected_port(node),
				       &signal);
	if (!err)
		v4l2ev_node_set_signal(node, &signal);
	return err;
}

int initial_state_ask_formats(struct v4l2ev_device *device,
			      struct v4l2ev_node *node)
{
	const struct v4l2ev_node_info *info = v4l2ev_node_get_info(node);
	union call_argument argument;
	int err = 0;

	if (!info->subdev) {
		memset(&argument, 0, sizeof(argument));
		argument.format.type = stream_type(node);
		if (!argument.format.type ||
		    batch_ioctl(device, VIDIOC_G_FMT, &argument))
			return 0;
		return call_note_format(node, &argument);
	}

	for (uint32_t pad = 0; !err && pad < info->port_count; pad++) {
		memset(&argument, 0, sizeof(argument));
		argument.pad_format.which = V4L2_SUBDEV_FORMAT_ACTIVE;
		argument.pad_format.pad = pad;
		if (!batch_ioctl(device, VIDIOC_SUBDEV_G_FMT, &argument))
			err = call_note_format(node, &argument);
	}
	return err;
}

static int set_up(struct setup *setup)
{
	struct initial_state *init_state = setup->init_state;
	const struct selection *selection = &init_state->selection;
	int err = v4l2ev_device_describe(setup->device, &init_state->node);

	if (!err)
		err = specs_select(&setup->options->specs, init_state->node,
				   &init_state->selection);
	if (err)
		return err;

	init_state->sleeps = !setup->uses_probes &&
			     device_sleeps(setup->device, init_state->node);
	init_state->initials =
		calloc(selection->count + 1, sizeof(struct v4l2ev_record *));
	if (!init_state->initials)
		return -ENOMEM;

	for (size_t i = 0; i < selection->count && !err; i++)
		err = subscribe(setup, &selection->choices[i]);

	if (!err && setup->uses_probes && setup->options->output.record)
		err = initial_state_ask_formats(setup->device,
						init_state->node);

	if (err || !v4l2ev_node_get_subscription(init_state->node, 0))
		return err;
	return ask_signal(setup);
}

int initial_state_new(const struct watched *watched,
		      struct initial_state **init_state)
{
	struct setup setup = { .device = watched->device,
			       .options = watched->run->options,
			       .uses_probes = watched->run->ops->uses_probes,
			       .init_state = calloc(
				       1, sizeof(struct initial_state)) };
	int err;

	if (!setup.init_state)
		return -ENOMEM;

	setup.init_state->early.since = clock_now();
	err = v4l2ev_record_new(&setup.record);
	if (!err)
		err = set_up(&setup);
	v4l2ev_record_free(setup.record);

	if (err)
		initial_state_free(setup.init_state);
	else
		*init_state = setup.init_state;
	return err;
}

void initial_state_free(struct initial_state *init_state)
{
	if (!init_state)
		return;

	for (size_t i = 0; i < init_state->initial_count; i++)
		v4l2ev_record_free(init_state->initials[i]);
	free(init_state->initials);
	free(init_state->early.events);
	selection_clear(&init_state->selection);
	v4l2ev_node_free(init_state->node);
	free(init_state);
}
