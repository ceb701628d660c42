// SPDX-License-Identifier: MIT
#include "output/until.h"

#include <inttypes.h>
#include <linux/videodev2.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/nearest.h"
#include "base/parse.h"
#include "base/report.h"
#include "cmd.h"
#include "record/field.h"
#include "record/value-text.h"

/* Why a node cannot meet a goal, from the farthest miss to none. */
enum obstacle {
	NO_SUCH_CONTROL,
	NO_VALUE,
	NO_SUCH_VALUE,
	NOT_WATCHED,
	OUT_OF_RANGE, /* only for now: a range can change */
	VOLATILE, /* only for now: so can the flags */
	SIGNAL_UNKNOWN, /* a source change may yet tell it */
	NO_OBSTACLE,
};

static const char *parse_signal(struct until *until)
{
	char word[V4L2EV_NAME_SIZE];

	v4l2ev_control_name(until->value, word);
	for (int state = 0; (until->signal = v4l2ev_signal_name(state));
	     state++)
		if (!strcmp(until->signal, word))
			return NULL;
	return "a signal is ok, no_signal, no_lock, out_of_range or unknown";
}

const char *until_parse(struct until *until, const char *text)
{
	const char *equals = strchr(text, '=');
	char title[2 * V4L2EV_NAME_SIZE];
	uint64_t id;

	if (!equals || equals == text)
		return "it must be NAME=VALUE, as in brightness=200 or signal=ok";
	*until = (struct until){ .value = equals + 1 };
	snprintf(title, sizeof(title), "%.*s", (int)(equals - text), text);
	v4l2ev_control_name(title, until->name);
	if (!parse_unsigned(title, UINT32_MAX, &id))
		until->id = (uint32_t)id;
	return strcmp(until->name, "signal") ? NULL : parse_signal(until);
}

static bool value_matches(const struct until *until,
			  const struct v4l2ev_control *control,
			  const struct v4l2ev_value *value)
{
	size_t length = strlen(until->value);
	int64_t wanted;
	bool same;
	char *text;

	if (!value || value->kind == V4L2EV_VALUE_NONE)
		return false;
	if (value->kind == V4L2EV_VALUE_INTEGER ||
	    value->kind == V4L2EV_VALUE_BOOLEAN)
		return value_parse(control, until->value, &wanted) &&
		       wanted == value->as.integer;
	if (value->kind == V4L2EV_VALUE_TEXT)
		return !strcmp(value->as.text, until->value);

	text = check_memory(malloc(length + 1));
	same = text && v4l2ev_value_format(value, text, length + 1) == length &&
	       !strcasecmp(text, until->value);
	free(text);
	return same;
}

static const struct v4l2ev_control *find_control(const struct until *until,
						 const struct v4l2ev_node *node)
{
	return until->id ? v4l2ev_node_find_control(node, until->id) :
			   v4l2ev_node_find_control_by_name(node, until->name);
}

bool until_met_by_node(const struct until *until,
		       const struct v4l2ev_node *node)
{
	const struct v4l2ev_node_info *info = v4l2ev_node_get_info(node);
	const struct v4l2ev_control *control;

	if (until->signal)
		return !strcmp(until->signal,
			       v4l2ev_signal_name(info->signal.state));

	control = find_control(until, node);
	return control && value_matches(until, control, &control->value);
}

bool until_met_by_event(const struct until *until,
			const struct v4l2ev_node *node,
			const struct v4l2ev_record *record)
{
	const struct v4l2ev_control *control;
	struct bare_control bare;
	uint32_t type;

	if (until->signal) {
		const char *state = field_text(record, "signal");

		return state && !strcasecmp(state, until->signal);
	}
	if (!field_type(record, &type) || type != V4L2_EVENT_CTRL)
		return false;

	control = field_control(record, node, &bare);
	if (until->id ? control->id != until->id :
			strcmp(control->name, until->name))
		return false;
	return value_matches(until, control, record_value(record));
}

/* A typed recording may not say what was watched. */
static bool is_watched(const struct v4l2ev_node *node, uint32_t type,
		       const struct v4l2ev_control *control)
{
	const struct v4l2ev_subscription *subscription;
	size_t i;

	for (i = 0; (subscription = v4l2ev_node_get_subscription(node, i)); i++)
		if (subscription->type == type &&
		    (!control || subscription->id == control->id))
			return true;
	return i == 0;
}

static bool is_selected(const struct specs *specs,
			const struct v4l2ev_node *node, uint32_t type,
			const struct v4l2ev_control *control)
{
	struct selection selection;
	bool found = false;

	if (!specs || !specs->count || specs_select(specs, node, &selection))
		return true;
	for (size_t i = 0; i < selection.count; i++)
		found |= selection.choices[i].type == type &&
			 (!control || selection.choices[i].id == control->id);
	selection_clear(&selection);
	return found;
}

static bool is_menu(const struct v4l2ev_control *control)
{
	return control->type == V4L2_CTRL_TYPE_MENU ||
	       control->type == V4L2_CTRL_TYPE_INTEGER_MENU;
}

static enum obstacle check_value(const struct until *until,
				 const struct v4l2ev_control *control)
{
	int64_t wanted;

	if (control->type == V4L2_CTRL_TYPE_BUTTON ||
	    (control->flags & V4L2_CTRL_FLAG_WRITE_ONLY))
		return NO_VALUE;
	if (control->type == V4L2_CTRL_TYPE_STRING || control->dim_count ||
	    control->type >= V4L2_CTRL_COMPOUND_TYPES)
		return NO_OBSTACLE;

	if (!value_parse(control, until->value, &wanted))
		return NO_SUCH_VALUE;
	if (control->menu_count ?
		    !v4l2ev_control_get_label(control, wanted) :
		    wanted < control->minimum || wanted > control->maximum)
		return OUT_OF_RANGE;
	return NO_OBSTACLE;
}

static enum obstacle check_signal(const struct until *until,
				  const struct specs *specs,
				  const struct v4l2ev_node *node)
{
	if (!is_watched(node, V4L2_EVENT_SOURCE_CHANGE, NULL) ||
	    !is_selected(specs, node, V4L2_EVENT_SOURCE_CHANGE, NULL))
		return NOT_WATCHED;
	if (v4l2ev_node_get_info(node)->signal.state == V4L2EV_SIGNAL_UNKNOWN &&
	    !until_met_by_node(until, node))
		return SIGNAL_UNKNOWN;
	return NO_OBSTACLE;
}

static enum obstacle check_control(const struct until *until,
				   const struct specs *specs,
				   const struct v4l2ev_node *node)
{
	const struct v4l2ev_control *control = find_control(until, node);
	enum obstacle obstacle = NO_OBSTACLE;

	if (!control)
		return NO_SUCH_CONTROL;

	if (!until_met_by_node(until, node)) {
		obstacle = check_value(until, control);
		if (obstacle == NO_OBSTACLE &&
		    control->flags & V4L2_CTRL_FLAG_VOLATILE)
			obstacle = VOLATILE;
	}

	/* Refused even if it holds already, or a script would flake. */
	if (obstacle > NOT_WATCHED &&
	    (!is_watched(node, V4L2_EVENT_CTRL, control) ||
	     !is_selected(specs, node, V4L2_EVENT_CTRL, control)))
		return NOT_WATCHED;
	return obstacle;
}

static void report_no_control(const struct until *until,
			      const struct v4l2ev_node *const *nodes,
			      size_t count)
{
	struct nearest nearest = { .word = until->name };
	const struct v4l2ev_control *control;

	for (size_t i = 0; i < count; i++)
		for (size_t j = 0;
		     (control = v4l2ev_node_get_control(nodes[i], j)); j++)
			nearest_offer(&nearest, control->name);
	report("--until: no control '%s'%s", until->name,
	       nearest_hint(&nearest, "; 'v4l2ev subscribe' lists them"));
}

static void report_no_item(const struct until *until, const char *device,
			   const struct v4l2ev_control *control)
{
	struct nearest nearest = { .word = until->value };

	for (size_t i = 0; i < control->menu_count; i++)
		nearest_offer(&nearest, control->menu[i].label);
	report("--until: %s: %s has no item '%s'%s", device, control->name,
	       until->value,
	       nearest_hint(&nearest, "; 'v4l2-ctl -L' lists them"));
}

static void report_obstacle(const struct until *until,
			    const struct v4l2ev_node *node,
			    enum obstacle obstacle)
{
	const struct v4l2ev_control *control = find_control(until, node);
	const char *device = v4l2ev_node_get_info(node)->name;

	if (obstacle == SIGNAL_UNKNOWN)
		report("--until: %s: the present signal is unknown; waiting for a source change",
		       device);
	else if (until->signal)
		report("--until: no source_change event is watched, so a new signal would go unseen; see 'v4l2ev subscribe -e source_change'");
	else if (obstacle == NO_VALUE)
		report("--until: %s: %s has no value to wait for; use -e ctrl=%s -n 1",
		       device, control->name, control->name);
	else if (obstacle == NOT_WATCHED)
		report("--until: %s: %s is not watched; add -e ctrl=%s", device,
		       control->name, control->name);
	else if (obstacle == VOLATILE)
		report("--until: %s: %s is volatile, so it can change with no event",
		       device, control->name);
	else if (obstacle == NO_SUCH_VALUE && is_menu(control))
		report_no_item(until, device, control);
	else if (obstacle == NO_SUCH_VALUE)
		report("--until: %s: %s holds a number, not '%s'", device,
		       control->name, until->value);
	else
		report("--until: %s: %s cannot be %s unless its range (%" PRId64
		       "..%" PRId64 ")%s changes",
		       device, control->name, until->value, control->minimum,
		       control->maximum, is_menu(control) ? " or menu" : "");
}

bool until_check(const struct until *until, const struct specs *specs,
		 const struct v4l2ev_node *const *nodes, size_t count)
{
	enum obstacle least = NO_SUCH_CONTROL;
	size_t best = 0;

	if (!count)
		return true;
	for (size_t i = 0; i < count; i++) {
		enum obstacle obstacle =
			until->signal ? check_signal(until, specs, nodes[i]) :
					check_control(until, specs, nodes[i]);

		if (obstacle > least) {
			least = obstacle;
			best = i;
		}
	}
	if (least == NO_SUCH_CONTROL)
		report_no_control(until, nodes, count);
	else if (least != NO_OBSTACLE)
		report_obstacle(until, nodes[best], least);
	return least >= OUT_OF_RANGE;
}
