// SPDX-License-Identifier: MIT
#include "output/output.h"

#include <errno.h>
#include <signal.h>
#include <stdio_ext.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/lines.h"
#include "base/report.h"
#include "base/signals.h"
#include "output/hook.h"
#include "output/recorder.h"
#include "output/summary.h"
#include "output/until.h"
#include "record/field.h"
#include "record/template.h"
#include "record/text.h"

/* How much may be held without a flush. */
#define HELD_MAX (64 * 1024)

struct output {
	struct output_options options;
	struct timestamps timestamps;
	struct until goal;
	struct hook *hook; /* each of these three may be NULL */
	struct summary *summary;
	struct recorder *recorder;
	/*
	 * Lines gather in memory, since stdio would cut them anywhere and drop
	 * them when a signal interrupts it. No stream under -o -.
	 */
	struct pen pen;
	char *held;
	size_t held_size;
	char *json;
	size_t json_capacity;
	size_t first_nodes; /* those stated before any record */
	uint64_t events;
	bool begun;
	bool has_records;
	bool goal_met;
	bool failed;
	bool stdout_failed;
};

static enum output_state get_state(const struct output *output)
{
	if (output->failed)
		return OUTPUT_FAILED;
	return output->goal_met ? OUTPUT_GOAL_MET : OUTPUT_OPEN;
}

/* Take in the result of a step that has reported its own failure. */
static void check(struct output *output, int err)
{
	if (err == -EPIPE)
		signals_note(SIGPIPE);
	if (err)
		output->failed = true;
}

static void check_stdout(struct output *output, int err)
{
	if (!err)
		return;
	if (err != -EPIPE && !output->stdout_failed)
		report("cannot write to standard output: %s", strerror(-err));
	output->stdout_failed = true;
	check(output, err);
}

static int open_parts(struct output *output)
{
	const struct output_options *options = &output->options;

	if (!output_records_to_stdout(options)) {
		output->pen.stream = check_memory(
			open_memstream(&output->held, &output->held_size));
		if (!output->pen.stream)
			return -ENOMEM;
		__fsetlocking(output->pen.stream, FSETLOCKING_BYCALLER);
	}
	if (options->exec) {
		output->hook = hook_new(options->exec);
		if (!output->hook)
			return -ENOMEM;
	}
	if (!options->quiet) {
		output->summary = summary_new();
		if (!output->summary)
			return -ENOMEM;
	}
	if (!options->record)
		return 0;
	return recorder_new(options->record, options->keep, options->force,
			    &output->recorder);
}

int output_new(const struct output_options *options, struct output **output)
{
	struct output *made = check_memory(calloc(1, sizeof(*made)));
	int err;

	if (!made)
		return -ENOMEM;
	made->options = *options;
	made->timestamps.clock = options->clock;
	made->pen.colored = color_wanted(options->color, STDOUT_FILENO);
	if (options->until)
		until_parse(&made->goal, options->until);

	err = open_parts(made);
	if (err) {
		output_free(made);
		return err;
	}
	*output = made;
	return 0;
}

void output_free(struct output *output)
{
	if (!output)
		return;
	if (output->pen.stream)
		fclose(output->pen.stream);
	recorder_free(output->recorder);
	summary_free(output->summary);
	hook_free(output->hook);
	free(output->held);
	free(output->json);
	free(output);
}

enum output_state output_begin(struct output *output,
			       const struct v4l2ev_record *header)
{
	if (!output->options.json)
		timestamps_begin(&output->timestamps, header);
	if (output->recorder)
		check(output, recorder_begin(output->recorder, header));
	output->begun = !output->failed;
	return get_state(output);
}

enum output_state output_add_node(struct output *output,
				  const struct v4l2ev_node *node)
{
	output->first_nodes += !output->has_records;
	if (output->recorder)
		check(output, recorder_add_node(output->recorder, node));
	if (output->options.until && until_met_by_node(&output->goal, node))
		output->goal_met = true;
	return get_state(output);
}

bool output_check_until(const struct output_options *options,
			const struct specs *specs,
			const struct v4l2ev_node *const *nodes, size_t count)
{
	struct until goal;

	if (!options->until)
		return true;
	return !until_parse(&goal, options->until) &&
	       until_check(&goal, specs, nodes, count);
}

static void write_held(struct output *output)
{
	if (!output->held_size || output->stdout_failed)
		return;
	check_stdout(output, write_lines(STDOUT_FILENO, output->held,
					 output->held_size));
	rewind(output->pen.stream);
	output->held_size = 0;
}

enum output_state output_flush(struct output *output)
{
	write_held(output);
	if (output->recorder)
		check(output, recorder_flush(output->recorder));
	return get_state(output);
}

/* Entities are named where there are several nodes to tell apart. */
static bool is_pipeline(const struct output *output)
{
	return output->first_nodes > 1;
}

/* What a template has no room for must still be told. */
static int print_aside(struct output *output,
		       const struct v4l2ev_record *record)
{
	struct pen pen = { 0 };
	char *line = NULL;
	size_t size = 0;
	int err = 0;

	write_held(output);
	pen.stream = open_memstream(&line, &size);
	if (!pen.stream)
		return -ENOMEM;
	text_print(&pen, &output->timestamps, record, is_pipeline(output));
	if (fclose(pen.stream) || !size)
		err = -ENOMEM;
	else
		report("%.*s", (int)size - 1, line);
	free(line);
	return err;
}

static int print_json(struct output *output, const struct v4l2ev_record *record)
{
	int length = v4l2ev_record_to_json(record, &output->json,
					   &output->json_capacity);

	if (length < 0)
		return length;
	fwrite(output->json, 1, length, output->pen.stream);
	return 0;
}

static void print(struct output *output, const struct v4l2ev_record *record)
{
	FILE *stream = output->pen.stream;
	int err = 0;

	if (output->options.json)
		err = print_json(output, record);
	else if (!output->options.format)
		text_print(&output->pen, &output->timestamps, record,
			   is_pipeline(output));
	else if (v4l2ev_record_get_kind(record) == V4L2EV_RECORD_EVENT)
		err = template_print(stream, output->options.format, record);
	else
		err = print_aside(output, record);

	/* This flush only brings held and held_size up to date. */
	if (fflush(stream) || ferror(stream))
		err = -ENOMEM;
	check_stdout(output, err);
	if (output->held_size >= HELD_MAX)
		write_held(output);
}

static void track_goal(struct output *output, const struct v4l2ev_node *node,
		       const struct v4l2ev_record *record, bool initial)
{
	if (!initial && ++output->events == output->options.count)
		output->goal_met = true;
	if (output->options.until &&
	    until_met_by_event(&output->goal, node, record))
		output->goal_met = true;
}

enum output_state output_put(struct output *output,
			     const struct v4l2ev_node *node,
			     const struct v4l2ev_record *record)
{
	enum v4l2ev_record_kind kind = v4l2ev_record_get_kind(record);
	bool event = kind == V4L2EV_RECORD_EVENT;
	bool initial = event && field_integer(record, "initial", false);

	if (output->goal_met && !initial)
		return get_state(output);
	output->has_records = true;

	/* When one of the two has failed, the other still gets the rest. */
	if (output->recorder)
		check(output, recorder_put(output->recorder, record));
	if (output->pen.stream && !output->stdout_failed)
		print(output, record);

	if (output->summary &&
	    ((event && !initial) || kind == V4L2EV_RECORD_LOST))
		summary_add(output->summary, record);
	if (event)
		track_goal(output, node, record, initial);
	if (event && output->hook && output_flush(output) != OUTPUT_FAILED)
		hook_run(output->hook, record);
	return get_state(output);
}

enum output_state output_dump(struct output *output)
{
	if (output->recorder)
		check(output, recorder_dump(output->recorder));
	return get_state(output);
}

enum output_state output_finish(struct output *output)
{
	write_held(output);
	if (output->recorder)
		check(output, recorder_finish(output->recorder));

	/* After a failure, the counts would claim more than was written. */
	if (output->summary && output->begun && !output->failed) {
		summary_report(output->summary);
		if (output->hook)
			hook_summarize(output->hook);
	}
	return get_state(output);
}
