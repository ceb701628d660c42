// SPDX-License-Identifier: MIT
/* Replay without a device: the recording takes the path of watch's events. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

#include "replay/slow-reader.h"
#include "base/clock.h"
#include "record/field.h"
#include "replay/replay.h"
#include "base/report.h"
#include "base/signals.h"
#include "record/infile.h"

/* As many as the reader takes "device" records for. */
#define MAX_DEVICES 1024

/* A node that the file mentions, with or without a "device" record. */
struct origin {
	char *name;
	struct handle handle;
	bool gone;
};

struct printer {
	const struct replay_options *options;
	struct source *source;
	struct output *output;
	enum output_state state;
	struct backlog *backlog; /* NULL without --drain-every */
	struct origin origins[MAX_DEVICES];
	size_t origin_count;
	bool begun;
	bool past_preamble;
	bool past_initial;
	bool timed_out;

	bool has_start;
	uint64_t start; /* of the recording: -t and the drains count from it */
	uint64_t now;
	uint64_t drain_time; /* 0 if nothing waits */
	uint64_t pace_from; /* the first line's time, recorded and real */
	uint64_t pace_start;
};

static bool is_running(const struct printer *printer)
{
	return printer->state == OUTPUT_OPEN && !printer->timed_out;
}

static int find_origin(struct printer *printer, const char *name,
		       struct origin **found)
{
	struct origin *origin = printer->origins;

	/* A line typed into a recording of one node need not name it. */
	for (size_t i = 0; i < printer->origin_count; i++, origin++) {
		if (name ? !strcasecmp(origin->name, name) :
			   !*origin->name || printer->origin_count == 1) {
			*found = origin;
			return 0;
		}
	}

	if (printer->origin_count == MAX_DEVICES) {
		source_reject(printer->source, "more than %d devices",
			      MAX_DEVICES);
		return -E2BIG;
	}
	origin->name = strdup(name ? name : "");
	if (!origin->name)
		return out_of_memory();
	origin->handle.number = printer->origin_count++;
	*found = origin;
	return 0;
}

static void keep_pace(struct printer *printer, uint64_t time)
{
	uint64_t deadline;

	if (printer->options->speed <= 0)
		return;
	if (!printer->pace_start) {
		printer->pace_start = clock_now();
		printer->pace_from = time;
	}
	if (time <= printer->pace_from)
		return;

	deadline = replay_deadline(printer->options, printer->pace_start,
				   time - printer->pace_from);
	if (deadline <= clock_now())
		return;
	printer->state = output_flush(printer->output);
	if (is_running(printer))
		signals_sleep_until(deadline);
}

/* Print @record as if it were read at @time. */
static void put(struct printer *printer, const struct v4l2ev_record *record,
		uint64_t time)
{
	const struct output_options *options = &printer->options->output;

	if (options->has_timeout && time - printer->start > options->timeout)
		printer->timed_out = true;
	if (is_running(printer))
		keep_pace(printer, time);
	if (is_running(printer) && !signals_caught())
		printer->state = output_put(printer->output, record);
}

static int drain(struct printer *printer, uint64_t time)
{
	const struct v4l2ev_record *record = NULL;
	int result = 0;

	printer->drain_time = 0;
	while (printer->backlog && is_running(printer) &&
	       (result = backlog_take(printer->backlog, &record)) > 0)
		put(printer, record, time);
	return result < 0 ? out_of_memory() : 0;
}

static int hold(struct printer *printer, struct origin *origin,
		const struct v4l2ev_record *event)
{
	uint64_t period = printer->options->drain_period;
	uint64_t wait = period - (printer->now - printer->start) % period;

	if (__builtin_add_overflow(printer->now, wait, &printer->drain_time))
		printer->drain_time = UINT64_MAX;
	if (backlog_add(printer->backlog, &origin->handle, event))
		return out_of_memory();
	return 0;
}

/* Print a loss that no later event will bring along. */
static int put_last_loss(struct printer *printer, struct origin *origin)
{
	struct v4l2ev_record *record = NULL;
	int error;

	if (!origin->handle.lost)
		return 0;
	error = v4l2ev_record_new(&record) ||
		field_start_lost(record, origin->handle.node, printer->now,
				 "kernel", origin->handle.lost) ||
		(*origin->name &&
		 field_set_text(record, "device", origin->name));
	if (!error)
		put(printer, record, printer->now);
	origin->handle.lost = 0;
	v4l2ev_record_free(record);
	return error ? out_of_memory() : 0;
}

static int take_device(struct printer *printer)
{
	const struct v4l2ev_node *node = source_get_node(printer->source);
	struct origin *origin;
	int error =
		find_origin(printer, v4l2ev_node_get_info(node)->name, &origin);

	if (!error)
		error = drain(printer, printer->now);
	if (error)
		return error;

	v4l2ev_node_free(origin->handle.node);
	origin->handle.node = NULL;
	origin->gone = false;
	if (v4l2ev_node_copy(node, &origin->handle.node))
		return out_of_memory();
	if (printer->state != OUTPUT_FAILED && !printer->timed_out)
		printer->state = output_add_node(printer->output, node);
	return 0;
}

/* Once the nodes are known, refuse options that can mean nothing on them. */
static int end_preamble(struct printer *printer)
{
	const struct v4l2ev_node *nodes[MAX_DEVICES];
	size_t count = printer->origin_count;

	if (printer->past_preamble)
		return 0;
	printer->past_preamble = true;
	for (size_t i = 0; i < count; i++)
		nodes[i] = printer->origins[i].handle.node;
	if (count &&
	    (!replay_check_specs(printer->options, nodes, count) ||
	     !output_check_until(&printer->options->output,
				 &printer->options->specs, nodes, count)))
		return -EINVAL;
	return 0;
}

static void note_time(struct printer *printer,
		      const struct v4l2ev_record *record)
{
	uint64_t time;
	bool timed = field_time(record, &time);

	/* A typed scenario that starts without a time starts at 0. */
	if (!printer->has_start)
		printer->start = timed ? time : 0;
	printer->has_start = true;
	if (timed && time > printer->now)
		printer->now = time;
}

static int take_happening(struct printer *printer,
			  const struct v4l2ev_record *record)
{
	enum v4l2ev_record_kind kind = v4l2ev_record_get_kind(record);
	const struct specs *specs = &printer->options->specs;
	struct origin *origin;
	int error = end_preamble(printer);

	if (!error)
		error = find_origin(printer, field_text(record, "device"),
				    &origin);
	if (error)
		return error;

	note_time(printer, record);
	if (kind == V4L2EV_RECORD_EVENT && specs->count &&
	    !specs_match(specs, origin->handle.node, record))
		return 0;
	if (kind == V4L2EV_RECORD_EVENT &&
	    field_integer(record, "initial", false)) {
		printer->state = output_put(printer->output, record);
		return 0;
	}
	printer->past_initial = true;

	if (printer->drain_time && printer->drain_time <= printer->now)
		error = drain(printer, printer->drain_time);
	if (error)
		return error;
	if (printer->backlog && kind == V4L2EV_RECORD_EVENT)
		return hold(printer, origin, record);
	if (printer->backlog && kind == V4L2EV_RECORD_LOST) {
		origin->handle.lost += field_integer(record, "count", 0);
		return 0;
	}

	if (kind == V4L2EV_RECORD_GONE &&
	    (drain(printer, printer->now) || put_last_loss(printer, origin)))
		return -ENOMEM;
	put(printer, record, printer->now);
	if (kind != V4L2EV_RECORD_LOG && is_running(printer))
		origin->gone = kind == V4L2EV_RECORD_GONE;
	return 0;
}

static void begin(struct printer *printer, const struct v4l2ev_record *header)
{
	/* Each of several joined recordings has its own wall clock. */
	if (printer->begun && !header)
		return;
	printer->begun = true;
	printer->state = output_begin(printer->output, header);
	if (header && v4l2ev_record_get(header, "sec"))
		note_time(printer, header);
}

static int take(struct printer *printer, const struct v4l2ev_record *record)
{
	enum v4l2ev_record_kind kind = v4l2ev_record_get_kind(record);

	begin(printer, kind == V4L2EV_RECORD_HEADER ? record : NULL);
	if (kind == V4L2EV_RECORD_HEADER || kind == V4L2EV_RECORD_END)
		return 0;
	if (kind == V4L2EV_RECORD_DEVICE)
		return take_device(printer);
	return take_happening(printer, record);
}

/* A goal met by the starting state still lets the initial events through. */
static bool wants_more(const struct printer *printer)
{
	return is_running(printer) ||
	       (printer->state == OUTPUT_GOAL_MET && !printer->past_initial);
}

static int print_all(struct printer *printer)
{
	struct v4l2ev_record *record;
	int result = 0;

	while (result >= 0 && wants_more(printer) &&
	       (result = source_next(printer->source, &record))) {
		if (result > 0) {
			result = take(printer, record);
		} else if (result == -EAGAIN) {
			if (printer->begun)
				printer->state = output_flush(printer->output);
			result = wants_more(printer) ?
					 source_wait(printer->source) :
					 0;
		}
	}
	if (result >= 0)
		result = end_preamble(printer);
	if (result >= 0)
		result = drain(printer, printer->drain_time);
	for (size_t i = 0; !result && i < printer->origin_count; i++)
		result = put_last_loss(printer, &printer->origins[i]);
	return result;
}

static enum status status_of(const struct printer *printer)
{
	size_t gone = 0;

	if (printer->state == OUTPUT_GOAL_MET)
		return STATUS_YES;
	for (size_t i = 0; i < printer->origin_count; i++)
		gone += printer->origins[i].gone;
	if (gone && gone == printer->origin_count && !printer->timed_out)
		return STATUS_GONE;
	return output_has_goal(&printer->options->output) ? STATUS_NO :
							    STATUS_YES;
}

static enum status run(struct printer *printer)
{
	const struct replay_options *options = printer->options;
	int error;

	if (options->drain_period &&
	    backlog_new(options->depth, &printer->backlog)) {
		out_of_memory();
		return STATUS_TROUBLE;
	}

	/* Lines on the terminal are progress enough. */
	source_show_progress(printer->source, !options->output.quiet &&
						      !options->output.exec &&
						      !isatty(STDOUT_FILENO));
	error = print_all(printer);
	source_show_progress(printer->source, false);

	begin(printer, NULL);
	if (error && error != -EINTR) {
		output_flush(printer->output);
		return STATUS_TROUBLE;
	}
	if (output_finish(printer->output) == OUTPUT_FAILED)
		return STATUS_TROUBLE;
	return status_of(printer);
}

enum status replay_print(const struct replay_options *options)
{
	struct printer printer = { .options = options };
	enum status status = STATUS_TROUBLE;

	if (!output_new(&options->output, &printer.output) &&
	    !source_open(options->path, false, &printer.source))
		status = run(&printer);

	backlog_free(printer.backlog);
	for (size_t i = 0; i < printer.origin_count; i++) {
		v4l2ev_node_free(printer.origins[i].handle.node);
		free(printer.origins[i].name);
	}
	source_close(printer.source);
	output_free(printer.output);
	return status;
}
