// SPDX-License-Identifier: MIT
#include "recording.h"
#include "replay/match-order.h"
#include "text/field.h"

#define CONTROLS 4
#define ROUNDS 500

static struct interest interests[CONTROLS];

static void follow_all(uint32_t flags)
{
	for (uint32_t i = 0; i < CONTROLS; i++)
		interests[i] =
			(struct interest){ V4L2_EVENT_CTRL, i + 1, flags };
}

/* The caller frees its event. */
static struct sighting sight(uint32_t id, uint32_t changes, int32_t value,
			     uint32_t flags)
{
	char json[160];

	snprintf(
		json, sizeof(json),
		"{\"kind\":\"event\",\"type\":\"ctrl\",\"id\":%u,\"changes\":%u,\"value\":%d,\"flags\":%u}",
		id, changes, value, flags);
	return (struct sighting){ .event = record_from(json),
				  .interest = &interests[id - 1],
				  .pid = 1 };
}

static void add(struct sightings *list, struct sighting sighting)
{
	REQUIRE(!sightings_add(list, &sighting));
	v4l2ev_record_free(sighting.event);
}

static bool pairs(struct sightings *got, struct sighting expected)
{
	struct difference difference;
	const bool paired = call_compare_pair(got, &expected, &difference);

	v4l2ev_record_free(expected.event);
	return paired;
}

/* One call's events: all to @recorded, and to @got as the kernel queues them.
 */
static void play_call(struct sightings *recorded, struct sightings *got)
{
	struct v4l2ev_ring_entry *entry;
	struct v4l2_event_ctrl ctrl;
	struct v4l2ev_ring *ring;
	int64_t merges = 0;

	REQUIRE(!v4l2ev_ring_new(SIZE_MAX, &ring));
	for (uint64_t left = 1 + unit_random_below(12); left; left--) {
		struct v4l2ev_event event = { .type = V4L2_EVENT_CTRL,
					      .id = 1 + unit_random_below(
								CONTROLS) };
		struct sighting sighting;

		ctrl = (struct v4l2_event_ctrl){
			.changes = 1 + unit_random_below(3),
			.value = unit_random_below(3),
			.flags = unit_random_below(2)
		};
		memcpy(event.data, &ctrl, sizeof(ctrl));
		v4l2ev_ring_subscribe(ring, 0, event.type, event.id, 1,
				      V4L2EV_RING_MERGE);
		REQUIRE(!v4l2ev_ring_push(ring, 0, &event, NULL, 0));

		sighting =
			sight(event.id, ctrl.changes, ctrl.value, ctrl.flags);
		merges += sightings_merge(recorded, &sighting);
		v4l2ev_record_free(sighting.event);
	}

	while (!v4l2ev_ring_pop(ring, &entry)) {
		memcpy(&ctrl, entry->event.data, sizeof(ctrl));
		add(got, sight(entry->event.id, ctrl.changes, ctrl.value,
			       ctrl.flags));
		merges -= (int64_t)entry->dropped;
		free(entry);
	}
	CHECK_INT(merges, 0);
	v4l2ev_ring_free(ring);
}

static bool agree(const struct sightings *recorded, struct sightings *got)
{
	const struct sighting *expected;
	struct difference difference;

	TAILQ_FOREACH(expected, &recorded->list, link) {
		if (!call_compare_pair(got, expected, &difference))
			return false;
	}
	return !call_compare_surplus(got, 1, false, &difference);
}

static void test_a_call_agrees_until_it_is_edited(void)
{
	struct sightings recorded, got;

	follow_all(FOLLOW_JUDGED | FOLLOW_COMPLETE);
	sightings_init(&recorded);
	sightings_init(&got);
	for (int round = 0; round < ROUNDS; round++) {
		const int edit = round % 4;
		struct sighting *first;

		play_call(&recorded, &got);
		first = TAILQ_FIRST(&recorded.list);
		if (edit == 1) {
			field_set_integer(first->event, FIELD_value, 9);
			v4l2ev_record_set(first->event, "changes", NULL);
		} else if (edit == 2) {
			sightings_drop(&recorded, first);
		} else if (edit == 3) {
			REQUIRE(!sightings_add(&recorded, first));
		}
		CHECK_INT(agree(&recorded, &got), !edit);
		sightings_clear(&recorded);
		sightings_clear(&got);
	}
}

static void test_only_a_typed_file_may_skip_events(void)
{
	struct difference difference;
	struct sightings got;

	sightings_init(&got);
	add(&got, sight(1, V4L2_EVENT_CTRL_CH_VALUE, 1, 0));
	add(&got, sight(1, V4L2_EVENT_CTRL_CH_VALUE, 2, 0));

	follow_all(FOLLOW_JUDGED | FOLLOW_COMPLETE);
	CHECK(!pairs(&got, sight(1, V4L2_EVENT_CTRL_CH_VALUE, 2, 0)));
	CHECK(!call_compare_surplus(&got, 2, false, &difference));
	CHECK(call_compare_surplus(&got, 2, true, &difference));

	follow_all(FOLLOW_JUDGED);
	CHECK(!call_compare_surplus(&got, 1, true, &difference));
	CHECK(pairs(&got, sight(1, V4L2_EVENT_CTRL_CH_VALUE, 2, 0)));
	CHECK(!pairs(&got, sight(1, V4L2_EVENT_CTRL_CH_VALUE, 1, 0)));
	sightings_clear(&got);
}

static void test_flags_may_catch_up_once(void)
{
	follow_all(FOLLOW_JUDGED | FOLLOW_COMPLETE);
	interests->own_flags = V4L2_CTRL_FLAG_INACTIVE;
	interests->lags = true;

	for (uint32_t left = 0; left <= V4L2_EVENT_CTRL_CH_FLAGS;
	     left += V4L2_EVENT_CTRL_CH_FLAGS) {
		const struct sighting sighting =
			sight(1, V4L2_EVENT_CTRL_CH_FLAGS, 0,
			      V4L2_CTRL_FLAG_INACTIVE);

		call_compare_catch_up(interests, sighting.event, true);
		CHECK_INT(record_changes(sighting.event), left);
		v4l2ev_record_free(sighting.event);
	}
}

int main(void)
{
	RUN(test_a_call_agrees_until_it_is_edited);
	RUN(test_only_a_typed_file_may_skip_events);
	RUN(test_flags_may_catch_up_once);
	return unit_finish();
}
