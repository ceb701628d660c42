// SPDX-License-Identifier: MIT
#include "replay/script.h"

#include <inttypes.h>
#include <linux/videodev2.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "record/field.h"
#include "replay/resolve.h"

#define MAX_INTERESTS 8192

/* The stage for the recorded node @name, or NULL if no --to is for it. */
static int find_stage(struct script *script, const char *name,
		      struct stage **found)
{
	struct stage *stage = script->stages;

	*found = NULL;
	if (!name || !*name) {
		if (script->stage_count > 1)
			return infile_reject(
				script->infile,
				"with several --to, each record must name its device");
		*found = stage;
		return 0;
	}

	if (!stage->from) {
		stage->first_name = strdup(name);
		if (!stage->first_name)
			return out_of_memory();
		stage->from = stage->first_name;
	}
	for (size_t i = 0; i < script->stage_count; i++)
		if (!strcasecmp(stage[i].from, name))
			*found = &stage[i];
	if (!*found && stage->first_name)
		return infile_reject(
			script->infile,
			"the file has both %s and %s; choose with --to %s=DEVICE",
			stage->from, name, stage->from);
	return 0;
}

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
	if (field_set_text(probe, "type",
			   v4l2ev_type_format(subscription->type, type)) ||
	    field_set_integer(probe, "id", subscription->id))
		return out_of_memory();

	flags = choose_following(script, stage, probe, subscription->type);
	if (flags < 0 || (known && known->flags & V4L2EV_TYPE_FREE_RUNNING))
		return 0;
	return add_interest(script, stage, subscription->type, subscription->id,
			    flags | FOLLOW_COMPLETE);
}

static int survey_device(struct script *script, struct stage *stage,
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
	       !(field_integer(event, "flags", control->flags) &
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
	const uint32_t id = field_integer(event, "id", COMPARE_ANY_ID);
	struct stage *stage = step->stage;
	int err;

	if (field_integer(event, "initial", false))
		return type != V4L2_EVENT_CTRL ?
			       0 :
			       preset_add(&stage->start, stage->node, id,
					  field_integer(event, "flags", 0),
					  record_value(event));

	script->judged += flags == FOLLOW_JUDGED;
	script->automatic += flags == FOLLOW_JUDGED &&
			     compare_parts_of(event) == PART_BIT(PART_VALUE) &&
			     compare_part_is_automatic(event);
	err = add_interest(script, stage, type, id, flags);
	if (err)
		return err;
	interest_find(&stage->interests, type, id)->is_uncaused |=
		!v4l2ev_record_get(event, "pid");
	return step->writable ? survey_write(script, stage, id,
					     compare_part_is_repeat(event)) :
				0;
}

static int read_event(struct script *script, struct script_step *step,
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
	if (flags < 0 || v4l2ev_record_get(event, "handle"))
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
	    !interest_is_bystander(&stage->interests, control->id))
		return 0;
	step->writable = NULL;
	return v4l2ev_record_set(event, "changes", &nothing) ? out_of_memory() :
							       0;
}

static int read_call(struct script *script, struct script_step *step,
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

static void note_time(struct script *script, const struct v4l2ev_record *event)
{
	uint64_t time = 0;

	/* A typed scenario that starts without a time starts at 0. */
	field_time(event, &time);
	if (!script->has_origin)
		script->origin = time;
	script->has_origin = true;
	if (time > script->origin && time - script->origin > script->time)
		script->time = time - script->origin;
}

static void note_end(struct script *script, const struct v4l2ev_record *end)
{
	const uint64_t last = script->origin + script->time;
	uint64_t time = 0;

	field_time(end, &time);
	script->quiet = time > last ? time - last : 0;
}

/* In a whole recording, only the controls' initial events precede the first. */
static void note_start(struct stage *stage, const struct v4l2ev_record *event)
{
	if (!stage->has_events && stage->described &&
	    (uint64_t)field_integer(event, "sequence", 0) >
		    stage->watched_controls)
		stage->file = FILE_STARTS_LATE;
	stage->has_events = true;
}

/* Take in the record of @step. Returns 1 if that makes a step, else 0. */
static int read_record(struct script *script, struct script_step *step,
		       bool surveying)
{
	enum v4l2ev_record_kind kind = v4l2ev_record_get_kind(step->record);
	bool initial = field_integer(step->record, "initial", false);
	int err = 0;

	if (kind == V4L2EV_RECORD_DEVICE && surveying)
		err = survey_device(script, step->stage, step->record);
	else if (kind == V4L2EV_RECORD_EVENT)
		err = read_event(script, step, surveying);
	else if (kind == V4L2EV_RECORD_CALL)
		err = read_call(script, step, surveying);
	step->stage->mentioned = true;
	if (err)
		return err;

	if (kind == V4L2EV_RECORD_EVENT && !initial) {
		note_start(step->stage, step->record);
		note_time(script, step->record);
	} else if (step->call) {
		note_time(script, step->record);
	} else if (kind != V4L2EV_RECORD_LOST) {
		return 0;
	}
	step->line = infile_get_line(script->infile);
	step->time = script->time;
	script->quiet = 0;
	return 1;
}

/* What someone has taken out of a file was not cut off by the recorder. */
static void check_totals(struct script *script,
			 const struct v4l2ev_record *record)
{
	enum v4l2ev_record_kind kind = v4l2ev_record_get_kind(record);

	if (kind == V4L2EV_RECORD_HEADER)
		script->events = 0;
	script->events += kind == V4L2EV_RECORD_EVENT;
	if (kind != V4L2EV_RECORD_END ||
	    (uint64_t)field_integer(record, "events", 0) <= script->events)
		return;

	for (size_t i = 0; i < script->stage_count; i++)
		script->stages[i].file = FILE_EDITED;
}

static int next_step(struct script *script, struct script_step *step,
		     bool surveying)
{
	struct v4l2ev_record *record;
	int result;

	while ((result = infile_next(script->infile, &record)) > 0) {
		enum v4l2ev_record_kind kind = v4l2ev_record_get_kind(record);
		const char *name = field_text(record, "device");

		*step = (struct script_step){ .record = record };
		if (surveying)
			check_totals(script, record);
		if (kind == V4L2EV_RECORD_END)
			note_end(script, record);
		if (kind == V4L2EV_RECORD_LOST && !script->first_loss)
			script->first_loss = infile_get_line(script->infile);
		script->has_header |= kind == V4L2EV_RECORD_HEADER;
		if (kind == V4L2EV_RECORD_HEADER || kind == V4L2EV_RECORD_END ||
		    kind == V4L2EV_RECORD_LOG)
			continue;

		/* A trace cannot tell whose records it lost. */
		if (kind == V4L2EV_RECORD_LOST && !name &&
		    script->stage_count > 1)
			continue;
		if (kind == V4L2EV_RECORD_DEVICE)
			name = v4l2ev_node_get_info(
				       infile_get_node(script->infile))
				       ->name;

		result = find_stage(script, name, &step->stage);
		if (result)
			return result;
		if (!step->stage)
			continue;
		if (kind == V4L2EV_RECORD_GONE) {
			if (surveying)
				infile_reject(
					script->infile,
					"warning: the device went away, so the replay ends here");
			return 0;
		}
		result = read_record(script, step, surveying);
		if (result)
			break;
	}
	return result;
}

int script_next(struct script *script, struct script_step *step)
{
	return next_step(script, step, false);
}

int script_rewind(struct script *script)
{
	script->has_origin = false;
	script->time = 0;
	for (size_t i = 0; i < script->stage_count; i++)
		interest_rewind(&script->stages[i].interests);
	return infile_rewind(script->infile);
}

static int survey(struct script *script)
{
	const char *path = infile_get_name(script->infile);
	struct v4l2ev_record *record;
	struct script_step step;
	int result;

	infile_show_progress(script->infile, !script->options->output.quiet);
	do
		result = next_step(script, &step, true);
	while (result > 0);

	/* Damage after an unplug is still damage. */
	if (!result)
		do
			result = infile_next(script->infile, &record);
		while (result > 0);
	infile_show_progress(script->infile, false);
	if (result)
		return result;

	for (size_t i = 0; i < script->stage_count; i++) {
		if (script->stages[i].from && !script->stages[i].mentioned) {
			report("%s has no device '%s'", path,
			       script->stages[i].from);
			return -EINVAL;
		}
	}
	if (script->has_calls && script->first_loss &&
	    !script->options->force) {
		report("%s:%" PRIu64
		       ": the trace lost records here, so calls may be missing; --force replays the rest",
		       path, script->first_loss);
		return -EINVAL;
	}
	if (!script->judged && !script->calls) {
		report("%s has no event to reproduce%s", path,
		       script->options->specs.count ?
			       " among those that -e names" :
			       "; vsync, frame_sync and motion_det count only if -e names them");
		return -EINVAL;
	}
	return 0;
}

static int note_filter(const struct specs *specs, struct stage *stage)
{
	struct selection selection;

	if (!specs->count)
		return 0;
	if (specs_select(specs, stage->node, &selection))
		return out_of_memory();
	for (size_t i = 0; i < selection.count; i++)
		stage->writes_are_filtered |=
			selection.choices[i].type == V4L2_EVENT_CTRL;
	for (size_t i = 0; i < selection.miss_count; i++)
		stage->writes_are_filtered |=
			selection.misses[i].control != NULL;
	selection_clear(&selection);
	return 0;
}

static int open_stage(struct script *script, const struct route *route)
{
	struct stage *stage = &script->stages[script->stage_count++];
	int err = stage_open(stage, route);

	for (const struct stage *other = script->stages; !err && other < stage;
	     other++) {
		if (!strcmp(other->location->name, stage->location->name)) {
			report("--to leads to %s twice", stage->location->name);
			err = -EINVAL;
		}
	}
	return err ? err : note_filter(&script->options->specs, stage);
}

static int open_stages(struct script *script)
{
	const struct replay_options *options = script->options;
	const struct v4l2ev_node **nodes = calloc(
		options->route_count, sizeof(const struct v4l2ev_node *));
	int err = 0;

	script->stages = calloc(options->route_count, sizeof(*script->stages));
	if (!nodes || !script->stages)
		err = out_of_memory();
	for (size_t i = 0; !err && i < options->route_count; i++) {
		err = open_stage(script, &options->routes[i]);
		nodes[i] = script->stages[i].node;
	}
	if (!err && !specs_check(&options->specs, nodes, script->stage_count))
		err = -EINVAL;
	free(nodes);
	return err;
}

int script_open(struct script *script, const struct replay_options *options)
{
	int err;

	*script = (struct script){ .options = options };
	err = infile_open(options->path, true, &script->infile);
	if (!err)
		err = open_stages(script);
	if (!err)
		err = survey(script);

	for (size_t i = 0; !err && i < script->stage_count; i++) {
		struct stage *stage = &script->stages[i];

		stage->by_calls = script->has_calls;
		preset_spare(&stage->start, stage->node, &stage->interests,
			     !options->no_restore);
	}
	return err;
}

void script_close(struct script *script)
{
	for (size_t i = 0; i < script->stage_count; i++)
		stage_close(&script->stages[i]);
	free(script->stages);
	call_clear(&script->call);
	infile_close(script->infile);
}
