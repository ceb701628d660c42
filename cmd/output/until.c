// SPDX-License-Identifier: MIT
#include "output/until.h"

#include <inttypes.h>
#include <linux/videodev2.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "cmd.h"
#include "record/field.h"
#include "base/nearest.h"
#include "base/parse.h"
#include "base/report.h"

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

static const char *parse_signal(struct goal *goal)
{
	char word[V4L2EV_NAME_SIZE];

	v4l2ev_control_name(goal->value, word);
	for (int state = 0; (goal->signal = v4l2ev_signal_name(state)); state++)
		if (!strcmp(goal->signal, word))
			return NULL;
	return "a signal is ok, no_signal, no_lock, out_of_range or unknown";
}

const char *goal_parse(struct goal *goal, const char *text)
{
	static const char *const booleans[] = { "false", "true", "off",
						"on",	 "no",	 "yes" };
	const char *equals = strchr(text, '=');
	char title[2 * V4L2EV_NAME_SIZE];
	uint64_t id;

	if (!equals || equals == text)
		return "it must be NAME=VALUE, as in brightness=200 or signal=ok";
	*goal = (struct goal){ .value = equals + 1 };
	snprintf(title, sizeof(title), "%.*s", (int)(equals - text), text);
	v4l2ev_control_name(title, goal->name);
	if (!parse_unsigned(title, UINT32_MAX, &id))
		goal->id = (uint32_t)id;
	if (!strcmp(goal->name, "signal"))
		return parse_signal(goal);

	goal->is_number = !parse_signed(goal->value, &goal->number);
	for (size_t i = 0; i < ARRAY_SIZE(booleans); i++) {
		if (!strcasecmp(goal->value, booleans[i])) {
			goal->is_boolean = true;
			goal->number = (int64_t)(i % 2);
		}
	}
	return NULL;
}

static bool in_range(const struct goal *goal, int64_t minimum, int64_t maximum)
{
	return goal->number >= minimum && goal->number <= maximum;
}

/*
 * A number is the control's value. It is taken for a label only where it cannot
 * be one, as with the 456000000 of a menu of link frequencies.
 */
static bool integer_matches(const struct goal *goal, int64_t integer,
			    const char *label, int64_t minimum, int64_t maximum)
{
	if (goal->is_number && in_range(goal, minimum, maximum))
		return integer == goal->number;
	if (label)
		return !strcasecmp(label, goal->value);
	return (goal->is_number || goal->is_boolean) && integer == goal->number;
}

static bool value_matches(const struct goal *goal,
			  const struct v4l2ev_value *value, const char *label,
			  int64_t minimum, int64_t maximum)
{
	size_t length = strlen(goal->value);
	bool same;
	char *text;

	if (!value || value->kind == V4L2EV_VALUE_NONE)
		return false;
	if (value->kind == V4L2EV_VALUE_INTEGER ||
	    value->kind == V4L2EV_VALUE_BOOLEAN)
		return integer_matches(goal, value->as.integer, label, minimum,
				       maximum);
	if (value->kind == V4L2EV_VALUE_TEXT)
		return !strcmp(value->as.text, goal->value);

	text = check_memory(malloc(length + 1));
	same = text && v4l2ev_value_format(value, text, length + 1) == length &&
	       !strcasecmp(text, goal->value);
	free(text);
	return same;
}

static const struct v4l2ev_control *find_control(const struct goal *goal,
						 const struct v4l2ev_node *node)
{
	return goal->id ? v4l2ev_node_find_control(node, goal->id) :
			  v4l2ev_node_find_control_by_name(node, goal->name);
}

bool goal_met_by_node(const struct goal *goal, const struct v4l2ev_node *node)
{
	const struct v4l2ev_node_info *info = v4l2ev_node_get_info(node);
	const struct v4l2ev_control *control;
	const char *label = NULL;

	if (goal->signal)
		return !strcmp(goal->signal,
			       v4l2ev_signal_name(info->signal.state));

	control = find_control(goal, node);
	if (!control)
		return false;
	if (control->value.kind == V4L2EV_VALUE_INTEGER)
		label = v4l2ev_control_get_label(control,
						 control->value.as.integer);
	return value_matches(goal, &control->value, label, control->minimum,
			     control->maximum);
}

static bool names_control(const struct goal *goal,
			  const struct v4l2ev_record *record)
{
	const char *title = field_text(record, "name");
	char name[V4L2EV_NAME_SIZE];
	uint32_t type;

	if (!field_type(record, &type) || type != V4L2_EVENT_CTRL)
		return false;
	if (goal->id)
		return field_integer(record, "id", 0) == goal->id;
	return title && !strcmp(v4l2ev_control_name(title, name), goal->name);
}

bool goal_met_by_event(const struct goal *goal,
		       const struct v4l2ev_record *record)
{
	const struct v4l2ev_value *value;

	if (goal->signal) {
		const char *state = field_text(record, "signal");

		return state && !strcasecmp(state, goal->signal);
	}
	if (!names_control(goal, record))
		return false;
	value = v4l2ev_record_get(record, "value");
	return value_matches(goal,
			     value ? value : v4l2ev_record_get(record, "data"),
			     field_text(record, "label"),
			     field_integer(record, "minimum", INT64_MIN),
			     field_integer(record, "maximum", INT64_MAX));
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

static enum obstacle check_value(const struct goal *goal,
				 const struct v4l2ev_control *control)
{
	if (control->type == V4L2_CTRL_TYPE_BUTTON ||
	    (control->flags & V4L2_CTRL_FLAG_WRITE_ONLY))
		return NO_VALUE;
	if (control->type == V4L2_CTRL_TYPE_STRING || control->dim_count ||
	    control->type >= V4L2_CTRL_COMPOUND_TYPES)
		return NO_OBSTACLE;

	for (size_t i = 0; i < control->menu_count; i++)
		if (integer_matches(goal, control->menu[i].index,
				    control->menu[i].label, control->minimum,
				    control->maximum))
			return NO_OBSTACLE;
	if (is_menu(control) && control->menu_count)
		return goal->is_number ? OUT_OF_RANGE : NO_SUCH_VALUE;
	if (!goal->is_number && !goal->is_boolean)
		return NO_SUCH_VALUE;
	return in_range(goal, control->minimum, control->maximum) ?
		       NO_OBSTACLE :
		       OUT_OF_RANGE;
}

static enum obstacle check_signal(const struct goal *goal,
				  const struct specs *specs,
				  const struct v4l2ev_node *node)
{
	if (!is_watched(node, V4L2_EVENT_SOURCE_CHANGE, NULL) ||
	    !is_selected(specs, node, V4L2_EVENT_SOURCE_CHANGE, NULL))
		return NOT_WATCHED;
	if (v4l2ev_node_get_info(node)->signal.state == V4L2EV_SIGNAL_UNKNOWN &&
	    !goal_met_by_node(goal, node))
		return SIGNAL_UNKNOWN;
	return NO_OBSTACLE;
}

static enum obstacle check_control(const struct goal *goal,
				   const struct specs *specs,
				   const struct v4l2ev_node *node)
{
	const struct v4l2ev_control *control = find_control(goal, node);
	enum obstacle obstacle = NO_OBSTACLE;

	if (!control)
		return NO_SUCH_CONTROL;

	if (!goal_met_by_node(goal, node)) {
		obstacle = check_value(goal, control);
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

static void report_no_control(const struct goal *goal,
			      const struct v4l2ev_node *const *nodes,
			      size_t count)
{
	struct nearest nearest = { .word = goal->name };
	const struct v4l2ev_control *control;

	for (size_t i = 0; i < count; i++)
		for (size_t j = 0;
		     (control = v4l2ev_node_get_control(nodes[i], j)); j++)
			nearest_offer(&nearest, control->name);
	report("--until: no control '%s'%s", goal->name,
	       nearest_hint(&nearest, "; 'v4l2ev subscribe' lists them"));
}

static void report_no_item(const struct goal *goal, const char *device,
			   const struct v4l2ev_control *control)
{
	struct nearest nearest = { .word = goal->value };

	for (size_t i = 0; i < control->menu_count; i++)
		nearest_offer(&nearest, control->menu[i].label);
	report("--until: %s: %s has no item '%s'%s", device, control->name,
	       goal->value,
	       nearest_hint(&nearest, "; 'v4l2-ctl -L' lists them"));
}

static void report_obstacle(const struct goal *goal,
			    const struct v4l2ev_node *node,
			    enum obstacle obstacle)
{
	const struct v4l2ev_control *control = find_control(goal, node);
	const char *device = v4l2ev_node_get_info(node)->name;

	if (obstacle == SIGNAL_UNKNOWN)
		report("--until: %s: the present signal is unknown; waiting for a source change",
		       device);
	else if (goal->signal)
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
		report_no_item(goal, device, control);
	else if (obstacle == NO_SUCH_VALUE)
		report("--until: %s: %s holds a number, not '%s'", device,
		       control->name, goal->value);
	else
		report("--until: %s: %s cannot be %s unless its range (%" PRId64
		       "..%" PRId64 ")%s changes",
		       device, control->name, goal->value, control->minimum,
		       control->maximum, is_menu(control) ? " or menu" : "");
}

bool goal_check(const struct goal *goal, const struct specs *specs,
		const struct v4l2ev_node *const *nodes, size_t count)
{
	enum obstacle least = NO_SUCH_CONTROL;
	size_t best = 0;

	if (!count)
		return true;
	for (size_t i = 0; i < count; i++) {
		enum obstacle obstacle =
			goal->signal ? check_signal(goal, specs, nodes[i]) :
				       check_control(goal, specs, nodes[i]);

		if (obstacle > least) {
			least = obstacle;
			best = i;
		}
	}
	if (least == NO_SUCH_CONTROL)
		report_no_control(goal, nodes, count);
	else if (least != NO_OBSTACLE)
		report_obstacle(goal, nodes[best], least);
	return least >= OUT_OF_RANGE;
}
