// SPDX-License-Identifier: MIT
/* The printer thread: it sorts the entries of the feed and makes records. */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "base/clock.h"
#include "base/report.h"
#include "base/signals.h"
#include "kernel/debug-log.h"
#include "node/listen.h"
#include "run/emit.h"
#include "text/field.h"
#include "watch/feed.h"
#include "watch/inbox.h"
#include "watch/log.h"
#include "watch/timeline.h"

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

/* A polled value is shown only if it is not the one last shown. */
static void show_event(struct run *run, const struct v4l2ev_ring_entry *entry,
		       struct v4l2ev_record *record)
{
	struct v4l2ev_node *node = run->nodes[entry->source].node;
	const struct v4l2ev_control *polled = NULL;
	struct v4l2ev_value *before = NULL;
	int err = 0;

	if (entry->event.flags & EVENT_POLLED) {
		polled = v4l2ev_node_find_control(node, entry->event.id);
		err = v4l2ev_value_copy(&polled->value, &before);
	}
	if (!err)
		err = listen_to_record(node, &entry->event, entry->attachment,
				       entry->size, record);
	if (err || !polled || !v4l2ev_value_equal(before, &polled->value))
		emit_record(run, record, err);
	free(before);
}

static void print_entry(struct run *run, const struct v4l2ev_ring_entry *entry,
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
		show_event(run, entry, record);
}

/* How long an entry waits for an earlier one of another source. */
#define SORTING_DELAY (25 * NSEC_PER_MSEC)

/* A burst is this many events, and is over after this much silence. */
#define BURST_LENGTH 16
#define BURST_END NSEC_PER_MSEC

/* How long the printer sleeps during a burst: at a time, and in all. */
#define FIRST_PAUSE (10 * NSEC_PER_MSEC)
#define LONGEST_PAUSE (80 * NSEC_PER_MSEC)
#define MAX_DELAY (500 * NSEC_PER_MSEC)

struct printer {
	struct watch *watch;
	struct v4l2ev_record *record;
	struct v4l2ev_ring_entry *previous;
	struct feed_status status;
	struct timeline timeline;
};

static struct v4l2ev_ring_entry *take(struct printer *printer)
{
	struct v4l2ev_ring_entry *previous = printer->previous;

	printer->previous = NULL;
	return feed_take(printer->watch->feed, previous, &printer->status);
}

/* The next entry in time, or NULL and the time to look again. */
static struct v4l2ev_ring_entry *take_sorted(struct printer *printer,
					     uint64_t *retry)
{
	struct timeline *timeline = &printer->timeline;
	const uint64_t now = clock_now();
	const struct v4l2ev_ring_entry *front;
	struct v4l2ev_ring_entry *entry;

	log_forward(printer->watch->log);
	while (!timeline_is_full(timeline) && (entry = take(printer)))
		timeline_insert(timeline, entry);

	front = timeline_front(timeline);
	if (!front || timeline_is_full(timeline) || printer->status.ended)
		return timeline_pop(timeline);

	/* The answer to an inquiry wakes us, however long it takes. */
	if (front->event.timestamp > printer->status.inquiry_time)
		return NULL;

	*retry = front->event.timestamp + SORTING_DELAY;
	return *retry <= now ? timeline_pop(timeline) : NULL;
}

/* Whether a burst that began at @start goes on, and can still be held. */
static bool is_burst(const struct feed_status *status, uint64_t start)
{
	uint64_t now;

	if (status->backlog < BURST_LENGTH || status->backlog == INBOX_SIZE)
		return false;

	now = clock_now();
	return now < status->newest + BURST_END &&
	       now < start + status->backlog * FEED_BURST_GAP &&
	       now + LONGEST_PAUSE < start + MAX_DELAY;
}

/*
 * Printing would take the CPU from the reader, which then loses events, and
 * from the program under study.
 */
static void wait_out_burst(struct printer *printer, uint64_t start)
{
	struct watch *watch = printer->watch;
	uint64_t duration = FIRST_PAUSE;

	while (is_burst(&printer->status, start)) {
		output_flush(watch->run.output);
		signals_sleep_until(clock_now() + duration);
		feed_get_status(watch->feed, &printer->status);

		/* Each check takes the lock, which costs the reader events. */
		duration = MIN(2 * duration, LONGEST_PAUSE);
	}
}

static void print_all(struct printer *printer)
{
	struct watch *watch = printer->watch;
	const bool sorts = watch->run.node_count > 1 || watch->log;

	for (;;) {
		uint64_t retry = CLOCK_NEVER;
		struct v4l2ev_ring_entry *entry =
			sorts ? take_sorted(printer, &retry) : take(printer);

		if (entry) {
			wait_out_burst(printer, entry->event.timestamp);
			print_entry(&watch->run, entry, printer->record);
			free(printer->previous);
			printer->previous = entry;
		} else if (printer->status.ended) {
			return;
		} else {
			output_flush(watch->run.output);
			feed_wait(watch->feed, retry);
		}
	}
}

void printer_run(struct run *run)
{
	struct printer printer = { .watch = run->data };

	if (v4l2ev_record_new(&printer.record)) {
		check_memory(NULL);
		output_fail(run->output);
	}

	print_all(&printer);
	free(printer.previous);
	v4l2ev_record_free(printer.record);
}
