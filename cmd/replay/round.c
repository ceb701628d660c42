// SPDX-License-Identifier: MIT
#include "replay/round.h"

#include "base/clock.h"
#include "node/ctrl-traits.h"
#include "replay/difference.h"
#include "text/field.h"

struct round {
	struct script *script;
	struct monitor *monitor;
	uint64_t number;
	uint64_t *writes;
	uint64_t start;

	/* The next call. Its first write may be waiting for a partner. */
	struct stage *stage;
	uint64_t time;
	size_t count;
	struct batch_item items[2];
	uint64_t lines[2];
	struct v4l2ev_value number_held; /* outlasts the first write's record */
};

static const struct stage *find_difference(struct round *round, bool end,
					   struct difference *first)
{
	const struct stage *found = NULL;
	struct difference difference;

	for_each_stage(stage, round->monitor) {
		if (compare_check(stage->compare, end, &difference) &&
		    (!found || difference.line < first->line)) {
			*first = difference;
			found = stage;
		}
	}
	return found;
}

/* Give what is overdue its grace, which restarts whenever some comes. */
static int settle(struct round *round, bool end)
{
	const struct stage *stage;
	struct difference difference;
	uint64_t serial = 0, deadline = 0;
	int err = 0;

	while (!err && (stage = find_difference(round, end, &difference))) {
		if (difference.serial > serial) {
			serial = difference.serial;
			deadline = clock_now() + GRACE;
		}
		if (!difference.may_resolve || clock_now() >= deadline)
			return difference_report(round->script, round->monitor,
						 round->number, stage,
						 &difference);
		err = monitor_wait_once(round->monitor, deadline);
	}
	return err;
}

static void advance(struct round *round, uint64_t time)
{
	for_each_stage(stage, round->monitor)
		compare_advance(stage->compare, time);
}

/* A motor is waited for here, so that its speed changes nothing. */
static int make_call(struct round *round)
{
	struct stage *target = round->stage;
	const size_t count = round->count;
	int refusal, err;

	if (!count)
		return 0;
	round->count = 0;
	err = snapshot_write(target->snapshot, stage_get_hand(target),
			     round->items, count, &refusal);
	if (!err && ctrl_position(round->items[0].id))
		err = monitor_flush(round->monitor);
	if (!err)
		err = snapshot_wait(target->snapshot);
	if (err)
		return monitor_check_gone(round->monitor, target, err);

	/* A refused value may be an effect that a later write brings about. */
	*round->writes += !refusal;
	for_each_stage(stage, round->monitor)
		for (size_t i = 0; i < count; i++)
			compare_wrote(stage->compare, round->lines[i], refusal);
	return monitor_drain(round->monitor);
}

static int add_write(struct round *round, const struct script_step *step)
{
	const struct v4l2ev_value *value = record_value(step->record);
	const uint32_t id = step->writable->id;
	const bool waits = !round->count && ctrl_partner(id) && value &&
			   value->kind == V4L2EV_VALUE_INTEGER;

	if (waits) {
		round->number_held = *value;
		value = &round->number_held;
	}
	round->stage = step->stage;
	round->time = step->time;
	round->lines[round->count] = step->line;
	round->items[round->count++] = (struct batch_item){ id, value };
	return waits ? 0 : make_call(round);
}

static bool joins_call(const struct round *round,
		       const struct script_step *step)
{
	return round->count && step->stage == round->stage && step->writable &&
	       step->writable->id == ctrl_partner(round->items[0].id) &&
	       step->time - round->time < BURST_TIME;
}

/* Finish with all that comes before @step, and wait for its time. */
static int reach(struct round *round, const struct script_step *step)
{
	int result = make_call(round);

	if (result)
		return result;
	advance(round, step->time);
	result = settle(round, false);
	if (result || !step->followed)
		return result;
	return monitor_wait_until(round->monitor,
				  replay_deadline(round->script->options,
						  round->start, step->time));
}

static int play_step(struct round *round, const struct script_step *step)
{
	struct compare *compare = step->stage->compare;
	bool lacking;
	int result;

	if (v4l2ev_record_get_kind(step->record) == V4L2EV_RECORD_LOST) {
		result = make_call(round);
		compare_lose(compare);
		return result;
	}

	result = joins_call(round, step) ? 0 : reach(round, step);
	if (result)
		return result;
	if (compare_expect(compare, step->record, step->line, &lacking))
		return out_of_memory();
	return lacking && step->writable ? add_write(round, step) :
					   make_call(round);
}

/* The recording has no event from its last one to its end: nor may we. */
static int keep_quiet(struct round *round)
{
	const struct script *script = round->script;
	const double speed = script->options->speed;
	const uint64_t began = clock_now();
	int result = 0;

	for (uint64_t now = began; !result;) {
		const uint64_t deadline = replay_quiet_deadline(
			script->options, began, script->quiet, now);

		result = monitor_wait(round->monitor, deadline);
		now = clock_now();
		advance(round,
			script->time + (uint64_t)((double)(now - began) *
						  (speed > 0 ? speed : 1)));
		if (!result)
			result = monitor_drain(round->monitor);
		if (!result)
			result = settle(round, true);
		if (now >= deadline)
			break;
	}
	return result;
}

int round_play(struct script *script, struct monitor *monitor, uint64_t number,
	       uint64_t *writes)
{
	struct round round = { script, monitor, number, writes };
	int result = script_rewind(script);
	struct script_step step;

	if (!result)
		result = monitor_set_stages(monitor);

	round.start = clock_now();
	while (!result && (result = script_next(script, &step)) > 0)
		result = play_step(&round, &step);
	if (!result)
		result = make_call(&round);
	if (!result)
		result = monitor_drain(monitor);
	if (!result)
		result = settle(&round, true);
	return result || !script->quiet ? result : keep_quiet(&round);
}
