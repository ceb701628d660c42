/* SPDX-License-Identifier: MIT */
/* The buffers of all CPUs as one stream of hits, with a gap for each loss. */
#ifndef CMD_TRACE_BUFFERS_H
#define CMD_TRACE_BUFFERS_H

#include "trace/decoder.h"
#include "trace/merge.h"

struct buffers {
	const struct instance *instance;
	struct merge *merge;
	struct decoder *decoder;
	struct cpu_buffer *cpus;
	size_t count;
	int64_t clock_offset;
	uint64_t missed; /* so far */
	uint64_t missed_returns;

	struct hit hits[DECODER_HITS];
	size_t hit_count, hits_taken;

	/* See buffers_start_saving(). */
	struct pollfd *saver_fds; /* one to stop it, and each CPU's */
	pthread_t saver;
	int news_fd;
};

/* 0 or -ENOMEM. Clear them in either case. */
int buffers_init(struct buffers *buffers, const struct instance *instance,
		 struct probes *probes);
void buffers_clear(struct buffers *buffers);

/*
 * Start a thread that moves a CPU's hits to memory whenever its buffer is a
 * quarter full, and then writes to the eventfd @news_fd. So their reader may be
 * slow, or wait for a device, and lose none. Reports a failure.
 */
int buffers_start_saving(struct buffers *buffers, int news_fd);

/* The next hit of the round that merge_begin() started, or NULL at its end. */
const struct hit *buffers_next(struct buffers *buffers);

/* Make @hit a gap, if probes have missed since the last call. */
bool buffers_check_missed(struct buffers *buffers, uint64_t now,
			  struct hit *hit);

#endif
