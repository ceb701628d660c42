// SPDX-License-Identifier: MIT
/* replay --to: write on one handle, watch on another, and ask the verdict. */
#include <inttypes.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/epoll.h>

#include "base/clock.h"
#include "base/signals.h"
#include "record/field.h"
#include "replay/dry-run.h"

/* How long an event that is overdue in recorded time is really waited for. */
#define GRACE NSEC_PER_SEC

/* Besides 0 and a negative errno, the functions here can return this. */
#define DIFFERS 1

struct run {
	const struct replay_options *options;
	struct script script;
	struct stage *first; /* the script's stages */
	struct stage *end;
	struct output *output;
	struct debug_log *debug_log;
	struct v4l2ev_record *event;
	struct v4l2ev_record *note; /* a lost, log or gone record */
	struct pollfd *fds;
	uint64_t round;
	uint64_t writes;
};

static int put(struct run *run, const struct v4l2ev_record *record)
{
	return output_put(run->output, NULL, record) == OUTPUT_FAILED ? -EIO :
									0;
}

/* Pass on @err, having reported it if it says that the device has gone. */
static int check_gone(struct run *run, const struct stage *stage, int err)
{
	if (err != -ENODEV)
		return err;
	if (!field_start(run->note, V4L2EV_RECORD_GONE, stage->node,
			 clock_now()))
		put(run, run->note);
	output_flush(run->output);
	report("%s went away", stage->location->name);
	return err;
}

static int drain_debug_log(struct run *run)
{
	struct debug_log_line line;
	int err = 0;

	while (!err && run->debug_log &&
	       debug_log_read(run->debug_log, &line)) {
		if (field_start(run->note, V4L2EV_RECORD_LOG, NULL,
				line.time) ||
		    field_set_text(run->note, "device", line.device) ||
		    field_set_text(run->note, "message", line.message))
			return out_of_memory();
		err = put(run, run->note);
	}
	return err;
}

static int put_loss(struct run *run, const struct stage *stage, uint32_t count)
{
	uint64_t time = 0;

	field_time(run->event, &time);
	if (field_start_lost(run->note, stage->node, time, "kernel", count))
		return out_of_memory();
	return put(run, run->note);
}

static int drain_stage(struct run *run, struct stage *stage)
{
	uint32_t lost;
	int result;

	while ((result = stage_read(stage, run->event, &lost)) > 0) {
		result = lost ? put_loss(run, stage, lost) : 0;
		if (!result)
			result = put(run, run->event);
		if (result || signals_caught() ||
		    !field_integer(run->event, "pending", 0))
			break;
	}
	return check_gone(run, stage, result);
}

static int drain(struct run *run)
{
	int err = drain_debug_log(run);

	for (struct stage *stage = run->first; stage < run->end; stage++)
		if (!err)
			err = drain_stage(run, stage);
	return err;
}

/* Wait until something happens or @deadline comes, and take in what did. */
static int wait_once(struct run *run, uint64_t deadline)
{
	struct pollfd *fd = run->fds;
	int result;

	if (output_flush(run->output) == OUTPUT_FAILED)
		return -EIO;

	*fd++ = (struct pollfd){
		run->debug_log ? debug_log_get_fd(run->debug_log) : -1, POLLIN
	};
	for (struct stage *stage = run->first; stage < run->end; stage++)
		*fd++ = (struct pollfd){ stage->subscribed ?
						 v4l2ev_device_get_fd(
							 stage->watcher) :
						 -1,
					 DEBUG_LOG_OWN_POLL };

	result = signals_poll(run->fds, fd - run->fds, deadline);
	return result < 0 ? result : drain(run);
}

static int wait_until(struct run *run, uint64_t deadline)
{
	int err = 0;

	while (!err && clock_now() < deadline)
		err = wait_once(run, deadline);
	return err;
}

static void print_side(FILE *stream, const struct v4l2ev_record *event,
		       enum facet facet)
{
	if (event)
		facet_print(stream, event, facet);
	else
		fputs("nothing", stream);
}

static int report_difference(struct run *run, const struct stage *stage,
			     const struct difference *difference)
{
	char *text = NULL;
	size_t size;
	FILE *stream = open_memstream(&text, &size);

	if (!stream)
		return out_of_memory();
	fputs(infile_get_name(run->script.infile), stream);
	if (difference->line)
		fprintf(stream, ":%" PRIu64, difference->line);
	fprintf(stream, ": %s differs at %.3f s", stage->location->name,
		(double)difference->time / (double)NSEC_PER_SEC);
	if (run->options->loops > 1)
		fprintf(stream, " of round %" PRIu64, run->round);
	fputs(": expected ", stream);
	print_side(stream, difference->expected, difference->facet);
	fputs(", got ", stream);
	print_side(stream, difference->got, difference->facet);
	if (difference->write_error)
		fprintf(stream, " (the write failed: %s)",
			strerror(-difference->write_error));
	if (fclose(stream)) {
		free(text);
		return out_of_memory();
	}

	output_flush(run->output);
	report("%s", text);
	free(text);
	return DIFFERS;
}

static const struct stage *find_difference(struct run *run, bool end,
					   struct difference *first)
{
	const struct stage *found = NULL;
	struct difference difference;

	for (struct stage *stage = run->first; stage < run->end; stage++) {
		if (verdict_check(stage->verdict, end, &difference) &&
		    (!found || difference.line < first->line)) {
			*first = difference;
			found = stage;
		}
	}
	return found;
}

/* Give what is overdue its grace, which restarts whenever some comes. */
static int settle(struct run *run, bool end)
{
	const struct stage *stage;
	struct difference difference;
	uint64_t serial = 0, deadline = 0;
	int err = 0;

	while (!err && (stage = find_difference(run, end, &difference))) {
		if (difference.serial > serial) {
			serial = difference.serial;
			deadline = clock_now() + GRACE;
		}
		if (!difference.may_resolve || clock_now() >= deadline)
			return report_difference(run, stage, &difference);
		err = wait_once(run, deadline);
	}
	return err;
}

static int write_step(struct run *run, const struct step *step)
{
	static const struct v4l2ev_value none = { .kind = V4L2EV_VALUE_NONE };
	const struct v4l2ev_value *value = record_value(step->record);
	int err = v4l2ev_device_set_control(
		step->stage->writer, step->writable->id, value ? value : &none);

	if (err == -ENODEV)
		return check_gone(run, step->stage, err);

	/* It may be an effect that a later write will bring about after all. */
	run->writes += !err;
	for (struct stage *stage = run->first; stage < run->end; stage++)
		verdict_wrote(stage->verdict, step->line, err);
	return drain(run);
}

static int play_step(struct run *run, const struct step *step, uint64_t start)
{
	struct verdict *verdict = step->stage->verdict;
	bool lacking;
	int result;

	if (v4l2ev_record_get_kind(step->record) == V4L2EV_RECORD_LOST) {
		verdict_lose(verdict);
		return 0;
	}

	for (struct stage *stage = run->first; stage < run->end; stage++)
		verdict_advance(stage->verdict, step->time);
	result = settle(run, false);
	if (!result && step->followed)
		result = wait_until(
			run, replay_deadline(run->options, start, step->time));
	if (result)
		return result;

	if (verdict_expect(verdict, step->record, step->line, &lacking))
		return out_of_memory();
	return lacking && step->writable ? write_step(run, step) : 0;
}

static int start_debug_log(struct run *run)
{
	int err = debug_log_new(run->options->debug, &run->debug_log);

	for (struct stage *stage = run->first; stage < run->end; stage++)
		if (!err)
			err = debug_log_add(run->debug_log, stage->location);
	return err;
}

/* Nodes can share controls, so none is watched until all are set. */
static int set_stages(struct run *run)
{
	int err = 0;

	for (struct stage *stage = run->first; stage < run->end; stage++)
		if (!err)
			err = check_gone(run, stage, stage_prepare(stage));
	for (struct stage *stage = run->first; stage < run->end; stage++)
		if (!err)
			err = check_gone(run, stage, stage_watch(stage));
	return err;
}

static int play_round(struct run *run)
{
	int result = script_rewind(&run->script);
	struct step step;
	uint64_t start;

	if (!result)
		result = set_stages(run);
	if (!result)
		result = drain_debug_log(run);

	start = clock_now();
	while (!result && (result = script_next(&run->script, &step)) > 0)
		result = play_step(run, &step, start);
	if (!result)
		result = drain(run);
	return result ? result : settle(run, true);
}

/* In reverse, since a later stage saved what an earlier one had set. */
static int restore(struct run *run)
{
	int result = 0;

	for (size_t i = run->script.stage_count; i--;) {
		int err = stage_restore(&run->script.stages[i]);

		if (err && err != -ENODEV)
			result = err;
	}
	return result;
}

static int play(struct run *run)
{
	const struct replay_options *options = run->options;
	int result = options->has_debug ? start_debug_log(run) : 0;
	int err;

	while (!result && run->round < options->loops) {
		run->round++;
		result = play_round(run);
	}
	if (!result)
		result = drain_debug_log(run);
	debug_log_free(run->debug_log);

	err = options->no_restore ? 0 : restore(run);
	return result ? result : err;
}

static int begin(struct run *run)
{
	run->first = run->script.stages;
	run->end = run->first + run->script.stage_count;
	run->fds = calloc(run->script.stage_count + 1, sizeof(*run->fds));
	if (!run->fds || v4l2ev_record_new(&run->event) ||
	    v4l2ev_record_new(&run->note) ||
	    v4l2ev_record_make_header(run->note))
		return out_of_memory();

	/* A dry run's times are the file's, which no header can place. */
	if (output_begin(run->output,
			 run->options->dry_run ? NULL : run->note) ==
	    OUTPUT_FAILED)
		return -EIO;
	for (struct stage *stage = run->first; stage < run->end; stage++)
		if (output_add_node(run->output, stage->node) == OUTPUT_FAILED)
			return -EIO;
	return 0;
}

static void report_success(const struct run *run)
{
	char rounds[48] = "";

	if (run->round > 1)
		snprintf(rounds, sizeof(rounds), ", %" PRIu64 " times",
			 run->round);
	report("reproduced %" PRIu64 " event%s with %" PRIu64 " write%s%s",
	       run->script.judged, run->script.judged == 1 ? "" : "s",
	       run->writes / run->round,
	       run->writes / run->round == 1 ? "" : "s", rounds);
}

static enum status conduct(struct run *run)
{
	const struct replay_options *options = run->options;
	int result = begin(run);

	if (result)
		return STATUS_TROUBLE;
	result = options->dry_run ? dry_run_print(&run->script, run->output) :
				    play(run);
	if (output_finish(run->output) == OUTPUT_FAILED && !result)
		result = -EIO;

	if (!result && !options->dry_run && !options->output.quiet)
		report_success(run);
	if (result == -ENODEV)
		return STATUS_GONE;
	if (result < 0)
		return STATUS_TROUBLE;
	return result == DIFFERS ? STATUS_NO : STATUS_YES;
}

enum status replay_reproduce(const struct replay_options *options)
{
	struct output_options output = options->output;
	struct run run = { .options = options };
	enum status status = STATUS_TROUBLE;

	/* The verdict takes the place of the summary. */
	output.quiet = true;
	if (!output_new(&output, &run.output) &&
	    !script_open(&run.script, options))
		status = conduct(&run);

	free(run.fds);
	v4l2ev_record_free(run.note);
	v4l2ev_record_free(run.event);
	script_close(&run.script);
	output_free(run.output);
	return status;
}
