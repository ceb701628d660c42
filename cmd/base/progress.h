/* SPDX-License-Identifier: MIT */
/*
 * The line on a terminal that says how far long work has come. report() takes
 * it away, so a message never lands in the middle of it.
 */
#ifndef CMD_BASE_PROGRESS_H
#define CMD_BASE_PROGRESS_H

#include <stdbool.h>
#include <stdint.h>

/* Show a line after @delay, if standard error is a terminal. */
void progress_begin(uint64_t delay);

/* Whether it is time for progress_show(). Cheap enough for each record. */
bool progress_is_due(void);

/* Nothing is escaped here, and the text should fit on a line. */
void progress_show(const char *format, ...)
	__attribute__((format(printf, 1, 2)));

/* Take the line away until it is next due, or for good. */
void progress_erase(void);
void progress_end(void);

#endif
