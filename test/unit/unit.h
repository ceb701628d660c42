/* SPDX-License-Identifier: MIT */
/*
 * Unit tests that print TAP. A failed check is reported and the test goes on;
 * each check yields whether it held.
 *
 *	static void test_sum(void) { CHECK_INT(1 + 1, 2); }
 *	int main(void) { RUN(test_sum); return unit_finish(); }
 */
#ifndef UNIT_H
#define UNIT_H

#include <inttypes.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define RUN(test) unit_run(test, #test)
#define CHECK(condition) unit_check(condition, #condition, __FILE__, __LINE__)
#define CHECK_INT(got, want) unit_check_int(got, want, #got, __FILE__, __LINE__)
#define CHECK_STR(got, want) unit_check_str(got, want, #got, __FILE__, __LINE__)

/* For what the rest of the program cannot do without. */
#define REQUIRE(condition)                  \
	do {                                \
		if (!CHECK(condition))      \
			exit(EXIT_FAILURE); \
	} while (0)

static struct {
	unsigned int tests, failed_tests, checks, failed_checks;
	uint64_t random;
} unit;

static inline bool unit_check(bool held, const char *what, const char *file,
			      int line)
{
	unit.checks++;
	if (!held) {
		unit.failed_checks++;
		printf("# %s:%d: failed: %s\n", file, line, what);
	}
	return held;
}

static inline bool unit_check_int(intmax_t got, intmax_t want, const char *what,
				  const char *file, int line)
{
	if (!unit_check(got == want, what, file, line))
		printf("#   got %jd, want %jd\n", got, want);
	return got == want;
}

static inline bool unit_check_str(const char *got, const char *want,
				  const char *what, const char *file, int line)
{
	bool same = got && want ? strcmp(got, want) == 0 : got == want;

	if (!unit_check(same, what, file, line))
		printf("#   got  '%s'\n#   want '%s'\n", got ? got : "(null)",
		       want ? want : "(null)");
	return same;
}

/* SplitMix64. Every test starts from V4L2EV_TEST_SEED, which defaults to 1. */
static inline uint64_t unit_random(void)
{
	uint64_t bits = unit.random += 0x9e3779b97f4a7c15;

	bits = (bits ^ bits >> 30) * 0xbf58476d1ce4e5b9;
	bits = (bits ^ bits >> 27) * 0x94d049bb133111eb;
	return bits ^ bits >> 31;
}

static inline uint64_t unit_random_below(uint64_t limit)
{
	return unit_random() % limit;
}

static inline void unit_run(void (*test)(void), const char *name)
{
	const char *seed = getenv("V4L2EV_TEST_SEED");

	unit.random = seed ? strtoull(seed, NULL, 0) : 1;
	unit.checks = unit.failed_checks = 0;
	test();
	unit_check(unit.checks > 0, "it checks something", name, 0);
	unit.failed_tests += unit.failed_checks > 0;
	printf("%sok %u %s\n", unit.failed_checks ? "not " : "", ++unit.tests,
	       name);
	fflush(stdout);
}

static inline int unit_finish(void)
{
	printf("1..%u\n", unit.tests);
	return unit.failed_tests ? EXIT_FAILURE : EXIT_SUCCESS;
}

#endif
