/* SPDX-License-Identifier: MIT */
/* A histogram of durations in constant memory. Zeroed, it is empty. */
#ifndef CMD_BASE_HISTOGRAM_H
#define CMD_BASE_HISTOGRAM_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "text/value-text.h"

/* Each power of two is split into 1 << HISTOGRAM_BITS equal buckets. */
#define HISTOGRAM_BITS 6
#define HISTOGRAM_BUCKETS ((64 - HISTOGRAM_BITS + 1) << HISTOGRAM_BITS)

struct histogram {
	uint64_t count;
	uint64_t minimum; /* both exact, and 0 while it is empty */
	uint64_t maximum;
	uint64_t buckets[HISTOGRAM_BUCKETS];
};

struct histogram_bucket {
	uint64_t low; /* both included */
	uint64_t high;
	uint64_t count;
};

void histogram_add(struct histogram *histogram, uint64_t value);

/* The value that @percent of all are at or below, within 0.8%. 0 if empty. */
uint64_t histogram_percentile(const struct histogram *histogram,
			      unsigned int percent);

/*
 * Walk the buckets that hold something, upwards, with a *@cursor that starts at
 * 0. None straddles a power of two. False past the last.
 */
bool histogram_next(const struct histogram *histogram, size_t *cursor,
		    struct histogram_bucket *bucket);

#endif
