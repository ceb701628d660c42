// SPDX-License-Identifier: MIT
/* Finding the first difference among what a comparison has not paired. */
#include <linux/videodev2.h>

#include "replay/compare-state.h"

/* A file that ends with events pending lacks some effects of its last write. */
static bool was_cut_off(const struct compare *compare, const struct fact *got)
{
	return compare->pending && compare->file != FILE_EDITED &&
	       got->moment.writes == compare->now.writes;
}

/* Make this the @difference, unless it already has an earlier one. */
static void propose(struct difference *difference,
		    const struct compare_queue *queue,
		    const struct fact *expected, const struct fact *got,
		    bool may_resolve)
{
	/* What the device started from is on no line. */
	const struct fact *fact =
		!got || (expected && expected->moment.line) ? expected : got;

	if (difference->serial && difference->serial < fact->moment.serial)
		return;
	*difference = (struct difference){
		.expected = expected ? expected->event : NULL,
		.got = got ? got->event : NULL,
		.part = queue->part,
		.line = fact->moment.line,
		.time = fact->moment.time,
		.serial = fact->moment.serial,
		.write_error = expected ? expected->write_error : 0,
		.may_resolve = may_resolve,
	};
}

static void check_state(const struct compare *compare,
			const struct compare_queue *queue,
			struct difference *difference)
{
	const struct fact *wanted = queue->wanted;
	const struct fact *held = queue->held;

	if (queue->state != QUEUE_UNSETTLED || !wanted)
		return;
	if (held && (compare_queue_is_free_running(queue) ||
		     compare_queue_agrees(queue, wanted, held) ||
		     (was_cut_off(compare, held) &&
		      wanted->moment.writes + 1 < compare->now.writes)))
		return;
	propose(difference, queue, wanted, held, true);
}

static void check_queues(const struct compare *compare,
			 const struct compare_queue *queue, bool end,
			 struct difference *difference)
{
	const struct fact *expected = queue->expected.first;
	const struct fact *got = queue->got.first;
	const struct fact *held = queue->held;

	if (expected && got) {
		/* A later line can still excuse a source change. */
		if (end || queue->type != V4L2_EVENT_SOURCE_CHANGE ||
		    compare->now.time - got->moment.time > BURST_TIME ||
		    queue->expected.count > PATIENCE_FACTS)
			propose(difference, queue, expected, got, false);
	} else if (expected) {
		/* An event that was passed over may be worth naming. */
		if (!held || compare_queue_agrees(queue, expected, held) ||
		    (compare_queue_is_complete(queue) &&
		     held->moment.serial < expected->moment.serial))
			held = NULL;
		if (end || compare_is_overdue(compare, &queue->expected))
			propose(difference, queue, expected, held, true);
	} else if (compare_queue_is_complete(queue)) {
		while (got && got->need == NEEDS_NONE)
			got = got->next;
		if (got && (end ? !was_cut_off(compare, got) :
				  compare_is_overdue(compare, &queue->got)))
			propose(difference, queue, NULL, got, false);
	}
}

static bool is_quiet(const struct compare *compare)
{
	return !compare->pending &&
	       compare->now.time - compare->busy_time > PATIENCE_TIME;
}

bool compare_check(struct compare *compare, bool end,
		   struct difference *difference)
{
	*difference = (struct difference){ 0 };
	if (compare->mode == BY_STATE && !end && !is_quiet(compare))
		return false;

	for (size_t i = 0; i < compare->count; i++) {
		if (compare->mode == BY_STATE)
			check_state(compare, &compare->queues[i], difference);
		else
			check_queues(compare, &compare->queues[i], end,
				     difference);
	}
	if (difference->serial)
		return true;

	if (compare->mode == BY_STATE)
		for (size_t i = 0; i < compare->count; i++)
			compare->queues[i].state = QUEUE_IN_STEP;
	compare->mode = BY_EVENT;
	return false;
}
