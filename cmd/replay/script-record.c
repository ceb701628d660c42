// SPDX-License-Identifier: MIT
#include "replay/script-record.h"

#include <string.h>

#include "replay/resolve.h"
#include "text/field.h"

#define MAX_INTERESTS 8192

static bool is_selected(const struct script *script, const struct stage *stage,
			const struct v4l2ev_record *event)
{
	return specs_match(&script->options->specs, stage->node, event);
}

/* How to follow the subscription of @event: FOLLOW_* flags, or -1 for not. */
static int choose_following(const struct script *script,
			    const struct stage *stage,
			    const struct v4l2ev_record *event, uint32_t type)
{
	const uint32_t only_if_named =
		V4L2EV_TYPE_FREE_RUNNING | V4L2EV_TYPE_INTRUSIVE;
	const struct v4l2ev_type *known = v4l2ev_type_find(
		type, v4l2ev_node_get_info(stage->node)->driver);

	if (known && known->flags & only_if_named &&
	    !script->options->specs.count)
		return -1;
	if (is_selected(script, stage, event))
		return FOLLOW_JUDGED;
	return type == V4L2_EVENT_CTRL && !stage->writes_are_filtered ? 0 : -1;
}

static int add_interest(struct script *script, struct stage *stage,
			uint32_t type, uint32_t id, uint32_t flags)
{
	if (stage->interests.count > MAX_INTERESTS)
		return infile_reject(script->infile,
				     "more than %d subscriptions",
				     MAX_INTERESTS);
	return interest_add(&stage->interests, stage->node, type, id, flags);
}

/* Whatever was being watched and is not in the file did not happen. */
static int add_subscription(struct script *script, struct stage *stage,
			    const struct v4l2ev_subscription *subscription,
			    struct v4l2ev_record *probe)
{
	const struct v4l2ev_type *known =
		v4l2ev_type_find(subscription->type, NULL);
	char type[V4L2EV_NAME_SIZE];
	int flags;

	stage->watched_controls += subscription->type == V4L2_EVENT_CTRL;
	v4l2ev_record_reset(probe, V4L2EV_RECORD_EVENT);
	if (field_set_text(probe, FIELD_type,
			   v4l2ev_type_format(subscription->type, type)) ||
	    field_set_integer(probe, FIELD_id, subscription->id))
		return out_of_memory();

	flags = choose_following(script, stage, probe, subscription->type);
	if (flags < 0 || (known && known->flags & V4L2EV_TYPE_FREE_RUNNING))
		return 0;
	return add_interest(script, stage, subscription->type, subscription->id,
			    flags | FOLLOW_COMPLETE);
}

int script_record_device(struct script *script, struct stage *stage,
			 struct v4l2ev_record *scratch)
{
	const struct v4l2ev_node *node = infile_get_node(script->infile);
	const struct v4l2ev_node_info *info = v4l2ev_node_get_info(node);
	const char *driver = v4l2ev_node_get_info(stage->node)->driver;
	const struct v4l2ev_subscription *subscription;
	const struct v4l2ev_control *control;
	int err = 0;

	if (stage->mentioned)
		return infile_reject(
			script->infile,
			"%s starts over here; replay joined recordings one at a time",
			info->name);
	if (*info->driver && strcmp(info->driver, driver) &&
	    !script->options->force)
		return infile_reject(
			script->infile,
			"recorded on the driver '%s', but %s is '%s'; --force replays it all the same",
			info->driver, stage->location->name, driver);
	stage->described = true;
	stage->input = info->input;

	for (size_t i = 0; !err && (control = v4l2ev_node_get_control(node, i));
	     i++)
		err = preset_add(&stage->start, stage->node, control->id,
				 control->flags, &control->value);
	for (size_t i = 0;
	     !err && script->has_header &&
	     (subscription = v4l2ev_node_get_subscription(node, i));
	     i++)
		err = add_subscription(script, stage, subscription, scratch);

	for (size_t i = 0; i < stage->interests.count; i++) {
		struct interest *interest = &stage->interests.items[i];

		control = v4l2ev_node_find_control(node, interest->id);
		interest->recorded_flags = control ? control->flags : 0;
	}
	return err;
}

static bool is_writable(const struct v4l2ev_control *control,
			const struct v4l2ev_record *event)
{
	return (compare_parts_of(event) & PART_BIT(PART_VALUE)) &&
	       !compare_part_is_automatic(event) &&
	       !(field_integer(event, FIELD_flags, control->flags) &
		 V4L2_CTRL_FLAG_READ_ONLY) &&
	       (control->type == V4L2_CTRL_TYPE_BUTTON || record_value(event));
}

static int survey_write(struct script *script, const struct stage *stage,
			uint32_t id, bool is_repeat)
{
	struct interest *interest =
		interest_find(&stage->interests, V4L2_EVENT_CTRL, id);
	const struct v4l2ev_control *unreadable =
		snapshot_find_unreadable(stage->node, id);

	if (!is_repeat)
		interest->touch = TOUCH_CHANGES;
	else if (!interest->touch)
		interest->touch = TOUCH_REPEATS;

	if (!unreadable || script->options->no_restore)
		return 0;
	return infile_reject(
		script->infile,
		"%s of %s cannot be read, so it could not be put back; --no-restore writes it all the same",
		*unreadable->name ? unreadable->name : "this control",
		stage->location->name);
}

static int survey_event(struct script *script, const struct script_step *step,
			uint32_t type, uint32_t flags)
{
	const struct v4l2ev_record *event = step->record;
	const uint32_t id = field_integer(event, FIELD_id, COMPARE_ANY_ID);
	struct stage *stage = step->stage;
	int err;

	if (field_integer(event, FIELD_initial, false))
		return type != V4L2_EVENT_CTRL ?
			       0 :
			       preset_add(&stage->start, stage->node, id,
					  field_integer(event, FIELD_flags, 0),
					  record_value(event));

	script->judged += flags == FOLLOW_JUDGED;
	script->automatic += flags == FOLLOW_JUDGED &&
			     compare_parts_of(event) == PART_BIT(PART_VALUE) &&
			     compare_part_is_automatic(event);
	err = add_interest(script, stage, type, id, flags);
	if (err)
		return err;
	interest_find(&stage->interests, type, id)->is_uncaused |=
		!field_get(event, FIELD_pid);
	return step->writable ? survey_write(script, stage, id,
					     compare_part_is_repeat(event)) :
				0;
}

int script_record_event(struct script *script, struct script_step *step,
			bool surveying)
{
	static const struct v4l2ev_value nothing = { V4L2EV_VALUE_BITS };
	struct v4l2ev_record *event = step->record;
	const struct v4l2ev_control *control = NULL;
	struct stage *stage = step->stage;
	uint32_t type = 0;
	int flags, err;

	field_type(event, &type);
	flags = choose_following(script, stage, event, type);

	/* What was for one handle alone shows in that handle's dequeues. */
	if (flags < 0 || field_get(event, FIELD_handle))
		return 0;

	if (type == V4L2_EVENT_CTRL) {
		err = resolve_control(script->infile, stage->node, event,
				      &control);
		if (err)
			return err;
		interest_track_mode(&stage->interests, event);
		if (is_writable(control, event))
			step->writable = control;
	}
	step->followed = true;
	if (surveying)
		return survey_event(script, step, type, flags);

	if (!step->writable ||
	    !interest_is_bystander(&stage->interests, step->writable->id))
		return 0;
	step->writable = NULL;
	return field_set(event, FIELD_changes, &nothing) ? out_of_memory() : 0;
}

int script_record_call(struct script *script, struct script_step *step,
		       bool surveying)
{
	struct checked_call *call = &script->call;
	struct stage *stage = step->stage;
	int err = call_check(script->infile, script->options, stage->node,
			     step->record, call);

	script->has_calls = true;
	step->call = call->action ? call : NULL;
	for (size_t i = 0; surveying && !err && i < call->count; i++) {
		const uint32_t id = call->items[i].id;

		if (!v4l2ev_node_find_control(stage->node, id))
			continue;
		err = add_interest(script, stage, V4L2_EVENT_CTRL, id, 0);
		if (!err)
			err = survey_write(script, stage, id, false);
	}
	script->calls += surveying && step->call;
	return err;
}
