// SPDX-License-Identifier: MIT
/* Parsing a condition, evaluating it, and saying why it cannot be met. */
#include <inttypes.h>
#include <linux/videodev2.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/nearest.h"
#include "base/parse.h"
#include "base/report.h"
#include "node/listen.h"
#include "output/condition.h"
#include "text/field.h"
#include "text/value-text.h"

/* For a value that belongs to none. */
static const struct v4l2ev_control no_control;

static const char *find_signal(const char *text)
{
	char word[V4L2EV_NAME_SIZE];
	const char *name;

	v4l2ev_control_name(text, word);
	for (int state = 0; (name = v4l2ev_signal_name(state)); state++)
		if (!strcmp(name, word))
			break;
	return name;
}

/* Whether its operator is one of < <= > >=. */
static bool is_threshold(const struct condition *condition)
{
	return condition->orders != ORDER_EQUAL &&
	       condition->orders != ORDER_UNEQUAL;
}

static bool parse_real(const char *text, double *real)
{
	char *end;

	*real = strtod(text, &end);
	return end != text && !*end && isfinite(*real);
}

/* Set the operator and VALUE, and return the length of NAME: 0 if bad. */
static size_t split(const char *text, struct condition *condition)
{
	const char *sign = strchr(text, '=') ?: strpbrk(text, "<>");

	if (!sign || sign == text)
		return 0;

	condition->value = sign + 1;
	condition->orders = *sign == '=' ? ORDER_EQUAL : 0;
	if (*sign == '=' && strchr("!<>", sign[-1]))
		sign--;

	if (*sign == '!')
		condition->orders = ORDER_UNEQUAL;
	else if (*sign != '=')
		condition->orders |= *sign == '<' ? ORDER_LESS : ORDER_GREATER;
	return (size_t)(sign - text);
}

void option_condition(const struct argp_state *state, const char *option,
		      const char *text, struct condition *condition)
{
	char title[2 * V4L2EV_NAME_SIZE];
	size_t length;
	double real;
	uint64_t id;

	if (condition->option)
		usage_error(state, "%s can be given only once", option);

	condition->option = option;
	condition->text = text;
	length = split(text, condition);
	if (!length)
		usage_error(
			state,
			"%s '%s': it must be NAME=VALUE or NAME!=VALUE, as in brightness=200 or signal=ok, or a quoted comparison such as 'gain>=50'",
			option, text);
	if (is_threshold(condition) && !parse_real(condition->value, &real))
		usage_error(state, "%s '%s': <, <=, > and >= take a number",
			    option, text);

	snprintf(title, sizeof(title), "%.*s", (int)length, text);
	v4l2ev_control_name(title, condition->name);
	if (!parse_unsigned(title, UINT32_MAX, &id))
		condition->id = (uint32_t)id;
	if (strcmp(condition->name, field_name(FIELD_signal)))
		return;

	condition->signal = find_signal(condition->value);
	if (!condition->signal)
		usage_error(
			state,
			"%s '%s': a signal is ok, no_signal, no_lock, out_of_range or unknown",
			option, text);
}

static enum truth of_order(const struct condition *condition, enum order order)
{
	return condition->orders & order ? TRUTH_TRUE : TRUTH_FALSE;
}

/* For what is no number, and so has no order. */
static enum truth of_equality(const struct condition *condition, bool equal)
{
	if (is_threshold(condition))
		return TRUTH_UNKNOWN;
	return of_order(condition, equal ? ORDER_EQUAL : ORDER_UNEQUAL);
}

#define ORDER_OF(a, b) \
	((a) < (b) ? ORDER_LESS : (a) > (b) ? ORDER_GREATER : ORDER_EQUAL)

static enum truth of_real(const struct condition *condition, double real)
{
	double wanted;

	if (!parse_real(condition->value, &wanted))
		return of_equality(condition, false);
	return of_order(condition, ORDER_OF(real, wanted));
}

static enum truth of_integer(const struct condition *condition,
			     const struct v4l2ev_control *control,
			     int64_t integer)
{
	const char *label = v4l2ev_control_get_label(control, integer);
	int64_t wanted, labelled;

	if (!is_threshold(condition))
		return of_equality(
			condition,
			value_parse(control, condition->value, &wanted) &&
				wanted == integer);
	if (parse_signed(condition->value, &wanted))
		return of_real(condition, (double)integer);

	/* A number that cannot be an index means an integer menu's item. */
	if ((wanted < control->minimum || wanted > control->maximum) && label &&
	    !parse_signed(label, &labelled))
		integer = labelled;
	return of_order(condition, ORDER_OF(integer, wanted));
}

/* An unknown signal may be any, so it does not differ from "ok" either. */
static enum truth of_signal(const struct condition *condition,
			    const char *state)
{
	const bool equal = !strcasecmp(state, condition->signal);

	if (!equal &&
	    !strcasecmp(state, v4l2ev_signal_name(V4L2EV_SIGNAL_UNKNOWN)))
		return TRUTH_UNKNOWN;
	return of_equality(condition, equal);
}

static enum truth of_value(const struct condition *condition,
			   const struct v4l2ev_control *control,
			   const struct v4l2ev_value *value)
{
	const size_t length = strlen(condition->value);
	bool equal;
	char *text;

	if (!value || value->kind == V4L2EV_VALUE_NONE)
		return TRUTH_UNKNOWN;
	if (value->kind == V4L2EV_VALUE_INTEGER ||
	    value->kind == V4L2EV_VALUE_BOOLEAN)
		return of_integer(condition, control, value->as.integer);
	if (value->kind == V4L2EV_VALUE_REAL)
		return of_real(condition, value->as.real);
	if (value->kind == V4L2EV_VALUE_TEXT)
		return of_equality(condition,
				   !strcmp(value->as.text, condition->value));

	text = check_memory(malloc(length + 1));
	if (!text)
		return TRUTH_UNKNOWN;
	equal = v4l2ev_value_format(value, text, length + 1) == length &&
		!strcasecmp(text, condition->value);
	free(text);
	return of_equality(condition, equal);
}

const struct v4l2ev_control *condition_find_control(
	const struct condition *condition, const struct v4l2ev_node *node)
{
	return condition->id ?
		       v4l2ev_node_find_control(node, condition->id) :
		       v4l2ev_node_find_control_by_name(node, condition->name);
}

static bool is_about_payload(const struct condition *condition, uint32_t type)
{
	return type >= V4L2_EVENT_PRIVATE_START &&
	       field_is_payload(schema_find_field(condition->name));
}

/* Only its decoder knows an event's fields, so it is given an empty one. */
enum v4l2ev_value_kind condition_find_field(const struct condition *condition,
					    const struct v4l2ev_node *node,
					    uint32_t type)
{
	const struct v4l2ev_event event = { .type = type };
	const struct v4l2ev_value *value = NULL;
	struct v4l2ev_record *record = NULL;
	struct v4l2ev_node *copy = NULL;
	enum v4l2ev_value_kind kind;

	if (condition->option && is_about_payload(condition, type) &&
	    !v4l2ev_record_new(&record) && !v4l2ev_node_copy(node, &copy) &&
	    !v4l2ev_node_decode(copy, &event, NULL, 0, record))
		value = v4l2ev_record_get(record, condition->name);

	kind = value ? value->kind : V4L2EV_VALUE_NONE;
	v4l2ev_node_free(copy);
	v4l2ev_record_free(record);
	return kind;
}

enum truth condition_of_node(const struct condition *condition,
			     const struct v4l2ev_node *node)
{
	const struct v4l2ev_node_info *info = v4l2ev_node_get_info(node);
	const struct v4l2ev_control *control;

	if (!condition->option)
		return TRUTH_UNRELATED;
	if (condition->signal)
		return of_signal(condition,
				 v4l2ev_signal_name(info->signal.state));

	control = condition_find_control(condition, node);
	return control ? of_value(condition, control, &control->value) :
			 TRUTH_UNRELATED;
}

static enum truth of_control(const struct condition *condition,
			     const struct v4l2ev_node *node,
			     const struct v4l2ev_record *record)
{
	const struct v4l2ev_value *value = record_value(record);
	struct bare_control bare;
	const struct v4l2ev_control *control =
		field_control(record, node, &bare);

	if (condition->id ? control->id != condition->id :
			    strcmp(control->name, condition->name))
		return TRUTH_UNRELATED;
	if (!value && !(record_changes(record) & V4L2_EVENT_CTRL_CH_VALUE))
		return TRUTH_UNRELATED;
	return of_value(condition, control, value);
}

bool condition_is_about_calls(const struct condition *condition)
{
	const enum field field = schema_find_field(condition->name);

	return field == FIELD_call || field == FIELD_errno ||
	       field == FIELD_why;
}

bool condition_is_about_kinds(const struct condition *condition,
			      const struct specs *specs)
{
	const enum field field = schema_find_field(condition->name);

	return field < FIELD_COUNT &&
	       schema_fields[field].records & specs_get_kinds(specs);
}

/* A call has fields such as "mode" and "count", which could be controls too. */
static enum truth of_other_kind(const struct condition *condition,
				const struct v4l2ev_record *record)
{
	const struct v4l2ev_value *value =
		v4l2ev_record_get(record, condition->name);

	if (!value || (v4l2ev_record_get_kind(record) == V4L2EV_RECORD_CALL &&
		       !condition_is_about_calls(condition)))
		return TRUTH_UNRELATED;
	if (value->kind == V4L2EV_VALUE_TEXT)
		return of_equality(condition, !strcasecmp(value->as.text,
							  condition->value));
	return of_value(condition, &no_control, value);
}

enum truth condition_of_event(const struct condition *condition,
			      const struct v4l2ev_node *node,
			      const struct v4l2ev_record *record)
{
	const struct v4l2ev_value *value;
	uint32_t type = V4L2_EVENT_ALL;

	if (!condition->option)
		return TRUTH_UNRELATED;
	if (v4l2ev_record_get_kind(record) != V4L2EV_RECORD_EVENT)
		return of_other_kind(condition, record);

	field_type(record, &type);
	if (type == V4L2_EVENT_CTRL && !condition->signal)
		return of_control(condition, node, record);

	value = v4l2ev_record_get(record, condition->name);
	if (value && condition->signal)
		return of_signal(condition, value->as.text);
	return value && is_about_payload(condition, type) ?
		       of_value(condition, &no_control, value) :
		       TRUTH_UNRELATED;
}

/* Why a node cannot follow a condition, from the farthest miss to none. */
enum obstacle {
	NO_SUCH_CONTROL,
	NO_VALUE,
	NO_NUMBER,
	NO_SUCH_VALUE,
	NOT_WATCHED,
	OUT_OF_RANGE, /* only for now: a range can change */
	VOLATILE, /* only for now: so can the flags */
	SIGNAL_UNKNOWN, /* a source change may yet tell it */
	NO_OBSTACLE,
};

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

static enum obstacle check_value(const struct condition *condition,
				 const struct v4l2ev_control *control)
{
	int64_t wanted;

	if (control->type == V4L2_CTRL_TYPE_BUTTON ||
	    (control->flags & V4L2_CTRL_FLAG_WRITE_ONLY))
		return NO_VALUE;
	if (control->type == V4L2_CTRL_TYPE_STRING || control->dim_count ||
	    control->type >= V4L2_CTRL_COMPOUND_TYPES)
		return is_threshold(condition) ? NO_NUMBER : NO_OBSTACLE;
	if (is_threshold(condition))
		return is_menu(control) ||
				       of_integer(condition, control,
						  control->minimum) ==
					       TRUTH_TRUE ||
				       of_integer(condition, control,
						  control->maximum) ==
					       TRUTH_TRUE ?
			       NO_OBSTACLE :
			       OUT_OF_RANGE;

	if (!value_parse(control, condition->value, &wanted))
		return NO_SUCH_VALUE;
	if (control->menu_count ?
		    !v4l2ev_control_get_label(control, wanted) :
		    wanted < control->minimum || wanted > control->maximum)
		return OUT_OF_RANGE;
	return NO_OBSTACLE;
}

static enum obstacle check_signal(const struct condition *condition,
				  const struct specs *specs,
				  const struct v4l2ev_node *node)
{
	if (!is_watched(node, V4L2_EVENT_SOURCE_CHANGE, NULL) ||
	    !is_selected(specs, node, V4L2_EVENT_SOURCE_CHANGE, NULL))
		return NOT_WATCHED;
	if (condition_of_node(condition, node) == TRUTH_UNKNOWN)
		return SIGNAL_UNKNOWN;
	return NO_OBSTACLE;
}

/* The private event of @node that has the field, a watched one if possible. */
static const struct v4l2ev_type *find_private(const struct condition *condition,
					      const struct specs *specs,
					      const struct v4l2ev_node *node,
					      enum obstacle *obstacle)
{
	const char *driver = v4l2ev_node_get_info(node)->driver;
	const struct v4l2ev_type *type, *found = NULL;
	int64_t number;

	*obstacle = NO_SUCH_CONTROL;
	for (size_t i = 0; (type = v4l2ev_type_get(i)); i++) {
		const enum v4l2ev_value_kind kind =
			v4l2ev_type_find(type->type, driver) == type ?
				condition_find_field(condition, node,
						     type->type) :
				V4L2EV_VALUE_NONE;

		if (kind == V4L2EV_VALUE_NONE)
			continue;

		found = type;
		*obstacle = NOT_WATCHED;
		if (kind == V4L2EV_VALUE_INTEGER &&
		    parse_signed(condition->value, &number)) {
			*obstacle = NO_SUCH_VALUE;
		} else if (is_watched(node, type->type, NULL) &&
			   is_selected(specs, node, type->type, NULL)) {
			*obstacle = NO_OBSTACLE;
			break;
		}
	}
	return found;
}

static enum obstacle check_control(const struct condition *condition,
				   const struct specs *specs,
				   const struct v4l2ev_node *node)
{
	const struct v4l2ev_control *control =
		condition_find_control(condition, node);
	enum obstacle obstacle = NO_OBSTACLE;

	if (!control) {
		find_private(condition, specs, node, &obstacle);
		return obstacle;
	}

	if (condition->orders != ORDER_EQUAL ||
	    condition_of_node(condition, node) != TRUTH_TRUE) {
		obstacle = check_value(condition, control);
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

static void report_no_control(const struct condition *condition,
			      const struct v4l2ev_node *const *nodes,
			      size_t count)
{
	const enum field field = schema_find_field(condition->name);
	struct nearest nearest = { .word = condition->name };
	const struct v4l2ev_control *control;

	if (field == FIELD_state || field == FIELD_side) {
		report("%s: no control '%s'; for a stream in a trace, add -e stream",
		       condition->option, condition->name);
		return;
	}
	for (size_t i = 0; i < count; i++)
		for (size_t j = 0;
		     (control = v4l2ev_node_get_control(nodes[i], j)); j++)
			nearest_offer(&nearest, control->name);
	report("%s: no control '%s'%s", condition->option, condition->name,
	       nearest_hint(&nearest, "; 'v4l2ev subscribe' lists them"));
}

static void report_no_item(const struct condition *condition,
			   const char *device,
			   const struct v4l2ev_control *control)
{
	struct nearest nearest = { .word = condition->value };

	for (size_t i = 0; i < control->menu_count; i++)
		nearest_offer(&nearest, control->menu[i].label);
	report("%s: %s: %s has no item '%s'%s", condition->option, device,
	       control->name, condition->value,
	       nearest_hint(&nearest, "; 'v4l2-ctl -L' lists them"));
}

static const char *threshold_words(const struct condition *condition)
{
	if (!is_threshold(condition))
		return "";
	if (condition->orders & ORDER_LESS)
		return condition->orders & ORDER_EQUAL ? "at most " : "below ";
	return condition->orders & ORDER_EQUAL ? "at least " : "above ";
}

static void report_obstacle(const struct condition *condition,
			    const struct specs *specs,
			    const struct v4l2ev_node *node,
			    enum obstacle obstacle)
{
	const struct v4l2ev_control *control =
		condition_find_control(condition, node);
	const char *device = v4l2ev_node_get_info(node)->name;
	const char *name = control ? control->name : condition->name;

	if (obstacle == SIGNAL_UNKNOWN)
		report("%s: %s: the present signal is unknown; waiting for a source change",
		       condition->option, device);
	else if (condition->signal)
		report("%s: no source_change event is watched, so a new signal would go unseen; see 'v4l2ev subscribe -e source_change'",
		       condition->option);
	else if (!control && obstacle == NOT_WATCHED)
		report("%s: %s: %s is not watched; add -e %s",
		       condition->option, device, name,
		       find_private(condition, specs, node, &obstacle)->name);
	else if (!control)
		report("%s: %s: %s holds a number, not '%s'", condition->option,
		       device, name, condition->value);
	else if (obstacle == NO_VALUE)
		report("%s: %s: %s has no value to wait for; use -e ctrl=%s -n 1",
		       condition->option, device, control->name, control->name);
	else if (obstacle == NOT_WATCHED)
		report("%s: %s: %s is not watched; add -e ctrl=%s, and no -x that covers it",
		       condition->option, device, control->name, control->name);
	else if (obstacle == NO_NUMBER)
		report("%s: %s: %s holds no single number to compare",
		       condition->option, device, control->name);
	else if (obstacle == VOLATILE && condition->polls &&
		 listen_can_poll(control))
		report("%s: %s: %s is volatile, so it is polled",
		       condition->option, device, control->name);
	else if (obstacle == VOLATILE)
		report("%s: %s: %s is volatile, so it can change with no event",
		       condition->option, device, control->name);
	else if (obstacle == NO_SUCH_VALUE && is_menu(control))
		report_no_item(condition, device, control);
	else if (obstacle == NO_SUCH_VALUE)
		report("%s: %s: %s holds a number, not '%s'", condition->option,
		       device, control->name, condition->value);
	else
		report("%s: %s: %s cannot be %s%s unless its range (%" PRId64
		       "..%" PRId64 ")%s changes",
		       condition->option, device, control->name,
		       threshold_words(condition), condition->value,
		       control->minimum, control->maximum,
		       is_menu(control) ? " or menu" : "");
}

bool condition_check(const struct condition *condition,
		     const struct specs *specs,
		     const struct v4l2ev_node *const *nodes, size_t count)
{
	enum obstacle least = NO_SUCH_CONTROL;
	size_t best = 0;

	if (!condition->option || !count)
		return true;
	for (size_t i = 0; i < count; i++) {
		enum obstacle obstacle =
			condition->signal ?
				check_signal(condition, specs, nodes[i]) :
				check_control(condition, specs, nodes[i]);

		if (obstacle > least) {
			least = obstacle;
			best = i;
		}
	}
	if (least == NO_SUCH_CONTROL)
		report_no_control(condition, nodes, count);
	else if (least != NO_OBSTACLE)
		report_obstacle(condition, specs, nodes[best], least);
	return least >= OUT_OF_RANGE;
}
