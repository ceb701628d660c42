// SPDX-License-Identifier: MIT
#include "output/output.h"

#include <errno.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "base/report.h"
#include "base/signals.h"
#include "output/gaps.h"
#include "output/recorder.h"
#include "output/spool.h"
#include "output/summary.h"
#include "text/field.h"

/* How many records the spool may hold without a flush. */
#define UNFLUSHED_MAX 256

struct output {
	struct output_options options;
	struct display display;
	struct hook hook;
	struct gaps gaps;
	struct summary *summary; /* each of these three may be NULL */
	struct spool *spool;
	struct recorder *recorder;
	size_t first_nodes; /* those stated before any record */
	size_t unflushed;
	uint64_t events;
	bool begun;
	bool has_records;
	atomic_bool goal_met;
	atomic_bool failed;
	int end_fd;
};

enum output_state output_get_state(const struct output *output)
{
	if (atomic_load(&output->failed))
		return OUTPUT_FAILED;
	return atomic_load(&output->goal_met) ? OUTPUT_GOAL_MET : OUTPUT_OPEN;
}

int output_get_fd(const struct output *output)
{
	return output->end_fd;
}

static void end_by(struct output *output, atomic_bool *reason)
{
	if (!atomic_exchange(reason, true))
		eventfd_write(output->end_fd, 1);
}

void output_fail(struct output *output)
{
	end_by(output, &output->failed);
}

/* Take in the result of a step that has reported its own failure. */
static void check(void *output, int err)
{
	if (err == -EPIPE)
		signals_note(SIGPIPE);
	if (err)
		output_fail(output);
}

/* Whether slow lines or hooks could hold up a recording or a service. */
static bool needs_spool(const struct output_options *options)
{
	if (!options->record && !options->must_not_block)
		return false;
	return options->exec ||
	       (options->format && lines_may_stall(STDERR_FILENO)) ||
	       (!output_records_to_stdout(options) &&
		lines_may_stall(STDOUT_FILENO));
}

static int open_parts(struct output *output)
{
	const struct output_options *options = &output->options;

	output->end_fd = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
	if (output->end_fd < 0) {
		report("cannot wait for the output: %s", strerror(errno));
		return -errno;
	}
	if (display_init(&output->display, options))
		return -ENOMEM;
	if (!options->quiet) {
		output->summary = summary_new();
		if (!output->summary)
			return -ENOMEM;
	}
	if (needs_spool(options)) {
		output->spool =
			spool_new(options, &output->hook, check, output);
		if (!output->spool)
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
	made->hook.command = options->exec;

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
	spool_finish(output->spool);
	if (output->end_fd >= 0)
		close(output->end_fd);
	display_clear(&output->display);
	recorder_free(output->recorder);
	summary_free(output->summary);
	free(output);
}

enum output_state output_begin(struct output *output,
			       const struct v4l2ev_record *header)
{
	display_begin(&output->display, header);
	if (output->recorder)
		check(output, recorder_begin(output->recorder, header));
	output->begun = output_get_state(output) != OUTPUT_FAILED;
	return output_get_state(output);
}

enum output_state output_add_node(struct output *output,
				  const struct v4l2ev_node *node)
{
	/* Entities are named where there are several nodes to tell apart. */
	output->first_nodes += !output->has_records;
	output->display.with_entity = output->first_nodes > 1;

	if (output->recorder)
		check(output, recorder_add_node(output->recorder, node));
	if (condition_of_node(&output->options.until, node) == TRUTH_TRUE)
		end_by(output, &output->goal_met);
	return output_get_state(output);
}

bool output_check_until(const struct output_options *options,
			const struct specs *specs,
			const struct v4l2ev_node *const *nodes, size_t count)
{
	return condition_is_about_calls(&options->until) ||
	       (specs && condition_is_about_kinds(&options->until, specs)) ||
	       condition_check(&options->until, specs, nodes, count);
}

static void check_until(struct output *output, const struct v4l2ev_node *node,
			const struct v4l2ev_record *record)
{
	if (condition_of_event(&output->options.until, node, record) ==
	    TRUTH_TRUE)
		end_by(output, &output->goal_met);
}

void output_check_initial(struct output *output,
			  const struct v4l2ev_record *initial)
{
	check_until(output, NULL, initial);
}

/* The recording comes first, so that it has whatever was printed. */
enum output_state output_flush(struct output *output)
{
	if (output->recorder)
		check(output, recorder_flush(output->recorder));
	if (output->spool)
		spool_flush(output->spool);
	else
		check(output, display_flush(&output->display));
	output->unflushed = 0;
	return output_get_state(output);
}

/* A stream says every second that it runs, which is nothing to act on. */
static bool is_running_stream(const struct v4l2ev_record *record)
{
	const char *state = field_text(record, FIELD_state);

	return state && !strcasecmp(state, "running");
}

/* Print the line of @record, and then run the hook if @hooked. */
static void show(struct output *output, const struct v4l2ev_record *record,
		 bool hooked)
{
	struct variables variables = { 0 };

	output->display.skipped = gaps_add(&output->gaps, record);
	if (hooked && output->hook.command && !is_running_stream(record) &&
	    environment_pack(record, &variables))
		check(output, out_of_memory());

	if (output->spool) {
		/* A hook may look into the recording, and may start at once. */
		if (variables.size || ++output->unflushed == UNFLUSHED_MAX)
			output_flush(output);
		check(output, spool_put(output->spool, &output->display, record,
					&variables));
	} else {
		check(output, display_put(&output->display, record));
		if (variables.size && output_flush(output) != OUTPUT_FAILED)
			hook_run(&output->hook, &variables);
	}
	free(variables.text);
}

enum output_state output_put(struct output *output,
			     const struct v4l2ev_node *node,
			     const struct v4l2ev_record *record)
{
	enum v4l2ev_record_kind kind = v4l2ev_record_get_kind(record);
	bool scripted = output_is_for_scripts(&output->options, kind);
	bool initial = scripted && field_integer(record, FIELD_initial, false);

	if (atomic_load(&output->goal_met) && !initial)
		return output_get_state(output);
	output->has_records = true;

	/* When one of the two has failed, the other still gets the rest. */
	if (output->recorder)
		check(output, recorder_put(output->recorder, record));
	show(output, record, scripted);

	if (output->summary)
		summary_add(output->summary, record);
	if (scripted && !initial && ++output->events == output->options.count)
		end_by(output, &output->goal_met);
	if (scripted || kind == V4L2EV_RECORD_CALL)
		check_until(output, node, record);
	return output_get_state(output);
}

enum output_state output_dump(struct output *output)
{
	if (output->recorder)
		check(output, recorder_dump(output->recorder));
	return output_get_state(output);
}

enum output_state output_finish(struct output *output)
{
	if (output->recorder)
		check(output, recorder_finish(output->recorder));
	spool_finish(output->spool);
	output->spool = NULL;
	check(output, display_flush(&output->display));

	/* After a failure, the counts would claim more than was written. */
	if (output->summary && output->begun &&
	    output_get_state(output) != OUTPUT_FAILED) {
		summary_report(output->summary);
		gaps_report(&output->gaps);
		hook_summarize(&output->hook);
	}
	return output_get_state(output);
}
