// SPDX-License-Identifier: MIT
/* When each entry is shown. */
#include <stdlib.h>
#include <sys/param.h>

#include "base/clock.h"
#include "base/report.h"
#include "base/signals.h"
#include "watch/drain.h"
#include "watch/feed.h"
#include "watch/inbox.h"
#include "watch/log.h"
#include "watch/timeline.h"
#include "watch/to-record.h"

/* How long an entry waits for an earlier one of another source. */
#define SORTING_DELAY (25 * NSEC_PER_MSEC)

/* A burst is this many events, and is over after this much silence. */
#define BURST_LENGTH 16
#define BURST_END NSEC_PER_MSEC

/* How long the printer rests at a time, and at most for one entry. */
#define FIRST_REST (10 * NSEC_PER_MSEC)
#define LONGEST_REST (80 * NSEC_PER_MSEC)
#define MAX_DELAY (500 * NSEC_PER_MSEC)

struct drain {
	struct watch *watch;
	struct v4l2ev_record *record;
	struct v4l2ev_ring_entry *spent;
	struct feed_status status;
	struct timeline timeline;
};

static struct v4l2ev_ring_entry *take(struct drain *drain)
{
	struct v4l2ev_ring_entry *spent = drain->spent;

	drain->spent = NULL;
	return feed_take(drain->watch->feed, spent, &drain->status);
}

/* The next entry in time, or NULL and the time to look again. */
static struct v4l2ev_ring_entry *take_sorted(struct drain *drain,
					     uint64_t *retry)
{
	struct timeline *timeline = &drain->timeline;
	const uint64_t now = clock_now();
	const struct v4l2ev_ring_entry *front;
	struct v4l2ev_ring_entry *entry;

	log_pump(drain->watch->log);
	while (!timeline_is_full(timeline) && (entry = take(drain)))
		timeline_insert(timeline, entry);

	front = timeline_front(timeline);
	if (!front || timeline_is_full(timeline) || drain->status.ended)
		return timeline_pop(timeline);

	/* The answer to an inquiry wakes us, however long it takes. */
	if (front->event.timestamp > drain->status.horizon)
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
	       now + LONGEST_REST < start + MAX_DELAY;
}

/*
 * Printing would take the CPU from the reader, which then loses events, and
 * from the program under study.
 */
static void sit_out_burst(struct drain *drain, uint64_t start)
{
	struct watch *watch = drain->watch;
	uint64_t rest = FIRST_REST;

	while (is_burst(&drain->status, start)) {
		output_flush(watch->run.output);
		signals_sleep_until(clock_now() + rest);
		feed_get_status(watch->feed, &drain->status);

		/* Even a look costs the reader some events. */
		rest = MIN(2 * rest, LONGEST_REST);
	}
}

static void print_all(struct drain *drain)
{
	struct watch *watch = drain->watch;
	const bool sorts = watch->run.node_count > 1 || watch->log;

	for (;;) {
		uint64_t retry = CLOCK_NEVER;
		struct v4l2ev_ring_entry *entry =
			sorts ? take_sorted(drain, &retry) : take(drain);

		if (entry) {
			sit_out_burst(drain, entry->event.timestamp);
			to_record_entry(&watch->run, entry, drain->record);
			free(drain->spent);
			drain->spent = entry;
		} else if (drain->status.ended) {
			return;
		} else {
			output_flush(watch->run.output);
			feed_wait(watch->feed, retry);
		}
	}
}

void drain_run(struct run *run)
{
	struct drain drain = { .watch = run->data };

	if (v4l2ev_record_new(&drain.record)) {
		check_memory(NULL);
		output_fail(run->output);
	}

	print_all(&drain);
	free(drain.spent);
	v4l2ev_record_free(drain.record);
}
