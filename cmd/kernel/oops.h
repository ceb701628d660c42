/* SPDX-License-Identifier: MIT */
/* Picking a warning, a BUG or an Oops out of the kernel's log. */
#ifndef CMD_KERNEL_OOPS_H
#define CMD_KERNEL_OOPS_H

#include "kernel/kmsg.h"

#define OOPS_LINES 48
#define OOPS_LINE_SIZE 200

/* The first one, as far as it fits. Zeroed, there is none. */
struct oops {
	char lines[OOPS_LINES][OOPS_LINE_SIZE];
	unsigned int count;
	bool complete;
	uint64_t missed; /* lines that were overwritten before they were read */
};

/* Whether @text is the line of a warning, a BUG or an Oops that names it. */
bool oops_is_headline(const char *text);

void oops_add(struct oops *oops, const struct kmsg_line *line);

/*
 * Add what has been logged since the last call, or since kmsg_open(), but at
 * most @max_lines, so that a flood cannot keep the caller. @kmsg may be NULL.
 */
void oops_read(struct oops *oops, struct kmsg *kmsg, unsigned int max_lines);

/*
 * What is the same each time that it comes: "WARNING: at FILE:LINE FUNCTION",
 * in the kernel's own order. Empty if there is none.
 */
void oops_name(const struct oops *oops, char name[OOPS_LINE_SIZE]);

/* Quote it on standard error, if there is one. */
void oops_report(const struct oops *oops);

#endif
