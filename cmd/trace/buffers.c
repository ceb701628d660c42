// SPDX-License-Identifier: MIT
#include "trace/buffers.h"

#include <errno.h>
#include <stdlib.h>

#include "common/util.h"

struct cpu_buffer {
	struct page page;
	uint64_t overrun; /* so far */
	union hit_data data;
};

/* What was lost lies somewhere before the page, so the gap has no time. */
static bool read_hit(void *context, size_t cpu, struct hit *hit)
{
	const struct buffers *buffers = context;
	struct cpu_buffer *buffer = &buffers->cpus[cpu];
	enum page_result result;
	struct page_entry entry;
	uint64_t overrun;

	while ((result = page_next(&buffer->page, &entry)) == PAGE_ENTRY)
		if (probes_decode(buffers->probes, &entry, hit,
				  &buffer->data)) {
			hit->time += buffers->clock_offset;
			hit->event.timestamp += buffers->clock_offset;
			return true;
		}
	if (result == PAGE_EMPTY)
		return false;

	overrun = instance_count_overrun(buffers->instance, cpu);
	*hit = (struct hit){ HIT_GAP,
			     .gap.until = entry.time + buffers->clock_offset };
	if (overrun > buffer->overrun) {
		hit->gap.overrun = overrun - buffer->overrun;
		buffer->overrun = overrun;
	}
	return true;
}

int buffers_init(struct buffers *buffers, const struct instance *instance,
		 const struct probes *probes)
{
	int err = 0;

	*buffers = (struct buffers){
		.instance = instance,
		.probes = probes,
		.clock_offset = clock_kernel_offset(),
		.merge = merge_new(instance->cpu_count, read_hit, buffers),
		.cpus = calloc(instance->cpu_count, sizeof(*buffers->cpus)),
	};
	if (!buffers->merge || !buffers->cpus)
		return -ENOMEM;

	for (; !err && buffers->count < instance->cpu_count; buffers->count++)
		err = page_init(&buffers->cpus[buffers->count].page, instance,
				buffers->count);
	return err;
}

void buffers_clear(struct buffers *buffers)
{
	for (size_t cpu = 0; cpu < buffers->count; cpu++)
		page_clear(&buffers->cpus[cpu].page);
	free(buffers->cpus);
	free(buffers->merge);
}

bool buffers_check_missed(struct buffers *buffers, uint64_t now,
			  struct hit *hit)
{
	uint64_t returns;
	const uint64_t missed = instance_count_missed(buffers->instance,
						      PROBES_RETURN, &returns);

	if (missed <= buffers->missed)
		return false;

	*hit = (struct hit){ HIT_GAP, .gap.missed = missed - buffers->missed };
	if (returns > buffers->missed_returns)
		hit->gap.until = now;
	buffers->missed = missed;
	buffers->missed_returns = returns;
	return true;
}
