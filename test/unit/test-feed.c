// SPDX-License-Identifier: MIT
/* The order and the counts of what passes between the threads of watch. */
#include <time.h>

#include <linux/videodev2.h>

#include "unit.h"
#include "watch/feed.h"
#include "watch/inbox.h"
#include "watch/timeline.h"

#define SOURCES 3

static void put(struct feed *feed, uint32_t source, uint32_t type,
		uint64_t time)
{
	const struct v4l2ev_event event = { .type = type, .timestamp = time };

	feed_put(feed, source, &event);
}

static void test_later_events_wait_for_an_inquiry(void)
{
	struct feed *feed = feed_new(SOURCES, false);
	struct v4l2ev_ring_entry *entry, *question;
	struct feed_status status;

	REQUIRE(feed);
	put(feed, 0, V4L2_EVENT_SOURCE_CHANGE, 10);
	question = feed_next_question(feed);
	put(feed, 1, V4L2_EVENT_VSYNC, 20);
	feed_close(feed);

	CHECK(!feed_take(feed, NULL, &status));
	CHECK(!status.ended);
	CHECK_INT(status.inquiry_time, 10);

	feed_answer(feed, question, "answer", sizeof("answer"));
	feed_answer(feed, feed_next_question(feed), NULL, 0);
	CHECK(!feed_next_question(feed));

	entry = feed_take(feed, NULL, &status);
	REQUIRE(entry);
	CHECK_STR(entry->attachment, "answer");
	entry = feed_take(feed, entry, &status);
	REQUIRE(entry);
	CHECK_INT(entry->event.timestamp, 20);
	CHECK(!feed_take(feed, entry, &status));
	CHECK(status.ended);
	feed_free(feed);
}

/* Both rings overflow, and marks are put while they are full. */
static void test_overflow_keeps_marks_and_counts(void)
{
	const struct mark gone = { .kind = MARK_NOTICE };
	const uint64_t total = 500000;
	struct feed *feed = feed_new(SOURCES, false);
	uint64_t taken = 0, dropped = 0, marks = 0;
	struct v4l2ev_ring_entry *entry = NULL;
	struct feed_status status;

	REQUIRE(feed);
	for (uint64_t i = 1; i <= total; i++) {
		put(feed, (uint32_t)unit_random_below(SOURCES),
		    i < total - 100000 ? V4L2_EVENT_VSYNC :
					 V4L2_EVENT_SOURCE_CHANGE,
		    i);
		if (i % 1000 == 0)
			feed_put_mark(feed, 0, i, 0, &gone, sizeof(gone));
	}
	feed_close(feed);
	while ((entry = feed_next_question(feed)))
		feed_answer(feed, entry, NULL, 0);

	while ((entry = feed_take(feed, entry, &status))) {
		dropped += entry->dropped;
		if (feed_get_mark(entry))
			marks++;
		else
			taken++;
	}

	CHECK(dropped > 100000);
	CHECK_INT(taken + dropped, total);
	CHECK_INT(marks, total / 1000);
	feed_free(feed);
}

/* Takes up to @count entries, whose sequence numbers must go on from *@next. */
static void take_in_order(struct feed *feed, uint64_t count, uint32_t *next)
{
	struct v4l2ev_ring_entry *entry = NULL;
	struct feed_status status;

	while (count-- && (entry = feed_take(feed, entry, &status))) {
		CHECK_INT(entry->event.sequence, (*next)++);
		CHECK_INT(entry->dropped, 0);
	}
	free(entry);
}

/* Bursts overfill the inbox, between slow events and ones to inquire about. */
static void test_order_holds_across_inbox_and_ring(void)
{
	struct feed *feed = feed_new(SOURCES, false);
	struct v4l2ev_event event = { 0 };
	uint32_t next = 0;

	REQUIRE(feed);
	for (int round = 0; round < 12; round++) {
		const uint64_t gap = round % 3 ? 1 : 2 * FEED_BURST_GAP;
		uint64_t count = unit_random_below(2 * INBOX_SIZE);

		for (event.type = V4L2_EVENT_VSYNC; count--; event.sequence++) {
			event.timestamp += gap;
			feed_put(feed, event.sequence % SOURCES, &event);
		}
		if (round % 4 == 3) {
			event.type = V4L2_EVENT_SOURCE_CHANGE;
			feed_put(feed, 0, &event);
			feed_answer(feed, feed_next_question(feed), NULL, 0);
			event.sequence++;
		}
		take_in_order(feed, (event.sequence - next) / 2, &next);
	}

	take_in_order(feed, UINT64_MAX, &next);
	CHECK_INT(next, event.sequence);
	feed_free(feed);
}

/* Each source lags by its own amount, less than the timeline holds. */
static void test_timeline_sorts_lagging_sources(void)
{
	static struct v4l2ev_ring_entry entries[5 * TIMELINE_SIZE];
	const size_t count = sizeof(entries) / sizeof(*entries);
	static struct timeline timeline;
	uint64_t last = 0;
	size_t next = 0;

	for (size_t i = 0; i < count; i++) {
		entries[i].source = (uint32_t)unit_random_below(SOURCES);
		entries[i].event.timestamp = 1000 + i - 200 * entries[i].source;
	}

	for (size_t popped = 0; popped < count; popped++) {
		const struct v4l2ev_ring_entry *entry;

		while (next < count && !timeline_is_full(&timeline))
			timeline_insert(&timeline, &entries[next++]);

		entry = timeline_pop(&timeline);
		REQUIRE(entry && entry->event.timestamp >= last);
		last = entry->event.timestamp;
	}
	CHECK(!timeline_pop(&timeline));
}

/* The kernel stamps an event before it takes the queue's lock. */
static void test_timeline_keeps_the_order_of_one_source(void)
{
	struct v4l2ev_ring_entry first = { .event.timestamp = 2 };
	struct v4l2ev_ring_entry second = { .event.timestamp = 1 };
	static struct timeline timeline;

	timeline_insert(&timeline, &first);
	timeline_insert(&timeline, &second);
	CHECK(timeline_pop(&timeline) == &first);
	CHECK(timeline_pop(&timeline) == &second);
}

int main(void)
{
	RUN(test_later_events_wait_for_an_inquiry);
	RUN(test_overflow_keeps_marks_and_counts);
	RUN(test_order_holds_across_inbox_and_ring);
	RUN(test_timeline_sorts_lagging_sources);
	RUN(test_timeline_keeps_the_order_of_one_source);
	return unit_finish();
}
