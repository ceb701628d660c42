/* SPDX-License-Identifier: MIT */
/* The count, rate and intervals of each event, all losses, and a trace's
 * programs. */
#ifndef CMD_OUTPUT_SUMMARY_H
#define CMD_OUTPUT_SUMMARY_H

#include <v4l2ev.h>

struct summary;

/* NULL, reported, if memory ran out. */
struct summary *summary_new(void);
void summary_free(struct summary *summary);

/* State a node as it is at the start or after a replug. */
void summary_add_node(struct summary *summary, const struct v4l2ev_node *node);

/* Takes any record. Memory stays bounded whatever is added. */
void summary_add(struct summary *summary, const struct v4l2ev_record *record);

/* On standard error. */
void summary_report(const struct summary *summary);

#endif
