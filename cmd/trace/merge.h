/* SPDX-License-Identifier: MIT */
/*
 * The hits of all CPUs in the order of time. If one hit led to another, the
 * first was in its buffer before the second was stamped. So a round that takes
 * only what was stamped before it began never has an effect before its cause.
 */
#ifndef CMD_TRACE_MERGE_H
#define CMD_TRACE_MERGE_H

#include "trace/hit.h"

/* The next hit of @cpu, whose data lasts until the one after; or false. */
typedef bool merge_read_fn(void *context, size_t cpu, struct hit *hit);

struct merge;

/* NULL if memory ran out. Released by free(). */
struct merge *merge_new(size_t cpu_count, merge_read_fn *read, void *context);

/* Start a round, which takes the hits up to @now. */
void merge_begin(struct merge *merge, uint64_t now);

/* NULL at the end of the round. */
const struct hit *merge_next(struct merge *merge);

/* Whether a hit has been read that belongs to a later round. */
bool merge_has_more(const struct merge *merge);

#endif
