/* SPDX-License-Identifier: MIT */
/* --format: a line of text with {field} in it, and {{ and }} for braces. */
#ifndef CMD_RECORD_TEMPLATE_H
#define CMD_RECORD_TEMPLATE_H

#include <stdio.h>

#include "record/timestamp.h"

/* Where @template first goes wrong, at a brace, or NULL if it is good. */
const char *template_find_fault(const char *template);

/*
 * One line from a good @template, with its newline. @wall is the clock for
 * {wall}. Returns 0 or -ENOMEM.
 */
int template_print(FILE *stream, const char *template, struct timestamps *wall,
		   const struct v4l2ev_record *record);

/* Whether it has {@wanted} in it. */
bool template_names(const char *template, const char *wanted);

/* Whether it names {call}, and so is for the calls of a trace too. */
bool template_takes_calls(const char *template);

#endif
