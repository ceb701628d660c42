/* SPDX-License-Identifier: MIT */
/* Times and durations are nanoseconds in a uint64_t. */
#ifndef CMD_BASE_CLOCK_H
#define CMD_BASE_CLOCK_H

#include <limits.h>
#include <stdint.h>
#include <time.h>

#include "common/util.h"

/* A deadline that does not come. */
#define CLOCK_NEVER UINT64_MAX

static inline struct timespec clock_to_timespec(uint64_t time)
{
	return (struct timespec){ .tv_sec = (time_t)(time / NSEC_PER_SEC),
				  .tv_nsec = (long)(time % NSEC_PER_SEC) };
}

/* The timeout for poll() that ends at @deadline. */
static inline int clock_timeout_ms(uint64_t deadline)
{
	const uint64_t now = clock_now();
	uint64_t left;

	if (deadline == CLOCK_NEVER)
		return -1;

	left = deadline > now ? (deadline - now - 1) / NSEC_PER_MSEC + 1 : 0;
	return left < INT_MAX ? (int)left : INT_MAX;
}

#endif
