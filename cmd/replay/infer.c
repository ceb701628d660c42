// SPDX-License-Identifier: MIT
#include "replay/infer.h"

#include <inttypes.h>
#include <stdlib.h>

#include "base/report.h"
#include "node/ctrl-traits.h"
#include "node/snapshot.h"
#include "replay/parts.h"
#include "text/field.h"

bool infer_is_writable(const struct v4l2ev_control *control,
		       const struct v4l2ev_record *event)
{
	return (parts_of(event) & PART_BIT(PART_VALUE)) &&
	       !part_is_automatic(event) &&
	       !(field_integer(event, FIELD_flags, control->flags) &
		 V4L2_CTRL_FLAG_READ_ONLY) &&
	       (control->type == V4L2_CTRL_TYPE_BUTTON || record_value(event));
}

static uint32_t flags_of(const struct plan_node *node, uint32_t id)
{
	const struct subscription *sub =
		plan_find_subscription(node, V4L2_EVENT_CTRL, id);

	return sub ? sub->flags : 0;
}

/*
 * uvcvideo reports a slave, with the camera's last choice, before the master
 * that was turned off. If the call set the slave too, it can come after.
 */
void infer_follow_mode(const struct plan_node *node,
		       struct v4l2ev_record *event)
{
	const uint32_t id = field_integer(event, FIELD_id, 0);
	struct subscription *own =
		plan_find_subscription(node, V4L2_EVENT_CTRL, id);

	if (own &&
	    field_integer(event, FIELD_value, -1) == ctrl_manual_value(id))
		own->flags |= SUB_MANUAL;
	else if (own)
		own->flags &= ~SUB_MANUAL;
	if (flags_of(node, ctrl_master(id)) & SUB_MANUAL &&
	    !(field_integer(event, FIELD_previous_flags, 0) &
	      V4L2_CTRL_FLAG_VOLATILE))
		field_set(event, FIELD_previous_flags, NULL);
}

/* Whether control @id is a motor, or privacy, that the file does not move. */
static bool is_left_alone(const struct plan_node *node, uint32_t id)
{
	const uint32_t flags = flags_of(node, id);

	/* Autofocus moves the lens. */
	if (id == V4L2_CID_FOCUS_AUTO)
		return !((flags | flags_of(node, V4L2_CID_FOCUS_ABSOLUTE)) &
			 SUB_WRITTEN);
	if (id != V4L2_CID_PRIVACY && !ctrl_position(id))
		return false;

	/* A camera that has panned reports its tilt as well. */
	return !(flags & SUB_WRITTEN) ||
	       (!(flags & SUB_CHANGED) &&
		flags_of(node, ctrl_partner(id)) & SUB_CHANGED);
}

static bool is_harmful_start(const struct plan_node *node,
			     const struct batch_item *item, bool restore)
{
	const struct v4l2ev_control *control =
		v4l2ev_node_find_control(node->target, item->id);
	const char *device = v4l2ev_node_get_info(node->target)->name;
	const bool differs = !v4l2ev_value_equal(&control->value, item->value);
	const bool lifts_privacy =
		item->id == V4L2_CID_PRIVACY && !item->value->as.integer;
	const struct v4l2ev_control *unreadable;

	if (lifts_privacy || is_left_alone(node, item->id)) {
		if (differs && control->value.kind == V4L2EV_VALUE_INTEGER &&
		    item->value->kind == V4L2EV_VALUE_INTEGER)
			report("%s: %s differs (%" PRId64 ", recorded %" PRId64
			       ") and is left as it is",
			       device, control->name, control->value.as.integer,
			       item->value->as.integer);
		return true;
	}

	unreadable = restore ?
			     snapshot_find_unreadable(node->target, item->id) :
			     NULL;
	if (unreadable && differs)
		report("%s: %s is left as it is, since %s cannot be read",
		       device, *control->name ? control->name : "a control",
		       unreadable == control ? "it" : unreadable->name);
	return unreadable;
}

/* Pan and tilt, or red and blue, go in one call if they came together. */
static bool joins(const struct step *step, const struct plan_event *event,
		  uint32_t id)
{
	return step->kind == STEP_WRITE && step->event_count == 1 &&
	       step->node == event->node &&
	       id == ctrl_partner(step->items->id) &&
	       event->time - step->time < BURST_TIME;
}

static int add_write(struct plan *plan, size_t index)
{
	const struct plan_event *event = &plan->events[index];
	const uint32_t id = field_integer(event->record, FIELD_id, 0);
	const struct v4l2ev_control *control =
		record_control(plan->nodes[event->node].target, event->record);
	struct step step = {
		.kind = STEP_WRITE,
		.node = event->node,
		.handle = NO_HANDLE,
		.pid = field_integer(event->record, FIELD_pid, 0),
		.line = event->line,
		.time = event->time,
		.type = call_type_of_kind(CALL_S_EXT_CTRLS),
		.first_event = index,
	};

	if (!joins(&plan->steps[plan->step_count - 1], event, id) &&
	    plan_insert_step(plan, plan->step_count, &step))
		return -ENOMEM;
	return step_add_item(&plan->steps[plan->step_count - 1], id,
			     control ? control->type : 0,
			     record_value(event->record));
}

/* Append @step, and then the writes that its events call for. */
static int add_step(struct plan *plan, struct step step)
{
	static const struct v4l2ev_value nothing = { V4L2EV_VALUE_BITS };
	const size_t end = step.first_event + step.event_count;
	const bool is_dropped_call = step.kind == STEP_NONE && step.record;
	int err;

	step.event_count = 0;
	err = plan_insert_step(plan, plan->step_count, &step);
	for (size_t i = step.first_event; !err && i < end; i++) {
		struct plan_event *event = &plan->events[i];

		if (event->writable &&
		    is_left_alone(&plan->nodes[event->node],
				  field_integer(event->record, FIELD_id, 0))) {
			if (field_set(event->record, FIELD_changes, &nothing))
				return out_of_memory();
		} else if (event->writable &&
			   (!plan->has_calls || event->lacks_call ||
			    is_dropped_call)) {
			err = add_write(plan, i);
		}
		plan->steps[plan->step_count - 1].event_count++;
	}
	return err;
}

int infer_writes(struct plan *plan, bool restore)
{
	struct step *steps = plan->steps;
	const size_t count = plan->step_count;
	int err = 0;

	plan->steps = NULL;
	plan->step_count = 0;
	for (struct step *step = steps; step < steps + count; step++) {
		if (err || (step->kind == STEP_START && step->item_count &&
			    is_harmful_start(&plan->nodes[step->node],
					     step->items, restore)))
			step_clear(step);
		else
			err = add_step(plan, *step);
	}
	free(steps);
	return err;
}
