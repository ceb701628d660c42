/* SPDX-License-Identifier: MIT */
#ifndef LIB_COMMON_UTIL_H
#define LIB_COMMON_UTIL_H

#include <stdint.h>
#include <time.h>

#define ARRAY_SIZE(array) (sizeof(array) / sizeof((array)[0]))
#define NSEC_PER_SEC UINT64_C(1000000000)

static inline uint64_t timespec_to_ns(const struct timespec *time)
{
	return (uint64_t)time->tv_sec * NSEC_PER_SEC + (uint64_t)time->tv_nsec;
}

#endif
