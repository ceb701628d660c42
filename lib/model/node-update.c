// SPDX-License-Identifier: MIT
/* Keeping a node in step with the records about it. */
#include <string.h>

#include "model/meaning.h"
#include "model/node.h"
#include "model/record.h"

static bool changes_value(const struct v4l2ev_record *record)
{
	return record_changes(record) & V4L2_EVENT_CTRL_CH_VALUE;
}

/* @control with the flags, range and dimensions that @record gives. */
static struct v4l2ev_control get_limits(const struct v4l2ev_control *control,
					const struct v4l2ev_record *record)
{
	const struct v4l2ev_value *flags = record_get(record, FIELD_flags);
	const struct v4l2ev_value *dims = record_get(record, FIELD_dims);
	struct v4l2ev_control now = *control;

	now.minimum = record_get_integer(record, FIELD_minimum, now.minimum);
	now.maximum = record_get_integer(record, FIELD_maximum, now.maximum);
	now.step = record_get_integer(record, FIELD_step, now.step);
	now.default_value =
		record_get_integer(record, FIELD_default, now.default_value);
	if (flags)
		now.flags = flags->as.bits.mask;
	if (dims) {
		now.dim_count = (uint32_t)dims->as.array.count;
		memset(now.dims, 0, sizeof(now.dims));
		for (uint32_t i = 0; i < now.dim_count; i++)
			now.dims[i] = (uint32_t)dims->as.array.elements[i];
	}
	return now;
}

/* The value that @record replaces, if there is one that can be trusted. */
static const struct v4l2ev_value *get_previous(
	const struct v4l2ev_control *control, uint32_t new_flags,
	const struct v4l2ev_record *record)
{
	const struct v4l2ev_value *value = record_get(record, FIELD_value);

	if (!value || !changes_value(record) ||
	    control->type == V4L2_CTRL_TYPE_BUTTON ||
	    (control->flags | new_flags) & V4L2_CTRL_FLAG_VOLATILE ||
	    value->kind != control->value.kind ||
	    v4l2ev_value_equal(value, &control->value))
		return NULL;
	return &control->value;
}

static int set_previous(const struct v4l2ev_control *control,
			uint32_t new_flags, struct v4l2ev_record *record)
{
	const struct v4l2ev_value *previous = NULL;
	struct v4l2ev_value flags = { V4L2EV_VALUE_NONE,
				      .as.bits.mask = control->flags };
	const char *label = NULL;
	int err;

	if (!record_get_integer(record, FIELD_initial, false)) {
		previous = get_previous(control, new_flags, record);
		if (new_flags != control->flags)
			flags.kind = V4L2EV_VALUE_BITS;
	}
	if (previous && previous->kind == V4L2EV_VALUE_INTEGER)
		label = v4l2ev_control_get_label(control, previous->as.integer);

	err = record_set(record, FIELD_previous, previous);
	if (!err)
		err = record_set_text(record, FIELD_previous_label, label);
	if (!err)
		err = record_set(record, FIELD_previous_flags, &flags);
	return err;
}

static int update_control(struct v4l2ev_node *node,
			  struct v4l2ev_record *record)
{
	const struct v4l2ev_control *control = record_control(node, record);
	struct v4l2ev_control now;
	int err;

	if (!control)
		return 0;

	now = get_limits(control, record);
	err = set_previous(control, now.flags, record);
	if (err)
		return err;

	node_set_limits(node, control, &now);
	if (!changes_value(record) || control->type == V4L2_CTRL_TYPE_BUTTON)
		return 0;
	return node_set_value(node, control, record_value(record));
}

static void update_signal(struct v4l2ev_node *node,
			  const struct v4l2ev_record *record)
{
	const struct v4l2ev_node_info *info = v4l2ev_node_get_info(node);
	int64_t port = info->subdev || info->input < 0 ? 0 : info->input;
	const struct v4l2ev_value *fps = record_get(record, FIELD_fps);
	const char *state = record_get_text(record, FIELD_signal);
	struct v4l2ev_signal signal = {
		.width = (uint32_t)record_get_integer(record, FIELD_width, 0),
		.height = (uint32_t)record_get_integer(record, FIELD_height, 0),
		.millihertz = fps ? schema_millihertz(fps->as.real) : 0,
		.interlaced = record_get_integer(record, FIELD_interlaced, 0),
		.no_edid = record_get_integer(record, FIELD_no_edid, 0),
	};

	if (record_get_integer(record, FIELD_id, port) != port)
		return;

	if (!state || signal_state_parse(state, &signal.state))
		signal.state = V4L2EV_SIGNAL_UNKNOWN;
	v4l2ev_node_set_signal(node, &signal);
}

static int take_setting(struct v4l2ev_node *node,
			const struct v4l2ev_record *setting)
{
	const int64_t input = record_get_integer(setting, FIELD_index, -1);

	if (record_get(setting, FIELD_queue) || record_get(setting, FIELD_pad))
		return node_add_format(node, setting);

	node_clear_formats(node);
	if (input >= 0 && input < v4l2ev_node_get_info(node)->port_count)
		node_select_input(node, (int32_t)input);
	return 0;
}

int v4l2ev_node_update(struct v4l2ev_node *node, struct v4l2ev_record *record)
{
	const char *type = record_get_text(record, FIELD_type);

	if (v4l2ev_record_get_kind(record) == V4L2EV_RECORD_CALL &&
	    !record_get(record, FIELD_call))
		return take_setting(node, record);
	if (!type || v4l2ev_record_get_kind(record) != V4L2EV_RECORD_EVENT ||
	    record_get(record, FIELD_handle))
		return 0;
	if (!strcmp(type, "ctrl"))
		return update_control(node, record);
	if (!strcmp(type, "source_change"))
		update_signal(node, record);
	return 0;
}
