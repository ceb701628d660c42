// SPDX-License-Identifier: MIT
#include "plot/events.h"

#include <inttypes.h>
#include <string.h>

#include "base/report.h"
#include "plot/programs.h"
#include "text/field.h"
#include "text/value-text.h"

static bool is_number(const struct v4l2ev_value *value)
{
	return value->kind == V4L2EV_VALUE_INTEGER ||
	       value->kind == V4L2EV_VALUE_BOOLEAN;
}

static void set_flag(struct lane *lane, uint16_t flag, bool set)
{
	lane->state = set ? lane->state | flag : lane->state & ~flag;
}

static void set_value(struct chart *chart, struct lane *lane,
		      const struct v4l2ev_value *value, const char *label)
{
	const bool known = value && value->kind != V4L2EV_VALUE_NONE &&
			   (lane->shape == SHAPE_SPANS || is_number(value));

	set_flag(lane, CELL_KNOWN, known);
	if (!known)
		return;
	lane->value = is_number(value) ? value->as.integer : 0;
	if (lane->shape != SHAPE_SPANS)
		return;

	if (lane->boolean) {
		set_flag(lane, CELL_OFF, !lane->value);
		label = lane->value ? "on" : "off";
	}
	if (label)
		print_escaped(chart->scratch.stream, label, false);
	else
		show_value(chart->scratch.stream, value, lane->bitmask, NULL);
	chart_take_text(chart, lane->label, sizeof(lane->label));
}

static void set_control_flags(struct lane *lane, uint32_t flags)
{
	set_flag(lane, CELL_INACTIVE, flags & V4L2_CTRL_FLAG_INACTIVE);
	set_flag(lane, CELL_GRABBED, flags & V4L2_CTRL_FLAG_GRABBED);
}

static void set_signal(struct chart *chart, struct lane *lane,
		       const struct v4l2ev_signal *signal)
{
	lane->state = CELL_KNOWN;
	if (signal->state == V4L2EV_SIGNAL_UNKNOWN)
		lane->state |= CELL_OFF;
	else if (signal->state != V4L2EV_SIGNAL_OK)
		lane->state |= CELL_DOWN;
	/* As the highest value, a reason outlasts the merging of cells. */
	lane->value = lane->state & CELL_DOWN ? signal->state : 0;
	show_signal(chart->scratch.stream, signal);
	chart_take_text(chart, lane->label, sizeof(lane->label));
}

/* Returns whether @node says anything of @lane. */
static bool seed(struct chart *chart, struct lane *lane,
		 const struct v4l2ev_node *node)
{
	const struct v4l2ev_node_info *info = v4l2ev_node_get_info(node);
	const struct lane_key *key = &lane->key;
	const struct v4l2ev_control *control;

	if (key->kind == LANE_SIGNAL &&
	    key->id == (uint32_t)(info->subdev ? 0 : info->input)) {
		set_signal(chart, lane, &info->signal);
		return true;
	}
	if (key->kind != LANE_CONTROL)
		return false;

	control = key->id ? v4l2ev_node_find_control(node, key->id) :
			    v4l2ev_node_find_control_by_name(node, key->name);
	if (!control)
		return false;
	set_value(chart, lane, &control->value,
		  value_label(control, &control->value));
	set_control_flags(lane, control->flags);
	return true;
}

void events_seed(struct chart *chart, struct lane *lane)
{
	const struct group *group = lane->key.group;

	if (group->node && !lane->key.handle && seed(chart, lane, group->node))
		chart_put_state(chart, lane, group->described);
}

static bool has_type(const struct v4l2ev_record *record,
		     const struct v4l2ev_control *control, const char *name,
		     uint32_t type)
{
	const char *stated = field_text(record, FIELD_ctrl_type);

	return stated ? !strcasecmp(stated, name) : control->type == type;
}

static void shape_control(struct lane *lane, const struct v4l2ev_record *record,
			  const struct v4l2ev_control *control)
{
	const struct v4l2ev_value *value = record_value(record);
	const bool is_menu =
		control->menu_count || field_get(record, FIELD_label);

	if (!value && control->value.kind != V4L2EV_VALUE_NONE)
		value = &control->value;
	lane->bitmask =
		has_type(record, control, "bitmask", V4L2_CTRL_TYPE_BITMASK);
	lane->boolean =
		has_type(record, control, "boolean", V4L2_CTRL_TYPE_BOOLEAN);

	if (has_type(record, control, "button", V4L2_CTRL_TYPE_BUTTON))
		lane->shape = SHAPE_MARKS;
	else if (is_menu || lane->bitmask || lane->boolean ||
		 (value && !is_number(value)))
		lane->shape = SHAPE_SPANS;
	else
		lane->shape = SHAPE_STEPS;
}

static void print_title(FILE *stream, const struct lane_key *key,
			const struct v4l2ev_record *record)
{
	const char *name = field_text(record, FIELD_name);
	char type[V4L2EV_NAME_SIZE];

	if (key->kind == LANE_CONTROL && !*key->name) {
		fprintf(stream, "ctrl 0x%08" PRIx32, key->id);
	} else if (key->kind == LANE_CONTROL) {
		print_escaped(stream, key->name, false);
	} else if (key->kind == LANE_SIGNAL &&
		   field_text(record, FIELD_input)) {
		fputs("signal: ", stream);
		print_escaped(stream, field_text(record, FIELD_input), false);
	} else if (key->kind == LANE_SIGNAL) {
		fprintf(stream, "signal: %s %" PRIu32,
			field_get(record, FIELD_pad) ? "pad" : "input",
			key->id);
	} else {
		print_escaped(stream,
			      name ? name : v4l2ev_type_format(key->type, type),
			      false);
		if (key->id)
			fprintf(stream, " id=%" PRIu32, key->id);
	}
	if (key->handle)
		fprintf(stream, ", handle %" PRIu32, key->handle);
}

static struct lane *find_lane(struct chart *chart, struct group *group,
			      const struct v4l2ev_record *record,
			      const struct v4l2ev_control *control)
{
	struct lane_key key = {
		.group = group,
		.kind = LANE_EVENT,
		.id = (uint32_t)field_integer(record, FIELD_id, 0),
		.handle = (uint32_t)field_integer(record, FIELD_handle, 0),
	};
	struct lane *lane;

	field_type(record, &key.type);
	if (control) {
		key.kind = LANE_CONTROL;
		key.id = control->id;
		memccpy(key.name, control->name, '\0', sizeof(key.name) - 1);
	} else if (key.type == V4L2_EVENT_SOURCE_CHANGE && !key.handle) {
		key.kind = LANE_SIGNAL;
	} else if (key.type == V4L2_EVENT_VSYNC ||
		   key.type == V4L2_EVENT_FRAME_SYNC) {
		key.kind = LANE_FRAMES;
	}

	lane = chart_find_lane(chart, &key);
	if (!lane || *lane->title)
		return lane;
	print_title(chart->scratch.stream, &key, record);
	chart_take_text(chart, lane->title, sizeof(lane->title));
	if (control)
		shape_control(lane, record, control);
	else if (key.kind == LANE_SIGNAL)
		lane->shape = SHAPE_SPANS;
	lane->frame_time = TIME_LIMIT;
	events_seed(chart, lane);
	return lane;
}

static void take_control(struct chart *chart, struct lane *lane,
			 const struct v4l2ev_record *record,
			 const struct v4l2ev_control *control)
{
	const struct v4l2ev_value *value = record_value(record);
	const struct v4l2ev_value *previous = field_get(record, FIELD_previous);
	const int64_t flags = field_integer(record, FIELD_flags, -1);
	const char *label = field_text(record, FIELD_label);

	/* Lines cut from a recording have no "device" record to start from. */
	if (!lane->cell_count && previous) {
		set_value(chart, lane, previous,
			  field_text(record, FIELD_previous_label));
		set_control_flags(lane,
				  field_integer(record, FIELD_previous_flags,
						flags < 0 ? 0 : flags));
		chart_put_state(chart, lane, lane->key.group->described);
	}
	if (value || record_changes(record) & V4L2_EVENT_CTRL_CH_VALUE)
		set_value(chart, lane, value,
			  label ? label : value_label(control, value));
	if (flags >= 0)
		set_control_flags(lane, (uint32_t)flags);
}

/* After a loss, the time since the last event need not be that of one frame. */
static void take_frame(struct chart *chart, struct lane *lane,
		       const struct v4l2ev_record *record)
{
	const int64_t sequence =
		field_integer(record, FIELD_frame_sequence, -1);
	const uint64_t losses = lane->key.group->losses + chart->groups->losses;
	const uint32_t skipped = gaps_add(&chart->gaps, record);
	const int32_t advance =
		sequence >= 0 && lane->frame_sequence >= 0 ?
			(int32_t)(sequence - lane->frame_sequence) :
			0;
	/* A count that goes back belongs to a new stream. */
	const bool follows = lane->frame_time != TIME_LIMIT && advance >= 0;
	const bool whole = losses == lane->frame_losses || advance == 1;

	lane->state = follows && whole && chart->timed ? CELL_KNOWN : 0;
	lane->value = chart->now - lane->frame_time;
	if (lane->state)
		lane_sample_interval(lane, lane->value);
	*lane->label = '\0';
	if (follows && skipped) {
		lane->state |= CELL_FAULT;
		snprintf(lane->label, sizeof(lane->label),
			 "%" PRIu32 " skipped", skipped);
		chart->skipped_frames += chart_in_window(chart) ? skipped : 0;
	}
	lane->frame_time = chart->now;
	lane->frame_sequence = sequence;
	lane->frame_losses = losses;
}

void events_take(struct chart *chart, struct group *group,
		 const struct v4l2ev_record *record)
{
	/* After a replug, an initial event may tell of a change. */
	const bool is_state = field_integer(record, FIELD_initial, false) &&
			      !field_get(record, FIELD_previous) &&
			      !field_get(record, FIELD_previous_flags);
	const struct v4l2ev_control *control = NULL;
	struct v4l2ev_signal signal;
	struct bare_control bare;
	struct lane *lane;
	uint32_t type;

	if (is_state && field_get(record, FIELD_handle))
		return;
	if (field_type(record, &type) && type == V4L2_EVENT_CTRL)
		control = field_control(record, group->node, &bare);
	lane = find_lane(chart, group, record, control);

	if (lane && control) {
		take_control(chart, lane, record, control);
	} else if (lane && lane->key.kind == LANE_FRAMES) {
		take_frame(chart, lane, record);
	} else if (lane && lane->key.kind == LANE_SIGNAL) {
		const bool was_down = lane->state & CELL_DOWN;

		if (!field_signal(record, &signal))
			signal = (struct v4l2ev_signal){ 0 };
		set_signal(chart, lane, &signal);
		if (!was_down && lane->state & CELL_DOWN)
			chart->signal_losses += chart_in_window(chart);
	}

	if (!is_state) {
		chart->totals[LANE_EVENT] += chart_in_window(chart);
		chart_put(chart, lane, record, 1,
			  programs_credit(chart, group, record));
	} else if (lane) {
		chart_put_state(chart, lane, chart->now);
	}
}
