// SPDX-License-Identifier: MIT
#include "trace/merge.h"

#include <stdlib.h>

enum head_state {
	HEAD_UNREAD,
	HEAD_HELD,
	HEAD_DRY, /* for the rest of the round */
};

struct merge_head {
	enum head_state state;
	struct hit hit;
};

struct merge {
	merge_read_fn *read;
	void *context;
	uint64_t horizon;
	size_t count;
	struct merge_head heads[];
};

struct merge *merge_new(size_t cpu_count, merge_read_fn *read, void *context)
{
	struct merge *merge =
		calloc(1, sizeof(*merge) + cpu_count * sizeof(*merge->heads));

	if (merge)
		*merge = (struct merge){ read, context, .count = cpu_count };
	return merge;
}

void merge_begin(struct merge *merge, uint64_t now)
{
	merge->horizon = now;
	for (size_t cpu = 0; cpu < merge->count; cpu++)
		if (merge->heads[cpu].state == HEAD_DRY)
			merge->heads[cpu].state = HEAD_UNREAD;
}

const struct hit *merge_next(struct merge *merge)
{
	struct merge_head *first = NULL;

	for (size_t cpu = 0; cpu < merge->count; cpu++) {
		struct merge_head *head = &merge->heads[cpu];

		if (head->state == HEAD_UNREAD)
			head->state =
				merge->read(merge->context, cpu, &head->hit) ?
					HEAD_HELD :
					HEAD_DRY;
		if (head->state == HEAD_HELD &&
		    (!first || head->hit.time < first->hit.time))
			first = head;
	}
	if (!first || first->hit.time > merge->horizon)
		return NULL;

	first->state = HEAD_UNREAD;
	return &first->hit;
}

bool merge_has_more(const struct merge *merge)
{
	for (size_t cpu = 0; cpu < merge->count; cpu++)
		if (merge->heads[cpu].state == HEAD_HELD)
			return true;
	return false;
}
