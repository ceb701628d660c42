// SPDX-License-Identifier: MIT
/* replay --to: save the devices, run the plan, restore, print the verdict. */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "base/report.h"
#include "base/signals.h"
#include "node/advice.h"
#include "node/ctrl-traits.h"
#include "node/target.h"
#include "record/session.h"
#include "replay/replay.h"
#include "text/field.h"
#include "text/value-text.h"

struct replay {
	const struct replay_options *options;
	struct output *output;
	struct infile *infile;
	struct session nodes; /* of the file, if a media device needs them */
	struct plan plan;
	struct replay_dev devs[SESSION_MAX_NODES];
	struct plan_target targets[SESSION_MAX_NODES];
	size_t count;
	struct oops_guard guard;
	struct verdict verdict;
	uint64_t passes;
	uint64_t made; /* in all of them */
};

static int put(void *output, const struct v4l2ev_record *record)
{
	return output_put(output, NULL, record) == OUTPUT_FAILED ? -EIO : 0;
}

static int flush(void *output)
{
	return output_flush(output) == OUTPUT_FAILED ? -EIO : 0;
}

/*
 * From --to to devices.
 */

static int add_device(struct replay *replay, const char *from, const char *to)
{
	struct replay_dev *dev = &replay->devs[replay->count];
	int err;

	if (replay->count == SESSION_MAX_NODES) {
		report("--to leads to more than %d nodes", SESSION_MAX_NODES);
		return -E2BIG;
	}
	err = target_find_one(to, &dev->location);
	if (err)
		return err;
	replay->count++;

	for (const struct replay_dev *other = replay->devs; other < dev;
	     other++) {
		if (!strcmp(other->location->name, dev->location->name)) {
			report("--to leads to %s twice", dev->location->name);
			return -EINVAL;
		}
	}
	err = replay_dev_open(dev);
	replay->targets[replay->count - 1] =
		(struct plan_target){ from, dev->node };
	return err;
}

/* List the file's nodes, each with its entity's name for its data. */
static int read_entities(struct replay *replay)
{
	struct session *session = &replay->nodes;
	struct v4l2ev_record *record;
	int result;

	while ((result = session_next(session, replay->infile, &record)) > 0) {
		struct session_node *node = session->node;
		const char *entity =
			node && node->state ?
				v4l2ev_node_get_info(node->state)->entity :
				field_text(record, FIELD_entity);

		if (node && !node->data && entity) {
			node->data = check_memory(strdup(entity));
			if (!node->data)
				return -ENOMEM;
		}
	}
	return result ? result : infile_rewind(replay->infile);
}

static int add_by_entity(struct replay *replay, const struct route *route,
			 const struct session_node *node,
			 const struct v4l2ev_location *graph)
{
	const char *entity = node->data;

	for (; entity && graph; graph = graph->next)
		if (graph->entity && !strcmp(graph->entity, entity))
			return add_device(replay,
					  *node->name ? node->name : NULL,
					  graph->path);

	if (entity)
		report("%s has no entity '%s'; choose with --to %s=DEVICE",
		       route->to, entity, node->name);
	else
		report("%s names no entity for %s; give --to a node, not a media device",
		       infile_get_name(replay->infile),
		       *node->name ? node->name : "its records");
	return -ENOENT;
}

static int add_route(struct replay *replay, const struct route *route)
{
	const struct session *session = &replay->nodes;
	const size_t before = replay->count;
	struct v4l2ev_location *found = NULL;
	int err = target_add(route->to, &found);

	if (!err && !found->expanded)
		err = add_device(replay, route->from, route->to);
	else if (!err && !session->node_count)
		err = read_entities(replay);

	for (size_t i = 0; !err && found->expanded && i < session->node_count;
	     i++) {
		const struct session_node *node = session->nodes[i];

		/* A kernel log line among several nodes is about none. */
		if (route->from ? !strcasecmp(route->from, node->name) :
				  *node->name || session->node_count == 1)
			err = add_by_entity(replay, route, node, found);
	}
	if (!err && replay->count == before) {
		report("%s has no device '%s'", infile_get_name(replay->infile),
		       route->from ? route->from : "at all");
		err = -EINVAL;
	}
	v4l2ev_location_free(found);
	return err;
}

static int make_plan(struct replay *replay)
{
	const struct replay_options *options = replay->options;
	const struct v4l2ev_node *nodes[SESSION_MAX_NODES];
	struct plan_options how = {
		.targets = replay->targets,
		.specs = &options->specs,
		.force = options->force,
		.stream = options->stream || options->dry_run,
		.restore = !options->no_restore,
	};
	int err = infile_open(options->path, true, &replay->infile);

	for (size_t i = 0; !err && i < options->route_count; i++)
		err = add_route(replay, &options->routes[i]);
	if (err)
		return err;
	for (size_t i = 0; i < replay->count; i++)
		nodes[i] = replay->devs[i].node;
	if (!specs_check(&options->specs, nodes, replay->count))
		return -EINVAL;

	how.target_count = replay->count;
	infile_show_progress(replay->infile, !options->output.quiet);
	err = plan_read(&replay->plan, replay->infile, &how);
	infile_show_progress(replay->infile, false);
	if (!err && options->bare && !replay->plan.has_calls) {
		report("%s has no calls, so --bare would compare nothing",
		       replay->plan.path);
		return -EINVAL;
	}
	return err;
}

/*
 * --dry-run. A node's description stands in for it, but knows no side effects.
 */

/* The types that change how a value is shown. */
static const char *shown_type(const struct v4l2ev_control *control)
{
	if (control->type == V4L2_CTRL_TYPE_BITMASK)
		return "bitmask";
	return control->type == V4L2_CTRL_TYPE_BUTTON ? "button" : NULL;
}

static int list_write(const struct replay *replay, const struct step *step,
		      size_t index, struct v4l2ev_record *record)
{
	struct v4l2ev_node *node = replay->devs[step->node].node;
	const struct v4l2ev_value *value = step->items[index].value;
	const struct v4l2ev_control *control =
		v4l2ev_node_find_control(node, step->items[index].id);
	const struct plan_event *event =
		step->kind == STEP_WRITE ?
			&replay->plan.events[step->first_event + index] :
			NULL;

	if (value && ctrl_keeps_value(control->flags) &&
	    v4l2ev_value_equal(value, &control->value) &&
	    !(event && part_is_repeat(event->record)))
		return 0;

	if (field_start(record, V4L2EV_RECORD_EVENT, node,
			event ? event->time : 0) ||
	    field_set_text(record, FIELD_type, "ctrl") ||
	    field_set_integer(record, FIELD_id, control->id) ||
	    field_set_text(record, FIELD_name, control->name) ||
	    field_set(record, value_field(value), value) ||
	    field_set_text(record, FIELD_ctrl_type, shown_type(control)) ||
	    field_set_text(record, FIELD_label, value_label(control, value)) ||
	    v4l2ev_node_update(node, record) ||
	    field_set_flag(record, FIELD_initial, !event))
		return out_of_memory();
	return put(replay->output, record);
}

static int list_step(const struct replay *replay, const struct step *step,
		     struct v4l2ev_record *record)
{
	const struct replay_dev *dev = &replay->devs[step->node];
	const int32_t input = v4l2ev_node_get_info(dev->node)->input;
	int err = 0;

	if (step->kind == STEP_NONE)
		return 0;
	if (step->kind == STEP_CALL)
		return field_set_time(step->record, step->time) ||
				       field_set_text(step->record,
						      FIELD_device,
						      dev->location->name) ?
			       out_of_memory() :
			       put(replay->output, step->record);

	if (step->record && !replay_dev_has_format(dev, step))
		report("%s: would set the starting format",
		       dev->location->name);
	if (step->type->flags & CALL_SETS_INPUT &&
	    step->argument.number != (uint32_t)input)
		report("%s: would select input %" PRIu32, dev->location->name,
		       step->argument.number);
	for (size_t i = 0; !err && i < step->item_count; i++)
		err = list_write(replay, step, i, record);
	return err;
}

/*
 * Running.
 */

static void report_difference(const struct replay *replay)
{
	const struct verdict *verdict = &replay->verdict;
	const struct replay_dev *dev = &replay->devs[verdict->node];
	const struct v4l2ev_control *motor =
		v4l2ev_node_find_control(dev->node, verdict->silent_motor);
	char line[32] = "", pass[48] = "", failure[128] = "";

	if (verdict->line)
		snprintf(line, sizeof(line), ":%" PRIu64, verdict->line);
	if (replay->options->loops > 1)
		snprintf(pass, sizeof(pass), " of round %" PRIu64,
			 replay->passes);
	if (verdict->write_error)
		snprintf(failure, sizeof(failure), " (the write failed: %s)",
			 strerror(-verdict->write_error));
	report("%s%s: %s differs at %.3f s%s: expected %s, got %s%s",
	       replay->plan.path, line, dev->location->name,
	       (double)verdict->time / (double)NSEC_PER_SEC, pass,
	       verdict->expected, verdict->got, failure);
	if (motor && device_sleeps(dev->writer, dev->node))
		report("%s: this uvcvideo does not report a move once its writer has closed; '-x ctrl=%s' leaves that event out",
		       dev->location->name, motor->name);
}

static void report_success(const struct replay *replay)
{
	const uint64_t events =
		replay->options->bare ? 0 : replay->plan.compared;
	const uint64_t made = replay->made / replay->passes;
	char passes[48] = "";

	if (replay->passes > 1)
		snprintf(passes, sizeof(passes), ", %" PRIu64 " times",
			 replay->passes);
	report("reproduced %" PRIu64 " event%s with %" PRIu64 " %s%s%s", events,
	       events == 1 ? "" : "s", made,
	       replay->plan.has_calls ? "call" : "write", made == 1 ? "" : "s",
	       passes);
}

/* Restore between passes, unless the starting values undo all the writes. */
static int undo_pass(struct replay *replay)
{
	for (size_t i = 0; i < replay->count; i++) {
		const int err =
			replay->plan.has_calls ||
					!replay->plan.nodes[i].recorded ?
				replay_dev_restore(&replay->devs[i]) :
				0;

		/* The next pass finds out that a device has gone. */
		if (err && err != -EIO && err != -ENODEV)
			return err;
	}
	return 0;
}

static int run_passes(struct replay *replay, const struct exec_options *how)
{
	int err = 0;

	while (!err && replay->verdict.outcome == OUTCOME_SAME &&
	       replay->passes < replay->options->loops) {
		err = replay->passes++ ? undo_pass(replay) : 0;
		if (!err)
			err = exec_run(&replay->plan, replay->devs, how,
				       &replay->verdict);
		replay->made += replay->verdict.made;
	}
	return err;
}

/* Returns 0, 1 for "no", or a negative errno. */
static int run(struct replay *replay)
{
	const struct replay_options *options = replay->options;
	struct verdict *verdict = &replay->verdict;
	struct exec_options how = {
		.speed = options->speed,
		.bare = options->bare,
		.compare = true,
		.sink = { .put = put,
			  .flush = flush,
			  .context = replay->output },
		.guard = &replay->guard,
	};
	int result = 0, err = 0;

	for (size_t i = 0; !result && i < replay->count; i++) {
		result = replay_dev_save(&replay->devs[i],
					 replay->devs->snapshot,
					 options->output.quiet);
		if (result == -ENODEV)
			report("%s went away", replay->devs[i].location->name);
	}
	if (result)
		return result;

	if (options->debug.given)
		result = debug_log_new(options->debug, &how.debug_log);
	for (size_t i = 0; !result && how.debug_log && i < replay->count; i++)
		result = debug_log_add(how.debug_log, replay->devs[i].location);
	if (!result)
		result = options->shrink ?
				 replay_shrink(options, &replay->plan,
					       replay->devs, how, verdict) :
				 run_passes(replay, &how);
	debug_log_free(how.debug_log);

	/* Whoever waits for our output should not wait for a motor too. */
	flush(replay->output);
	if (verdict->outcome == OUTCOME_GONE) {
		report("%s went away",
		       replay->devs[verdict->node].location->name);
		result = -ENODEV;
	} else if (verdict->outcome == OUTCOME_DIFFERS) {
		report_difference(replay);
		result = 1;
	}

	if (!options->no_restore)
		err = replay_dev_restore_all(replay->devs, replay->count);
	return result ? result : err;
}

static int conduct(struct replay *replay, struct v4l2ev_record *record)
{
	const bool dry_run = replay->options->dry_run;
	const struct plan *plan = &replay->plan;
	int result = 0;

	/* A dry run's times are the file's, which no header can place. */
	if (output_begin(replay->output, dry_run ? NULL : record) ==
	    OUTPUT_FAILED)
		return -EIO;
	for (size_t i = 0; i < replay->count; i++)
		if (output_add_node(replay->output, replay->devs[i].node) ==
		    OUTPUT_FAILED)
			return -EIO;

	if (dry_run) {
		for (size_t i = 0; !result && i < plan->step_count; i++)
			result = list_step(replay, &plan->steps[i], record);
		return result;
	}

	/* A fault of the kernel outweighs whatever went wrong because of it. */
	signals_catch_all();
	oops_guard_start(&replay->guard, replay->output);
	result = run(replay);
	return oops_guard_finish(&replay->guard) ? 1 : result;
}

enum status replay_reproduce(const struct replay_options *options)
{
	struct replay *replay = check_memory(calloc(1, sizeof(*replay)));
	struct output_options output = options->output;
	struct v4l2ev_record *header = NULL;
	int result;

	if (!replay)
		return STATUS_TROUBLE;
	replay->options = options;

	/* The verdict takes the place of the summary. */
	output.quiet = true;
	output.until = (struct condition){ 0 };

	/* All that --shrink prints is its recording. */
	output.json &= !options->shrink;
	result = output_new(&output, &replay->output) ?: make_plan(replay);
	if (!result &&
	    (v4l2ev_record_new(&header) || v4l2ev_record_make_header(header)))
		result = out_of_memory();
	if (!result) {
		result = conduct(replay, header);
		if (output_finish(replay->output) == OUTPUT_FAILED && !result)
			result = -EIO;
	}
	if (!result && replay->passes && !options->output.quiet)
		report_success(replay);

	v4l2ev_record_free(header);
	plan_clear(&replay->plan);
	for (size_t i = 0; i < replay->count; i++)
		replay_dev_close(&replay->devs[i]);
	for (size_t i = 0; i < replay->nodes.node_count; i++)
		free(replay->nodes.nodes[i]->data);
	session_clear(&replay->nodes);
	infile_close(replay->infile);
	output_free(replay->output);
	free(replay);

	if (result < 0)
		return result == -ENODEV ? STATUS_GONE : STATUS_TROUBLE;
	return result ? STATUS_NO : STATUS_YES;
}
