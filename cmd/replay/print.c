// SPDX-License-Identifier: MIT
/* Replay without a device: the recording takes the path of watch's events. */
#include <assert.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <unistd.h>

#include "base/report.h"
#include "base/signals.h"
#include "record/session.h"
#include "replay/replay.h"
#include "text/field.h"

/*
 * --drain-every: events wait in queues that follow the kernel's rules. Nothing
 * in this part reports a failure.
 */

#define MIN_SWEEP 16
#define MAX_QUEUES 16384

/* The handle that a slow program would have on one node. */
struct slow_handle {
	uint32_t number; /* tells it from the others */
	struct v4l2ev_node *node; /* or NULL; follows the events taken */
	bool started;
	bool dropped; /* the queues have dropped one of its events */
	uint32_t sequence_base;
	uint64_t lost; /* in the recording, since the last event was added */
};

/* The ring carries the address of this, and drops it without telling. */
struct waiting {
	struct waiting *next;
	struct slow_handle *handle;
	struct v4l2ev_record *event;
};

struct slow_reader {
	struct v4l2ev_ring *ring;
	uint32_t depth;
	struct waiting *first; /* in order of arrival, as in the ring */
	struct waiting **end;
	size_t count;
	size_t sweep_count; /* at which dropped events are looked for */
	struct v4l2ev_record *lost;
	struct v4l2ev_record *taken;
	bool taken_is_due; /* its "lost" record went first */
	size_t queue_count;
	struct queue_key {
		uint32_t source;
		uint32_t type;
		uint32_t id;
	} queues[MAX_QUEUES];
};

static void drop_waiting(struct slow_reader *slow_reader, struct waiting **link)
{
	struct waiting *waiting = *link;

	*link = waiting->next;
	if (!*link)
		slow_reader->end = link;
	slow_reader->count--;
	v4l2ev_record_free(waiting->event);
	free(waiting);
}

static void slow_reader_free(struct slow_reader *slow_reader)
{
	if (!slow_reader)
		return;
	while (slow_reader->first)
		drop_waiting(slow_reader, &slow_reader->first);
	v4l2ev_record_free(slow_reader->taken);
	v4l2ev_record_free(slow_reader->lost);
	v4l2ev_ring_free(slow_reader->ring);
	free(slow_reader);
}

static int slow_reader_new(uint32_t depth, struct slow_reader **created)
{
	struct slow_reader *slow_reader = calloc(1, sizeof(*slow_reader));

	if (!slow_reader)
		return -ENOMEM;
	slow_reader->depth = depth;
	slow_reader->end = &slow_reader->first;
	slow_reader->sweep_count = MIN_SWEEP;
	if (v4l2ev_ring_new(SIZE_MAX, &slow_reader->ring) ||
	    v4l2ev_record_new(&slow_reader->lost)) {
		slow_reader_free(slow_reader);
		return -ENOMEM;
	}
	*created = slow_reader;
	return 0;
}

/* Events from *@link up to @entry's are those that the ring has dropped. */
static struct waiting *skip_to(struct slow_reader *slow_reader,
			       struct waiting **link,
			       const struct v4l2ev_ring_entry *entry)
{
	struct waiting *waiting = *(struct waiting *const *)entry->attachment;

	while (*link && *link != waiting)
		drop_waiting(slow_reader, link);
	assert(*link);
	return *link;
}

static void sweep(struct slow_reader *slow_reader)
{
	struct waiting **link = &slow_reader->first;
	const struct v4l2ev_ring_entry *entry;
	uint64_t cursor = 0;

	while ((entry = v4l2ev_ring_peek(slow_reader->ring, &cursor)))
		link = &skip_to(slow_reader, link, entry)->next;
	slow_reader->sweep_count = 2 * slow_reader->count + MIN_SWEEP;
}

/* A control that was typed by name alone needs some id for its queue. */
static uint32_t queue_id(const struct slow_handle *handle, uint32_t type,
			 const struct v4l2ev_record *event)
{
	const char *title = field_text(event, FIELD_name);
	const struct v4l2ev_control *control =
		record_control(handle->node, event);

	if (type != V4L2_EVENT_CTRL || !title || field_get(event, FIELD_id))
		return field_integer(event, FIELD_id, 0);
	return control ? control->id : plan_id_for_name(title);
}

static bool merges(uint32_t type)
{
	return type == V4L2_EVENT_CTRL || type == V4L2_EVENT_SOURCE_CHANGE;
}

static int add_queue(struct slow_reader *slow_reader, uint32_t source,
		     const struct v4l2ev_event *event)
{
	if (slow_reader->queue_count == MAX_QUEUES)
		return -E2BIG;
	slow_reader->queues[slow_reader->queue_count++] =
		(struct queue_key){ source, event->type, event->id };
	return v4l2ev_ring_subscribe(slow_reader->ring, source, event->type,
				     event->id, slow_reader->depth,
				     merges(event->type) ? V4L2EV_RING_MERGE :
							   0);
}

/* All are empty. A file may go on to other subscriptions without end. */
static void drop_queues(struct slow_reader *slow_reader)
{
	while (slow_reader->queue_count) {
		const struct queue_key *key =
			&slow_reader->queues[--slow_reader->queue_count];

		v4l2ev_ring_unsubscribe(slow_reader->ring, key->source,
					key->type, key->id);
	}
}

/* Queue a copy of @event. -E2BIG if that needs one queue too many. */
static int slow_reader_add(struct slow_reader *slow_reader,
			   struct slow_handle *handle,
			   const struct v4l2ev_record *event)
{
	uint32_t changes = field_integer(event, FIELD_changes, 0);
	struct waiting *waiting = calloc(1, sizeof(*waiting));
	struct v4l2ev_event raw = { .lost = handle->lost };
	int err;

	if (!waiting || v4l2ev_record_copy(event, &waiting->event)) {
		free(waiting);
		return -ENOMEM;
	}
	waiting->handle = handle;
	*slow_reader->end = waiting;
	slow_reader->end = &waiting->next;
	slow_reader->count++;

	if (!handle->started)
		handle->sequence_base =
			field_integer(event, FIELD_sequence, raw.lost) -
			raw.lost;
	handle->started = true;
	handle->lost = 0;

	field_type(event, &raw.type);
	raw.id = queue_id(handle, raw.type, event);
	memcpy(raw.data, &changes, sizeof(changes));
	do {
		err = v4l2ev_ring_push(slow_reader->ring, handle->number, &raw,
				       &waiting, sizeof(struct waiting *));
	} while (err == -ENOENT &&
		 !(err = add_queue(slow_reader, handle->number, &raw)));
	if (!err && slow_reader->count >= slow_reader->sweep_count)
		sweep(slow_reader);
	return err;
}

/* What went before is now what the program saw last, not what was recorded. */
static int derive_previous(struct slow_handle *handle,
			   struct v4l2ev_record *event)
{
	static const enum field fields[] = { FIELD_previous,
					     FIELD_previous_label,
					     FIELD_previous_flags };

	if (handle->node || handle->dropped)
		for (size_t i = 0; i < ARRAY_SIZE(fields); i++)
			field_set(event, fields[i], NULL);
	if (handle->node && v4l2ev_node_update(handle->node, event) == -ENOMEM)
		return -ENOMEM;
	return 0;
}

static int derive(struct slow_handle *handle,
		  const struct v4l2ev_ring_entry *entry,
		  struct v4l2ev_record *event)
{
	struct v4l2ev_value changes = { .kind = V4L2EV_VALUE_BITS };
	uint32_t sequence;

	handle->dropped |= entry->dropped > 0;
	handle->sequence_base += entry->event.lost;
	sequence = handle->sequence_base + entry->sequence;
	memcpy(&changes.as.bits.mask, entry->event.data, sizeof(uint32_t));

	if (field_set_integer(event, FIELD_sequence, sequence) ||
	    field_set_integer(event, FIELD_pending, entry->pending) ||
	    (merges(entry->event.type) && changes.as.bits.mask &&
	     field_set(event, FIELD_changes, &changes)))
		return -ENOMEM;
	return derive_previous(handle, event);
}

static int describe_loss(struct slow_reader *slow_reader, uint64_t count)
{
	static const enum field shared[] = { FIELD_device, FIELD_entity,
					     FIELD_sec, FIELD_nsec };
	int err = field_start_lost(slow_reader->lost, NULL, 0, "kernel", count);

	for (size_t i = 0; !err && i < ARRAY_SIZE(shared); i++)
		err = field_set(slow_reader->lost, shared[i],
				field_get(slow_reader->taken, shared[i]));
	return err;
}

/*
 * Take the oldest event as a program would read it, after a "lost" record if it
 * follows a gap. Returns 1, or 0 if there is none. *@record lasts until the
 * next call.
 */
static int slow_reader_take(struct slow_reader *slow_reader,
			    const struct v4l2ev_record **record)
{
	struct v4l2ev_ring_entry *entry;
	struct waiting *waiting;
	uint64_t lost;
	int err;

	if (slow_reader->taken_is_due) {
		slow_reader->taken_is_due = false;
		*record = slow_reader->taken;
		return 1;
	}
	err = v4l2ev_ring_pop(slow_reader->ring, &entry);
	if (err == -EAGAIN && slow_reader->queue_count > MAX_QUEUES / 2)
		drop_queues(slow_reader);
	if (err)
		return err == -EAGAIN ? 0 : err;

	waiting = skip_to(slow_reader, &slow_reader->first, entry);
	v4l2ev_record_free(slow_reader->taken);
	slow_reader->taken = waiting->event;
	waiting->event = NULL;
	err = derive(waiting->handle, entry, slow_reader->taken);
	drop_waiting(slow_reader, &slow_reader->first);

	lost = entry->dropped + entry->event.lost;
	free(entry);
	if (!err && lost)
		err = describe_loss(slow_reader, lost);
	slow_reader->taken_is_due = lost > 0;
	*record = lost ? slow_reader->lost : slow_reader->taken;
	return err ? err : 1;
}

/*
 * Printing.
 */

/* Recorded times count from the start of the file, and never go back. */
struct playback {
	const struct replay_options *options;
	struct infile *infile;
	struct session session; /* a node's data is its struct slow_handle */
	struct output *output;
	enum output_state state;
	struct slow_reader *slow_reader; /* NULL without --drain-every */
	bool begun;
	bool past_preamble;
	bool past_initial;
	bool timed_out;

	uint64_t now; /* of the last record about a node */
	uint64_t file_time; /* the same as the file gives it */
	uint64_t drain_time; /* 0 if nothing waits */
	uint64_t pace_from; /* the first line's time, recorded and real */
	uint64_t pace_start;
};

static bool is_running(const struct playback *playback)
{
	return playback->state == OUTPUT_OPEN && !playback->timed_out;
}

static void print(struct playback *playback, const struct v4l2ev_record *record)
{
	const struct session *session = &playback->session;
	const struct session_node *node =
		session_find_node(session, field_text(record, FIELD_device));

	playback->state =
		output_put(playback->output, node ? node->state : NULL, record);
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

	deadline = exec_deadline(playback->options->speed, playback->pace_start,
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

	if (options->has_timeout && time > options->timeout)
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

/* The handle of the last record's node. NULL, reported, on failure. */
static struct slow_handle *get_handle(const struct playback *playback)
{
	struct session_node *node = playback->session.node;
	struct slow_handle *handle = node->data;

	if (!handle)
		handle = node->data = check_memory(calloc(1, sizeof(*handle)));
	if (handle)
		handle->number = node->index;
	return handle;
}

static int hold(struct playback *playback, struct slow_handle *handle,
		const struct v4l2ev_record *event)
{
	const uint64_t period = playback->options->drain_period;
	const uint64_t wait = period - playback->now % period;
	const int err = slow_reader_add(playback->slow_reader, handle, event);

	if (__builtin_add_overflow(playback->now, wait, &playback->drain_time))
		playback->drain_time = UINT64_MAX;
	if (err == -E2BIG)
		return infile_reject(
			playback->infile,
			"more than %d subscriptions between two drains",
			MAX_QUEUES / 2);
	return err ? out_of_memory() : 0;
}

/* Print a loss that no later event will bring along. */
static int put_last_loss(struct playback *playback,
			 const struct session_node *node)
{
	struct slow_handle *handle = node->data;
	struct v4l2ev_record *record = NULL;
	int err;

	if (!handle || !handle->lost)
		return 0;
	err = v4l2ev_record_new(&record) ||
	      field_start_lost(record, node->state, playback->file_time,
			       "kernel", handle->lost) ||
	      (*node->name && field_set_text(record, FIELD_device, node->name));
	if (!err)
		put(playback, record, playback->now);
	handle->lost = 0;
	v4l2ev_record_free(record);
	return err ? out_of_memory() : 0;
}

static int take_device(struct playback *playback)
{
	const struct v4l2ev_node *node = playback->session.node->state;
	struct slow_handle *handle = get_handle(playback);
	const int err = handle ? drain(playback, playback->now) : -ENOMEM;

	if (err)
		return err;
	v4l2ev_node_free(handle->node);
	handle->node = NULL;
	if (playback->slow_reader && v4l2ev_node_copy(node, &handle->node))
		return out_of_memory();
	if (playback->state != OUTPUT_FAILED && !playback->timed_out)
		playback->state = output_add_node(playback->output, node);
	return 0;
}

/* Once the nodes are known, refuse options that can mean nothing on them. */
static int end_preamble(struct playback *playback)
{
	const struct v4l2ev_node *nodes[SESSION_MAX_NODES];
	size_t count = 0;

	if (playback->past_preamble)
		return 0;
	playback->past_preamble = true;
	for (size_t i = 0; i < playback->session.node_count; i++)
		if (playback->session.nodes[i]->state)
			nodes[count++] = playback->session.nodes[i]->state;
	if (count &&
	    (!specs_check(&playback->options->specs, nodes, count) ||
	     !output_check_until(&playback->options->output,
				 &playback->options->specs, nodes, count)))
		return -EINVAL;
	return 0;
}

/* In a trace, another program's initial event can come at any time. */
static bool is_starting_state(const struct v4l2ev_record *record)
{
	return field_integer(record, FIELD_initial, false) &&
	       (v4l2ev_record_get_kind(record) == V4L2EV_RECORD_HELD ||
		!field_get(record, FIELD_handle));
}

/* Pass @record through the queues. Returns 1 if it is to be printed now. */
static int queue(struct playback *playback, struct v4l2ev_record *record)
{
	struct slow_handle *handle = get_handle(playback);
	int err = handle ? 0 : -ENOMEM;

	if (!err && playback->drain_time &&
	    playback->drain_time <= playback->now)
		err = drain(playback, playback->drain_time);
	if (err)
		return err;

	switch (v4l2ev_record_get_kind(record)) {
	case V4L2EV_RECORD_EVENT:
		if (!field_integer(record, FIELD_polled, false))
			return hold(playback, handle, record);
		return derive_previous(handle, record) ? out_of_memory() : 1;
	case V4L2EV_RECORD_LOST:
		handle->lost += field_integer(record, FIELD_count, 0);
		return 0;
	case V4L2EV_RECORD_GONE:
		err = drain(playback, playback->now) ?:
			      put_last_loss(playback, playback->session.node);
		return err ? err : 1;
	default:
		return 1;
	}
}

static int take_timed(struct playback *playback, struct v4l2ev_record *record)
{
	const struct session_node *node = playback->session.node;
	int result = end_preamble(playback);

	if (result)
		return result;
	playback->now = playback->session.latest;
	playback->file_time = playback->session.time;
	if (node &&
	    !specs_match(&playback->options->specs, node->state, record))
		return 0;
	if (is_starting_state(record)) {
		print(playback, record);
		return 0;
	}

	playback->past_initial |= node != NULL;
	result = node && playback->slow_reader ? queue(playback, record) : 1;
	if (result > 0)
		put(playback, record, playback->now);
	return MIN(result, 0);
}

static void begin(struct playback *playback, const struct v4l2ev_record *header)
{
	/* Each of several joined recordings has its own wall clock. */
	if (playback->begun && !header)
		return;
	playback->begun = true;
	playback->state = output_begin(playback->output, header);
}

static int take(struct playback *playback, struct v4l2ev_record *record)
{
	const enum v4l2ev_record_kind kind = v4l2ev_record_get_kind(record);
	const bool is_header = kind == V4L2EV_RECORD_HEADER;

	/* Events of two recordings never waited in one queue. */
	const int err = is_header ? drain(playback, playback->now) : 0;

	begin(playback, is_header ? record : NULL);
	if (is_header || kind == V4L2EV_RECORD_END)
		return err;
	return kind == V4L2EV_RECORD_DEVICE ? take_device(playback) :
					      take_timed(playback, record);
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
	       (result = session_next(&playback->session, playback->infile,
				      &record))) {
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
	for (size_t i = 0; !result && i < playback->session.node_count; i++)
		result = put_last_loss(playback, playback->session.nodes[i]);
	return result;
}

static enum status status_of(const struct playback *playback)
{
	size_t gone = 0;

	if (playback->state == OUTPUT_GOAL_MET)
		return STATUS_YES;
	for (size_t i = 0; i < playback->session.node_count; i++)
		gone += playback->session.nodes[i]->gone;
	if (gone && gone == playback->session.node_count &&
	    !playback->timed_out)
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

enum status replay_print(const struct replay_options *options)
{
	struct playback playback = { .options = options };
	enum status status = STATUS_TROUBLE;

	if (!output_new(&options->output, &playback.output) &&
	    !infile_open(options->path, false, &playback.infile))
		status = run(&playback);

	slow_reader_free(playback.slow_reader);
	for (size_t i = 0; i < playback.session.node_count; i++) {
		struct slow_handle *handle = playback.session.nodes[i]->data;

		if (handle)
			v4l2ev_node_free(handle->node);
		free(handle);
	}
	session_clear(&playback.session);
	infile_close(playback.infile);
	output_free(playback.output);
	return status;
}
