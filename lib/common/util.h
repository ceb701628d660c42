/* SPDX-License-Identifier: MIT */
#ifndef LIB_COMMON_UTIL_H
#define LIB_COMMON_UTIL_H

#include <stdint.h>
#include <time.h>

#define ARRAY_SIZE(array) (sizeof(array) / sizeof((array)[0]))
#define NSEC_PER_USEC UINT64_C(1000)
#define NSEC_PER_MSEC UINT64_C(1000000)
#define NSEC_PER_SEC UINT64_C(1000000000)

static inline uint64_t timespec_to_ns(const struct timespec *time)
{
	return (uint64_t)time->tv_sec * NSEC_PER_SEC + (uint64_t)time->tv_nsec;
}

static inline uint64_t clock_read(clockid_t clock)
{
	struct timespec now;

	clock_gettime(clock, &now);
	return timespec_to_ns(&now);
}

/* The clock that stamps events. */
static inline uint64_t clock_now(void)
{
	return clock_read(CLOCK_MONOTONIC);
}

/*
 * What to add to a time that the kernel stamped, to get that of clock_now().
 * It is 0 but in a time namespace. This reads a file, so keep the answer.
 */
int64_t clock_kernel_offset(void);

#endif
