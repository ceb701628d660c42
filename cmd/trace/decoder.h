/* SPDX-License-Identifier: MIT */
/*
 * From entries, in the order of time, to hits. It follows each thread's call,
 * so that what an inner probe fetched can be checked against the outer one.
 */
#ifndef CMD_TRACE_DECODER_H
#define CMD_TRACE_DECODER_H

#include "trace/page.h"
#include "trace/probes.h"

/* A sub-device's VIDIOC_DQEVENT has its event and its result in one entry. */
#define DECODER_HITS 2

struct decoder;

/* NULL if memory ran out. Released by free(). */
struct decoder *decoder_new(struct probes *probes, size_t cpu_count);

/* Returns the number of @hits, whose data lasts until the next call. */
size_t decoder_put(struct decoder *decoder, const struct page_entry *entry,
		   struct hit hits[DECODER_HITS]);

#endif
