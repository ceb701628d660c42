/* SPDX-License-Identifier: MIT */
/* The summary's part about the programs in a trace, from its records alone. */
#ifndef CMD_OUTPUT_SUMMARY_TRACE_H
#define CMD_OUTPUT_SUMMARY_TRACE_H

#include <v4l2ev.h>

struct trace_summary;

/* NULL if memory ran out. */
struct trace_summary *trace_summary_new(void);
void trace_summary_free(struct trace_summary *summary);

void trace_summary_add_node(struct trace_summary *summary,
			    const struct v4l2ev_node *node);

/* Takes any record. Memory stays bounded whatever is added. */
void trace_summary_add(struct trace_summary *summary,
		       const struct v4l2ev_record *record);

/* Counts the events that are still queued as left unread. */
void trace_summary_report(struct trace_summary *summary);

#endif
