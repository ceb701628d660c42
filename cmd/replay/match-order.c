// SPDX-License-Identifier: MIT
/*
 * The device's events wait in a list. Each recorded event takes the oldest one
 * of its subscription, and must equal it. One that nothing takes is a surplus.
 *
 * A typed file names only some events, so there it is enough that one of those
 * that wait is equal, and a surplus is no difference. The same goes for motors,
 * whose reports depend on how far they had come, and for what frames may cause.
 */
#include "replay/match-order.h"

#include <errno.h>
#include <stdlib.h>

#include "text/field.h"

/* So that memory stays bounded while events come that nothing takes. */
#define MAX_WAITING 4096

void sightings_init(struct sightings *sightings)
{
	TAILQ_INIT(&sightings->list);
	sightings->count = 0;
}

static void free_sighting(struct sighting *sighting)
{
	v4l2ev_record_free(sighting->event);
	free(sighting);
}

void sightings_drop(struct sightings *sightings, struct sighting *sighting)
{
	TAILQ_REMOVE(&sightings->list, sighting, link);
	sightings->count--;
	free_sighting(sighting);
}

void sightings_clear(struct sightings *sightings)
{
	struct sighting *next;

	for (struct sighting *each = TAILQ_FIRST(&sightings->list); each;
	     each = next) {
		next = TAILQ_NEXT(each, link);
		free_sighting(each);
	}
	sightings_init(sightings);
}

static bool is_strict(const struct sighting *sighting)
{
	const uint32_t flags = sighting->interest->flags;

	return flags & FOLLOW_COMPLETE && !(flags & FOLLOW_MOTOR) &&
	       !sighting->may_be_unasked;
}

static void make_room(struct sightings *sightings)
{
	struct sighting *oldest;

	TAILQ_FOREACH(oldest, &sightings->list, link) {
		if (!is_strict(oldest)) {
			sightings_drop(sightings, oldest);
			return;
		}
	}
}

static int append(struct sightings *sightings, const struct sighting *sighting)
{
	struct sighting *copy = malloc(sizeof(*copy));

	if (!copy)
		return -ENOMEM;
	*copy = *sighting;
	if (v4l2ev_record_copy(sighting->event, &copy->event)) {
		free(copy);
		return -ENOMEM;
	}

	TAILQ_INSERT_TAIL(&sightings->list, copy, link);
	sightings->count++;
	return 0;
}

int sightings_add(struct sightings *sightings, const struct sighting *sighting)
{
	const int err = append(sightings, sighting);

	if (sightings->count > MAX_WAITING)
		make_room(sightings);
	return err;
}

/* Whether @got is of the subscription of @expected, which may give no id. */
static bool is_kin(const struct sighting *expected, const struct sighting *got)
{
	const struct interest *interest = expected->interest;

	return expected->stage == got->stage &&
	       interest->type == got->interest->type &&
	       (interest->id == COMPARE_ANY_ID ||
		interest->id == got->interest->id);
}

int sightings_merge(struct sightings *sightings,
		    const struct sighting *sighting)
{
	const struct v4l2ev_value *stated =
		field_get(sighting->event, FIELD_changes);
	struct sighting *earlier;
	int err = 0;

	TAILQ_FOREACH(earlier, &sightings->list, link) {
		if (is_kin(sighting, earlier))
			break;
	}
	if (earlier && stated) {
		struct v4l2ev_value changes = *stated;

		changes.as.bits.mask |=
			field_integer(earlier->event, FIELD_changes, 0);
		err = field_set(sighting->event, FIELD_changes, &changes);
	}
	if (!err)
		err = append(sightings, sighting);
	if (earlier)
		sightings_drop(sightings, earlier);
	return err ? err : earlier != NULL;
}

bool call_compare_is_drift(const struct v4l2ev_record *event)
{
	return compare_parts_of(event) == PART_BIT(PART_VALUE) &&
	       compare_part_is_automatic(event);
}

void call_compare_start(struct interest_list *interests,
			const struct v4l2ev_node *node)
{
	for (size_t i = 0; i < interests->count; i++) {
		struct interest *interest = &interests->items[i];
		const struct v4l2ev_control *control =
			v4l2ev_node_find_control(node, interest->id);

		interest->own_flags =
			control ? control->flags : interest->recorded_flags;
		interest->lags =
			interest->flags & FOLLOW_COMPLETE &&
			interest->own_flags != interest->recorded_flags;
	}
}

void call_compare_catch_up(struct interest *interest,
			   struct v4l2ev_record *event, bool is_recorded)
{
	const struct v4l2ev_value *stated = field_get(event, FIELD_changes);
	struct v4l2ev_value changes;

	if (!interest->lags || !stated ||
	    !(stated->as.bits.mask & V4L2_EVENT_CTRL_CH_FLAGS))
		return;
	interest->lags = false;
	if (field_integer(event, FIELD_flags, 0) !=
	    (is_recorded ? interest->own_flags : interest->recorded_flags))
		return;

	changes = *stated;
	changes.as.bits.mask &= ~V4L2_EVENT_CTRL_CH_FLAGS;
	field_set(event, FIELD_changes, &changes);
}

static enum compare_part first_part(uint32_t parts)
{
	return parts ? __builtin_ctz(parts) : PART_VALUE;
}

static bool are_equal(const struct sighting *expected,
		      const struct sighting *got, struct difference *difference)
{
	const uint32_t wanted = compare_parts_of(expected->event);
	const uint32_t given = compare_parts_of(got->event);
	const uint32_t unjudged = compare_part_is_automatic(expected->event) ?
					  PART_BIT(PART_VALUE) :
					  0;
	const uint32_t missing = wanted & ~given & ~unjudged;
	const uint32_t extra =
		is_strict(expected) ? given & ~wanted & ~unjudged : 0;

	for (enum compare_part part = 0; part < PART_COUNT; part++) {
		const uint32_t bit = PART_BIT(part);

		if ((missing | extra) & bit ||
		    (wanted & ~unjudged & bit &&
		     !compare_part_matches(expected->event, got->event,
					   part))) {
			difference->part = part;
			difference->expected =
				extra & bit ? NULL : expected->event;
			difference->got = missing & bit ? NULL : got->event;
			return false;
		}
	}
	return true;
}

/* Take out @partner, and the earlier events of its very subscription. */
static void take(struct sightings *got, const struct sighting *partner)
{
	const struct interest *interest = partner->interest;
	const int64_t id = field_integer(partner->event, FIELD_id, 0);
	struct sighting *next;

	for (struct sighting *each = TAILQ_FIRST(&got->list); each;
	     each = next) {
		next = each == partner ? NULL : TAILQ_NEXT(each, link);
		if (each->interest == interest &&
		    field_integer(each->event, FIELD_id, 0) == id)
			sightings_drop(got, each);
	}
}

bool call_compare_pair(struct sightings *got, const struct sighting *expected,
		       struct difference *difference)
{
	const struct sighting *each;

	*difference = (struct difference){
		.expected = expected->event,
		.part = first_part(compare_parts_of(expected->event)),
		.line = expected->line,
		.time = expected->time,
		.may_resolve = true,
	};

	TAILQ_FOREACH(each, &got->list, link) {
		if (!is_kin(expected, each))
			continue;
		if (are_equal(expected, each, difference)) {
			take(got, each);
			return true;
		}
		if (is_strict(expected)) {
			difference->may_resolve = false;
			break;
		}
	}
	return false;
}

const struct sighting *call_compare_surplus(const struct sightings *got,
					    int64_t pid, bool end,
					    struct difference *difference)
{
	const struct sighting *each;

	TAILQ_FOREACH(each, &got->list, link) {
		const bool is_due =
			end || got->count > MAX_WAITING ||
			(each->pid == pid && !each->interest->is_uncaused);

		if (is_strict(each) && is_due) {
			*difference = (struct difference){
				.got = each->event,
				.part = first_part(
					compare_parts_of(each->event)),
				.line = each->line,
				.time = each->time,
			};
			break;
		}
	}
	return each;
}
