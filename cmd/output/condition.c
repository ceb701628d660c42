// SPDX-License-Identifier: MIT
#include "output/condition.h"

#include <linux/videodev2.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/parse.h"
#include "base/report.h"
#include "text/field.h"
#include "text/value-text.h"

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

void option_condition(const struct argp_state *state, const char *option,
		      const char *text, struct condition *condition)
{
	size_t length = strcspn(text, "=");
	char title[2 * V4L2EV_NAME_SIZE];
	uint64_t id;

	if (condition->option)
		usage_error(state, "%s can be given only once", option);

	condition->option = option;
	condition->value = text + length + 1;
	condition->negated = text[length] && length && text[length - 1] == '!';
	length -= condition->negated;
	if (!text[length] || !length)
		usage_error(
			state,
			"%s '%s': it must be NAME=VALUE or NAME!=VALUE, as in brightness=200 or signal=ok",
			option, text);

	snprintf(title, sizeof(title), "%.*s", (int)length, text);
	v4l2ev_control_name(title, condition->name);
	if (!parse_unsigned(title, UINT32_MAX, &id))
		condition->id = (uint32_t)id;
	if (strcmp(condition->name, "signal"))
		return;

	condition->signal = find_signal(condition->value);
	if (!condition->signal)
		usage_error(
			state,
			"%s '%s': a signal is ok, no_signal, no_lock, out_of_range or unknown",
			option, text);
}

static enum truth conclude(const struct condition *condition, bool equal)
{
	return equal != condition->negated ? TRUTH_TRUE : TRUTH_FALSE;
}

/* An unknown signal may be any, so it does not differ from "ok" either. */
static enum truth of_signal(const struct condition *condition,
			    const char *state)
{
	const bool equal = !strcasecmp(state, condition->signal);

	if (!equal &&
	    !strcasecmp(state, v4l2ev_signal_name(V4L2EV_SIGNAL_UNKNOWN)))
		return TRUTH_UNKNOWN;
	return conclude(condition, equal);
}

static enum truth of_value(const struct condition *condition,
			   const struct v4l2ev_control *control,
			   const struct v4l2ev_value *value)
{
	const size_t length = strlen(condition->value);
	int64_t wanted;
	bool equal;
	char *text;

	if (!value || value->kind == V4L2EV_VALUE_NONE)
		return TRUTH_UNKNOWN;
	if (value->kind == V4L2EV_VALUE_INTEGER ||
	    value->kind == V4L2EV_VALUE_BOOLEAN)
		return conclude(
			condition,
			value_parse(control, condition->value, &wanted) &&
				wanted == value->as.integer);
	if (value->kind == V4L2EV_VALUE_TEXT)
		return conclude(condition,
				!strcmp(value->as.text, condition->value));

	text = check_memory(malloc(length + 1));
	if (!text)
		return TRUTH_UNKNOWN;
	equal = v4l2ev_value_format(value, text, length + 1) == length &&
		!strcasecmp(text, condition->value);
	free(text);
	return conclude(condition, equal);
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

enum truth condition_of_event(const struct condition *condition,
			      const struct v4l2ev_node *node,
			      const struct v4l2ev_record *record)
{
	static const struct v4l2ev_control plain;
	const struct v4l2ev_value *value;
	uint32_t type = V4L2_EVENT_ALL;

	if (!condition->option)
		return TRUTH_UNRELATED;

	field_type(record, &type);
	if (type == V4L2_EVENT_CTRL && !condition->signal)
		return of_control(condition, node, record);

	value = v4l2ev_record_get(record, condition->name);
	if (value && condition->signal)
		return of_signal(condition, value->as.text);
	return value && is_about_payload(condition, type) ?
		       of_value(condition, &plain, value) :
		       TRUTH_UNRELATED;
}
