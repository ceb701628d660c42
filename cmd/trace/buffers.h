/* SPDX-License-Identifier: MIT */
/* The buffers of all CPUs as one stream of hits, with a gap for each loss. */
#ifndef CMD_TRACE_BUFFERS_H
#define CMD_TRACE_BUFFERS_H

#include "trace/merge.h"
#include "trace/probes.h"

struct buffers {
	const struct instance *instance;
	const struct probes *probes;
	struct merge *merge;
	struct cpu_buffer *cpus;
	size_t count;
	int64_t clock_offset;
	uint64_t missed; /* so far */
	uint64_t missed_returns;
};

/* 0 or -ENOMEM. Clear them in either case. */
int buffers_init(struct buffers *buffers, const struct instance *instance,
		 const struct probes *probes);
void buffers_clear(struct buffers *buffers);

/* Make @hit a gap, if probes have missed since the last call. */
bool buffers_check_missed(struct buffers *buffers, uint64_t now,
			  struct hit *hit);

#endif
