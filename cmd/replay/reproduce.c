// SPDX-License-Identifier: MIT
/* replay --to: write on one handle, watch on another, and compare. */
#include <inttypes.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/epoll.h>

#include "base/clock.h"
#include "base/signals.h"
#include "record/field.h"
#include "replay/dry-run.h"
#include "replay/reproduce.h"

/* How long an event that is overdue in recorded time is really waited for. */
#define GRACE NSEC_PER_SEC

/* Besides 0 and a negative errno, the functions here can return this. */
#define DIFFERS 1

struct reproduction {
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

static int put(struct reproduction *rep, const struct v4l2ev_record *record)
{
	return output_put(rep->output, NULL, record) == OUTPUT_FAILED ? -EIO :
									0;
}

/* Pass on @err, having reported it if it says that the device has gone. */
static int check_gone(struct reproduction *rep, const struct stage *stage,
		      int err)
{
	if (err != -ENODEV)
		return err;
	if (!field_start(rep->note, V4L2EV_RECORD_GONE, stage->node,
			 clock_now()))
		put(rep, rep->note);
	output_flush(rep->output);
	report("%s went away", stage->location->name);
	return err;
}

static int drain_debug_log(struct reproduction *rep)
{
	struct debug_log_line line;
	int err = 0;

	while (!err && rep->debug_log &&
	       debug_log_read(rep->debug_log, &line)) {
		if (debug_log_to_record(&line, NULL, rep->note))
			return out_of_memory();
		err = put(rep, rep->note);
	}
	return err;
}

static int put_loss(struct reproduction *rep, const struct stage *stage,
		    uint32_t count)
{
	uint64_t time = 0;

	field_time(rep->event, &time);
	if (field_start_lost(rep->note, stage->node, time, "kernel", count))
		return out_of_memory();
	return put(rep, rep->note);
}

static int drain_stage(struct reproduction *rep, struct stage *stage)
{
	uint32_t lost;
	int result;

	while ((result = stage_read(stage, rep->event, &lost)) > 0) {
		result = lost ? put_loss(rep, stage, lost) : 0;
		if (!result)
			result = put(rep, rep->event);
		if (result || signals_caught() ||
		    !field_integer(rep->event, "pending", 0))
			break;
	}
	return check_gone(rep, stage, result);
}

static int drain(struct reproduction *rep)
{
	int err = drain_debug_log(rep);

	for (struct stage *stage = rep->first; stage < rep->end; stage++)
		if (!err)
			err = drain_stage(rep, stage);
	return err;
}

/* Wait until something happens or @deadline comes, and take in what did. */
static int wait_once(struct reproduction *rep, uint64_t deadline)
{
	struct pollfd *fd = rep->fds;
	int result;

	if (output_flush(rep->output) == OUTPUT_FAILED)
		return -EIO;

	*fd++ = (struct pollfd){
		rep->debug_log ? debug_log_get_fd(rep->debug_log) : -1, POLLIN
	};
	for (struct stage *stage = rep->first; stage < rep->end; stage++)
		*fd++ = (struct pollfd){ stage->subscribed ?
						 v4l2ev_device_get_fd(
							 stage->watcher) :
						 -1,
					 DEBUG_LOG_OWN_POLL };

	result = signals_poll(rep->fds, fd - rep->fds, deadline);
	return result < 0 ? result : drain(rep);
}

static int wait_until(struct reproduction *rep, uint64_t deadline)
{
	int err = 0;

	while (!err && clock_now() < deadline)
		err = wait_once(rep, deadline);
	return err;
}

static void print_side(FILE *stream, const struct v4l2ev_record *event,
		       enum compare_part part)
{
	if (event)
		compare_part_print(stream, event, part);
	else
		fputs("nothing", stream);
}

static int report_difference(struct reproduction *rep,
			     const struct stage *stage,
			     const struct difference *difference)
{
	char *text = NULL;
	size_t size;
	FILE *stream = open_memstream(&text, &size);

	if (!stream)
		return out_of_memory();
	fputs(infile_get_name(rep->script.infile), stream);
	if (difference->line)
		fprintf(stream, ":%" PRIu64, difference->line);
	fprintf(stream, ": %s differs at %.3f s", stage->location->name,
		(double)difference->time / (double)NSEC_PER_SEC);
	if (rep->options->loops > 1)
		fprintf(stream, " of round %" PRIu64, rep->round);
	fputs(": expected ", stream);
	print_side(stream, difference->expected, difference->part);
	fputs(", got ", stream);
	print_side(stream, difference->got, difference->part);
	if (difference->write_error)
		fprintf(stream, " (the write failed: %s)",
			strerror(-difference->write_error));
	if (fclose(stream)) {
		free(text);
		return out_of_memory();
	}

	output_flush(rep->output);
	report("%s", text);
	free(text);
	return DIFFERS;
}

static const struct stage *find_difference(struct reproduction *rep, bool end,
					   struct difference *first)
{
	const struct stage *found = NULL;
	struct difference difference;

	for (struct stage *stage = rep->first; stage < rep->end; stage++) {
		if (compare_check(stage->compare, end, &difference) &&
		    (!found || difference.line < first->line)) {
			*first = difference;
			found = stage;
		}
	}
	return found;
}

/* Give what is overdue its grace, which restarts whenever some comes. */
static int settle(struct reproduction *rep, bool end)
{
	const struct stage *stage;
	struct difference difference;
	uint64_t serial = 0, deadline = 0;
	int err = 0;

	while (!err && (stage = find_difference(rep, end, &difference))) {
		if (difference.serial > serial) {
			serial = difference.serial;
			deadline = clock_now() + GRACE;
		}
		if (!difference.may_resolve || clock_now() >= deadline)
			return report_difference(rep, stage, &difference);
		err = wait_once(rep, deadline);
	}
	return err;
}

static int write_step(struct reproduction *rep, const struct step *step)
{
	static const struct v4l2ev_value none = { .kind = V4L2EV_VALUE_NONE };
	const struct v4l2ev_value *value = record_value(step->record);
	int err = v4l2ev_device_set_control(
		step->stage->writer, step->writable->id, value ? value : &none);

	if (err == -ENODEV)
		return check_gone(rep, step->stage, err);

	/* It may be an effect that a later write will bring about after all. */
	rep->writes += !err;
	for (struct stage *stage = rep->first; stage < rep->end; stage++)
		compare_wrote(stage->compare, step->line, err);
	return drain(rep);
}

static int play_step(struct reproduction *rep, const struct step *step,
		     uint64_t start)
{
	struct compare *compare = step->stage->compare;
	bool lacking;
	int result;

	if (v4l2ev_record_get_kind(step->record) == V4L2EV_RECORD_LOST) {
		compare_lose(compare);
		return 0;
	}

	for (struct stage *stage = rep->first; stage < rep->end; stage++)
		compare_advance(stage->compare, step->time);
	result = settle(rep, false);
	if (!result && step->followed)
		result = wait_until(
			rep, replay_deadline(rep->options, start, step->time));
	if (result)
		return result;

	if (compare_expect(compare, step->record, step->line, &lacking))
		return out_of_memory();
	return lacking && step->writable ? write_step(rep, step) : 0;
}

static int start_debug_log(struct reproduction *rep)
{
	int err = debug_log_new(rep->options->debug, &rep->debug_log);

	for (struct stage *stage = rep->first; stage < rep->end; stage++)
		if (!err)
			err = debug_log_add(rep->debug_log, stage->location);
	return err;
}

/* Nodes can share controls, so none is watched until all are set. */
static int set_stages(struct reproduction *rep)
{
	int err = 0;

	for (struct stage *stage = rep->first; stage < rep->end; stage++)
		if (!err)
			err = check_gone(rep, stage, stage_prepare(stage));
	for (struct stage *stage = rep->first; stage < rep->end; stage++)
		if (!err)
			err = check_gone(rep, stage, stage_watch(stage));
	return err;
}

static int play_round(struct reproduction *rep)
{
	int result = script_rewind(&rep->script);
	struct step step;
	uint64_t start;

	if (!result)
		result = set_stages(rep);
	if (!result)
		result = drain_debug_log(rep);

	start = clock_now();
	while (!result && (result = script_next(&rep->script, &step)) > 0)
		result = play_step(rep, &step, start);
	if (!result)
		result = drain(rep);
	return result ? result : settle(rep, true);
}

/* In reverse, since a later stage saved what an earlier one had set. */
static int restore(struct reproduction *rep)
{
	int result = 0;

	for (size_t i = rep->script.stage_count; i--;) {
		int err = stage_restore(&rep->script.stages[i]);

		if (err && err != -ENODEV)
			result = err;
	}
	return result;
}

static int play(struct reproduction *rep)
{
	const struct replay_options *options = rep->options;
	int result = options->debug.given ? start_debug_log(rep) : 0;
	int err;

	while (!result && rep->round < options->loops) {
		rep->round++;
		result = play_round(rep);
	}
	if (!result)
		result = drain_debug_log(rep);
	debug_log_free(rep->debug_log);

	err = options->no_restore ? 0 : restore(rep);
	return result ? result : err;
}

static int begin(struct reproduction *rep)
{
	rep->first = rep->script.stages;
	rep->end = rep->first + rep->script.stage_count;
	rep->fds = calloc(rep->script.stage_count + 1, sizeof(*rep->fds));
	if (!rep->fds || v4l2ev_record_new(&rep->event) ||
	    v4l2ev_record_new(&rep->note) ||
	    v4l2ev_record_make_header(rep->note))
		return out_of_memory();

	/* A dry run's times are the file's, which no header can place. */
	if (output_begin(rep->output,
			 rep->options->dry_run ? NULL : rep->note) ==
	    OUTPUT_FAILED)
		return -EIO;
	for (struct stage *stage = rep->first; stage < rep->end; stage++)
		if (output_add_node(rep->output, stage->node) == OUTPUT_FAILED)
			return -EIO;
	return 0;
}

static void report_success(const struct reproduction *rep)
{
	char rounds[48] = "";

	if (rep->round > 1)
		snprintf(rounds, sizeof(rounds), ", %" PRIu64 " times",
			 rep->round);
	report("reproduced %" PRIu64 " event%s with %" PRIu64 " write%s%s",
	       rep->script.judged, rep->script.judged == 1 ? "" : "s",
	       rep->writes / rep->round,
	       rep->writes / rep->round == 1 ? "" : "s", rounds);
}

static enum status conduct(struct reproduction *rep)
{
	const struct replay_options *options = rep->options;
	int result = begin(rep);

	if (result)
		return STATUS_TROUBLE;
	result = options->dry_run ? dry_run_print(&rep->script, rep->output) :
				    play(rep);
	if (output_finish(rep->output) == OUTPUT_FAILED && !result)
		result = -EIO;

	if (!result && !options->dry_run && !options->output.quiet)
		report_success(rep);
	if (result == -ENODEV)
		return STATUS_GONE;
	if (result < 0)
		return STATUS_TROUBLE;
	return result == DIFFERS ? STATUS_NO : STATUS_YES;
}

enum status reproduce_run(const struct replay_options *options)
{
	struct output_options output = options->output;
	struct reproduction rep = { .options = options };
	enum status status = STATUS_TROUBLE;

	/* The verdict takes the place of the summary. */
	output.quiet = true;
	if (!output_new(&output, &rep.output) &&
	    !script_open(&rep.script, options))
		status = conduct(&rep);

	free(rep.fds);
	v4l2ev_record_free(rep.note);
	v4l2ev_record_free(rep.event);
	script_close(&rep.script);
	output_free(rep.output);
	return status;
}
