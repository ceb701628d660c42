// SPDX-License-Identifier: MIT
#include "trace/buffers.h"

#include <errno.h>
#include <stdlib.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "base/report.h"
#include "base/signals.h"
#include "common/util.h"

/* Of each CPU. A writer that outruns the reader is on one at a time. */
#define SAVED_BYTES (64 << 20)
#define SAVED_AT_ONCE 64
#define SAVER_PAUSE_MS 20

struct cpu_buffer {
	struct page page;
	struct page_entry entry;
	uint64_t overrun; /* so far */
};

/*
 * An entry is decoded only after the merge, so here it is the data of a hit
 * that has nothing else but a time. What was lost lies somewhere before the
 * page, so a gap has no time.
 */
static bool read_entry(void *context, size_t cpu, struct hit *hit)
{
	const struct buffers *buffers = context;
	struct cpu_buffer *buffer = &buffers->cpus[cpu];
	const enum page_result result =
		page_next(&buffer->page, &buffer->entry);
	const uint64_t time = buffer->entry.time + buffers->clock_offset;
	uint64_t overrun;

	if (result != PAGE_OVERRUN) {
		hit->time = time;
		hit->data = &buffer->entry;
		return result == PAGE_ENTRY;
	}

	overrun = instance_count_overrun(buffers->instance, cpu);
	*hit = (struct hit){ HIT_GAP, .gap.until = time };
	if (overrun > buffer->overrun) {
		hit->gap.overrun = overrun - buffer->overrun;
		buffer->overrun = overrun;
	}
	return true;
}

const struct hit *buffers_next(struct buffers *buffers)
{
	while (buffers->hits_taken == buffers->hit_count) {
		const struct hit *merged = merge_next(buffers->merge);

		if (!merged || !merged->data)
			return merged;
		buffers->hits_taken = 0;
		buffers->hit_count = decoder_put(buffers->decoder, merged->data,
						 buffers->hits);
	}
	return &buffers->hits[buffers->hits_taken++];
}

int buffers_init(struct buffers *buffers, const struct instance *instance,
		 struct probes *probes)
{
	int err = 0;

	*buffers = (struct buffers){
		.instance = instance,
		.clock_offset = clock_kernel_offset(),
		.merge = merge_new(instance->cpu_count, read_entry, buffers),
		.decoder = decoder_new(probes, instance->cpu_count),
		.cpus = calloc(instance->cpu_count, sizeof(*buffers->cpus)),
	};
	if (!buffers->merge || !buffers->decoder || !buffers->cpus)
		return -ENOMEM;

	for (; !err && buffers->count < instance->cpu_count; buffers->count++)
		err = page_init(&buffers->cpus[buffers->count].page, instance,
				buffers->count);
	return err;
}

static bool save_cpu(struct buffers *buffers, size_t cpu)
{
	struct pollfd *fd = &buffers->saver_fds[1 + cpu];
	size_t count = 0;

	/* A CPU that has always been offline has no buffer. */
	if (fd->revents & ~POLLIN)
		fd->fd = -1;
	while (fd->revents & POLLIN && count < SAVED_AT_ONCE &&
	       page_save(&buffers->cpus[cpu].page, SAVED_BYTES))
		count++;
	return count;
}

static void *save(void *data)
{
	struct buffers *buffers = data;
	struct pollfd *fds = buffers->saver_fds;

	while (!fds[0].revents) {
		bool saved = false;

		if (poll(fds, 1 + buffers->count, -1) < 0)
			continue;
		for (size_t cpu = 0; cpu < buffers->count; cpu++)
			saved |= save_cpu(buffers, cpu);

		/* With memory full, the kernel overruns, and counts that. */
		if (saved)
			eventfd_write(buffers->news_fd, 1);
		else
			poll(fds, 1, SAVER_PAUSE_MS);
	}
	return NULL;
}

int buffers_start_saving(struct buffers *buffers, int news_fd)
{
	struct pollfd *fds = calloc(1 + buffers->count, sizeof(*fds));
	const int stop_fd = eventfd(0, EFD_CLOEXEC);

	for (size_t i = 0; fds && i <= buffers->count; i++)
		fds[i] = (struct pollfd){
			i ? buffers->instance->cpu_fds[i - 1] : stop_fd, POLLIN
		};
	buffers->saver_fds = fds;
	buffers->news_fd = news_fd;
	if (!fds || stop_fd < 0)
		report("cannot wait for the probes: out of descriptors or memory");
	else if (!signals_start_thread(&buffers->saver, save, buffers))
		return 0;

	buffers->saver_fds = NULL;
	free(fds);
	if (stop_fd >= 0)
		close(stop_fd);
	return -ENOMEM;
}

void buffers_clear(struct buffers *buffers)
{
	if (buffers->saver_fds) {
		eventfd_write(buffers->saver_fds[0].fd, 1);
		pthread_join(buffers->saver, NULL);
		close(buffers->saver_fds[0].fd);
	}
	for (size_t cpu = 0; cpu < buffers->count; cpu++)
		page_clear(&buffers->cpus[cpu].page);
	free(buffers->saver_fds);
	free(buffers->cpus);
	free(buffers->decoder);
	free(buffers->merge);
	*buffers = (struct buffers){ 0 };
}

bool buffers_check_missed(struct buffers *buffers, uint64_t now,
			  struct hit *hit)
{
	uint64_t returns;
	const uint64_t missed = instance_count_missed(
		buffers->instance, PROBES_VB2, PROBES_RETURN, &returns);

	if (missed <= buffers->missed)
		return false;

	*hit = (struct hit){ HIT_GAP, .gap.missed = missed - buffers->missed };
	if (returns > buffers->missed_returns)
		hit->gap.until = now;
	buffers->missed = missed;
	buffers->missed_returns = returns;
	return true;
}
