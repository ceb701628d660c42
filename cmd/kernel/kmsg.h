/* SPDX-License-Identifier: MIT */
/* Following the kernel's log. Nothing here reports, or waits. */
#ifndef CMD_KERNEL_KMSG_H
#define CMD_KERNEL_KMSG_H

#include <stdbool.h>
#include <stdint.h>

struct kmsg;

struct kmsg_line {
	const char *text; /* as logged, so not fit for a terminal */
	uint64_t sequence;
	uint64_t time; /* on the log's own clock */
	uint64_t missed; /* lines that were overwritten just before this one */
	unsigned int level; /* LOG_EMERG to LOG_DEBUG */
	bool from_kernel; /* not written by a program */
	bool fragment; /* the rest of a line that another interrupted */
};

/* Follow the log from now on. Returns 0 or a negative errno. */
int kmsg_open(struct kmsg **kmsg);

/* Accepts NULL. */
void kmsg_close(struct kmsg *kmsg);

/* Readable when there may be a line. */
int kmsg_get_fd(const struct kmsg *kmsg);

/* The next line, valid until the next call; false if there is none now. */
bool kmsg_read(struct kmsg *kmsg, struct kmsg_line *line);

/*
 * Measure what must be added to the log's clock to get CLOCK_MONOTONIC, by
 * logging a line. False if programs may not log.
 */
bool kmsg_measure_offset(int64_t *offset);

/* Parse one @record of /dev/kmsg in place. */
bool kmsg_parse(char *record, struct kmsg_line *line);

#endif
