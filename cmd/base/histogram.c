// SPDX-License-Identifier: MIT
#include "base/histogram.h"

#define STEPS (UINT64_C(1) << HISTOGRAM_BITS)

/* Like a floating-point number: an exponent, then the leading bits. */
static size_t bucket_index(uint64_t value)
{
	unsigned int shift;

	if (value < STEPS)
		return value;
	shift = 63 - HISTOGRAM_BITS - __builtin_clzll(value);
	return shift * STEPS + (value >> shift);
}

void histogram_add(struct histogram *histogram, uint64_t value)
{
	if (!histogram->count || value < histogram->minimum)
		histogram->minimum = value;
	if (value > histogram->maximum)
		histogram->maximum = value;
	histogram->count++;
	histogram->buckets[bucket_index(value)]++;
}

bool histogram_next(const struct histogram *histogram, size_t *cursor,
		    struct histogram_bucket *bucket)
{
	for (size_t i = *cursor; i < HISTOGRAM_BUCKETS; i++) {
		unsigned int shift = i < STEPS ? 0 : i / STEPS - 1;

		if (!histogram->buckets[i])
			continue;
		bucket->low = (i - shift * STEPS) << shift;
		bucket->high = bucket->low + ((UINT64_C(1) << shift) - 1);
		bucket->count = histogram->buckets[i];
		*cursor = i + 1;
		return true;
	}
	return false;
}

uint64_t histogram_percentile(const struct histogram *histogram,
			      unsigned int percent)
{
	uint64_t rank = (histogram->count * percent + 99) / 100;
	struct histogram_bucket bucket = { 0 };
	uint64_t seen = 0, middle;
	size_t cursor = 0;

	if (rank <= 1)
		return histogram->minimum;
	if (rank >= histogram->count)
		return histogram->maximum;

	while (seen < rank && histogram_next(histogram, &cursor, &bucket))
		seen += bucket.count;
	middle = bucket.low + (bucket.high - bucket.low) / 2;
	if (middle < histogram->minimum)
		return histogram->minimum;
	return middle > histogram->maximum ? histogram->maximum : middle;
}
