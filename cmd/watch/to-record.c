// SPDX-License-Identifier: MIT
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "kernel/debug-log.h"
#include "run/emit.h"
#include "text/field.h"
#include "watch/feed.h"
#include "watch/to-record.h"

static void show_log(struct run *run, uint64_t time, const char *device,
		     const char *message, struct v4l2ev_record *record)
{
	const struct debug_log_line line = { *device ? device : NULL, message,
					     time };
	const struct v4l2ev_node *node = NULL;

	for (size_t i = 0; i < run->node_count && !node; i++) {
		node = run->nodes[i].node;
		if (node &&
		    strcmp(v4l2ev_node_get_info(node)->name, device) != 0)
			node = NULL;
	}
	emit_record(run, record, debug_log_to_record(&line, node, record));
}

static void show_losses(struct run *run, const struct v4l2ev_ring_entry *entry,
			struct v4l2ev_record *record)
{
	const uint64_t time = entry->event.timestamp;
	const struct v4l2ev_node *node;
	char message[80];

	/* Lines of the log are not events, and stay out of those totals. */
	if (entry->source == run->node_count) {
		snprintf(message, sizeof(message),
			 "%" PRIu64 " log lines were lost in the ring",
			 entry->dropped);
		show_log(run, time, "", message, record);
		return;
	}

	node = run->nodes[entry->source].node;
	if (entry->event.lost)
		emit_record(run, record,
			    field_start_lost(record, node, time, "kernel",
					     entry->event.lost));
	if (entry->dropped)
		emit_record(run, record,
			    field_start_lost(record, node, time, "ring",
					     entry->dropped));
}

void to_record_entry(struct run *run, const struct v4l2ev_ring_entry *entry,
		     struct v4l2ev_record *record)
{
	const bool open = output_get_state(run->output) == OUTPUT_OPEN;
	const struct mark *mark = feed_get_mark(entry);

	if (open && (entry->event.lost || entry->dropped))
		show_losses(run, entry, record);

	if (mark && mark->kind == MARK_NOTICE)
		emit_notice(run, &mark->notice, record);
	else if (open && mark && mark->kind == MARK_LOG)
		show_log(run, entry->event.timestamp, mark->device,
			 mark->message, record);
	else if (open && !mark)
		emit_record(run, record,
			    v4l2ev_node_decode(run->nodes[entry->source].node,
					       &entry->event, entry->attachment,
					       entry->size, record));
}
