// SPDX-License-Identifier: MIT
/* Replay without a device: the recording takes the path of watch's events. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/report.h"
#include "base/signals.h"
#include "record/infile.h"
#include "replay/playback.h"
#include "replay/slow-reader.h"
#include "text/field.h"

/* As many as the reader takes "device" records for. */
#define MAX_DEVICES 1024

/* A node that the file mentions, with or without a "device" record. */
struct origin {
	char *name;
	struct slow_handle handle;
	bool gone;
};

struct playback {
	const struct replay_options *options;
	struct infile *infile;
	struct output *output;
	enum output_state state;
	struct slow_reader *slow_reader; /* NULL without --drain-every */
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

static bool is_running(const struct playback *playback)
{
	return playback->state == OUTPUT_OPEN && !playback->timed_out;
}

/* A line typed into a recording of one node need not name it. */
static struct origin *known_origin(struct playback *playback, const char *name)
{
	struct origin *origin = playback->origins;

	for (size_t i = 0; i < playback->origin_count; i++, origin++)
		if (name ? !strcasecmp(origin->name, name) :
			   !*origin->name || playback->origin_count == 1)
			return origin;
	return NULL;
}

static int find_origin(struct playback *playback, const char *name,
		       struct origin **found)
{
	struct origin *origin = &playback->origins[playback->origin_count];

	*found = known_origin(playback, name);
	if (*found)
		return 0;

	if (playback->origin_count == MAX_DEVICES) {
		infile_reject(playback->infile, "more than %d devices",
			      MAX_DEVICES);
		return -E2BIG;
	}
	origin->name = strdup(name ? name : "");
	if (!origin->name)
		return out_of_memory();
	origin->handle.number = playback->origin_count++;
	*found = origin;
	return 0;
}

static void print(struct playback *playback, const struct v4l2ev_record *record)
{
	const struct origin *origin =
		known_origin(playback, field_text(record, FIELD_device));

	playback->state = output_put(
		playback->output, origin ? origin->handle.node : NULL, record);
}

static void keep_pace(struct playback *playback, uint64_t time)
{
	uint64_t deadline;

	if (playback->options->speed <= 0)
		return;
	if (!playback->pace_start) {
		playback->pace_start = clock_now();
		playback->pace_from = time;
	}
	if (time <= playback->pace_from)
		return;

	deadline = replay_deadline(playback->options, playback->pace_start,
				   time - playback->pace_from);
	if (deadline <= clock_now())
		return;
	playback->state = output_flush(playback->output);
	if (is_running(playback))
		signals_sleep_until(deadline);
}

/* Print @record as if it were read at @time. */
static void put(struct playback *playback, const struct v4l2ev_record *record,
		uint64_t time)
{
	const struct output_options *options = &playback->options->output;

	if (options->has_timeout && time - playback->start > options->timeout)
		playback->timed_out = true;
	if (is_running(playback))
		keep_pace(playback, time);
	if (is_running(playback) && !signals_caught())
		print(playback, record);
}

static int drain(struct playback *playback, uint64_t time)
{
	const struct v4l2ev_record *record = NULL;
	int result = 0;

	playback->drain_time = 0;
	while (playback->slow_reader && is_running(playback) &&
	       (result = slow_reader_take(playback->slow_reader, &record)) > 0)
		put(playback, record, time);
	return result < 0 ? out_of_memory() : 0;
}

static int hold(struct playback *playback, struct origin *origin,
		const struct v4l2ev_record *event)
{
	uint64_t period = playback->options->drain_period;
	uint64_t wait = period - (playback->now - playback->start) % period;

	if (__builtin_add_overflow(playback->now, wait, &playback->drain_time))
		playback->drain_time = UINT64_MAX;
	if (slow_reader_add(playback->slow_reader, &origin->handle, event))
		return out_of_memory();
	return 0;
}

/* Print a loss that no later event will bring along. */
static int put_last_loss(struct playback *playback, struct origin *origin)
{
	struct v4l2ev_record *record = NULL;
	int err;

	if (!origin->handle.lost)
		return 0;
	err = v4l2ev_record_new(&record) ||
	      field_start_lost(record, origin->handle.node, playback->now,
			       "kernel", origin->handle.lost) ||
	      (*origin->name &&
	       field_set_text(record, FIELD_device, origin->name));
	if (!err)
		put(playback, record, playback->now);
	origin->handle.lost = 0;
	v4l2ev_record_free(record);
	return err ? out_of_memory() : 0;
}

static int take_device(struct playback *playback)
{
	const struct v4l2ev_node *node = infile_get_node(playback->infile);
	struct origin *origin;
	int err = find_origin(playback, v4l2ev_node_get_info(node)->name,
			      &origin);

	if (!err)
		err = drain(playback, playback->now);
	if (err)
		return err;

	v4l2ev_node_free(origin->handle.node);
	origin->handle.node = NULL;
	origin->gone = false;
	if (v4l2ev_node_copy(node, &origin->handle.node))
		return out_of_memory();
	if (playback->state != OUTPUT_FAILED && !playback->timed_out)
		playback->state = output_add_node(playback->output, node);
	return 0;
}

/* Once the nodes are known, refuse options that can mean nothing on them. */
static int end_preamble(struct playback *playback)
{
	const struct v4l2ev_node *nodes[MAX_DEVICES];
	size_t count = playback->origin_count;

	if (playback->past_preamble)
		return 0;
	playback->past_preamble = true;
	for (size_t i = 0; i < count; i++)
		nodes[i] = playback->origins[i].handle.node;
	if (count &&
	    (!specs_check(&playback->options->specs, nodes, count) ||
	     !output_check_until(&playback->options->output,
				 &playback->options->specs, nodes, count)))
		return -EINVAL;
	return 0;
}

static void note_time(struct playback *playback,
		      const struct v4l2ev_record *record)
{
	uint64_t time;
	bool timed = field_time(record, &time);

	/* A typed scenario that starts without a time starts at 0. */
	if (!playback->has_start)
		playback->start = timed ? time : 0;
	playback->has_start = true;
	if (timed && time > playback->now)
		playback->now = time;
}

/* In a trace, another program's initial event can come at any time. */
static bool is_starting_state(const struct v4l2ev_record *record)
{
	return field_integer(record, FIELD_initial, false) &&
	       (v4l2ev_record_get_kind(record) == V4L2EV_RECORD_HELD ||
		!field_get(record, FIELD_handle));
}

static int take_happening(struct playback *playback,
			  const struct v4l2ev_record *record)
{
	enum v4l2ev_record_kind kind = v4l2ev_record_get_kind(record);
	const struct specs *specs = &playback->options->specs;
	const char *device = field_text(record, FIELD_device);
	struct origin *origin;
	int err = end_preamble(playback);

	if (err)
		return err;
	note_time(playback, record);

	/* A trace cannot tell what it lost, or of which node. */
	if (kind == V4L2EV_RECORD_LOST && !field_get(record, FIELD_count) &&
	    !device) {
		put(playback, record, playback->now);
		return 0;
	}

	err = find_origin(playback, device, &origin);
	if (err || !specs_match(specs, origin->handle.node, record))
		return err;
	if (is_starting_state(record)) {
		print(playback, record);
		return 0;
	}
	playback->past_initial = true;

	if (playback->drain_time && playback->drain_time <= playback->now)
		err = drain(playback, playback->drain_time);
	if (err)
		return err;
	if (playback->slow_reader && kind == V4L2EV_RECORD_EVENT)
		return hold(playback, origin, record);
	if (playback->slow_reader && kind == V4L2EV_RECORD_LOST) {
		origin->handle.lost += field_integer(record, FIELD_count, 0);
		return 0;
	}

	if (kind == V4L2EV_RECORD_GONE &&
	    (drain(playback, playback->now) || put_last_loss(playback, origin)))
		return -ENOMEM;
	put(playback, record, playback->now);
	if (is_running(playback) &&
	    (kind == V4L2EV_RECORD_GONE || kind == V4L2EV_RECORD_BACK ||
	     kind == V4L2EV_RECORD_EVENT))
		origin->gone = kind == V4L2EV_RECORD_GONE;
	return 0;
}

static void begin(struct playback *playback, const struct v4l2ev_record *header)
{
	/* Each of several joined recordings has its own wall clock. */
	if (playback->begun && !header)
		return;
	playback->begun = true;
	playback->state = output_begin(playback->output, header);
	if (header && field_get(header, FIELD_sec))
		note_time(playback, header);
}

static int take(struct playback *playback, const struct v4l2ev_record *record)
{
	enum v4l2ev_record_kind kind = v4l2ev_record_get_kind(record);

	begin(playback, kind == V4L2EV_RECORD_HEADER ? record : NULL);
	if (kind == V4L2EV_RECORD_HEADER || kind == V4L2EV_RECORD_END)
		return 0;
	if (kind == V4L2EV_RECORD_DEVICE)
		return take_device(playback);
	return take_happening(playback, record);
}

/* A goal met by the starting state still lets the initial events through. */
static bool wants_more(const struct playback *playback)
{
	return is_running(playback) ||
	       (playback->state == OUTPUT_GOAL_MET && !playback->past_initial);
}

static int print_all(struct playback *playback)
{
	struct v4l2ev_record *record;
	int result = 0;

	while (result >= 0 && wants_more(playback) &&
	       (result = infile_next(playback->infile, &record))) {
		if (result > 0) {
			result = take(playback, record);
		} else if (result == -EAGAIN) {
			if (playback->begun)
				playback->state =
					output_flush(playback->output);
			result = wants_more(playback) ?
					 infile_wait(playback->infile) :
					 0;
		}
	}
	if (result >= 0)
		result = end_preamble(playback);
	if (result >= 0)
		result = drain(playback, playback->drain_time);
	for (size_t i = 0; !result && i < playback->origin_count; i++)
		result = put_last_loss(playback, &playback->origins[i]);
	return result;
}

static enum status status_of(const struct playback *playback)
{
	size_t gone = 0;

	if (playback->state == OUTPUT_GOAL_MET)
		return STATUS_YES;
	for (size_t i = 0; i < playback->origin_count; i++)
		gone += playback->origins[i].gone;
	if (gone && gone == playback->origin_count && !playback->timed_out)
		return STATUS_GONE;
	return output_has_goal(&playback->options->output) ? STATUS_NO :
							     STATUS_YES;
}

static enum status run(struct playback *playback)
{
	const struct replay_options *options = playback->options;
	int err;

	if (options->drain_period &&
	    slow_reader_new(options->depth, &playback->slow_reader)) {
		out_of_memory();
		return STATUS_TROUBLE;
	}

	/* Lines on the terminal are progress enough. */
	infile_show_progress(playback->infile, !options->output.quiet &&
						       !options->output.exec &&
						       !isatty(STDOUT_FILENO));
	err = print_all(playback);
	infile_show_progress(playback->infile, false);

	begin(playback, NULL);
	if (err && err != -EINTR) {
		output_flush(playback->output);
		return STATUS_TROUBLE;
	}
	if (output_finish(playback->output) == OUTPUT_FAILED)
		return STATUS_TROUBLE;
	return status_of(playback);
}

enum status playback_run(const struct replay_options *options)
{
	struct playback playback = { .options = options };
	enum status status = STATUS_TROUBLE;

	if (!output_new(&options->output, &playback.output) &&
	    !infile_open(options->path, false, &playback.infile))
		status = run(&playback);

	slow_reader_free(playback.slow_reader);
	for (size_t i = 0; i < playback.origin_count; i++) {
		v4l2ev_node_free(playback.origins[i].handle.node);
		free(playback.origins[i].name);
	}
	infile_close(playback.infile);
	output_free(playback.output);
	return status;
}
