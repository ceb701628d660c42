// SPDX-License-Identifier: MIT
/* From the records of a file to a plan, checking each against its target. */
#include "replay/plan.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "base/nearest.h"
#include "base/report.h"
#include "common/payload.h"
#include "node/advice.h"
#include "node/ctrl-traits.h"
#include "node/snapshot.h"
#include "node/stream.h"
#include "record/session.h"
#include "replay/infer.h"
#include "replay/parts.h"
#include "text/field.h"
#include "text/value-text.h"

#define MAX_SUBSCRIPTIONS 8192

/* A dequeue this soon after another program's call may have overlapped it. */
#define RACE_TIME (50 * NSEC_PER_MSEC)

/* How many calls of other programs may lie between a call and its event. */
#define MAX_CALLS_BETWEEN 64

#define CUT_SHORT \
	"the arguments of this %s were cut short; --force passes over it"

/* What is known of a node of the plan while the file is read. */
struct node_state {
	struct plan_node *node;
	size_t index;
	bool mentioned;
	bool has_events;
	bool writes_are_filtered; /* -e names controls */
	size_t watched_controls; /* as the "device" record has it */
};

struct handle_state {
	bool is_used;
	bool has_streamed;
	bool queue_differs;
};

struct builder {
	struct plan *plan;
	struct infile *infile;
	const struct plan_options *options;
	struct session session;
	struct node_state *nodes;

	/* Steps are inserted: starting values, then what handles were doing. */
	size_t start_count;
	size_t joined_count;

	bool names_events; /* -e was given */
	bool has_frame_events;
	bool has_compared;
	bool has_streamed;
	bool has_origin;
	int64_t origin;
	uint64_t events_read; /* of all nodes, since the header */
	uint64_t first_loss; /* its line, or 0 */
	uint64_t first_miss; /* the same for one that took no call */
	bool passed_over; /* the last call was, and may have had effects */
	int64_t passed_over_pid;
	int64_t call_pid; /* of the last call that was no dequeue */
	uint64_t call_time;
};

/*
 * Controls, from how a file names them to how the target would.
 */

/* A file that is planned by itself need not describe its nodes. */
static const struct v4l2ev_node_info *info_of(const struct plan_node *node)
{
	static const struct v4l2ev_node_info unknown = { .name = "the file",
							 .driver = "" };

	return node->target ? v4l2ev_node_get_info(node->target) : &unknown;
}

/* A typed "device" record may tell only a part. */
static bool is_known_whole(const struct builder *builder,
			   const struct plan_node *node)
{
	return node->target &&
	       (node->target != node->recorded || builder->plan->header);
}

static const struct v4l2ev_control *find_control(const struct v4l2ev_node *node,
						 uint32_t id)
{
	return node ? v4l2ev_node_find_control(node, id) : NULL;
}

/* Whether just one of the recorded node and the target has control @id. */
static bool is_one_sided(const struct plan_node *node, uint32_t id)
{
	return node->recorded && !find_control(node->recorded, id) !=
					 !find_control(node->target, id);
}

static int reject_control(const struct builder *builder,
			  const struct plan_node *node,
			  const struct v4l2ev_record *record)
{
	const bool is_event =
		v4l2ev_record_get_kind(record) == V4L2EV_RECORD_EVENT;
	const char *device = info_of(node)->name;
	const char *name = field_text(record, FIELD_name);
	const int64_t id = field_integer(record, FIELD_id, -1);
	const struct v4l2ev_control *control;
	char spelling[V4L2EV_NAME_SIZE];
	struct nearest nearest = { .word = spelling };

	if (id >= 0)
		return infile_reject(builder->infile,
				     "%s has no control 0x%08" PRIx64 " (%s)%s",
				     device, (uint64_t)id,
				     name ? name : "no name",
				     is_event ? "; -e can leave it out" : "");
	if (!name)
		return infile_reject(builder->infile,
				     "a ctrl event needs a name or an id");

	v4l2ev_control_name(name, spelling);
	for (size_t i = 0; (control = v4l2ev_node_get_control(node->target, i));
	     i++)
		nearest_offer(&nearest, control->name);
	return infile_reject(builder->infile, "%s has no control '%s'%s",
			     device, name, nearest_hint(&nearest, ""));
}

static enum v4l2ev_value_kind kind_of(const struct v4l2ev_control *control)
{
	if (control->value.kind != V4L2EV_VALUE_NONE)
		return control->value.kind;
	if (control->type == V4L2_CTRL_TYPE_STRING)
		return V4L2EV_VALUE_TEXT;
	if (control->type == CTRL_TYPE_RECT)
		return V4L2EV_VALUE_RECT;
	if (control->type == V4L2_CTRL_TYPE_AREA)
		return V4L2EV_VALUE_AREA;
	if (!payload_number_size(control->type))
		return V4L2EV_VALUE_BYTES;
	return control->dim_count ? V4L2EV_VALUE_ARRAY : V4L2EV_VALUE_INTEGER;
}

static const char *noun_of(const struct v4l2ev_control *control)
{
	switch (kind_of(control)) {
	case V4L2EV_VALUE_TEXT:
		return "a string";
	case V4L2EV_VALUE_ARRAY:
		return "an array";
	case V4L2EV_VALUE_AREA:
		return "a width and a height";
	case V4L2EV_VALUE_RECT:
		return "a left, a top, a width and a height";
	case V4L2EV_VALUE_BYTES:
		return "data in hex";
	default:
		return control->menu_count ? "a number or a label of its menu" :
					     "a whole number";
	}
}

static int resolve_value(struct infile *infile,
			 const struct v4l2ev_control *control,
			 struct v4l2ev_record *event)
{
	const struct v4l2ev_value *value = record_value(event);
	const char *label = field_text(event, FIELD_label);
	int64_t integer;

	if (control->type == V4L2_CTRL_TYPE_BUTTON)
		return field_set(event, FIELD_value, NULL);
	if (!value && label && value_find_label(control, label, &integer))
		return field_set_integer(event, FIELD_value, integer) ?
			       out_of_memory() :
			       0;
	if (!value)
		value = field_get(event, FIELD_label);
	if (!value || value->kind == kind_of(control))
		return 0;

	if (kind_of(control) == V4L2EV_VALUE_TEXT &&
	    value->kind == V4L2EV_VALUE_INTEGER) {
		char digits[sizeof("-9223372036854775808")];

		v4l2ev_value_format(value, digits, sizeof(digits));
		return field_set_text(event, FIELD_value, digits) ?
			       out_of_memory() :
			       0;
	}
	if (kind_of(control) != V4L2EV_VALUE_INTEGER ||
	    value->kind != V4L2EV_VALUE_TEXT ||
	    !value_parse(control, value->as.text, &integer))
		return infile_reject(infile, "%s takes %s", control->name,
				     noun_of(control));
	return field_set_integer(event, FIELD_value, integer) ?
		       out_of_memory() :
		       0;
}

/* The range may change before the write, but the type cannot. */
static int check_width(struct infile *infile,
		       const struct v4l2ev_control *control,
		       const struct v4l2ev_value *value)
{
	const int64_t *numbers = NULL;
	size_t count = 0;

	if (value && value->kind == V4L2EV_VALUE_INTEGER) {
		numbers = &value->as.integer;
		count = 1;
	} else if (value && value->kind == V4L2EV_VALUE_ARRAY) {
		numbers = value->as.array.elements;
		count = value->as.array.count;
	}

	for (size_t i = 0; i < count; i++)
		if (!payload_number_fits(control->type, numbers[i]))
			return infile_reject(infile, "%s cannot hold %" PRId64,
					     control->name, numbers[i]);
	return 0;
}

/*
 * Find the control that @record is about, and rewrite its id, name and value as
 * the target would report them. With no target, *@control is made in @bare.
 */
static int resolve_control(const struct builder *builder,
			   const struct plan_node *node,
			   struct v4l2ev_record *record,
			   struct bare_control *bare,
			   const struct v4l2ev_control **control)
{
	int err;

	if (!is_known_whole(builder, node) && field_get(record, FIELD_name) &&
	    field_set_integer(record, FIELD_id,
			      plan_control_id(node->target, record)))
		return out_of_memory();
	*control = field_control(record, node->target, bare);
	if (*control == &bare->control)
		return is_known_whole(builder, node) || !(*control)->id ?
			       reject_control(builder, node, record) :
			       0;

	if (field_set_integer(record, FIELD_id, (*control)->id) ||
	    field_set_text(record, FIELD_name, (*control)->name))
		return out_of_memory();
	err = resolve_value(builder->infile, *control, record);
	return err ? err :
		     check_width(builder->infile, *control,
				 record_value(record));
}

/*
 * Subscriptions, and the state that a node starts from.
 */

static int subscribe(const struct builder *builder, struct plan_node *node,
		     uint32_t type, uint32_t id, uint32_t flags)
{
	const struct v4l2ev_control *control =
		type == V4L2_EVENT_CTRL ? find_control(node->target, id) : NULL;
	const struct v4l2ev_control *recorded =
		control ? find_control(node->recorded, id) : NULL;

	if (node->subscription_count > MAX_SUBSCRIPTIONS)
		return infile_reject(builder->infile,
				     "more than %d subscriptions",
				     MAX_SUBSCRIPTIONS);
	if (control && control->flags & (V4L2_CTRL_FLAG_WRITE_ONLY |
					 V4L2_CTRL_FLAG_EXECUTE_ON_WRITE))
		flags |= SUB_MOMENTARY;
	if (control && ctrl_position(id))
		flags |= SUB_MOTOR;
	return plan_subscribe(node, type, id, flags,
			      recorded ? recorded->flags : 0);
}

/* Whether to subscribe for @event, and with which SUB_* @flags. */
static bool is_wanted(const struct builder *builder,
		      const struct node_state *state,
		      const struct v4l2ev_record *event, uint32_t type,
		      uint32_t *flags)
{
	const struct v4l2ev_type *known =
		v4l2ev_type_find(type, info_of(state->node)->driver);

	*flags = 0;
	if (known && !builder->names_events &&
	    known->flags & (V4L2EV_TYPE_FREE_RUNNING | V4L2EV_TYPE_INTRUSIVE))
		return false;
	if (specs_match(builder->options->specs, state->node->target, event))
		*flags = SUB_COMPARED;
	return *flags ||
	       (type == V4L2_EVENT_CTRL && !state->writes_are_filtered);
}

/* Whatever was being watched and is not in the file did not happen. */
static int add_watched(const struct builder *builder, struct node_state *state,
		       const struct v4l2ev_subscription *watched,
		       struct v4l2ev_record *event)
{
	const struct v4l2ev_type *known = v4l2ev_type_find(watched->type, NULL);
	const bool is_control = watched->type == V4L2_EVENT_CTRL;
	char type[V4L2EV_NAME_SIZE];
	uint32_t flags;

	state->watched_controls += is_control;
	v4l2ev_record_reset(event, V4L2EV_RECORD_EVENT);
	if (field_set_text(event, FIELD_type,
			   v4l2ev_type_format(watched->type, type)) ||
	    field_set_integer(event, FIELD_id, watched->id))
		return out_of_memory();

	if (!is_wanted(builder, state, event, watched->type, &flags) ||
	    (known && known->flags & V4L2EV_TYPE_FREE_RUNNING) ||
	    (is_control && is_one_sided(state->node, watched->id)))
		return 0;
	return subscribe(builder, state->node, watched->type, watched->id,
			 flags | SUB_COMPLETE);
}

static struct step start_step(const struct builder *builder,
			      const struct node_state *state,
			      const struct call_type *type)
{
	return (struct step){ .kind = STEP_START,
			      .node = state->index,
			      .handle = NO_HANDLE,
			      .line = infile_get_line(builder->infile),
			      .type = type };
}

/* Start control @id from @value, if its recorded @flags allow. */
static int add_start_value(struct builder *builder,
			   const struct node_state *state, uint32_t id,
			   uint32_t flags, const struct v4l2ev_value *value)
{
	const struct v4l2ev_control *control =
		find_control(state->node->target, id);
	struct step step =
		start_step(builder, state, call_type_of_kind(CALL_S_EXT_CTRLS));

	/* It is automatic by the recorded values, not by today's. */
	if (!control || !value || value->kind == V4L2EV_VALUE_NONE ||
	    ctrl_is_automatic(id, flags) ||
	    !ctrl_keeps_value(flags |
			      (control->flags & ~V4L2_CTRL_FLAG_VOLATILE)))
		return 0;

	for (size_t i = 0; i < builder->start_count; i++) {
		struct step *earlier = &builder->plan->steps[i];

		if (earlier->node == step.node && earlier->item_count &&
		    earlier->items->id == id)
			return step_set_value(earlier->items, value);
	}
	if (step_add_item(&step, id, control->type, value)) {
		step_clear(&step);
		return -ENOMEM;
	}
	return plan_insert_step(builder->plan, builder->start_count++, &step);
}

static int add_start_format(struct builder *builder,
			    const struct node_state *state,
			    const struct v4l2ev_record *format)
{
	struct step step = start_step(
		builder, state, call_type_of_format(state->node->recorded));
	char why[CALL_WHY_SIZE];

	if (call_to_argument(step.type, format, &step.argument, why))
		return infile_reject(builder->infile, "\"formats\": %s", why);
	if (v4l2ev_record_copy(format, &step.record))
		return out_of_memory();
	return plan_insert_step(builder->plan, builder->start_count++, &step);
}

/* The input, the formats and the controls, as each can reset the next. */
static int add_start(struct builder *builder, const struct node_state *state)
{
	const struct v4l2ev_node *recorded = state->node->recorded;
	const struct v4l2ev_node_info *info = v4l2ev_node_get_info(recorded);
	struct step input = start_step(builder, state,
				       call_type_for(VIDIOC_S_INPUT, false));
	const struct v4l2ev_control *control;
	int err = 0;

	input.argument.number = info->input;
	if (info->input >= 0 && info_of(state->node)->input >= 0)
		err = plan_insert_step(builder->plan, builder->start_count++,
				       &input);
	for (size_t i = 0; !err && i < info->format_count; i++)
		err = add_start_format(builder, state, info->formats[i]);
	for (size_t i = 0;
	     !err && (control = v4l2ev_node_get_control(recorded, i)); i++)
		err = add_start_value(builder, state, control->id,
				      control->flags, &control->value);
	return err;
}

static void name_extra_controls(const struct plan_node *node,
				const struct v4l2ev_node *side,
				const char *where)
{
	const struct v4l2ev_control *control;
	char names[512] = "";
	size_t length = 0;

	for (size_t i = 0; length < sizeof(names) &&
			   (control = v4l2ev_node_get_control(side, i));
	     i++)
		if (*control->name && is_one_sided(node, control->id))
			length += snprintf(names + length,
					   sizeof(names) - length, "%s%s",
					   length ? ", " : "", control->name);
	if (length)
		report("%s: only %s has %s%s", info_of(node)->name, where,
		       names, length < sizeof(names) ? "" : "...");
}

/* @scratch is overwritten. */
static int add_device(struct builder *builder, struct node_state *state,
		      struct v4l2ev_record *scratch)
{
	const struct v4l2ev_node *recorded = builder->session.node->state;
	const struct v4l2ev_node_info *info = v4l2ev_node_get_info(recorded);
	const struct v4l2ev_subscription *watched;
	struct plan_node *node = state->node;
	int err;

	if (state->mentioned)
		return infile_reject(
			builder->infile,
			"%s starts over here; replay joined recordings one at a time",
			info->name);
	if (v4l2ev_node_copy(recorded, &node->recorded))
		return out_of_memory();
	if (!node->target)
		node->target = node->recorded;

	if (*info->driver && strcmp(info->driver, info_of(node)->driver) &&
	    !builder->options->force)
		return infile_reject(
			builder->infile,
			"recorded on the driver '%s', but %s is '%s'; --force replays it all the same",
			info->driver, info_of(node)->name,
			info_of(node)->driver);

	/* Without a header it may have been typed, and list only a few. */
	err = add_start(builder, state);
	if (err || !builder->plan->header)
		return err;
	name_extra_controls(node, node->recorded, "the recording");
	name_extra_controls(node, node->target, "the device");
	for (size_t i = 0;
	     !err && (watched = v4l2ev_node_get_subscription(recorded, i)); i++)
		err = add_watched(builder, state, watched, scratch);
	return err;
}

/*
 * Events.
 */

/* Move the plan's clock to the last record. */
static uint64_t take_time(struct builder *builder)
{
	const int64_t now = builder->session.now;
	struct plan *plan = builder->plan;

	if (!builder->has_origin)
		builder->origin = now;
	builder->has_origin = true;
	plan->quiet = 0;
	if (now > builder->origin)
		plan->end_time =
			MAX(plan->end_time, (uint64_t)(now - builder->origin));
	return plan->end_time;
}

static int note_write(const struct builder *builder, struct plan_node *node,
		      uint32_t id, bool is_repeat)
{
	const struct v4l2ev_control *unreadable =
		builder->options->restore ?
			snapshot_find_unreadable(node->target, id) :
			NULL;

	if (unreadable)
		return infile_reject(
			builder->infile,
			"%s of %s cannot be read, so it could not be put back; --no-restore writes it all the same",
			*unreadable->name ? unreadable->name : "this control",
			info_of(node)->name);
	return subscribe(builder, node, V4L2_EVENT_CTRL, id,
			 is_repeat ? SUB_WRITTEN : SUB_WRITTEN | SUB_CHANGED);
}

/* Append a copy of @event's record to the last step's events. */
static int append_event(struct builder *builder, struct plan_event event)
{
	struct plan *plan = builder->plan;
	struct step none = { .kind = STEP_NONE,
			     .handle = NO_HANDLE,
			     .type = call_type_of_kind(CALL_OTHER) };
	struct plan_event *events =
		plan_grow(plan->events, plan->event_count, sizeof(*events));
	struct step *step;

	if (!events)
		return -ENOMEM;
	plan->events = events;
	if (plan->step_count == builder->start_count + builder->joined_count &&
	    plan_insert_step(plan, plan->step_count, &none))
		return -ENOMEM;
	if (v4l2ev_record_copy(event.record, &event.record))
		return out_of_memory();

	step = &plan->steps[plan->step_count - 1];
	if (!step->event_count++)
		step->first_event = plan->event_count;
	event.line = infile_get_line(builder->infile);
	event.time = plan->end_time;
	events[plan->event_count++] = event;
	return 0;
}

/* The last call of @record's program, if that was on @state's node. */
static struct step *find_last_call(const struct plan *plan,
				   const struct node_state *state,
				   const struct v4l2ev_record *record)
{
	const int64_t pid = field_integer(record, FIELD_pid, 0);

	for (size_t back = 1; back <= MIN(plan->step_count, MAX_CALLS_BETWEEN);
	     back++) {
		struct step *step = &plan->steps[plan->step_count - back];

		if (step->kind == STEP_CALL && step->pid == pid)
			return step->node == state->index ? step : NULL;
	}
	return NULL;
}

/* A trace can lack a string or an array in a call, but has it in the event. */
static int complete_call(const struct builder *builder,
			 const struct node_state *state,
			 const struct v4l2ev_record *event)
{
	const struct step *step = find_last_call(builder->plan, state, event);

	if (!step || step->result || !field_get(step->record, FIELD_truncated))
		return 0;

	for (size_t i = 0; i < step->item_count; i++)
		if (step->items[i].id == field_integer(event, FIELD_id, 0) &&
		    !record_value(v4l2ev_record_get_control(step->record, i)))
			return step_set_value(&step->items[i],
					      record_value(event));
	return 0;
}

/* The device may report what had to be polled for, or may not. */
static void note_polled(const struct plan_node *node,
			const struct v4l2ev_record *event)
{
	struct subscription *sub = plan_find_subscription(
		node, V4L2_EVENT_CTRL, field_integer(event, FIELD_id, 0));

	if (sub)
		sub->flags &= ~SUB_COMPLETE;
}

/* Returns 1 if @event is to be passed over. */
static int check_ctrl_event(const struct builder *builder,
			    struct plan_node *node, struct plan_event *event)
{
	struct v4l2ev_record *record = event->record;
	const uint32_t id = field_integer(record, FIELD_id, 0);
	const struct v4l2ev_control *control = find_control(node->recorded, id);
	struct bare_control bare;
	int err;

	if (control && is_one_sided(node, id) &&
	    (builder->plan->has_calls || field_get(record, FIELD_initial) ||
	     !infer_is_writable(control, record)))
		return 1;

	err = resolve_control(builder, node, record, &bare, &control);
	if (err)
		return err;
	infer_follow_mode(node, record);
	event->writable = infer_is_writable(control, record);
	event->lacks_call =
		builder->passed_over &&
		builder->passed_over_pid == field_integer(record, FIELD_pid, 0);
	return 0;
}

/* Whether @event has only an automatic value, or a count of frames. */
static bool is_devices_own(const struct builder *builder,
			   const struct v4l2ev_record *event)
{
	return (parts_of(event) == PART_BIT(PART_VALUE) &&
		part_is_automatic(event)) ||
	       (builder->has_streamed && part_may_count_frames(event) &&
		!field_get(event, FIELD_pid));
}

static int add_event(struct builder *builder, struct node_state *state,
		     struct v4l2ev_record *record)
{
	const bool initial = field_integer(record, FIELD_initial, false);
	const char *signal = field_text(record, FIELD_signal);
	struct plan_event event = { .record = record, .node = state->index };
	struct plan_node *node = state->node;
	uint32_t type = 0, flags, id;
	int err;

	field_type(record, &type);
	if (field_integer(record, FIELD_polled, false)) {
		note_polled(node, record);
		return 0;
	}

	/* In a whole recording, only initial events precede the first. */
	if (!initial) {
		if (!state->has_events && node->recorded &&
		    (uint64_t)field_integer(record, FIELD_sequence, 0) >
			    state->watched_controls)
			node->cut = FILE_STARTS_LATE;
		state->has_events = true;
		take_time(builder);
	}

	/* What was for one handle alone shows in that handle's dequeues. */
	if (field_get(record, FIELD_handle))
		return 0;
	if (!is_wanted(builder, state, record, type, &flags)) {
		builder->has_frame_events = true;
		return 0;
	}
	err = type == V4L2_EVENT_CTRL ?
		      check_ctrl_event(builder, node, &event) :
		      0;
	if (err)
		return MIN(err, 0);

	id = field_integer(record, FIELD_id, ANY_ID);
	if (initial)
		return type != V4L2_EVENT_CTRL ?
			       0 :
			       add_start_value(
				       builder, state, id,
				       field_integer(record, FIELD_flags, 0),
				       record_value(record));

	/* The trace queried the signal too late to know it. */
	if (builder->plan->header && builder->plan->has_calls && signal &&
	    !strcmp(signal, v4l2ev_signal_name(V4L2EV_SIGNAL_UNKNOWN)))
		field_set(record, FIELD_signal, NULL);

	builder->plan->compared += flags && !is_devices_own(builder, record);
	builder->has_compared |= flags;
	err = subscribe(builder, node, type, id,
			field_get(record, FIELD_pid) ? flags :
						       flags | SUB_UNCAUSED);
	if (!err && event.writable)
		err = note_write(builder, node, id, part_is_repeat(record));
	return err ? err : append_event(builder, event);
}

static int take_event(struct builder *builder, struct node_state *state,
		      struct v4l2ev_record *record)
{
	const struct v4l2ev_value *value = record_value(record);
	const bool has_payload = value && value->kind != V4L2EV_VALUE_INTEGER;
	int err = add_event(builder, state, record);

	if (err || !has_payload || field_get(record, FIELD_handle))
		return err;
	err = complete_call(builder, state, record);
	if (!err && session_apply(&builder->session, record) == -ENOMEM)
		return out_of_memory();
	return err;
}

/*
 * Calls.
 */

/* Of the last record's handle. NULL, reported, on failure. */
static struct handle_state *get_handle(const struct builder *builder)
{
	struct session_handle *handle = builder->session.handle;

	if (!handle->data)
		handle->data =
			check_memory(calloc(1, sizeof(struct handle_state)));
	return handle->data;
}

static void forget_handle(struct session_handle *handle)
{
	free(handle->data);
}

/* What a control held, if the trace was watching it. NULL otherwise. */
static const struct v4l2ev_value *get_known_value(const struct builder *builder,
						  uint32_t id)
{
	const struct v4l2ev_node *state = builder->session.node->state;
	const struct v4l2ev_control *control = find_control(state, id);
	const struct v4l2ev_subscription *watched;

	for (size_t i = 0;
	     control && (watched = v4l2ev_node_get_subscription(state, i)); i++)
		if (watched->type == V4L2_EVENT_CTRL && watched->id == id)
			return &control->value;
	return NULL;
}

static int check_control(const struct builder *builder, struct plan_node *node,
			 struct step *step, struct v4l2ev_record *given)
{
	const bool truncated = field_get(step->record, FIELD_truncated);
	const struct v4l2ev_control *control =
		record_control(node->target, given);
	const struct v4l2ev_value *value = record_value(given);
	struct bare_control bare;
	int err = 0;

	/* A write that failed need not make sense: that may be why it did. */
	if (!step->result || !field_get(given, FIELD_id) ||
	    (control && value && value->kind != V4L2EV_VALUE_INTEGER))
		err = resolve_control(builder, node, given, &bare, &control);
	if (!err && control)
		err = note_write(builder, node, control->id, false);
	if (err)
		return err;

	value = record_value(given);
	if (!value && control && control->type != V4L2_CTRL_TYPE_BUTTON) {
		if (!truncated)
			return infile_reject(builder->infile,
					     "%s gives %s no \"value\"",
					     step->type->name, control->name);

		/*
		 * If no event follows, the value stayed. A call that failed is
		 * made without it, and fails too, but maybe in another way.
		 */
		if (!step->result)
			value = get_known_value(builder, control->id);
		else if (step->item_count)
			step->result_is_known = false;
	}
	return step_add_item(step, field_integer(given, FIELD_id, 0),
			     control ? control->type : 0, value);
}

static int check_controls(const struct builder *builder, struct plan_node *node,
			  struct step *step)
{
	const struct v4l2ev_record *given;
	const struct v4l2ev_value *value;
	int err = 0;

	for (size_t i = 0;
	     !err && (given = v4l2ev_record_get_control(step->record, i));
	     i++) {
		struct v4l2ev_record *copy;

		if (v4l2ev_record_copy(given, &copy))
			return out_of_memory();
		err = check_control(builder, node, step, copy);
		v4l2ev_record_free(copy);
	}
	if (err || step->type->kind != CALL_S_CTRL || !step->items)
		return err;

	value = step->items->value;
	if (value &&
	    (value->kind != V4L2EV_VALUE_INTEGER ||
	     value->as.integer < INT32_MIN || value->as.integer > UINT32_MAX))
		return infile_reject(
			builder->infile,
			"S_CTRL takes a number of 32 bits; use S_EXT_CTRLS");
	step->argument.control.id = step->items->id;
	step->argument.control.value = value ? (int32_t)value->as.integer : 1;
	return 0;
}

static int check_subscription(const struct builder *builder,
			      const struct plan_node *node, struct step *step)
{
	struct v4l2_event_subscription *sub = &step->argument.subscription;
	const struct v4l2ev_type *known =
		v4l2ev_type_find(sub->type, info_of(node)->driver);

	if (sub->type == V4L2_EVENT_CTRL &&
	    !field_get(step->record, FIELD_id)) {
		sub->id = plan_control_id(node->target, step->record);
		if (is_known_whole(builder, node) && sub->id >= NAMED_ID_BASE)
			return reject_control(builder, node, step->record);
	}

	if (step->type->kind == CALL_SUBSCRIBE && known &&
	    known->flags & V4L2EV_TYPE_INTRUSIVE && !builder->options->force)
		return infile_reject(builder->infile,
				     "%s: " ADVICE_INTRUSIVE
				     "; --force does so all the same",
				     known->name);
	return 0;
}

static const char *find_obstacle(const struct builder *builder,
				 const struct plan_node *node,
				 const struct step *step)
{
	if (!is_known_whole(builder, node) || step->type->kind == CALL_READ)
		return NULL;
	return stream_obstacle(node->target, step->argument.number);
}

static int check_stream(const struct builder *builder,
			const struct plan_node *node, const struct step *step)
{
	const char *obstacle = find_obstacle(builder, node, step);

	if (obstacle)
		return infile_reject(builder->infile,
				     "%s cannot be replayed: %s",
				     step->type->name, obstacle);
	if (!builder->options->stream)
		return infile_reject(
			builder->infile,
			"%s needs --stream, which captures for real",
			step->type->name);
	return 0;
}

static int check_call(const struct builder *builder, struct plan_node *node,
		      struct step *step)
{
	char why[CALL_WHY_SIZE];

	if (call_to_argument(step->type, step->record, &step->argument, why))
		return infile_reject(builder->infile, "%s", why);

	switch (step->type->kind) {
	case CALL_S_CTRL:
	case CALL_S_EXT_CTRLS:
		return check_controls(builder, node, step);
	case CALL_SUBSCRIBE:
	case CALL_UNSUBSCRIBE:
		return check_subscription(builder, node, step);
	case CALL_STREAMON:
	case CALL_STREAMOFF:
	case CALL_READ:
		return check_stream(builder, node, step);
	default:
		return 0;
	}
}

/* Whether all that a truncated @call lacks is the values of some controls. */
static bool lacks_only_values(const struct v4l2ev_record *call)
{
	const struct v4l2ev_record *control;
	bool lacks = false;

	for (size_t i = 0; (control = v4l2ev_record_get_control(call, i));
	     i++) {
		if (!field_integer(control, FIELD_id, 0))
			return false;
		lacks |= !record_value(control);
	}
	return lacks && field_integer(call, FIELD_which, 0) !=
				V4L2_CTRL_WHICH_REQUEST_VAL;
}

/* Returns 1 if @call, which ended with errno @number, cannot be made. */
static int is_passed_over(const struct builder *builder,
			  const struct v4l2ev_record *call, int number)
{
	const struct call_type *type = call_type_of(call);
	const bool truncated = field_integer(call, FIELD_truncated, false);

	/* What a signal interrupted had no effect, and is traced if retried. */
	if (type->kind == CALL_OTHER || number == CALL_RESTARTED ||
	    number == EINTR)
		return 1;

	/* The replay queues and dequeues frames by itself. */
	if (type->kind == CALL_BUFFER)
		return truncated || !number || number == EAGAIN;
	if (!truncated || lacks_only_values(call))
		return 0;

	/* The core refused it unread, so it had no arguments to speak of. */
	if (builder->options->force || number == ENOTTY || number == EBUSY)
		return 1;
	return infile_reject(builder->infile, CUT_SHORT, type->name);
}

static struct step call_step(const struct builder *builder,
			     const struct node_state *state,
			     const struct v4l2ev_record *record)
{
	const struct session_handle *handle = builder->session.handle;

	return (struct step){
		.kind = STEP_CALL,
		.node = state->index,
		.handle = handle ? handle->index : NO_HANDLE,
		.pid = field_integer(record, FIELD_pid, 0),
		.line = infile_get_line(builder->infile),
		.type = call_type_of(record),
		.result_is_known =
			!field_integer(record, FIELD_unfinished, false),
	};
}

/* Follow whether @handle's queue of events can be as it was recorded. */
static void follow_queue(struct builder *builder, struct handle_state *handle,
			 struct step *step)
{
	const enum call_kind kind = step->type->kind;
	const struct v4l2ev_type *known = v4l2ev_type_find(
		step->argument.subscription.type,
		info_of(&builder->plan->nodes[step->node])->driver);

	/* It was open before the trace began. */
	handle->queue_differs |=
		builder->plan->header && !handle->is_used && kind != CALL_OPEN;
	handle->is_used = true;

	/* Frames do not fall between the calls as they did. */
	handle->queue_differs |= kind == CALL_SUBSCRIBE && !step->result &&
				 known &&
				 known->flags & V4L2EV_TYPE_FREE_RUNNING;
	step->queue_differs = handle->queue_differs;

	if (kind != CALL_DQEVENT) {
		builder->call_pid = step->pid;
		builder->call_time = step->time;
	}
	step->may_race = step->pid != builder->call_pid &&
			 step->time - builder->call_time < RACE_TIME;
}

/*
 * A poll can start capture as a read does, and a trace does not see it. What
 * came from no call just before the first @read is then that one's to bring.
 */
static void claim_events_of_poll(const struct plan *plan, struct step *read)
{
	struct step *last =
		plan->step_count ? &plan->steps[plan->step_count - 1] : NULL;

	while (last && last->event_count) {
		const size_t index = last->first_event + last->event_count - 1;

		if (field_get(plan->events[index].record, FIELD_pid))
			break;
		last->event_count--;
		read->event_count++;
		read->first_event = index;
		read->time = plan->events[index].time;
	}
}

static int add_call(struct builder *builder, const struct node_state *state,
		    const struct v4l2ev_record *record)
{
	struct step step = call_step(builder, state, record);
	const int number = call_get_errno(record);
	struct handle_state unopened = { 0 }, *handle;
	struct step *last;
	uint32_t type = 0;
	int err;

	if (number < 0)
		return infile_reject(
			builder->infile,
			"\"errno\" must be a name such as \"EBUSY\"");
	handle = builder->session.handle ? get_handle(builder) : &unopened;
	err = handle ? is_passed_over(builder, record, number) : -ENOMEM;

	/* A typed call has no pid to tie it to an event, but for a write. */
	builder->passed_over =
		err > 0 && !number && step.type->kind != CALL_BUFFER &&
		(step.pid || step.type->kind == CALL_S_EXT_CTRLS);
	builder->passed_over_pid = step.pid;
	if (err)
		return MIN(err, 0);

	/* A call that fails after it was shown as unfinished comes again. */
	last = number ? find_last_call(builder->plan, state, record) : NULL;
	if (last && field_get(last->record, FIELD_unfinished) &&
	    !last->result && last->type == step.type &&
	    last->handle == step.handle) {
		last->result = -number;
		last->result_is_known = true;
		return 0;
	}

	/* A typed "device" record may list only a few controls. */
	if (builder->plan->header && field_type(record, &type) &&
	    type == V4L2_EVENT_CTRL &&
	    is_one_sided(state->node, field_integer(record, FIELD_id, 0))) {
		handle->queue_differs = true;
		return 0;
	}

	step.result = -number;
	step.time = take_time(builder);
	if (step.type->kind == CALL_READ && step_captures(&step) && step.pid)
		claim_events_of_poll(builder->plan, &step);
	handle->has_streamed |= step_captures(&step);
	builder->has_streamed |= handle->has_streamed;
	builder->plan->has_calls = true;
	err = v4l2ev_record_copy(record, &step.record) ?
		      out_of_memory() :
		      check_call(builder, state->node, &step);
	follow_queue(builder, handle, &step);
	if (!err)
		return plan_insert_step(builder->plan,
					builder->plan->step_count, &step);
	step_clear(&step);
	return err;
}

/* Begin with a call of @type, which brought @record's handle to its state. */
static int add_earlier_call(struct builder *builder,
			    const struct node_state *state,
			    const struct v4l2ev_record *record,
			    const struct call_type *type)
{
	static const enum field shared[] = { FIELD_pid, FIELD_comm,
					     FIELD_handle, FIELD_queue };
	const size_t count = ARRAY_SIZE(shared) - (type->kind == CALL_READ);
	struct step step = call_step(builder, state, record);
	size_t place = builder->start_count;
	char why[CALL_WHY_SIZE];
	int err;

	if (v4l2ev_record_new(&step.record))
		return out_of_memory();
	step.type = type;
	v4l2ev_record_reset(step.record, V4L2EV_RECORD_CALL);
	err = field_set_text(step.record, FIELD_call, type->name);
	for (size_t i = 0; !err && i < count; i++)
		err = field_set(step.record, shared[i],
				field_get(record, shared[i]));
	if (!err && type->kind == CALL_ALLOCATE)
		err = field_set(step.record, FIELD_count,
				field_get(record, FIELD_buffers)) ||
		      field_set_text(step.record, FIELD_memory, "mmap");

	/* The file has no such call, so leave it out if it cannot be made. */
	if (err || call_to_argument(type, step.record, &step.argument, why) ||
	    (type->kind == CALL_STREAMON &&
	     find_obstacle(builder, state->node, &step))) {
		step_clear(&step);
		return err ? out_of_memory() : 0;
	}
	builder->plan->has_calls = true;

	/* The buffers come first, even if the stream's record did. */
	if (type->kind != CALL_ALLOCATE)
		place += builder->joined_count;
	builder->joined_count++;
	return plan_insert_step(builder->plan, place, &step);
}

/* A handle may have had buffers, or a stream, since before the file began. */
static int add_joined(struct builder *builder, const struct node_state *state,
		      const struct v4l2ev_record *record)
{
	const bool initial = field_integer(record, FIELD_initial, false);
	const bool reads = field_is(record, FIELD_memory, "read");
	struct handle_state *handle = get_handle(builder);
	bool is_joined;

	if (!handle)
		return -ENOMEM;
	if (v4l2ev_record_get_kind(record) == V4L2EV_RECORD_HELD)
		return initial && !reads && field_get(record, FIELD_buffers) ?
			       add_earlier_call(
				       builder, state, record,
				       call_type_for(VIDIOC_REQBUFS, false)) :
			       0;

	is_joined = !handle->has_streamed &&
		    (initial || !field_is(record, FIELD_state, "started"));
	builder->has_streamed = handle->has_streamed = true;
	if (is_joined && !builder->options->stream)
		infile_reject(
			builder->infile,
			"warning: a stream was running, and is left out without --stream");
	if (!is_joined || !builder->options->stream)
		return 0;
	return add_earlier_call(
		builder, state, record,
		call_type_of_kind(reads ? CALL_READ : CALL_STREAMON));
}

/*
 * The file as a whole.
 */

static int add_node(struct builder *builder, const char *name,
		    const struct v4l2ev_node *target)
{
	const struct specs *specs = builder->options->specs;
	const size_t index = builder->plan->node_count++;
	struct node_state *state = &builder->nodes[index];
	struct selection selection;

	*state = (struct node_state){ &builder->plan->nodes[index], index };
	state->node->target = target;
	if (name) {
		state->node->name = check_memory(strdup(name));
		if (!state->node->name)
			return -ENOMEM;
	}
	if (!specs->count || !target)
		return 0;

	if (specs_select(specs, target, &selection))
		return out_of_memory();
	for (size_t i = 0; i < selection.count; i++)
		state->writes_are_filtered |=
			selection.choices[i].type == V4L2_EVENT_CTRL;
	for (size_t i = 0; i < selection.miss_count; i++)
		state->writes_are_filtered |=
			selection.misses[i].control != NULL;
	selection_clear(&selection);
	return 0;
}

/* The node that the last record is for, or NULL if it is left out. */
static int find_node(struct builder *builder, struct node_state **found)
{
	const struct plan_options *options = builder->options;
	const char *name = builder->session.node->name;
	struct plan *plan = builder->plan;
	struct plan_node *first = plan->nodes;

	*found = builder->nodes;
	if (!*name && plan->node_count > 1)
		return infile_reject(
			builder->infile,
			"with several --to, each record must name its device");
	if (plan->node_count && !*name)
		return 0;
	if (plan->node_count && !first->name) {
		first->name = check_memory(strdup(name));
		return first->name ? 0 : -ENOMEM;
	}

	for (; *found < builder->nodes + plan->node_count; ++*found)
		if (!strcasecmp((*found)->node->name, name))
			return 0;
	if (!options->target_count)
		return add_node(builder, *name ? name : NULL, NULL);
	*found = NULL;
	if (options->targets->from)
		return 0;
	return infile_reject(
		builder->infile,
		"the file has both %s and %s; choose with --to %s=DEVICE",
		first->name, name, first->name);
}

static void take_end(struct builder *builder, const struct v4l2ev_record *end)
{
	struct plan *plan = builder->plan;
	const int64_t time = builder->session.now - builder->origin;

	plan->quiet =
		time > (int64_t)plan->end_time ? time - plan->end_time : 0;

	/* What someone has taken out was not cut off by the recorder. */
	if ((uint64_t)field_integer(end, FIELD_events, 0) >
	    builder->events_read)
		for (size_t i = 0; i < plan->node_count; i++)
			plan->nodes[i].cut = FILE_EDITED;
}

/* A probe is missed when it interrupts another, as only an event can. */
static void note_loss(struct builder *builder, const struct v4l2ev_record *lost)
{
	uint64_t *line = field_get(lost, FIELD_missed) &&
					 !field_integer(lost, FIELD_hits, 0) ?
				 &builder->first_miss :
				 &builder->first_loss;

	if (!*line)
		*line = infile_get_line(builder->infile);
}

/* Returns 1 if the replay ends here. */
static int take_record(struct builder *builder, struct v4l2ev_record *record)
{
	const enum v4l2ev_record_kind kind = v4l2ev_record_get_kind(record);
	struct plan *plan = builder->plan;
	struct node_state *state = NULL;
	int err = 0;

	builder->events_read += kind == V4L2EV_RECORD_EVENT;
	if (kind == V4L2EV_RECORD_HEADER) {
		builder->events_read = 0;
		if (!plan->header && v4l2ev_record_copy(record, &plan->header))
			return out_of_memory();
	}
	if (kind == V4L2EV_RECORD_END)
		take_end(builder, record);
	if (kind == V4L2EV_RECORD_LOST)
		note_loss(builder, record);

	if (builder->session.node && kind != V4L2EV_RECORD_LOG)
		err = find_node(builder, &state);
	else if (kind == V4L2EV_RECORD_LOST && plan->node_count == 1)
		state = builder->nodes;
	if (err || !state)
		return err;

	switch (kind) {
	case V4L2EV_RECORD_DEVICE:
		err = add_device(builder, state, record);
		break;
	case V4L2EV_RECORD_EVENT:
		err = take_event(builder, state, record);
		break;
	case V4L2EV_RECORD_CALL:
		err = add_call(builder, state, record);
		break;
	case V4L2EV_RECORD_HELD:
	case V4L2EV_RECORD_STREAM:
		err = add_joined(builder, state, record);
		break;
	case V4L2EV_RECORD_LOST:
		err = append_event(builder,
				   (struct plan_event){ record, state->index });
		break;
	case V4L2EV_RECORD_GONE:
		infile_reject(
			builder->infile,
			"warning: the device went away, so the replay ends here");
		return 1;
	default:
		break;
	}
	state->mentioned = true;
	return err;
}

static int read_records(struct builder *builder)
{
	struct v4l2ev_record *record;
	int result, ended = 0;

	/* Damage after an unplug is still damage. */
	while (ended >= 0 &&
	       (result = session_next(&builder->session, builder->infile,
				      &record))) {
		if (result == -EAGAIN)
			result = infile_wait(builder->infile);
		else if (result > 0 && !ended)
			ended = take_record(builder, record);
		if (result < 0)
			return result;
	}
	return MIN(ended, 0);
}

/* Whether a call has a control whose value neither it nor an event gave. */
static bool is_incomplete(const struct step *step)
{
	for (size_t i = 0; !step->result && i < step->item_count; i++)
		if (!step->items[i].value &&
		    step->items[i].type != V4L2_CTRL_TYPE_BUTTON)
			return step->kind == STEP_CALL;
	return false;
}

static int check_whole(const struct builder *builder)
{
	const struct plan *plan = builder->plan;
	const bool force = builder->options->force;

	for (size_t i = 0; i < plan->node_count; i++) {
		if (plan->nodes[i].name && !builder->nodes[i].mentioned) {
			report("%s has no device '%s'", plan->path,
			       plan->nodes[i].name);
			return -EINVAL;
		}
	}
	for (size_t i = 0; i < plan->step_count; i++) {
		struct step *step = &plan->steps[i];

		if (is_incomplete(step) && !force) {
			report("%s:%" PRIu64 ": " CUT_SHORT, plan->path,
			       step->line, step->type->name);
			return -EINVAL;
		}
		if (is_incomplete(step))
			step->kind = STEP_NONE;
	}
	if (plan->has_calls && builder->first_loss && !force) {
		report("%s:%" PRIu64
		       ": the trace lost records here, so calls may be missing; --force replays the rest",
		       plan->path, builder->first_loss);
		return -EINVAL;
	}
	if (builder->first_miss) {
		report("%s:%" PRIu64
		       ": warning: the trace missed an event, so one too many is no difference",
		       plan->path, builder->first_miss);
		for (size_t i = 0; i < plan->node_count; i++)
			for (size_t j = 0;
			     j < plan->nodes[i].subscription_count; j++)
				plan->nodes[i].subscriptions[j].flags &=
					~SUB_COMPLETE;
	}

	/* A starting value alone can bring the symptom that --shrink kept. */
	if (builder->has_compared || plan->has_calls ||
	    (plan->header && field_get(plan->header, FIELD_symptom)))
		return 0;

	report("%s has no event to reproduce%s", plan->path,
	       builder->options->specs->count ?
		       " among those that -e and -x let through" :
	       builder->has_frame_events ?
		       "; vsync, frame_sync and motion_det count only if -e names them" :
		       "");
	return -EINVAL;
}

int plan_read(struct plan *plan, struct infile *infile,
	      const struct plan_options *options)
{
	const size_t room = options->target_count ?: SESSION_MAX_NODES;
	struct builder builder = { plan, infile, options,
				   .session.forget = forget_handle };
	int err = 0;

	*plan = (struct plan){ .path = infile_get_name(infile),
			       .is_filtered = options->specs->count };
	for (size_t i = 0; i < options->specs->count; i++)
		builder.names_events |=
			!strcmp(specs_get_option(options->specs, i), "-e");

	plan->nodes = calloc(room, sizeof(*plan->nodes));
	builder.nodes = calloc(room, sizeof(*builder.nodes));
	if (!plan->nodes || !builder.nodes)
		err = out_of_memory();
	for (size_t i = 0; !err && i < options->target_count; i++)
		err = add_node(&builder, options->targets[i].from,
			       options->targets[i].node);

	if (!err)
		err = read_records(&builder);
	plan->handle_count = builder.session.handle_count;
	if (!err)
		err = check_whole(&builder);
	if (!err)
		err = infer_writes(plan, options->restore);

	session_clear(&builder.session);
	free(builder.nodes);
	return err;
}
