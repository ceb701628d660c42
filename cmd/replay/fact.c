// SPDX-License-Identifier: MIT
#include "replay/fact.h"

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

void fact_queue_add(struct fact_queue *queue, struct fact *fact)
{
	fact->references++;
	if (queue->last)
		queue->last->next = fact;
	else
		queue->first = fact;
	queue->last = fact;
	queue->count++;
}

void fact_queue_drop(struct fact_queue *queue)
{
	struct fact *fact = queue->first;

	queue->first = fact->next;
	if (!queue->first)
		queue->last = NULL;
	queue->count--;
	fact_release(fact);
}

void fact_queue_clear(struct fact_queue *queue)
{
	while (queue->first)
		fact_queue_drop(queue);
}
