/* SPDX-License-Identifier: MIT */
/* Times and durations are nanoseconds in a uint64_t. */
#ifndef CMD_CLOCK_H
#define CMD_CLOCK_H

#include <stdint.h>
#include <time.h>

#define NSEC_PER_USEC UINT64_C(1000)
#define NSEC_PER_MSEC UINT64_C(1000000)
#define NSEC_PER_SEC UINT64_C(1000000000)

static inline uint64_t clock_read(clockid_t clock)
{
	struct timespec now;

	clock_gettime(clock, &now);
	return (uint64_t)now.tv_sec * NSEC_PER_SEC + (uint64_t)now.tv_nsec;
}

/* The clock that stamps events. */
static inline uint64_t clock_now(void)
{
	return clock_read(CLOCK_MONOTONIC);
}

static inline struct timespec clock_to_timespec(uint64_t time)
{
	return (struct timespec){ .tv_sec = (time_t)(time / NSEC_PER_SEC),
				  .tv_nsec = (long)(time % NSEC_PER_SEC) };
}

#endif
