// SPDX-License-Identifier: MIT
/* The ring beyond the kernel's rules; test/tools/ring-check.c proves those. */
#include <errno.h>
#include <v4l2ev.h>

#include "unit.h"

#define MIB ((size_t)1024 * 1024)
#define TYPE 3

static struct v4l2ev_ring *ring;

/* One queue for each of the ids 0 to 3 of the sources 0 to 2. */
static void start(size_t max_bytes, uint32_t depth, uint32_t flags)
{
	v4l2ev_ring_free(ring);
	REQUIRE(v4l2ev_ring_new(max_bytes, &ring) == 0);
	for (uint32_t i = 0; i < 12; i++)
		REQUIRE(v4l2ev_ring_subscribe(ring, i / 4, TYPE, i % 4, depth,
					      flags) == 0);
}

static void push_event(uint32_t source, struct v4l2ev_event event, size_t size)
{
	static uint8_t attachment[2 * MIB];

	event.type = TYPE;
	memset(attachment, (uint8_t)event.timestamp, size);
	CHECK_INT(v4l2ev_ring_push(ring, source, &event, attachment, size), 0);
}

/* Events are told apart by their timestamp. */
static void push(uint32_t id, uint64_t tag)
{
	push_event(0, (struct v4l2ev_event){ .id = id, .timestamp = tag }, 0);
}

static struct v4l2ev_ring_entry pop(void)
{
	struct v4l2ev_ring_entry *entry, copy;
	const uint8_t *bytes;

	REQUIRE(v4l2ev_ring_pop(ring, &entry) == 0);
	bytes = entry->attachment;
	if (entry->size) {
		CHECK_INT((uintptr_t)bytes % _Alignof(int64_t), 0);
		CHECK_INT(bytes[0], (uint8_t)entry->event.timestamp);
		CHECK_INT(bytes[entry->size - 1], bytes[0]);
	}
	copy = *entry;
	free(entry);
	return copy;
}

static uint64_t peek_tag(uint64_t *cursor)
{
	const struct v4l2ev_ring_entry *entry = v4l2ev_ring_peek(ring, cursor);

	return entry ? entry->event.timestamp : 0;
}

static void test_refusals(void)
{
	struct v4l2ev_event event = { .type = TYPE };
	struct v4l2ev_ring_entry *entry = NULL;

	start(MIB, 0, 0);
	CHECK_INT(v4l2ev_ring_pop(ring, &entry), -EAGAIN);
	CHECK(!entry && !v4l2ev_ring_front(ring));
	CHECK_INT(v4l2ev_ring_push(ring, 9, &event, NULL, 0), -ENOENT);
	CHECK_INT(v4l2ev_ring_subscribe(ring, 9, TYPE, 0, 1, 0x80), -EINVAL);

	event.lost = 4;
	CHECK_INT(v4l2ev_ring_push(ring, 0, &event, "", SIZE_MAX), -ENOMEM);
	push(0, 1);
	CHECK_INT(v4l2ev_ring_front(ring)->dropped, 1);
	CHECK_INT(v4l2ev_ring_front(ring)->event.lost, 4);
	CHECK_INT(pop().sequence, 1);
}

static void test_merging_keeps_changes_and_the_last_state(void)
{
	struct v4l2ev_ring_entry entry;

	start(MIB, 1, V4L2EV_RING_MERGE);
	push_event(0, (struct v4l2ev_event){ .data = { 1, 0, 0, 8, 10 } }, 0);
	push_event(0, (struct v4l2ev_event){ .data = { 2, 0, 0, 0, 20 } }, 0);
	entry = pop();
	CHECK(memcmp(entry.event.data, "\3\0\0\10\24", 5) == 0);
	CHECK_INT(entry.dropped, 1);
}

static void test_a_change_never_looks_initial(void)
{
	const struct v4l2ev_event initial = { .flags = V4L2EV_EVENT_INITIAL };

	start(MIB, 1, V4L2EV_RING_MERGE);
	push_event(0, initial, 0);
	push(0, 0);
	CHECK_INT(pop().event.flags, 0);
	push(0, 0);
	push_event(0, initial, 0);
	CHECK_INT(pop().event.flags, 0);
	push_event(0, initial, 0);
	push_event(0, initial, 0);
	CHECK_INT(pop().event.flags, V4L2EV_EVENT_INITIAL);
}

static void test_losses_stay_with_their_source(void)
{
	struct v4l2ev_ring_entry entry;

	start(MIB, 1, 0);
	push_event(0, (struct v4l2ev_event){ .lost = 5 }, 0);
	push_event(1, (struct v4l2ev_event){ .lost = 100 }, 0);
	push_event(0, (struct v4l2ev_event){ .id = 1, .lost = 2 }, 0);
	push(0, 0);
	entry = pop();
	CHECK(entry.source == 1 && entry.event.lost == 100 && !entry.dropped);
	entry = pop();
	CHECK(entry.event.id == 1 && entry.event.lost == 7 &&
	      entry.dropped == 1);
	entry = pop();
	CHECK(!entry.event.lost && !entry.dropped);

	for (int i = 0; i < 3; i++)
		push_event(0, (struct v4l2ev_event){ .lost = UINT32_MAX }, 0);
	entry = pop();
	CHECK_INT(entry.dropped + entry.event.lost,
		  2 + 3 * (int64_t)UINT32_MAX);
}

static void test_a_flood_fills_the_ring_and_spares_the_others(void)
{
	const uint32_t flood = 400000, later = 10000;
	struct v4l2ev_ring_entry entry;
	uint32_t held;

	start(64 * MIB, 0, 0);
	push(1, 1);
	for (uint32_t i = 1; i <= flood; i++)
		push(0, i);
	for (uint32_t i = 1; i <= later; i++)
		push(2, i);
	held = v4l2ev_ring_front(ring)->pending - later;
	CHECK(held >= 200000 && held < flood);

	/* With less memory free, the flood still drops only one for one. */
	push(0, flood + 1);
	CHECK_INT(pop().event.id, 1);
	entry = pop();
	CHECK_INT(entry.dropped, flood + 1 - held);
	CHECK_INT(entry.event.timestamp, entry.dropped + 1);
	for (uint32_t i = 2; i < held; i++)
		REQUIRE(pop().event.id == 0);
	for (uint32_t i = 1; i <= later; i++)
		REQUIRE(pop().event.timestamp == i);
	CHECK_INT(pop().event.timestamp, flood + 1);
}

static void test_attachments_count_against_the_cap(void)
{
	struct v4l2ev_event event = { 0 };
	uint32_t held;

	start(MIB, 0, 0);
	for (event.timestamp = 0; event.timestamp < 100; event.timestamp++)
		push_event(0, event, MIB / 16);
	held = v4l2ev_ring_front(ring)->pending + 1;
	CHECK(held >= 12 && held < 16);

	/* The newest is kept even if it alone is too much. */
	push_event(0, event, 2 * MIB);
	CHECK_INT(v4l2ev_ring_front(ring)->dropped, 100);
	CHECK_INT(pop().size, 2 * MIB);
}

static void test_cursors_survive_changes(void)
{
	uint64_t slow = 0, fast = 0;

	start(MIB, 2, 0);
	CHECK_INT(peek_tag(&slow), 0);
	push(0, 1);
	push(0, 2);
	push(1, 3);
	CHECK_INT(peek_tag(&slow), 1);
	for (int tag = 1; tag <= 3; tag++)
		CHECK_INT(peek_tag(&fast), tag);
	CHECK_INT(peek_tag(&fast), 0);
	push(0, 4);
	push(0, 5);
	CHECK_INT(peek_tag(&slow), 3);
	CHECK_INT(pop().event.timestamp, 3);
	CHECK_INT(peek_tag(&fast), 4);
	v4l2ev_ring_unsubscribe(ring, 0, TYPE, 0);
	CHECK_INT(peek_tag(&slow), 0);
}

struct books {
	uint64_t raised[3], accounted[3];
	uint64_t last_tag;
};

static void account(struct books *books, struct v4l2ev_ring_entry entry)
{
	CHECK(entry.event.timestamp > books->last_tag);
	books->last_tag = entry.event.timestamp;
	books->accounted[entry.source] += 1 + entry.dropped + entry.event.lost;
}

/* What a cursor shows from @cursor on is what popping then gives. */
static void drain_against_cursor(struct books *books, uint64_t cursor)
{
	static struct v4l2ev_ring_entry seen[2048];
	const struct v4l2ev_ring_entry *entry;
	size_t count = 0, next = 0;

	while ((entry = v4l2ev_ring_peek(ring, &cursor))) {
		REQUIRE(count < 2048);
		seen[count++] = *entry;
	}
	while (v4l2ev_ring_front(ring)) {
		struct v4l2ev_ring_entry popped = pop();

		account(books, popped);
		if (!count || popped.event.timestamp < seen[0].event.timestamp)
			continue;
		CHECK_INT(seen[next].event.timestamp, popped.event.timestamp);
		CHECK_INT(seen[next].event.lost, popped.event.lost);
		CHECK_INT(seen[next].pending, popped.pending);
		CHECK_INT(seen[next++].dropped, popped.dropped);
	}
	CHECK_INT(next, count);
}

static void run_at_random(uint32_t depth)
{
	struct books books = { 0 };
	uint64_t cursors[2] = { 0 }, tag = 0;

	for (int step = 0; step < 2000; step++) {
		uint32_t source = unit_random_below(3),
			 id = unit_random_below(4);
		uint64_t choice = unit_random_below(100);
		uint32_t lost = unit_random_below(3);

		if (choice < 60) {
			push_event(source,
				   (struct v4l2ev_event){ ++tag, .id = id,
							  .lost = lost },
				   lost ? 0 : unit_random_below(3000));
			books.raised[source] += 1 + lost;
		} else if (choice < 75 && v4l2ev_ring_front(ring)) {
			account(&books, pop());
		} else if (choice < 97) {
			v4l2ev_ring_peek(ring, &cursors[id % 2]);
		} else if (choice < 99) {
			v4l2ev_ring_unsubscribe(ring, source, TYPE, id);
			v4l2ev_ring_subscribe(ring, source, TYPE, id, depth, 0);
		} else {
			drain_against_cursor(&books, id ? cursors[id % 2] : 0);
		}
	}

	/* A last event brings what an unsubscription dropped to light. */
	for (uint32_t source = 0; source < 3; source++)
		push_event(source, (struct v4l2ev_event){ ++tag }, 0);
	drain_against_cursor(&books, 0);
	for (uint32_t source = 0; source < 3; source++)
		CHECK_INT(books.accounted[source], books.raised[source] + 1);
}

static void test_every_event_is_accounted_for(void)
{
	for (int round = 0; round < 100 && !unit.failed_checks; round++) {
		uint32_t depth = unit_random_below(5);

		start(unit_random_below(40000), depth, unit_random_below(2));
		run_at_random(depth);
	}
}

int main(void)
{
	RUN(test_refusals);
	RUN(test_merging_keeps_changes_and_the_last_state);
	RUN(test_a_change_never_looks_initial);
	RUN(test_losses_stay_with_their_source);
	RUN(test_a_flood_fills_the_ring_and_spares_the_others);
	RUN(test_attachments_count_against_the_cap);
	RUN(test_cursors_survive_changes);
	RUN(test_every_event_is_accounted_for);
	v4l2ev_ring_free(ring);
	return unit_finish();
}
