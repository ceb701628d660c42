/* SPDX-License-Identifier: MIT */
/* Messages for people, on standard error. */
#ifndef CMD_BASE_REPORT_H
#define CMD_BASE_REPORT_H

#include <errno.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stdio.h>

#include "text/pen.h"

/*
 * Write "v4l2ev: MESSAGE" as one line, in one write, from any thread. The whole
 * message is escaped, so its arguments may come from a driver or a file.
 */
void report(const char *format, ...) __attribute__((format(printf, 1, 2)));
void vreport(const char *format, va_list arguments)
	__attribute__((format(printf, 1, 0)));

/* Hand those lines to @sink instead, until it is NULL again. */
typedef void report_sink_fn(const char *line, size_t size);
void report_divert(report_sink_fn *sink);

/* Return @pointer, or, if it is NULL, report that memory ran out. */
void *check_memory(void *pointer);

/* Reports that memory ran out, and returns -ENOMEM. */
static inline int out_of_memory(void)
{
	check_memory(NULL);
	return -ENOMEM;
}

#endif
