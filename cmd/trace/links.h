/* SPDX-License-Identifier: MIT */
/* The formats at the two ends of each link of a media pipeline. */
#ifndef CMD_TRACE_LINKS_H
#define CMD_TRACE_LINKS_H

#include <stdint.h>
#include <stdio.h>

/*
 * Print both ends of a link whose formats disagree in the pipeline of the node
 * called @name, or nothing. @type is the node's queue, or 0 if it is not known.
 * Opens the pipeline's nodes, and only asks.
 */
void links_print_mismatch(FILE *stream, const char *name, uint32_t type);

#endif
