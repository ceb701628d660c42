// SPDX-License-Identifier: MIT
/*
 * A recording holds effects and causes alike, in either order, so the two sides
 * cannot be compared line by line.
 *
 * 1. Each event is split into parts (value, flags, range...), and each part of
 *    each subscription has a queue with two lists: expected and got.
 * 2. A recorded part joins the expected list, unless the device is in that
 *    state already and the state will do. If it is a value that finds no
 *    partner, it must have been a cause, and the caller is told to write it.
 * 3. A part from the device joins the got list.
 * 4. The heads of the two lists are dropped for as long as they agree. What a
 *    fact needs of its partner is its enum fact_need. In a queue that is not
 *    complete, whatever was not asked for is passed over.
 * 5. Two heads that disagree are a difference. So is one that is alone when its
 *    patience is over or the file ends.
 * 6. A loss on either side empties the lists and turns BY_EVENT into BY_STATE.
 *    Queues that are touched then become unsettled. Once the recording is
 *    quiet, the last fact of their two sides must agree, and BY_EVENT is back.
 *
 * The verdicts of 5 and 6 are in compare-check.c.
 */
#include "replay/match-state.h"

#include <errno.h>
#include <linux/videodev2.h>
#include <stdlib.h>

#include "replay/compare-state.h"
#include "text/field.h"

int compare_new(enum compare_file file, struct compare **compare)
{
	*compare = calloc(1, sizeof(**compare));
	if (!*compare)
		return -ENOMEM;
	**compare = (struct compare){ .file = file, .write_gap = UINT64_MAX };
	return 0;
}

void compare_free(struct compare *compare)
{
	if (!compare)
		return;
	for (size_t i = 0; i < compare->count; i++) {
		struct compare_queue *queue = &compare->queues[i];

		fact_list_clear(&queue->expected);
		fact_list_clear(&queue->got);
		fact_assign(&queue->wanted, NULL);
		fact_assign(&queue->held, NULL);
	}
	free(compare->queues);
	free(compare);
}

int compare_follow(struct compare *compare, uint32_t type, uint32_t id,
		   uint32_t flags)
{
	struct compare_queue *queues = reallocarray(
		compare->queues, compare->count + PART_COUNT, sizeof(*queues));

	if (!queues)
		return -ENOMEM;
	compare->queues = queues;
	for (enum compare_part part = 0; part < PART_COUNT; part++)
		if ((type == V4L2_EVENT_CTRL) != (part == PART_PAYLOAD))
			queues[compare->count++] = (struct compare_queue){
				.type = type,
				.id = id,
				.flags = flags,
				.part = part,
			};
	return 0;
}

void compare_advance(struct compare *compare, uint64_t time)
{
	if (time > compare->now.time)
		compare->now.time = time;

	/* Drop what need not be explained before a later line can claim it. */
	for (size_t i = 0; i < compare->count; i++) {
		struct compare_queue *queue = &compare->queues[i];
		struct fact_list *got = &queue->got;

		while (got->first && got->first->need == NEEDS_NONE &&
		       compare->now.time - got->first->moment.time >
			       PATIENCE_TIME)
			fact_list_drop(got);
		while (got->first && !compare_queue_is_complete(queue) &&
		       compare_is_overdue(compare, got))
			fact_list_drop(got);
	}
}

/* Whether it is enough that the device already is as @fact says. */
static bool state_will_do(const struct compare *compare,
			  const struct compare_queue *queue,
			  const struct fact *fact)
{
	/* A file can start between a cause and its effects. */
	return compare_queue_holds(queue, fact) &&
	       (!compare_queue_is_complete(queue) ||
		queue->part == PART_VALUE || !compare->now.writes ||
		!field_get(fact->event, FIELD_changes));
}

/* Only a driver that reports equal writes can have put this in a file. */
static bool is_repeat(const struct compare_queue *queue,
		      const struct fact *fact)
{
	return compare_part_is_repeat(fact->event) && queue->wanted &&
	       compare_queue_agrees(queue, fact, queue->wanted);
}

/* Returns whether @fact is still to be brought about. */
static bool expect_fact(struct compare *compare, struct compare_queue *queue,
			struct fact *fact)
{
	const bool repeat = is_repeat(queue, fact);
	struct fact *last = queue->expected.last;
	bool reported;

	fact_assign(&queue->wanted, fact);
	if (!(queue->flags & FOLLOW_JUDGED))
		return repeat || !compare_queue_holds(queue, fact);
	if (!compare_queue_is_free_running(queue))
		compare->busy_time = compare->now.time;
	if (compare->mode == BY_STATE) {
		queue->state = QUEUE_UNSETTLED;
		return !compare_queue_holds(queue, fact);
	}

	/* Values that the file does not mention may have come and gone. */
	if (!compare_queue_is_complete(queue) && queue->part == PART_VALUE &&
	    compare_queue_can_hold(queue, fact))
		fact_list_clear(&queue->got);

	reported = queue->got.first && compare_queue_is_complete(queue);
	if (!last && !reported && state_will_do(compare, queue, fact) &&
	    !(repeat && compare_queue_is_complete(queue)))
		return repeat;

	/* The signal was asked for later, maybe after the next change. */
	if (last && queue->type == V4L2_EVENT_SOURCE_CHANGE &&
	    compare_queue_is_complete(queue) &&
	    compare_queue_agrees(queue, last, fact) &&
	    fact->moment.time - last->moment.time < BURST_TIME)
		last->need = NEEDS_ANY;

	fact_list_add(&queue->expected, fact);
	compare_queue_pair(queue);
	return queue->expected.first && !queue->got.first;
}

/* Controls that were set in one call are now several, each announced. */
static bool call_was_split(const struct compare *compare,
			   const struct compare_queue *queue)
{
	return queue->type == V4L2_EVENT_SOURCE_CHANGE &&
	       compare->write_gap < BURST_TIME;
}

/* Whether the file may rightly lack @fact, which the device has just sent. */
static bool is_spare(const struct compare *compare,
		     const struct compare_queue *queue, const struct fact *fact)
{
	const bool first_write = compare->now.writes == 1;

	if (first_write && compare->file == FILE_STARTS_LATE)
		return true;
	if (queue->type == V4L2_EVENT_SOURCE_CHANGE)
		return call_was_split(compare, queue) ||
		       queue->state == QUEUE_AHEAD;
	if (queue->part == PART_VALUE)
		return queue->flags & FOLLOW_MOTOR ||
		       (!queue->expected.first &&
			compare_queue_holds(queue, fact));

	/* Before the first write the state did for it; see state_will_do(). */
	return first_write && compare_queue_holds(queue, fact);
}

static void observe_fact(struct compare *compare, struct compare_queue *queue,
			 struct fact *fact)
{
	if (is_spare(compare, queue, fact))
		fact->need = NEEDS_NONE;
	fact_assign(&queue->held, fact);
	if (!(queue->flags & FOLLOW_JUDGED))
		return;
	if (compare->mode == BY_STATE) {
		if (compare_queue_is_complete(queue) &&
		    !(queue->flags & FOLLOW_MOTOR))
			queue->state = QUEUE_UNSETTLED;
		return;
	}

	queue->state = QUEUE_IN_STEP;
	fact_list_add(&queue->got, fact);
	compare_queue_pair(queue);
	if (!compare_queue_is_complete(queue) &&
	    queue->got.count > PATIENCE_FACTS)
		fact_list_drop(&queue->got);
}

static bool concerns(const struct compare_queue *queue, uint32_t type,
		     uint32_t id, uint32_t parts)
{
	return queue->type == type && queue->id == id &&
	       parts & PART_BIT(queue->part);
}

static struct fact *new_fact(struct compare *compare,
			     const struct v4l2ev_record *event)
{
	compare->now.serial++;
	return fact_new(event, &compare->now);
}

int compare_expect(struct compare *compare, const struct v4l2ev_record *event,
		   uint64_t line, bool *lacking)
{
	uint32_t id = field_integer(event, FIELD_id, COMPARE_ANY_ID);
	uint32_t parts = compare_parts_of(event);
	uint32_t type = 0;

	field_type(event, &type);
	compare->pending = field_integer(event, FIELD_pending, 0);
	*lacking = false;

	for (size_t i = 0; i < compare->count; i++) {
		struct compare_queue *queue = &compare->queues[i];
		bool is_value = queue->part == PART_VALUE;
		struct fact *fact;

		if (!concerns(queue, type, id, parts))
			continue;
		if (is_value && compare_part_is_automatic(event)) {
			fact_assign(&queue->wanted, NULL);
			continue;
		}

		fact = new_fact(compare, event);
		if (!fact)
			return -ENOMEM;
		fact->moment.line = line;
		if (expect_fact(compare, queue, fact) && is_value)
			*lacking = true;
		fact_release(fact);
	}

	/* A value that came with new limits is their effect, unless merged. */
	if (compare->mode == BY_EVENT &&
	    field_integer(event, FIELD_changes, 0) &
		    (PART_BIT(PART_RANGE) | PART_BIT(PART_DIMENSIONS)))
		*lacking = false;
	return 0;
}

int compare_observe(struct compare *compare, const struct v4l2ev_record *event)
{
	bool initial = field_integer(event, FIELD_initial, false);
	uint32_t parts = initial ? UINT32_MAX : compare_parts_of(event);
	uint32_t id = field_integer(event, FIELD_id, 0);
	uint32_t type = 0;

	field_type(event, &type);
	for (size_t i = 0; i < compare->count; i++) {
		struct compare_queue *queue = &compare->queues[i];
		struct fact *fact;

		if (!concerns(queue, type, id, parts) &&
		    !concerns(queue, type, COMPARE_ANY_ID, parts))
			continue;

		fact = new_fact(compare, event);
		if (!fact)
			return -ENOMEM;
		if (queue->part == PART_VALUE &&
		    compare_part_is_automatic(event)) {
			bool stale = field_integer(event, FIELD_flags, 0) &
				     V4L2_CTRL_FLAG_VOLATILE;

			fact_assign(&queue->wanted, NULL);
			fact_assign(&queue->held, stale ? NULL : fact);
		} else if (initial) {
			fact_assign(&queue->wanted, fact);
			fact_assign(&queue->held, fact);
		} else {
			observe_fact(compare, queue, fact);
		}
		fact_release(fact);
	}
	return 0;
}

void compare_wrote(struct compare *compare, uint64_t line, int err)
{
	struct moment *now = &compare->now;

	if (now->writes)
		compare->write_gap = now->time - compare->write_time;

	for (size_t i = 0; i < compare->count; i++) {
		struct compare_queue *queue = &compare->queues[i];

		if (queue->part == PART_VALUE && queue->wanted &&
		    queue->wanted->moment.line == line)
			queue->wanted->write_error = err;

		if (!call_was_split(compare, queue))
			continue;
		for (struct fact *got = queue->got.first; got; got = got->next)
			if (got->moment.writes == now->writes)
				got->need = NEEDS_NONE;
		compare_queue_pair(queue);
	}

	compare->write_time = now->time;
	now->writes++;
	now->line = line;
}

void compare_lose(struct compare *compare)
{
	compare->mode = BY_STATE;
	compare->pending = 1;
	compare->busy_time = compare->now.time;

	for (size_t i = 0; i < compare->count; i++) {
		struct compare_queue *queue = &compare->queues[i];

		if (queue->expected.first ||
		    (queue->got.first && compare_queue_is_complete(queue)))
			queue->state = QUEUE_UNSETTLED;
		fact_list_clear(&queue->expected);
		fact_list_clear(&queue->got);
	}
}
