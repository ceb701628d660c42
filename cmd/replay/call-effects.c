// SPDX-License-Identifier: MIT
#include "replay/call-effects.h"

#include <inttypes.h>
#include <string.h>
#include <sys/param.h>

#include "base/clock.h"
#include "node/ctrl-traits.h"
#include "text/field.h"

static int differs(const struct call_round *round, const struct stage *stage,
		   const struct difference *difference)
{
	return difference_report(round->script, round->monitor, round->number,
				 stage, difference);
}

int effects_differ_in_words(const struct call_round *round,
			    const struct sighting *place, const char *expected,
			    const char *got)
{
	const struct difference difference = { .expected_words = expected,
					       .got_words = got,
					       .line = place->line,
					       .time = place->time };

	return differs(round, place->stage, &difference);
}

struct sighting effects_place(const struct script_step *step)
{
	return (struct sighting){ .event = step->record,
				  .stage = step->stage,
				  .line = step->line,
				  .time = step->time,
				  .pid = field_integer(step->record, FIELD_pid,
						       0) };
}

/* Find the interest of @sighting. False if its event is not to be compared. */
static bool is_judged(struct call_round *round, struct sighting *sighting,
		      bool is_recorded)
{
	const struct interest_list *interests = &sighting->stage->interests;
	struct v4l2ev_record *event = sighting->event;
	struct interest *interest;
	uint32_t type = 0;

	field_type(event, &type);
	interest =
		interest_find(interests, type,
			      field_integer(event, FIELD_id, COMPARE_ANY_ID));
	if (!interest)
		interest = interest_find(interests, type, COMPARE_ANY_ID);
	sighting->interest = interest;

	/* A read-only value that no call changed may count or measure frames.
	 */
	sighting->may_be_unasked =
		round->has_streamed &&
		compare_parts_of(event) == PART_BIT(PART_VALUE) &&
		field_integer(event, FIELD_flags, 0) & V4L2_CTRL_FLAG_READ_ONLY;
	round->has_drift |= sighting->may_be_unasked;
	if (call_compare_is_drift(event)) {
		round->has_drift = true;
		return false;
	}
	if (!interest || !(interest->flags & FOLLOW_JUDGED))
		return false;

	call_compare_catch_up(interest, event, is_recorded);
	return compare_parts_of(event);
}

int effects_observe(void *context, const struct stage *stage,
		    struct v4l2ev_record *event, uint32_t lost)
{
	struct call_round *round = context;
	struct sighting sighting = round->cause;

	round->lost += lost;
	sighting.stage = stage;
	sighting.event = event;
	if (is_judged(round, &sighting, false) &&
	    sightings_add(&round->got, &sighting))
		return out_of_memory();
	return 0;
}

uint64_t effects_due_time(const struct call_round *round, uint64_t time)
{
	return MAX(clock_now(), round->made_at + (time - round->cause.time));
}

static int await_event(struct call_round *round,
		       const struct sighting *expected)
{
	const uint64_t deadline =
		effects_due_time(round, expected->time) +
		(expected->interest->flags & FOLLOW_MOTOR ? MOVE_TIME : GRACE);
	struct difference difference;
	int result = 0;

	while (!result &&
	       !call_compare_pair(&round->got, expected, &difference)) {
		if (!difference.may_resolve || clock_now() >= deadline)
			return differs(round, expected->stage, &difference);
		result = monitor_wait_once(round->monitor, deadline);
	}
	return result;
}

static int check_merged(struct call_round *round)
{
	const bool counts = round->script->has_header &&
			    !round->script->options->specs.count &&
			    !round->has_drift;
	const struct sighting *expected;
	char words[2][TEXT_SIZE];
	int result = 0;

	TAILQ_FOREACH(expected, &round->merged.list, link) {
		if (!result)
			result = await_event(round, expected);
	}
	if (!result && counts && round->merged.count &&
	    round->lost != round->merges) {
		snprintf(words[0], TEXT_SIZE,
			 "%" PRIu64 " event(s) of this call",
			 round->merged.count + round->merges);
		snprintf(words[1], TEXT_SIZE, "%" PRIu64,
			 round->merged.count + round->lost);
		result = effects_differ_in_words(round, &round->cause, words[0],
						 words[1]);
	}

	sightings_clear(&round->merged);
	round->lost = round->merges = 0;
	return result;
}

int effects_conclude(struct call_round *round, int64_t pid, bool end)
{
	const int result = check_merged(round);
	const struct sighting *surplus;
	struct difference difference;

	if (result)
		return result;
	surplus = call_compare_surplus(&round->got, pid, end, &difference);
	return surplus ? differs(round, surplus->stage, &difference) : 0;
}

int effects_expect(struct call_round *round, const struct script_step *step)
{
	struct sighting expected = effects_place(step);
	const char *signal = field_text(step->record, FIELD_signal);
	int result;

	if (!step->followed || !is_judged(round, &expected, true))
		return 0;

	if (expected.may_be_unasked && !expected.pid &&
	    round->script->has_header)
		return 0;

	/* A trace also has events that no handle can subscribe to. */
	if (expected.interest->is_refused &&
	    field_get(step->record, FIELD_queued))
		return 0;

	/* It was asked for too late, and says nothing. */
	if (round->script->has_header && signal && !strcmp(signal, "unknown"))
		field_set_text(step->record, FIELD_signal, NULL);

	if (!round->lost || !expected.pid)
		return await_event(round, &expected);
	result = sightings_merge(&round->merged, &expected);
	round->merges += result > 0;
	return result < 0 ? out_of_memory() : 0;
}
