// SPDX-License-Identifier: MIT
#include "replay/compare-queue.h"

#include <linux/videodev2.h>
#include <stdlib.h>

struct fact *fact_new(const struct v4l2ev_record *event,
		      const struct moment *moment)
{
	struct fact *fact = calloc(1, sizeof(*fact));

	if (!fact || v4l2ev_record_copy(event, &fact->event)) {
		free(fact);
		return NULL;
	}
	fact->references = 1;
	fact->moment = *moment;
	return fact;
}

void fact_release(struct fact *fact)
{
	if (!fact || --fact->references)
		return;
	v4l2ev_record_free(fact->event);
	free(fact);
}

void fact_assign(struct fact **slot, struct fact *fact)
{
	if (fact)
		fact->references++;
	fact_release(*slot);
	*slot = fact;
}

void fact_list_add(struct fact_list *list, struct fact *fact)
{
	fact->references++;
	if (list->last)
		list->last->next = fact;
	else
		list->first = fact;
	list->last = fact;
	list->count++;
}

void fact_list_drop(struct fact_list *list)
{
	struct fact *fact = list->first;

	list->first = fact->next;
	if (!list->first)
		list->last = NULL;
	list->count--;
	fact_release(fact);
}

void fact_list_clear(struct fact_list *list)
{
	while (list->first)
		fact_list_drop(list);
}

bool compare_queue_is_free_running(const struct compare_queue *queue)
{
	const struct v4l2ev_type *type = v4l2ev_type_find(queue->type, NULL);

	return type && type->flags & V4L2EV_TYPE_FREE_RUNNING;
}

bool compare_queue_agrees(const struct compare_queue *queue,
			  const struct fact *expected, const struct fact *got)
{
	return compare_part_matches(expected->event, got->event, queue->part);
}

bool compare_queue_can_hold(const struct compare_queue *queue,
			    const struct fact *fact)
{
	return queue->type == V4L2_EVENT_CTRL &&
	       !(queue->part == PART_VALUE &&
		 queue->flags & FOLLOW_MOMENTARY) &&
	       compare_part_is_stated(fact->event, queue->part);
}

bool compare_queue_holds(const struct compare_queue *queue,
			 const struct fact *fact)
{
	return queue->held && compare_queue_can_hold(queue, fact) &&
	       compare_queue_agrees(queue, fact, queue->held);
}

void compare_queue_pair(struct compare_queue *queue)
{
	while (queue->expected.first && queue->got.first) {
		const struct fact *expected = queue->expected.first;
		const struct fact *got = queue->got.first;
		const bool spare = got->need == NEEDS_NONE;

		if (expected->need == NEEDS_ANY ||
		    compare_queue_agrees(queue, expected, got)) {
			if (spare && expected->moment.time >
					     got->moment.time + BURST_TIME)
				queue->state = QUEUE_AHEAD;
			fact_list_drop(&queue->expected);
		} else if (compare_queue_is_complete(queue) && !spare) {
			return;
		}
		fact_list_drop(&queue->got);
	}
}
