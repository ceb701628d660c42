// SPDX-License-Identifier: MIT
/* Replay without a device: the recording takes the path of watch's events. */
#include <search.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <sys/queue.h>
#include <unistd.h>

#include "base/report.h"
#include "base/signals.h"
#include "record/session.h"
#include "replay/replay.h"
#include "text/field.h"

#define MAX_QUEUES 8192

/* The handle that a slow program would have on one node. */
struct slow_handle {
	struct v4l2ev_node *node; /* or NULL; follows the events read */
	bool started;
	bool dropped; /* the queues have dropped one of its events */
	uint32_t first_sequence;
	uint32_t pending;
	uint64_t raised; /* how many events so far, lost ones too */
	uint64_t read; /* how many of them were printed, or counted as lost */
};

struct waiting {
	TAILQ_ENTRY(waiting) link; /* oldest first */
	STAILQ_ENTRY(waiting) queue_link;
	struct slow_handle *handle;
	uint64_t number; /* among those that its handle has raised */
	struct v4l2ev_record *event;
};

/* One subscription's events. */
struct queue {
	uint32_t key[3]; /* node, type and id */
	uint32_t count;
	STAILQ_HEAD(, waiting) events;
};

/* Recorded times count from the start of the file, and never go back. */
struct playback {
	const struct replay_options *options;
	struct infile *infile;
	struct session session; /* a node's data is its struct slow_handle */
	struct output *output;
	enum output_state state;
	TAILQ_HEAD(, waiting) waiting;
	void *queues; /* a tree of those that have events */
	size_t queue_count;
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

/*
 * --drain-every: events wait in queues that follow the kernel's rules.
 */

/* The handle of the last record's node. NULL, reported, on failure. */
static struct slow_handle *get_handle(const struct playback *playback)
{
	struct session_node *node = playback->session.node;

	if (!node->data)
		node->data =
			check_memory(calloc(1, sizeof(struct slow_handle)));
	return node->data;
}

static int compare_queues(const void *a, const void *b)
{
	const struct queue *first = a, *second = b;

	return memcmp(first->key, second->key, sizeof(first->key));
}

/* The queue for @event, the last record. NULL, reported, on failure. */
static struct queue *get_queue(struct playback *playback, uint32_t type,
			       const struct v4l2ev_record *event)
{
	const struct session_node *node = playback->session.node;
	const uint32_t id = type == V4L2_EVENT_CTRL ?
				    plan_control_id(node->state, event) :
				    field_integer(event, FIELD_id, 0);
	const struct queue wanted = { { node->index, type, id } };
	struct queue **found =
		tfind(&wanted, &playback->queues, compare_queues);
	struct queue *queue;

	if (found)
		return *found;
	if (playback->queue_count++ == MAX_QUEUES) {
		infile_reject(playback->infile,
			      "more than %d subscriptions between two drains",
			      MAX_QUEUES);
		return NULL;
	}
	queue = malloc(sizeof(*queue));
	if (queue) {
		*queue = wanted;
		STAILQ_INIT(&queue->events);
	}
	if (queue && tsearch(queue, &playback->queues, compare_queues))
		return queue;
	free(queue);
	return check_memory(NULL);
}

static void drop(struct playback *playback, struct waiting *waiting)
{
	TAILQ_REMOVE(&playback->waiting, waiting, link);
	waiting->handle->pending--;
	v4l2ev_record_free(waiting->event);
	free(waiting);
}

static int hold(struct playback *playback, struct slow_handle *handle,
		const struct v4l2ev_record *event)
{
	const uint64_t period = playback->options->drain_period;
	const uint64_t wait = period - playback->now % period;
	struct waiting *waiting;
	struct queue *queue;
	uint32_t type = 0;
	int err = 0;

	field_type(event, &type);
	queue = get_queue(playback, type, event);
	if (!queue)
		return -ENOMEM;
	waiting = calloc(1, sizeof(*waiting));
	if (!waiting || v4l2ev_record_copy(event, &waiting->event)) {
		free(waiting);
		return out_of_memory();
	}
	if (__builtin_add_overflow(playback->now, wait, &playback->drain_time))
		playback->drain_time = UINT64_MAX;
	if (!handle->started && field_get(event, FIELD_sequence))
		handle->first_sequence =
			field_integer(event, FIELD_sequence, 0) -
			handle->raised;
	handle->started = true;
	handle->pending++;
	waiting->handle = handle;
	waiting->number = handle->raised++;
	TAILQ_INSERT_TAIL(&playback->waiting, waiting, link);
	STAILQ_INSERT_TAIL(&queue->events, waiting, queue_link);
	if (queue->count < playback->options->depth) {
		queue->count++;
		return 0;
	}

	waiting = STAILQ_FIRST(&queue->events);
	STAILQ_REMOVE_HEAD(&queue->events, queue_link);
	if (type == V4L2_EVENT_CTRL || type == V4L2_EVENT_SOURCE_CHANGE)
		err = parts_merge(STAILQ_FIRST(&queue->events)->event,
				  waiting->event);
	drop(playback, waiting);
	handle->dropped = true;
	return err ? out_of_memory() : 0;
}

/* What went before is now what the program saw last, not what was recorded. */
static int derive_previous(struct slow_handle *handle,
			   struct v4l2ev_record *event)
{
	if (handle->node || handle->dropped) {
		field_set(event, FIELD_previous, NULL);
		field_set(event, FIELD_previous_label, NULL);
		field_set(event, FIELD_previous_flags, NULL);
	}
	if (handle->node && v4l2ev_node_update(handle->node, event) == -ENOMEM)
		return -ENOMEM;
	return 0;
}

/* Print that @count events were lost before @next, and at its place. */
static int put_loss(struct playback *playback, uint64_t count,
		    const struct v4l2ev_record *next, uint64_t time)
{
	static const enum field shared[] = { FIELD_device, FIELD_entity,
					     FIELD_sec, FIELD_nsec };
	struct v4l2ev_record *lost = NULL;
	int err;

	if (!count)
		return 0;
	err = v4l2ev_record_new(&lost) ?:
		      field_start_lost(lost, NULL, 0, "kernel", count);
	for (size_t i = 0; !err && i < ARRAY_SIZE(shared); i++)
		err = field_set(lost, shared[i], field_get(next, shared[i]));
	if (!err)
		put(playback, lost, time);
	v4l2ev_record_free(lost);
	return err;
}

static int put_waiting(struct playback *playback, const struct waiting *waiting,
		       uint64_t time)
{
	struct slow_handle *handle = waiting->handle;
	struct v4l2ev_record *event = waiting->event;
	const uint32_t sequence = handle->first_sequence + waiting->number;

	if (put_loss(playback, waiting->number - handle->read, event, time) ||
	    field_set_integer(event, FIELD_sequence, sequence) ||
	    field_set_integer(event, FIELD_pending, handle->pending - 1) ||
	    derive_previous(handle, event))
		return out_of_memory();
	handle->read = waiting->number + 1;
	put(playback, event, time);
	return 0;
}

/* Empty the queues, as the program would at @time. */
static int drain(struct playback *playback, uint64_t time)
{
	struct waiting *next = TAILQ_FIRST(&playback->waiting);
	int err = 0;

	while (next) {
		struct waiting *waiting = next;

		next = TAILQ_NEXT(waiting, link);
		if (!err && is_running(playback))
			err = put_waiting(playback, waiting, time);
		drop(playback, waiting);
	}
	tdestroy(playback->queues, free);
	playback->queues = NULL;
	playback->queue_count = 0;
	playback->drain_time = 0;
	return err;
}

/* Print a loss that no later event will bring along. */
static int put_last_loss(struct playback *playback,
			 const struct session_node *node)
{
	struct slow_handle *handle = node->data;
	struct v4l2ev_record *place = NULL;
	int err;

	if (!handle || handle->raised == handle->read)
		return 0;
	err = v4l2ev_record_new(&place) ||
	      field_start(place, V4L2EV_RECORD_LOST, node->state,
			  playback->file_time) ||
	      (*node->name &&
	       field_set_text(place, FIELD_device, node->name)) ||
	      put_loss(playback, handle->raised - handle->read, place,
		       playback->now);
	handle->read = handle->raised;
	v4l2ev_record_free(place);
	return err ? out_of_memory() : 0;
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
		handle->raised += field_integer(record, FIELD_count, 0);
		return 0;
	case V4L2EV_RECORD_GONE:
		err = drain(playback, playback->now) ?:
			      put_last_loss(playback, playback->session.node);
		return err ? err : 1;
	default:
		return 1;
	}
}

/*
 * Each record in turn.
 */

static int take_device(struct playback *playback)
{
	const struct v4l2ev_node *node = playback->session.node->state;
	struct slow_handle *handle = get_handle(playback);
	const int err = handle ? drain(playback, playback->now) : -ENOMEM;

	if (err)
		return err;
	v4l2ev_node_free(handle->node);
	handle->node = NULL;
	if (playback->options->drain_period &&
	    v4l2ev_node_copy(node, &handle->node))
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
	result = node && playback->options->drain_period ?
			 queue(playback, record) :
			 1;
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

	TAILQ_INIT(&playback.waiting);
	if (!output_new(&options->output, &playback.output) &&
	    !infile_open(options->path, false, &playback.infile))
		status = run(&playback);

	playback.state = OUTPUT_FAILED;
	drain(&playback, 0);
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
