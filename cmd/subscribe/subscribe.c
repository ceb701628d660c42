// SPDX-License-Identifier: MIT
/* v4l2ev subscribe: try each subscription, and say what became of it. */
#include <argp.h>
#include <errno.h>
#include <linux/videodev2.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/parse.h"
#include "base/report.h"
#include "cmd.h"
#include "node/advice.h"
#include "node/spec.h"
#include "node/target.h"
#include "subscribe/row.h"

/* Enough to get past what a driver that cannot unsubscribe has left queued. */
#define READS_MAX 1024

struct options {
	struct specs specs;
	char **devices;
	int device_count;
	bool all;
	bool json;
	bool private_events;
	uint32_t open_flags;
	enum color_when color;
};

/* The work on one node. */
struct survey {
	const struct options *options;
	struct pen pen;
	bool expanded; /* one of a graph, or of --all */
	struct v4l2ev_device *device;
	struct v4l2ev_node *node;
	struct selection selection;
	bool *accepted; /* for each choice of the selection */
	size_t row_count;
	size_t accepted_count;
};

enum {
	OPTION_ALL = 0x100,
	OPTION_PRIVATE,
	OPTION_JSON,
	OPTION_COLOR,
	OPTION_DIRECT,
};

static const struct argp_option argp_options[] = {
	{ "event", 'e', "SPEC", 0,
	  "Try these events, not all standard ones: vsync, ctrl=brightness, ..." },
	{ "all", OPTION_ALL, NULL, 0, "Try every node on the machine" },
	{ "private", OPTION_PRIVATE, NULL, 0,
	  "Also try a known driver's harmless private events" },
	{ "json", OPTION_JSON, NULL, 0, "Print JSON Lines" },
	COLOR_OPTION(OPTION_COLOR),
	{ "direct", OPTION_DIRECT, NULL, 0, "Bypass libv4l2" },
	{ 0 },
};

static error_t parse_option(int key, char *argument, struct argp_state *state)
{
	struct options *options = state->input;

	switch (key) {
	case 'e':
		return -specs_add(&options->specs, argument);
	case OPTION_ALL:
		options->all = true;
		break;
	case OPTION_PRIVATE:
		options->private_events = true;
		break;
	case OPTION_JSON:
		options->json = true;
		break;
	case OPTION_COLOR:
		options->color = option_color(state, argument);
		break;
	case OPTION_DIRECT:
		options->open_flags |= V4L2EV_OPEN_DIRECT;
		break;
	case ARGP_KEY_ARGS:
		options->devices = state->argv + state->next;
		options->device_count = state->argc - state->next;
		break;
	default:
		return ARGP_ERR_UNKNOWN;
	}
	return 0;
}

static const struct argp argp = {
	.options = argp_options,
	.parser = parse_option,
	.args_doc = "[DEVICE...]",
	.doc = "Show which events a node can send, and if not, why not.\v"
	       "DEVICE is a path, video0, 0, or a media device for its whole graph; the default is " DEFAULT_DEVICE
	       ". The status is 1 if an event that -e names is not accepted.",
};

static int print_row(struct survey *survey, const struct row *row)
{
	int err = 0;

	survey->row_count++;
	survey->accepted_count += row->accepted;
	if (survey->options->json)
		err = row_print_json(row);
	else
		row_print_text(row, &survey->pen, survey->expanded);

	/* The next subscription may hang in the driver: show how far we got. */
	if (fflush(stdout) || ferror(stdout)) {
		report("cannot write to standard output: %s", strerror(errno));
		clearerr(stdout);
		return -EIO;
	}
	return err;
}

static bool initial_event_came(struct v4l2ev_device *device,
			       const struct row *row)
{
	struct v4l2ev_event event;

	for (int i = 0; i < READS_MAX && !v4l2ev_device_read(device, &event);
	     i++)
		if (event.type == row->type && event.id == row->id)
			return event.flags & V4L2EV_EVENT_INITIAL;
	return false;
}

static void probe(struct v4l2ev_device *device, struct row *row)
{
	row->err = v4l2ev_device_subscribe(device, row->type, row->id,
					   V4L2_EVENT_SUB_FL_SEND_INITIAL);
	if (row->err) {
		row->reason = advice_refusal(row->err, row->type);
	} else {
		row->accepted = true;
		row->initial = initial_event_came(device, row);
		v4l2ev_device_unsubscribe(device, row->type, row->id);
	}

	if (row->type == V4L2_EVENT_SOURCE_CHANGE) {
		/* A driver that cannot tell leaves it unknown. */
		row->has_signal = true;
		v4l2ev_device_get_signal(device, row->id, &row->signal);
	}
}

/* Returns whether it was accepted, or a negative errno that was reported. */
static int try_subscription(struct survey *survey, uint32_t type, uint32_t id)
{
	const struct v4l2ev_node_info *info =
		v4l2ev_node_get_info(survey->node);
	const struct v4l2ev_type *known = v4l2ev_type_find(type, info->driver);
	struct row row = { .node = survey->node, .type = type, .id = id };
	int err;

	if (type == V4L2_EVENT_CTRL)
		row.control = v4l2ev_node_find_control(survey->node, id);
	if (row.control)
		row.name = row.control->name;
	else if (known && known->driver)
		row.name = known->name;

	if (known && (known->flags & V4L2EV_TYPE_INTRUSIVE)) {
		report("%s: %s is not tried: %s", info->name, known->name,
		       ADVICE_INTRUSIVE);
		row.reason = "trying it would disturb the device";
	} else {
		probe(survey->device, &row);
	}

	if (row.err == -ENODEV) {
		target_report(info->name, row.err);
		return row.err;
	}
	err = print_row(survey, &row);
	return err ? err : row.accepted;
}

static int try_choices(struct survey *survey)
{
	for (size_t i = 0; i < survey->selection.count; i++) {
		const struct choice *choice = &survey->selection.choices[i];
		int result = try_subscription(survey, choice->type, choice->id);

		if (result < 0)
			return result;
		survey->accepted[i] = result;
	}
	return 0;
}

static int print_misses(struct survey *survey)
{
	int err = 0;

	for (size_t i = 0; !err && i < survey->selection.miss_count; i++) {
		const struct spec_miss *miss = &survey->selection.misses[i];
		const struct row row = { .node = survey->node,
					 .type = miss->type,
					 .spec = miss->spec,
					 .name = miss->control,
					 .reason = miss->reason };

		if (!miss->malformed)
			err = print_row(survey, &row);
	}
	return err;
}

static bool is_chosen(const struct selection *selection, uint32_t type)
{
	for (size_t i = 0; i < selection->count; i++)
		if (selection->choices[i].type == type &&
		    !selection->choices[i].id)
			return true;
	return false;
}

static int try_private(struct survey *survey)
{
	const struct v4l2ev_node_info *info =
		v4l2ev_node_get_info(survey->node);
	const struct v4l2ev_type *known;
	bool has_any = false;
	int result = 0;

	for (size_t i = 0; result >= 0 && (known = v4l2ev_type_get(i)); i++) {
		if (!known->driver || strcmp(known->driver, info->driver))
			continue;
		has_any = true;
		if (!(known->flags & V4L2EV_TYPE_INTRUSIVE) &&
		    !is_chosen(&survey->selection, known->type))
			result = try_subscription(survey, known->type, 0);
	}
	if (!has_any && !survey->expanded)
		report("%s: no private events are known for its driver; -e private+N tries one by number",
		       info->name);
	return result < 0 ? result : 0;
}

static bool type_accepted(const struct survey *survey, uint32_t type)
{
	for (size_t i = 0; i < survey->selection.count; i++)
		if (survey->selection.choices[i].type == type &&
		    survey->accepted[i])
			return true;
	return false;
}

/* A SPEC that stands for several subscriptions is content with one of them. */
static enum status judge(const struct survey *survey)
{
	const struct selection *selection = &survey->selection;

	for (size_t i = 0; i < selection->count; i++) {
		const struct choice *choice = &selection->choices[i];

		if (choice->named && !survey->accepted[i] &&
		    (choice->exact || !type_accepted(survey, choice->type)))
			return STATUS_NO;
	}
	return selection->miss_count ? STATUS_NO : STATUS_YES;
}

static int select_events(struct survey *survey)
{
	const struct selection *selection = &survey->selection;

	if (!specs_select(&survey->options->specs, survey->node,
			  &survey->selection))
		survey->accepted = calloc(selection->count + 1, sizeof(bool));
	if (!check_memory(survey->accepted))
		return -ENOMEM;

	for (size_t i = 0; i < selection->miss_count; i++) {
		if (selection->misses[i].malformed) {
			report("%s: %s",
			       v4l2ev_node_get_info(survey->node)->name,
			       selection->misses[i].reason);
			return -EINVAL;
		}
	}
	return 0;
}

static void report_totals(const struct survey *survey)
{
	const struct v4l2ev_node_info *info =
		v4l2ev_node_get_info(survey->node);

	report("%s: %zu of %zu accepted%s%s", info->name,
	       survey->accepted_count, survey->row_count,
	       *info->driver ? " by " : "", info->driver);
	advice_note_mem2mem(survey->node);
}

static int try_all(struct survey *survey)
{
	int err = select_events(survey);

	if (!err)
		err = try_choices(survey);
	if (!err)
		err = print_misses(survey);
	if (!err && survey->options->private_events)
		err = try_private(survey);
	if (!err)
		report_totals(survey);
	return err;
}

/* Sets *@stop after a failure that the next node would only repeat. */
static enum status survey_node(const struct options *options,
			       const struct v4l2ev_location *location,
			       bool *stop)
{
	struct survey survey = {
		.options = options,
		.expanded = location->expanded,
		.pen = { stdout, color_wanted(options->color, STDOUT_FILENO) },
	};
	enum status status = STATUS_TROUBLE;
	int err;

	if (target_open(location, options->open_flags, &survey.device,
			&survey.node))
		return STATUS_TROUBLE;

	err = try_all(&survey);
	if (!err)
		status = judge(&survey);
	else if (err == -ENODEV)
		status = STATUS_GONE;
	else
		*stop = true;

	free(survey.accepted);
	selection_clear(&survey.selection);
	v4l2ev_node_free(survey.node);
	v4l2ev_device_close(survey.device);
	return status;
}

static int find_nodes(const struct options *options,
		      struct v4l2ev_location **list)
{
	int err = 0;

	for (int i = 0; !err && i < options->device_count; i++)
		err = target_add(options->devices[i], list);
	if (!err && (options->all || !options->device_count))
		err = target_add(options->all ? NULL : DEFAULT_DEVICE, list);
	return err;
}

enum status cmd_subscribe(int argc, char **argv)
{
	struct v4l2ev_location *list = NULL;
	enum status worst = STATUS_YES;
	struct options options = { 0 };
	bool stop = false;

	if (argp_parse(&argp, argc, argv, 0, NULL, &options) ||
	    find_nodes(&options, &list)) {
		worst = STATUS_TROUBLE;
		stop = true;
	}
	for (const struct v4l2ev_location *location = list; location && !stop;
	     location = location->next) {
		enum status status = survey_node(&options, location, &stop);

		if (status > worst)
			worst = status;
	}

	v4l2ev_location_free(list);
	specs_clear(&options.specs);
	return worst;
}
