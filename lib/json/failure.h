/* SPDX-License-Identifier: MIT */
/* What the stages of the reader share: its limits, and how they fail. */
#ifndef LIB_JSON_FAILURE_H
#define LIB_JSON_FAILURE_H

#include <stdint.h>

/* v4l2ev-recording(5) states these. For one record: */
#define LIMIT_RECORD_MIB 8
#define LIMIT_NESTING 16
#define LIMIT_CONTAINERS 100000
#define LIMIT_NAME 255
#define LIMIT_CONTROLS 4096
#define LIMIT_SUBSCRIPTIONS 8192
#define LIMIT_PORTS 4096
/* For the blanks, comments and zeros between two records: */
#define LIMIT_GAP_MIB 64
/* For a whole recording, counting the latest "device" record of each: */
#define LIMIT_DEVICES 1024
#define LIMIT_ALL_CONTROLS 65536
#define LIMIT_ALL_DEVICES_MIB 32

#define MIB (1024 * 1024)

struct failure {
	uint64_t line;
	char cause[200];
};

/* Set the cause and return @err. */
int reader_fail(struct failure *failure, int err, const char *format, ...)
	__attribute__((format(printf, 3, 4)));

#endif
