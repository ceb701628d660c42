// SPDX-License-Identifier: MIT
#include "plot/load.h"

#include <errno.h>
#include <inttypes.h>
#include <string.h>
#include <sys/param.h>

#include "base/report.h"
#include "kernel/oops.h"
#include "record/call.h"
#include "text/field.h"
#include "text/value-text.h"

/* The lane of the program that opened @handle. NULL if it is not drawn. */
static struct lane *get_handle_lane(const struct session_handle *handle)
{
	return handle && handle->data ? *(struct lane **)handle->data : NULL;
}

/* Successive processes of one name share a number, and so a lane. */
static uint16_t find_program(struct chart *chart,
			     const struct v4l2ev_record *record)
{
	const int64_t pid = field_integer(record, FIELD_pid, -1);
	const char *comm = field_text(record, FIELD_comm);
	bool has_handle[MAX_PROGRAMS + 1];
	struct plot_program *program;
	size_t number = 0;

	if (pid < 0 && !comm)
		return 0;
	for (size_t i = chart->program_count; i; i--)
		if (chart->programs[i].pid == pid &&
		    !strncmp(chart->programs[i].comm, comm ? comm : "",
			     LABEL_SIZE - 1))
			return (uint16_t)i;

	memset(has_handle, 0, sizeof(has_handle));
	for (const struct session_handle *handle = chart->session.handles;
	     handle; handle = handle->next)
		if (handle->data)
			has_handle[get_handle_lane(handle)->key.id] = true;
	for (size_t i = chart->program_count; comm && i; i--)
		if (!has_handle[i] &&
		    !strncmp(chart->programs[i].comm, comm, LABEL_SIZE - 1))
			number = i;
	if (!number && chart->program_count == MAX_PROGRAMS)
		return 0;
	if (!number)
		number = ++chart->program_count;

	program = &chart->programs[number];
	snprintf(program->comm, sizeof(program->comm), "%s", comm ? comm : "");
	program->pid = pid;
	program->runs++;
	return (uint16_t)number;
}

/* The number of the program that caused an event, or 0. */
static uint16_t find_cause(struct chart *chart, struct group *group,
			   const struct v4l2ev_record *record)
{
	const uint16_t program = find_program(chart, record);
	const struct lane_key key = { group, LANE_PROGRAM, .id = program };
	struct lane *lane = program ? chart_find_lane(chart, &key) : NULL;

	if (lane && chart_in_window(chart))
		chart_show_lane(chart, lane);
	return program;
}

static void update_program_state(const struct chart *chart, struct lane *lane)
{
	lane->state = 0;
	*lane->label = '\0';
	for (const struct session_handle *handle = chart->session.handles;
	     handle; handle = handle->next) {
		ptrdiff_t row;

		if (get_handle_lane(handle) != lane || handle->closed)
			continue;
		row = (struct lane **)handle->data - lane->rows;
		lane->state |= CELL_OPEN << row;
		if (handle->streaming)
			lane->state |= CELL_STREAMING << row;
	}
}

/* Give a new handle a free row of @lane. Returns the lane that it is in. */
static struct lane *place_handle(struct session_handle *handle,
				 struct lane *lane)
{
	unsigned int row = 0;

	if (handle && handle->number && !handle->data && lane) {
		while (row < HANDLE_ROWS - 1 && lane->state & CELL_OPEN << row)
			row++;
		lane->rows[row] = lane;
		handle->data = &lane->rows[row];
	}
	return get_handle_lane(handle);
}

static void describe_call(struct chart *chart, struct lane *lane,
			  const struct v4l2ev_record *record, const char *call,
			  bool failed)
{
	const enum call_kind kind = call_type_of(record)->kind;
	FILE *stream = chart->scratch.stream;

	/* The start and end of the handle's line already show these. */
	if (!failed && (kind == CALL_OPEN || kind == CALL_CLOSE))
		return;

	print_escaped(stream, call, false);
	lane->value = field_integer(record, FIELD_waited, -1);
	if (failed) {
		lane->state |= CELL_FAULT;
		fputc(' ', stream);
		print_escaped(stream, field_text(record, FIELD_errno), false);
	} else if (lane->value >= 0) {
		lane->state |= CELL_KNOWN;
	}
	chart_take_text(chart, lane->label, sizeof(lane->label));
}

/* The pause between two streams is not a frame interval. */
static void reset_frame_times(struct chart *chart, const struct group *group)
{
	for (size_t i = 0; i < chart->lane_count; i++)
		if (chart->lanes[i]->key.group == group)
			chart->lanes[i]->frame_time = TIME_LIMIT;
}

/* Take a "call" or "held" record. One that is not @wanted leaves no mark. */
static void take_call(struct chart *chart, struct group *group,
		      const struct v4l2ev_record *record, bool wanted)
{
	const uint16_t program = find_program(chart, record);
	const struct lane_key key = { group, LANE_PROGRAM, .id = program };
	const char *call = field_text(record, FIELD_call);
	const int err = call_get_errno(record);
	const bool failed = err && err != CALL_RESTARTED;
	struct lane *lane = chart_find_lane(chart, &key);
	struct lane *owner = place_handle(chart->session.handle, lane);
	const enum call_kind kind = call_type_of(record)->kind;

	if (!err && (kind == CALL_STREAMON || kind == CALL_STREAMOFF))
		reset_frame_times(chart, group);
	/* A child may close what its parent opened. */
	if (owner && (owner != lane || !wanted)) {
		update_program_state(chart, owner);
		chart_put_state(chart, owner, chart->now);
	}
	if (!wanted)
		return;

	if (lane)
		update_program_state(chart, lane);
	if (lane && call)
		describe_call(chart, lane, record, call, failed);
	if (call && chart_in_window(chart)) {
		chart->totals[LANE_PROGRAM]++;
		chart->failed_calls += failed;
	}
	chart_put(chart, lane, record, 1, program);
}

/* A program's streams on one queue share a lane, unless they overlap. */
static struct lane *find_stream_lane(struct chart *chart, struct group *group,
				     const struct v4l2ev_record *record,
				     uint16_t program)
{
	const int64_t handle = field_integer(record, FIELD_handle, 0);
	const char *queue = field_text(record, FIELD_queue);
	struct lane_key key = { group, LANE_STREAM, .id = program };
	struct lane *lane, *idle = NULL;

	snprintf(key.name, sizeof(key.name), "%s", queue ? queue : "stream");
	for (; (lane = chart_find_lane(chart, &key)); key.handle++) {
		if (lane->state & CELL_OPEN && lane->stream_handle == handle)
			return lane;
		if (!idle && !(lane->state & CELL_OPEN))
			idle = lane;
		if (!*lane->title)
			break;
	}
	if (idle) {
		idle->stream_handle = handle;
		memcpy(idle->title, key.name, sizeof(key.name));
	}
	return idle;
}

/* A stall is reported late, and is drawn from its last frame. */
static void start_stall(struct chart *chart, struct lane *lane,
			const struct v4l2ev_record *record)
{
	int64_t start = chart->now;

	if (chart->session.timed)
		start = MAX(start - MIN(field_integer(record, FIELD_waited, 0),
					TIME_LIMIT),
			    MIN(start, 0));
	if (lane->cell_count)
		start = MAX(start, lane->cells[lane->cell_count - 1].time);

	fputs("stalled", chart->scratch.stream);
	show_field(chart->scratch.stream, " by the ", record, FIELD_side,
		   false);
	chart_take_text(chart, lane->label, sizeof(lane->label));
	lane->state = CELL_OPEN | CELL_DOWN | CELL_FAULT;
	chart_put_state(chart, lane, start);
}

static void set_stream_state(struct chart *chart, struct lane *lane,
			     const struct v4l2ev_record *record)
{
	const bool stopped = field_is(record, FIELD_state, "stopped");
	const double fps = field_millihertz(record) / 1e3;
	const int64_t dropped = field_integer(record, FIELD_dropped, 0);
	const int64_t errors = field_integer(record, FIELD_errors, 0);
	FILE *stream = chart->scratch.stream;

	lane->state = (stopped ? 0 : CELL_OPEN) |
		      (dropped || errors ? CELL_FAULT : 0);
	if (dropped)
		fprintf(stream, "%" PRId64 " dropped%s", dropped,
			errors ? ", " : "");
	if (errors)
		fprintf(stream, "%" PRId64 " damaged", errors);
	if (stopped && (dropped || errors))
		fputs(" in all", stream);
	else if (stopped)
		show_field(stream, "frames: ", record, FIELD_frames, false);
	else if (fps && !dropped && !errors)
		fprintf(stream, "%.*f fps", fps < 10, fps);
	chart_take_text(chart, lane->label, sizeof(lane->label));
}

static void take_stream(struct chart *chart, struct group *group,
			const struct v4l2ev_record *record)
{
	const uint16_t program = find_program(chart, record);
	const bool stalled = field_is(record, FIELD_state, "stalled");
	struct lane *lane = find_stream_lane(chart, group, record, program);
	struct lane *owner = get_handle_lane(chart->session.handle);

	/* No STREAMON tells of a stream that began before the trace. */
	if (owner && field_integer(record, FIELD_initial, false)) {
		update_program_state(chart, owner);
		chart_put_state(chart, owner, chart->now);
	}
	if (lane && stalled)
		start_stall(chart, lane, record);
	else if (lane)
		set_stream_state(chart, lane, record);
	chart->stalls += stalled && chart_in_window(chart);
	chart_put(chart, lane, record, 1, program);
}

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
	/* A merged cell keeps its highest value, and so the reason. */
	lane->value = lane->state & CELL_DOWN ? signal->state : 0;
	show_signal(chart->scratch.stream, signal);
	chart_take_text(chart, lane->label, sizeof(lane->label));
}

/* Returns whether @node says anything of @lane. */
static bool set_from_node(struct chart *chart, struct lane *lane,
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

/* Start @lane from what its node's "device" record says, if anything. */
static void start_from_device(struct chart *chart, struct lane *lane)
{
	const struct group *group = lane->key.group;

	if (group->node && !lane->key.handle &&
	    set_from_node(chart, lane, group->node))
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

static struct lane *find_event_lane(struct chart *chart, struct group *group,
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
	start_from_device(chart, lane);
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

	lane->state = follows && whole && chart->session.timed ? CELL_KNOWN : 0;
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

static void take_event(struct chart *chart, struct group *group,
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
	lane = find_event_lane(chart, group, record, control);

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
			  find_cause(chart, group, record));
	} else if (lane) {
		chart_put_state(chart, lane, chart->now);
	}
}

struct loader {
	struct chart *chart;
	const struct specs *specs;
	bool specs_checked;
	char kernel[LABEL_SIZE];
};

/* Until the file gives a time, its records are numbered. */
static void update_time(struct chart *chart, bool is_header)
{
	if (chart->session.timed)
		chart->now = MAX(MIN(chart->session.now, TIME_LIMIT - 1),
				 -TIME_LIMIT);
	else if (!is_header)
		chart->now++;
	chart->latest = MAX(chart->latest, chart->now);
}

/* A trace's losses name no node, yet are the only node's if there is one. */
static struct group *get_group(struct chart *chart)
{
	const struct session *session = &chart->session;
	const struct session_node *node =
		session->node_count == 1 ? session->nodes[0] : session->node;
	struct group *group;

	if (!node || !*node->name)
		return chart->groups;
	group = &chart->groups[node->index + 1];
	group->name = node->name;
	group->node = node->state;
	chart->has_named_group = true;
	return group;
}

/* Mark the state of @group's lanes as unknown; with NULL, of all lanes. */
static void clear_states(struct chart *chart, const struct group *group)
{
	for (size_t i = 0; i < chart->lane_count; i++) {
		struct lane *lane = chart->lanes[i];

		/* Handles stay open after an unplug. */
		if (group && (lane->key.group != group ||
			      lane->key.kind == LANE_PROGRAM))
			continue;
		lane->frame_time = TIME_LIMIT;
		if (!lane->state)
			continue;
		lane->state = 0;
		*lane->label = '\0';
		chart_put_state(chart, lane, chart->now);
	}
}

static void take_header(struct loader *loader,
			const struct v4l2ev_record *record)
{
	const char *kernel = field_text(record, FIELD_kernel);
	struct chart *chart = loader->chart;

	clear_states(chart, NULL);
	update_time(chart, true);
	snprintf(loader->kernel, sizeof(loader->kernel), "%s",
		 kernel ? kernel : "");
}

static void take_device(struct chart *chart, struct group *group)
{
	group->described = chart->now;
	for (size_t i = 0; i < chart->lane_count; i++)
		if (chart->lanes[i]->key.group == group)
			start_from_device(chart, chart->lanes[i]);
}

/* Once the nodes are known, refuse a SPEC that can mean nothing on them. */
static int check_specs(struct loader *loader)
{
	const struct session *session = &loader->chart->session;
	const struct v4l2ev_node *nodes[SESSION_MAX_NODES];
	size_t count = 0;

	if (loader->specs_checked)
		return 0;
	loader->specs_checked = true;
	for (size_t i = 0; i < session->node_count; i++)
		if (session->nodes[i]->state)
			nodes[count++] = session->nodes[i]->state;
	return !count || specs_check(loader->specs, nodes, count) ? 0 : -EINVAL;
}

/* Put a record that is neither an event nor a call. */
static void put_notice(struct chart *chart, struct group *group,
		       enum lane_kind kind, const struct v4l2ev_record *record,
		       uint64_t count)
{
	static const char *const titles[] = {
		[LANE_WARNING] = "kernel warning",
		[LANE_PLUG] = "unplugged",
		[LANE_LOST] = "lost events",
		[LANE_GAP] = "lost by the trace",
		[LANE_LOG] = "kernel log",
	};
	const enum v4l2ev_record_kind what = v4l2ev_record_get_kind(record);
	struct lane_key key = { group, kind };
	struct lane *lane = chart_find_lane(chart, &key);

	/* If the node has no room left, use the lane for all nodes. */
	if (kind <= LAST_ALARM &&
	    (!lane ||
	     (!group->shown && chart->shown_count >= MAX_SHOWN_LANES))) {
		key.group = chart->groups;
		lane = chart_find_lane(chart, &key);
	}
	if (lane)
		snprintf(lane->title, sizeof(lane->title), "%s", titles[kind]);
	if (lane && (kind == LANE_PLUG || kind == LANE_WARNING)) {
		lane->state = what == V4L2EV_RECORD_GONE ? CELL_DOWN : 0;
		print_escaped(chart->scratch.stream,
			      field_text(record, kind == LANE_PLUG ?
							 FIELD_kind :
							 FIELD_message),
			      false);
		chart_take_text(chart, lane->label, sizeof(lane->label));
	}
	if (chart_in_window(chart) && what != V4L2EV_RECORD_BACK)
		chart->totals[kind] += count;
	chart_put(chart, lane, record, count, 0);
}

static void take_lost(struct chart *chart, struct group *group,
		      const struct v4l2ev_record *record)
{
	const uint64_t hits = (uint64_t)field_integer(record, FIELD_hits, 0) +
			      (uint64_t)field_integer(record, FIELD_missed, 0);
	const int64_t count = field_integer(record, FIELD_count, 1);

	group->losses++;
	gaps_add(&chart->gaps, record);
	if (hits)
		put_notice(chart, group, LANE_GAP, record, hits);
	else
		put_notice(chart, group, LANE_LOST, record, MAX(count, 1));
}

static bool is_warning(const struct v4l2ev_record *record)
{
	const char *message = field_text(record, FIELD_message);

	return message && oops_is_headline(message);
}

static int take(struct loader *loader, const struct v4l2ev_record *record)
{
	const enum v4l2ev_record_kind kind = v4l2ev_record_get_kind(record);
	struct chart *chart = loader->chart;
	struct group *group;
	bool wanted;

	if (kind == V4L2EV_RECORD_HEADER) {
		take_header(loader, record);
		return 0;
	}
	group = get_group(chart);
	if (!*group->kernel || kind == V4L2EV_RECORD_DEVICE)
		memcpy(group->kernel, loader->kernel, sizeof(group->kernel));
	if (kind == V4L2EV_RECORD_DEVICE) {
		take_device(chart, group);
		return 0;
	}
	if (check_specs(loader))
		return -EINVAL;

	update_time(chart, false);
	wanted = specs_match(loader->specs, group->node, record);
	switch (kind) {
	case V4L2EV_RECORD_EVENT:
		if (wanted)
			take_event(chart, group, record);
		break;
	case V4L2EV_RECORD_CALL:
	case V4L2EV_RECORD_HELD:
		take_call(chart, group, record, wanted);
		break;
	case V4L2EV_RECORD_STREAM:
		if (wanted)
			take_stream(chart, group, record);
		break;
	case V4L2EV_RECORD_LOST:
		take_lost(chart, group, record);
		break;
	case V4L2EV_RECORD_GONE:
		clear_states(chart, group);
		/* fall through */
	case V4L2EV_RECORD_BACK:
		put_notice(chart, group, LANE_PLUG, record, 1);
		break;
	case V4L2EV_RECORD_LOG:
		put_notice(chart, group,
			   is_warning(record) ? LANE_WARNING : LANE_LOG, record,
			   1);
		break;
	default:
		clear_states(chart, NULL);
		break;
	}
	return chart->out_of_memory ? out_of_memory() : 0;
}

int chart_load(struct chart *chart, struct infile *infile,
	       const struct specs *specs)
{
	struct loader loader = { chart, specs };
	struct v4l2ev_record *record;
	int result = 0;

	infile_show_progress(infile, true);
	while (result >= 0 &&
	       (result = session_next(&chart->session, infile, &record))) {
		if (result > 0)
			result = take(&loader, record);
		else if (result == -EAGAIN)
			result = infile_wait(infile);
	}
	infile_show_progress(infile, false);

	chart->interrupted = result == -EINTR;
	if (result && !chart->interrupted)
		return result;
	chart->cut_short = chart->session.lacks_end ||
			   chart->session.awaits_end ||
			   infile_is_cut_short(infile);
	chart_finish(chart);
	return check_specs(&loader);
}
