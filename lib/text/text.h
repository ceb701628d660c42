/* SPDX-License-Identifier: MIT */
/*
 * The text form of a record. It is made from the record alone, so that replay
 * prints what watch did, and leaves out whatever a typed record lacks.
 */
#ifndef LIB_TEXT_TEXT_H
#define LIB_TEXT_TEXT_H

#include <v4l2ev.h>

#include "text/pen.h"

/* All of a line but its time, its entity and its newline. */
void text_print_untimed(const struct pen *pen,
			const struct v4l2ev_record *record);

/* What a trace lost: the @hits of an overrun, or else the @missed ones. */
#define TEXT_GAP_SIZE 80
void text_format_gap(uint64_t hits, uint64_t missed, char text[TEXT_GAP_SIZE]);

/* What "where" in a lost record stands for: "the kernel's queue". */
const char *text_place(const char *where);

#endif
