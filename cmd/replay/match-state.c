// SPDX-License-Identifier: MIT
/*
 * A recording holds effects and causes alike, in either order, so the two sides
 * cannot be compared line by line.
 *
 * 1. Each event is split into one change for each part, such as value or flags.
 *    Each part of each subscription has a queue of two lists: expected and got.
 * 2. A recorded part joins the expected list, unless the device is in that
 *    state already and the state will do. If it is a value that finds no
 *    partner, it must have been a cause, and the caller is told to write it.
 * 3. A part from the device joins the got list.
 * 4. The heads of the two lists are dropped for as long as they agree. What a
 *    change needs of its partner is its enum change_need. In a queue that
 *    is not complete, whatever was not asked for is passed over.
 * 5. Two heads that disagree are a difference. So is one that is alone when its
 *    patience is over or the file ends.
 * 6. A loss on either side empties the lists and turns BY_EVENT into BY_STATE.
 *    Queues that are touched then become unsettled. Once the recording is
 *    quiet, the last change of their two sides must agree; then BY_EVENT holds.
 */
#include "replay/match-state.h"

#include <errno.h>
#include <stdlib.h>

#include "text/field.h"

/* A point in a replay. */
struct place {
	uint64_t serial;
	uint64_t time;
	uint64_t line;
	uint64_t writes;
};

enum change_need {
	NEEDS_EQUAL, /* a partner that agrees with it */
	NEEDS_ANY, /* recorded: a partner, whatever that says */
	NEEDS_NONE, /* from the device: it can be a partner, but needs none */
};

/* One part of one event. It is in one list at most. */
struct change {
	struct change *next;
	unsigned int references;
	struct v4l2ev_record *event;
	struct place place;
	enum change_need need;
	int write_error;
};

struct change_list {
	struct change *first;
	struct change *last;
	size_t count;
};

enum queue_state {
	QUEUE_IN_STEP,
	QUEUE_AHEAD, /* a spare event took the place of one still to come */
	QUEUE_UNSETTLED, /* touched during a loss: its state is to be judged */
};

/* One part of one subscription. */
struct queue {
	uint32_t type;
	uint32_t id;
	uint32_t flags; /* SUB_* */
	enum part part;
	enum queue_state state;
	struct change_list expected; /* changes without a partner yet */
	struct change_list got;
	struct change *wanted; /* the latest of each side, or NULL if unknown */
	struct change *held;
};

/*
 * An effect can be queued before its cause, so a change waits for its partner
 * through this many writes and this much time.
 */
#define PATIENCE_WRITES 2
#define PATIENCE_TIME (100 * NSEC_PER_MSEC)

/* No more changes wait in one queue, so that memory stays bounded. */
#define MAX_WAITING 4096

enum mode {
	BY_EVENT,
	BY_STATE,
};

struct state_match {
	struct queue *queues;
	size_t count;
	enum file_cut cut;
	enum mode mode;
	struct place now;
	uint64_t write_time;
	uint64_t write_gap; /* between the last two writes */
	uint64_t busy_time; /* of the last event that changed some state */
	uint64_t pending; /* behind the last recorded event */
};

static bool is_overdue(const struct state_match *match,
		       const struct change_list *list)
{
	const struct place *then = &list->first->place;

	return list->count > MAX_WAITING ||
	       (match->now.writes - then->writes >= PATIENCE_WRITES &&
		match->now.time - then->time > PATIENCE_TIME);
}

static struct change *change_new(const struct v4l2ev_record *event,
				 const struct place *place)
{
	struct change *change = calloc(1, sizeof(*change));

	if (!change || v4l2ev_record_copy(event, &change->event)) {
		free(change);
		return NULL;
	}
	change->references = 1;
	change->place = *place;
	return change;
}

static void change_release(struct change *change)
{
	if (!change || --change->references)
		return;
	v4l2ev_record_free(change->event);
	free(change);
}

/* Make *@slot refer to @change, which may be NULL, instead of what it did. */
static void change_assign(struct change **slot, struct change *change)
{
	if (change)
		change->references++;
	change_release(*slot);
	*slot = change;
}

static void change_list_add(struct change_list *list, struct change *change)
{
	change->references++;
	if (list->last)
		list->last->next = change;
	else
		list->first = change;
	list->last = change;
	list->count++;
}

static void change_list_drop(struct change_list *list)
{
	struct change *change = list->first;

	list->first = change->next;
	if (!list->first)
		list->last = NULL;
	list->count--;
	change_release(change);
}

static void change_list_clear(struct change_list *list)
{
	while (list->first)
		change_list_drop(list);
}

static bool queue_is_complete(const struct queue *queue)
{
	return queue->flags & SUB_COMPLETE;
}

static bool queue_is_free_running(const struct queue *queue)
{
	const struct v4l2ev_type *type = v4l2ev_type_find(queue->type, NULL);

	return type && type->flags & V4L2EV_TYPE_FREE_RUNNING;
}

static bool queue_agrees(const struct queue *queue,
			 const struct change *expected,
			 const struct change *got)
{
	return part_matches(expected->event, got->event, queue->part);
}

/* Whether @change gives a state that a control keeps. */
static bool queue_can_hold(const struct queue *queue,
			   const struct change *change)
{
	return queue->type == V4L2_EVENT_CTRL &&
	       !(queue->part == PART_VALUE && queue->flags & SUB_MOMENTARY) &&
	       part_is_stated(change->event, queue->part);
}

static bool queue_holds(const struct queue *queue, const struct change *change)
{
	return queue->held && queue_can_hold(queue, change) &&
	       queue_agrees(queue, change, queue->held);
}

/* Pair the two sides in order, for as long as they agree. */
static void queue_pair(struct queue *queue)
{
	while (queue->expected.first && queue->got.first) {
		const struct change *expected = queue->expected.first;
		const struct change *got = queue->got.first;
		const bool spare = got->need == NEEDS_NONE;

		if (expected->need == NEEDS_ANY ||
		    queue_agrees(queue, expected, got)) {
			if (spare &&
			    expected->place.time > got->place.time + BURST_TIME)
				queue->state = QUEUE_AHEAD;
			change_list_drop(&queue->expected);
		} else if (queue_is_complete(queue) && !spare) {
			return;
		}
		change_list_drop(&queue->got);
	}
}

int match_state_new(enum file_cut cut, struct state_match **match)
{
	*match = calloc(1, sizeof(**match));
	if (!*match)
		return -ENOMEM;
	**match = (struct state_match){ .cut = cut, .write_gap = UINT64_MAX };
	return 0;
}

void match_state_free(struct state_match *match)
{
	if (!match)
		return;
	for (size_t i = 0; i < match->count; i++) {
		struct queue *queue = &match->queues[i];

		change_list_clear(&queue->expected);
		change_list_clear(&queue->got);
		change_assign(&queue->wanted, NULL);
		change_assign(&queue->held, NULL);
	}
	free(match->queues);
	free(match);
}

int match_state_follow(struct state_match *match, uint32_t type, uint32_t id,
		       uint32_t flags)
{
	struct queue *queues = reallocarray(
		match->queues, match->count + PART_COUNT, sizeof(*queues));

	if (!queues)
		return -ENOMEM;
	match->queues = queues;
	for (enum part part = 0; part < PART_COUNT; part++)
		if ((type == V4L2_EVENT_CTRL) != (part == PART_PAYLOAD))
			queues[match->count++] = (struct queue){
				.type = type,
				.id = id,
				.flags = flags,
				.part = part,
			};
	return 0;
}

void match_state_advance(struct state_match *match, uint64_t time)
{
	if (time > match->now.time)
		match->now.time = time;

	/* Drop what need not be explained before a later line can claim it. */
	for (size_t i = 0; i < match->count; i++) {
		struct queue *queue = &match->queues[i];
		struct change_list *got = &queue->got;

		while (got->first && got->first->need == NEEDS_NONE &&
		       match->now.time - got->first->place.time > PATIENCE_TIME)
			change_list_drop(got);
		while (got->first && !queue_is_complete(queue) &&
		       is_overdue(match, got))
			change_list_drop(got);
	}
}

/* Whether it is enough that the device already is as @change says. */
static bool state_will_do(const struct state_match *match,
			  const struct queue *queue,
			  const struct change *change)
{
	/* A file can start between a cause and its effects. */
	return queue_holds(queue, change) &&
	       (!queue_is_complete(queue) || queue->part == PART_VALUE ||
		!match->now.writes || !field_get(change->event, FIELD_changes));
}

/* Only a driver that reports equal writes can have put this in a file. */
static bool is_repeat(const struct queue *queue, const struct change *change)
{
	return part_is_repeat(change->event) && queue->wanted &&
	       queue_agrees(queue, change, queue->wanted);
}

/* Returns whether @change is still to be brought about. */
static bool expect_change(struct state_match *match, struct queue *queue,
			  struct change *change)
{
	const bool repeat = is_repeat(queue, change);
	struct change *last = queue->expected.last;
	bool reported;

	change_assign(&queue->wanted, change);
	if (!(queue->flags & SUB_COMPARED))
		return repeat || !queue_holds(queue, change);
	if (!queue_is_free_running(queue))
		match->busy_time = match->now.time;
	if (match->mode == BY_STATE) {
		queue->state = QUEUE_UNSETTLED;
		return !queue_holds(queue, change);
	}

	/* Values that the file does not mention may have come and gone. */
	if (!queue_is_complete(queue) && queue->part == PART_VALUE &&
	    queue_can_hold(queue, change))
		change_list_clear(&queue->got);

	reported = queue->got.first && queue_is_complete(queue);
	if (!last && !reported && state_will_do(match, queue, change) &&
	    !(repeat && queue_is_complete(queue)))
		return repeat;

	/* The signal was asked for later, maybe after the next change. */
	if (last && queue->type == V4L2_EVENT_SOURCE_CHANGE &&
	    queue_is_complete(queue) && queue_agrees(queue, last, change) &&
	    change->place.time - last->place.time < BURST_TIME)
		last->need = NEEDS_ANY;

	change_list_add(&queue->expected, change);
	queue_pair(queue);
	return queue->expected.first && !queue->got.first;
}

/* Controls that were set in one call are now several, each announced. */
static bool call_was_split(const struct state_match *match,
			   const struct queue *queue)
{
	return queue->type == V4L2_EVENT_SOURCE_CHANGE &&
	       match->write_gap < BURST_TIME;
}

/* Whether the file may rightly lack @change, which the device has just sent. */
static bool is_spare(const struct state_match *match, const struct queue *queue,
		     const struct change *change)
{
	const bool first_write = match->now.writes == 1;

	if (first_write && match->cut == FILE_STARTS_LATE)
		return true;
	if (queue->type == V4L2_EVENT_SOURCE_CHANGE)
		return call_was_split(match, queue) ||
		       queue->state == QUEUE_AHEAD;
	if (queue->part == PART_VALUE)
		return queue->flags & SUB_MOTOR ||
		       (!queue->expected.first && queue_holds(queue, change));

	/* Before the first write the state did for it; see state_will_do(). */
	return first_write && queue_holds(queue, change);
}

static void observe_change(struct state_match *match, struct queue *queue,
			   struct change *change)
{
	if (is_spare(match, queue, change))
		change->need = NEEDS_NONE;
	change_assign(&queue->held, change);
	if (!(queue->flags & SUB_COMPARED))
		return;
	if (match->mode == BY_STATE) {
		if (queue_is_complete(queue) && !(queue->flags & SUB_MOTOR))
			queue->state = QUEUE_UNSETTLED;
		return;
	}

	queue->state = QUEUE_IN_STEP;
	change_list_add(&queue->got, change);
	queue_pair(queue);
	if (!queue_is_complete(queue) && queue->got.count > MAX_WAITING)
		change_list_drop(&queue->got);
}

static bool concerns(const struct queue *queue, uint32_t type, uint32_t id,
		     uint32_t parts)
{
	return queue->type == type && queue->id == id &&
	       parts & PART_BIT(queue->part);
}

static struct change *new_change(struct state_match *match,
				 const struct v4l2ev_record *event)
{
	match->now.serial++;
	return change_new(event, &match->now);
}

int match_state_expect(struct state_match *match,
		       const struct v4l2ev_record *event, uint64_t line,
		       bool *lacking)
{
	uint32_t id = field_integer(event, FIELD_id, ANY_ID);
	uint32_t parts = parts_of(event);
	uint32_t type = 0;

	field_type(event, &type);
	match->pending = field_integer(event, FIELD_pending, 0);
	*lacking = false;

	for (size_t i = 0; i < match->count; i++) {
		struct queue *queue = &match->queues[i];
		bool is_value = queue->part == PART_VALUE;
		struct change *change;

		if (!concerns(queue, type, id, parts))
			continue;
		if (is_value && part_is_automatic(event)) {
			change_assign(&queue->wanted, NULL);
			continue;
		}

		change = new_change(match, event);
		if (!change)
			return -ENOMEM;
		change->place.line = line;
		if (expect_change(match, queue, change) && is_value)
			*lacking = true;
		change_release(change);
	}

	/* A value that came with new limits is their effect, unless merged. */
	if (match->mode == BY_EVENT &&
	    field_integer(event, FIELD_changes, 0) &
		    (PART_BIT(PART_RANGE) | PART_BIT(PART_DIMENSIONS)))
		*lacking = false;
	return 0;
}

int match_state_observe(struct state_match *match,
			const struct v4l2ev_record *event)
{
	bool initial = field_integer(event, FIELD_initial, false);
	uint32_t parts = initial ? UINT32_MAX : parts_of(event);
	uint32_t id = field_integer(event, FIELD_id, 0);
	uint32_t type = 0;

	field_type(event, &type);
	for (size_t i = 0; i < match->count; i++) {
		struct queue *queue = &match->queues[i];
		struct change *change;

		if (!concerns(queue, type, id, parts) &&
		    !concerns(queue, type, ANY_ID, parts))
			continue;

		change = new_change(match, event);
		if (!change)
			return -ENOMEM;
		if (queue->part == PART_VALUE && part_is_automatic(event)) {
			bool stale = field_integer(event, FIELD_flags, 0) &
				     V4L2_CTRL_FLAG_VOLATILE;

			change_assign(&queue->wanted, NULL);
			change_assign(&queue->held, stale ? NULL : change);
		} else if (initial) {
			change_assign(&queue->wanted, change);
			change_assign(&queue->held, change);
		} else {
			observe_change(match, queue, change);
		}
		change_release(change);
	}
	return 0;
}

void match_state_wrote(struct state_match *match, uint64_t line, int err)
{
	struct place *now = &match->now;

	if (now->writes)
		match->write_gap = now->time - match->write_time;

	for (size_t i = 0; i < match->count; i++) {
		struct queue *queue = &match->queues[i];

		if (queue->part == PART_VALUE && queue->wanted &&
		    queue->wanted->place.line == line)
			queue->wanted->write_error = err;

		if (!call_was_split(match, queue))
			continue;
		for (struct change *got = queue->got.first; got;
		     got = got->next)
			if (got->place.writes == now->writes)
				got->need = NEEDS_NONE;
		queue_pair(queue);
	}

	match->write_time = now->time;
	now->writes++;
	now->line = line;
}

void match_state_lose(struct state_match *match)
{
	match->mode = BY_STATE;
	match->pending = 1;
	match->busy_time = match->now.time;

	for (size_t i = 0; i < match->count; i++) {
		struct queue *queue = &match->queues[i];

		if (queue->expected.first ||
		    (queue->got.first && queue_is_complete(queue)))
			queue->state = QUEUE_UNSETTLED;
		change_list_clear(&queue->expected);
		change_list_clear(&queue->got);
	}
}

/* A file that ends with events pending lacks some effects of its last write. */
static bool was_cut_off(const struct state_match *match,
			const struct change *got)
{
	return match->pending && match->cut != FILE_EDITED &&
	       got->place.writes == match->now.writes;
}

/* Make this the @difference, unless it already has an earlier one. */
static void propose(struct difference *difference, const struct queue *queue,
		    const struct change *expected, const struct change *got,
		    bool may_resolve)
{
	/* What the device started from is on no line. */
	const struct change *change =
		!got || (expected && expected->place.line) ? expected : got;

	if (difference->serial && difference->serial < change->place.serial)
		return;
	*difference = (struct difference){
		.expected = expected ? expected->event : NULL,
		.got = got ? got->event : NULL,
		.part = queue->part,
		.line = change->place.line,
		.time = change->place.time,
		.serial = change->place.serial,
		.write_error = expected ? expected->write_error : 0,
		.may_resolve = may_resolve,
	};
}

static void check_state(const struct state_match *match,
			const struct queue *queue,
			struct difference *difference)
{
	const struct change *wanted = queue->wanted;
	const struct change *held = queue->held;

	if (queue->state != QUEUE_UNSETTLED || !wanted)
		return;
	if (held && (queue_is_free_running(queue) ||
		     queue_agrees(queue, wanted, held) ||
		     (was_cut_off(match, held) &&
		      wanted->place.writes + 1 < match->now.writes)))
		return;
	propose(difference, queue, wanted, held, true);
}

static void check_queues(const struct state_match *match,
			 const struct queue *queue, bool end,
			 struct difference *difference)
{
	const struct change *expected = queue->expected.first;
	const struct change *got = queue->got.first;
	const struct change *held = queue->held;

	if (expected && got) {
		/* A later line can still excuse a source change. */
		if (end || queue->type != V4L2_EVENT_SOURCE_CHANGE ||
		    match->now.time - got->place.time > BURST_TIME ||
		    queue->expected.count > MAX_WAITING)
			propose(difference, queue, expected, got, false);
	} else if (expected) {
		/* An event that was passed over may be worth naming. */
		if (!held || queue_agrees(queue, expected, held) ||
		    (queue_is_complete(queue) &&
		     held->place.serial < expected->place.serial))
			held = NULL;
		if (end || is_overdue(match, &queue->expected))
			propose(difference, queue, expected, held, true);
	} else if (queue_is_complete(queue)) {
		while (got && got->need == NEEDS_NONE)
			got = got->next;
		if (got && (end ? !was_cut_off(match, got) :
				  is_overdue(match, &queue->got)))
			propose(difference, queue, NULL, got, false);
	}
}

static bool is_quiet(const struct state_match *match)
{
	return !match->pending &&
	       match->now.time - match->busy_time > PATIENCE_TIME;
}

bool match_state_check(struct state_match *match, bool end,
		       struct difference *difference)
{
	*difference = (struct difference){ 0 };
	if (match->mode == BY_STATE && !end && !is_quiet(match))
		return false;

	for (size_t i = 0; i < match->count; i++) {
		if (match->mode == BY_STATE)
			check_state(match, &match->queues[i], difference);
		else
			check_queues(match, &match->queues[i], end, difference);
	}
	if (difference->serial)
		return true;

	if (match->mode == BY_STATE)
		for (size_t i = 0; i < match->count; i++)
			match->queues[i].state = QUEUE_IN_STEP;
	match->mode = BY_EVENT;
	return false;
}
