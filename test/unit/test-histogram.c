// SPDX-License-Identifier: MIT
#include "base/histogram.h"
#include "unit.h"

#define SAMPLES 1000

static int compare(const void *a, const void *b)
{
	uint64_t left = *(const uint64_t *)a, right = *(const uint64_t *)b;

	return (left > right) - (left < right);
}

static void test_empty(void)
{
	const struct histogram histogram = { 0 };
	struct histogram_bucket bucket;
	size_t cursor = 0;

	CHECK_INT(histogram_percentile(&histogram, 50), 0);
	CHECK(!histogram_next(&histogram, &cursor, &bucket));
}

static void test_bucket_holds_its_value(void)
{
	for (unsigned int i = 0; i < 64 * 3; i++) {
		uint64_t value = (UINT64_MAX >> i / 3) + i % 3 - 1;
		struct histogram histogram = { 0 };
		struct histogram_bucket bucket;
		size_t cursor = 0;

		histogram_add(&histogram, value);
		REQUIRE(histogram_next(&histogram, &cursor, &bucket));
		CHECK(bucket.low <= value && value <= bucket.high);
		CHECK_INT(bucket.count, 1);
		CHECK(!histogram_next(&histogram, &cursor, &bucket));
		CHECK(histogram_percentile(&histogram, 50) == value);
	}
}

static void test_percentiles_match_a_sort(void)
{
	struct histogram all = { 0 };
	uint64_t values[SAMPLES];

	for (size_t i = 0; i < SAMPLES; i++) {
		values[i] = unit_random() >> unit_random_below(64);
		histogram_add(&all, values[i]);
	}
	qsort(values, SAMPLES, sizeof(*values), compare);

	CHECK(histogram_percentile(&all, 0) == values[0]);
	CHECK(histogram_percentile(&all, 100) == values[SAMPLES - 1]);
	for (unsigned int percent = 1; percent < 100; percent++) {
		uint64_t want = values[percent * SAMPLES / 100 - 1];
		uint64_t got = histogram_percentile(&all, percent);

		CHECK((got > want ? got - want : want - got) <= want / 125);
	}
}

static void test_format_duration(void)
{
	char text[DURATION_SIZE];

	CHECK_STR(format_duration(999, text), "999ns");
	CHECK_STR(format_duration(1250000, text), "1.25ms");
	CHECK_STR(format_duration(33333333, text), "33.3ms");
	CHECK_STR(format_duration(999999, text), "1.00ms");
	CHECK_STR(format_duration(UINT64_MAX, text), "18446744074s");
}

int main(void)
{
	RUN(test_empty);
	RUN(test_bucket_holds_its_value);
	RUN(test_percentiles_match_a_sort);
	RUN(test_format_duration);
	return unit_finish();
}
