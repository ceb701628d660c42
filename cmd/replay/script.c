// SPDX-License-Identifier: MIT
#include "replay/script.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "replay/script-record.h"
#include "text/field.h"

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
	    (uint64_t)field_integer(event, FIELD_sequence, 0) >
		    stage->watched_controls)
		stage->file = FILE_STARTS_LATE;
	stage->has_events = true;
}

/* Take in the record of @step. Returns 1 if that makes a step, else 0. */
static int read_record(struct script *script, struct script_step *step,
		       bool surveying)
{
	enum v4l2ev_record_kind kind = v4l2ev_record_get_kind(step->record);
	bool initial = field_integer(step->record, FIELD_initial, false);
	int err = 0;

	if (kind == V4L2EV_RECORD_DEVICE && surveying)
		err = script_record_device(script, step->stage, step->record);
	else if (kind == V4L2EV_RECORD_EVENT)
		err = script_record_event(script, step, surveying);
	else if (kind == V4L2EV_RECORD_CALL)
		err = script_record_call(script, step, surveying);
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
	    (uint64_t)field_integer(record, FIELD_events, 0) <= script->events)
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
		const char *name = field_text(record, FIELD_device);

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
