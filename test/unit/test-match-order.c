// SPDX-License-Identifier: MIT
#include "recording.h"
#include "replay/match-order.h"
#include "text/field.h"

#define CONTROLS 4
#define MAX_EVENTS 12
#define ROUNDS 500
#define PID 1

#define STRICT (SUB_COMPARED | SUB_COMPLETE)
#define VALUE V4L2_EVENT_CTRL_CH_VALUE
#define FLAGS V4L2_EVENT_CTRL_CH_FLAGS

struct change {
	uint32_t id;
	uint32_t changes;
	int32_t value;
	uint32_t flags;
};

static struct subscription subscriptions[CONTROLS];
static struct plan_node node = { .subscriptions = subscriptions,
				 .subscription_count = CONTROLS };
static struct plan plan = { .nodes = &node, .node_count = 1 };
static struct order_match *match;

/* Begin a call. Control 1 was recorded with @ctrl_flags, and now has none. */
static void start(uint32_t flags, uint32_t ctrl_flags)
{
	static const bool refused[CONTROLS];
	const struct step step = { .pid = PID,
				   .type = call_type_of_kind(CALL_S_CTRL) };
	struct v4l2ev_node *state = node_from(
		JSON({"kind":"device","device":"v","controls":[{"id":1}]}));

	for (uint32_t i = 0; i < CONTROLS; i++)
		subscriptions[i] =
			(struct subscription){ V4L2_EVENT_CTRL, i + 1, flags };
	subscriptions->ctrl_flags = ctrl_flags;

	match_order_free(match);
	REQUIRE(!match_order_new(&plan, &match));
	REQUIRE(!match_order_start(match, 0, state, refused));
	match_order_begin(match, &step);
	v4l2ev_node_free(state);
}

static struct v4l2ev_record *event_of(struct change change)
{
	char json[160];

	snprintf(
		json, sizeof(json),
		"{\"kind\":\"event\",\"type\":\"ctrl\",\"pid\":%d,\"id\":%u,\"changes\":%u,\"value\":%d,\"flags\":%u}",
		PID, change.id, change.changes, change.value, change.flags);
	return record_from(json);
}

static void got(struct change change, uint32_t lost)
{
	struct v4l2ev_record *event = event_of(change);

	REQUIRE(!match_order_observe(match, 0, event, lost));
	v4l2ev_record_free(event);
}

static void expect(struct change change)
{
	const struct plan_event event = { .record = event_of(change) };

	REQUIRE(!match_order_expect(match, &event));
	v4l2ev_record_free(event.record);
}

static bool differs_after(int64_t pid, bool end)
{
	struct difference difference;

	match_order_conclude(match, pid, end);
	return match_order_check(match, &difference);
}

/* Have the device send @changes in one call, as the kernel queues them. */
static void send_merged(const struct change *changes, size_t count)
{
	struct v4l2ev_ring_entry *entry;
	struct v4l2_event_ctrl ctrl;
	struct v4l2ev_ring *ring;

	REQUIRE(!v4l2ev_ring_new(SIZE_MAX, &ring));
	for (size_t i = 0; i < count; i++) {
		struct v4l2ev_event event = { .type = V4L2_EVENT_CTRL,
					      .id = changes[i].id };

		ctrl = (struct v4l2_event_ctrl){ .changes = changes[i].changes,
						 .value = changes[i].value,
						 .flags = changes[i].flags };
		memcpy(event.data, &ctrl, sizeof(ctrl));
		v4l2ev_ring_subscribe(ring, 0, event.type, event.id, 1,
				      V4L2EV_RING_MERGE);
		REQUIRE(!v4l2ev_ring_push(ring, 0, &event, NULL, 0));
	}
	while (!v4l2ev_ring_pop(ring, &entry)) {
		memcpy(&ctrl, entry->event.data, sizeof(ctrl));
		got((struct change){ entry->event.id, ctrl.changes, ctrl.value,
				     ctrl.flags },
		    entry->dropped);
		free(entry);
	}
	v4l2ev_ring_free(ring);
}

static void test_a_call_agrees_until_it_is_edited(void)
{
	enum {
		UNEDITED,
		ALTERED,
		DELETED,
		DOUBLED,
		EDITS
	};

	for (int round = 0; round < ROUNDS; round++) {
		const size_t count = 1 + unit_random_below(MAX_EVENTS);
		const size_t victim = unit_random_below(count);
		const int edit = round % EDITS;
		struct change changes[MAX_EVENTS];

		for (size_t i = 0; i < count; i++)
			changes[i] = (struct change){
				1 + unit_random_below(CONTROLS),
				1 + unit_random_below(3), unit_random_below(3),
				unit_random_below(2)
			};
		start(STRICT, 0);
		send_merged(changes, count);

		/* Of the values that were merged, only the last can be seen. */
		if (edit == ALTERED)
			changes[count - 1] =
				(struct change){ changes[count - 1].id, VALUE,
						 9 };
		for (size_t i = 0; i < count; i++) {
			if (i != victim || edit != DELETED)
				expect(changes[i]);
			if (i == victim && edit == DOUBLED)
				expect(changes[i]);
		}
		CHECK_INT(differs_after(PID, false), edit != UNEDITED);
	}
}

static void test_only_a_typed_file_may_skip_events(void)
{
	for (int typed = 0; typed <= 1; typed++) {
		start(typed ? SUB_COMPARED : STRICT, 0);
		got((struct change){ 1, VALUE, 1 }, 0);
		got((struct change){ 1, VALUE, 2 }, 0);
		expect((struct change){ 1, VALUE, 2 });
		CHECK_INT(differs_after(PID, true), !typed);
	}

	/* What was passed over does not come back. */
	expect((struct change){ 1, VALUE, 1 });
	CHECK(differs_after(PID, true));
}

static void test_a_surplus_waits_for_its_programs_next_call(void)
{
	start(STRICT, 0);
	got((struct change){ 1, VALUE, 1 }, 0);
	CHECK(!differs_after(PID + 1, false));
	CHECK(differs_after(PID, false));
	CHECK(differs_after(PID + 1, true));
}

static void test_flags_may_catch_up_once(void)
{
	start(STRICT, V4L2_CTRL_FLAG_INACTIVE);
	expect((struct change){ 1, FLAGS });
	CHECK(!differs_after(PID, true));
	expect((struct change){ 1, FLAGS });
	CHECK(differs_after(PID, true));

	start(STRICT, 0);
	expect((struct change){ 1, FLAGS });
	CHECK(differs_after(PID, true));
}

int main(void)
{
	plan.header = record_from(JSON({"kind":"header","format":1}));
	RUN(test_a_call_agrees_until_it_is_edited);
	RUN(test_only_a_typed_file_may_skip_events);
	RUN(test_a_surplus_waits_for_its_programs_next_call);
	RUN(test_flags_may_catch_up_once);
	match_order_free(match);
	v4l2ev_record_free(plan.header);
	return unit_finish();
}
