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

#include <assert.h>
#include <errno.h>
#include <stdlib.h>
#include <sys/queue.h>

#include "text/field.h"

/* So that memory stays bounded while events come that nothing takes. */
#define MAX_WAITING 4096

/* An event of either side, and the place in the file that it belongs to. */
struct entry {
	TAILQ_ENTRY(entry) link;
	struct v4l2ev_record *event;
	size_t node;
	const struct subscription *subscription;
	uint64_t line;
	uint64_t time;
	int64_t pid; /* of the call that it followed */
	bool may_count_frames; /* so it need not have come from a call */
};

struct entry_list {
	TAILQ_HEAD(, entry) head;
	size_t count;
};

/* What the device makes of one subscription. */
struct device_state {
	uint32_t ctrl_flags; /* at the start */
	bool flags_differ; /* from the recorded ones, and neither has changed */
	bool refused;
};

struct order_match {
	const struct plan *plan;
	struct entry_list got;
	struct entry_list due; /* recorded, and to be paired now */
	uint64_t paired;
	struct entry call; /* the place of the last one */
	bool has_streamed;
	bool has_drift;

	/*
	 * Our own queues merge the events of one call. The recorded ones are
	 * then merged alike, and wait here until the call is over.
	 */
	struct entry_list merged;
	uint64_t merged_count; /* before merging */
	uint64_t lost;
	struct difference miscount;

	bool concluding;
	bool ended;
	int64_t concluding_pid;

	struct device_state *states[]; /* by node and subscription */
};

static void list_drop(struct entry_list *list, struct entry *entry)
{
	TAILQ_REMOVE(&list->head, entry, link);
	assert(TAILQ_FIRST(&list->head) != entry);
	list->count--;
	v4l2ev_record_free(entry->event);
	free(entry);
}

static void list_clear(struct entry_list *list)
{
	struct entry *next;

	for (struct entry *entry = TAILQ_FIRST(&list->head); entry;
	     entry = next) {
		next = TAILQ_NEXT(entry, link);
		v4l2ev_record_free(entry->event);
		free(entry);
	}
}

static void list_add(struct entry_list *list, struct entry *entry)
{
	TAILQ_INSERT_TAIL(&list->head, entry, link);
	list->count++;
}

int match_order_new(const struct plan *plan, struct order_match **created)
{
	struct order_match *match = calloc(
		1, sizeof(*match) +
			   plan->node_count * sizeof(struct device_state *));

	if (!match)
		return -ENOMEM;
	match->plan = plan;
	TAILQ_INIT(&match->got.head);
	TAILQ_INIT(&match->due.head);
	TAILQ_INIT(&match->merged.head);
	*created = match;
	return 0;
}

void match_order_free(struct order_match *match)
{
	if (!match)
		return;
	list_clear(&match->got);
	list_clear(&match->due);
	list_clear(&match->merged);
	for (size_t i = 0; i < match->plan->node_count; i++)
		free(match->states[i]);
	free(match);
}

int match_order_start(struct order_match *match, size_t index,
		      const struct v4l2ev_node *state, const bool *refused)
{
	const struct plan_node *node = &match->plan->nodes[index];
	struct device_state *states =
		calloc(node->subscription_count + 1, sizeof(*states));

	if (!states)
		return -ENOMEM;
	match->states[index] = states;
	for (size_t i = 0; i < node->subscription_count; i++) {
		const struct subscription *sub = &node->subscriptions[i];
		const struct v4l2ev_control *control =
			v4l2ev_node_find_control(state, sub->id);

		states[i].refused = refused[i];
		states[i].ctrl_flags = control ? control->flags : 0;
		states[i].flags_differ =
			control && sub->flags & SUB_COMPLETE &&
			part_driver_flags(control->flags ^ sub->ctrl_flags);
	}
	return 0;
}

void match_order_begin(struct order_match *match, const struct step *step)
{
	match->call = (struct entry){ .node = step->node,
				      .line = step->line,
				      .time = step->time,
				      .pid = step->pid };
	match->lost = 0;
	match->has_streamed |= step_captures(step);
}

bool match_order_has_drift(const struct order_match *match)
{
	return match->has_drift;
}

/*
 * Flags cannot be set, so the device may start with others than the recorded
 * ones. The change by which either side catches up is taken out of its event.
 */
static void catch_up(struct device_state *state, struct v4l2ev_record *event,
		     uint32_t other_flags)
{
	const struct v4l2ev_value *stated = field_get(event, FIELD_changes);
	struct v4l2ev_value changes;

	if (!state->flags_differ || !stated ||
	    !(stated->as.bits.mask & V4L2_EVENT_CTRL_CH_FLAGS))
		return;
	state->flags_differ = false;
	if (part_driver_flags(field_integer(event, FIELD_flags, 0) ^
			      other_flags))
		return;

	changes = *stated;
	changes.as.bits.mask &= ~V4L2_EVENT_CTRL_CH_FLAGS;
	field_set(event, FIELD_changes, &changes);
}

/* Copy @event to @place. *@made stays NULL if it is not to be compared. */
static int make_entry(struct order_match *match, struct entry place,
		      const struct v4l2ev_record *event, bool is_recorded,
		      struct entry **made)
{
	const struct plan_node *node = &match->plan->nodes[place.node];
	const uint32_t id = field_integer(event, FIELD_id, ANY_ID);
	const bool is_value = parts_of(event) == PART_BIT(PART_VALUE);
	const bool is_drift = is_value && part_is_automatic(event);
	struct device_state *state = match->states[place.node];
	const struct subscription *sub;
	uint32_t type = 0;

	field_type(event, &type);
	sub = plan_find_subscription(node, type, id) ?:
		      plan_find_subscription(node, type, ANY_ID);
	place.subscription = sub;
	place.may_count_frames =
		match->has_streamed && part_may_count_frames(event);
	match->has_drift |= place.may_count_frames || is_drift;
	if (is_drift || !state || !sub || !(sub->flags & SUB_COMPARED))
		return 0;
	state += sub - node->subscriptions;

	/* A trace also has events that no handle can subscribe to. */
	if (state->refused && field_get(event, FIELD_queued))
		return 0;
	if (is_recorded && place.may_count_frames && !place.pid &&
	    match->plan->header)
		return 0;

	if (v4l2ev_record_copy(event, &place.event))
		return -ENOMEM;
	catch_up(state, place.event,
		 is_recorded ? state->ctrl_flags : sub->ctrl_flags);
	if (!parts_of(place.event)) {
		v4l2ev_record_free(place.event);
		return 0;
	}
	*made = malloc(sizeof(**made));
	if (!*made) {
		v4l2ev_record_free(place.event);
		return -ENOMEM;
	}
	**made = place;
	return 0;
}

static bool is_strict(const struct entry *entry)
{
	return subscription_is_strict(entry->subscription) &&
	       !entry->may_count_frames;
}

int match_order_observe(struct order_match *match, size_t index,
			const struct v4l2ev_record *event, uint32_t lost)
{
	struct entry place = match->call, *entry = NULL;
	int err;

	match->lost += lost;
	place.node = index;
	err = make_entry(match, place, event, false, &entry);
	if (!entry)
		return err;
	list_add(&match->got, entry);
	if (match->got.count <= MAX_WAITING)
		return 0;

	TAILQ_FOREACH(entry, &match->got.head, link) {
		if (!is_strict(entry)) {
			list_drop(&match->got, entry);
			break;
		}
	}
	return 0;
}

/* @expected may give no id. */
static bool same_subscription(const struct entry *expected,
			      const struct entry *got)
{
	const struct subscription *sub = expected->subscription;

	return expected->node == got->node &&
	       sub->type == got->subscription->type &&
	       (sub->id == ANY_ID || sub->id == got->subscription->id);
}

/* @entry replaces an earlier one, as in a full queue of the kernel. */
static int merge(struct entry_list *list, struct entry *entry)
{
	struct entry *earlier;
	int err = 0;

	TAILQ_FOREACH(earlier, &list->head, link) {
		if (same_subscription(entry, earlier))
			break;
	}
	if (earlier && field_get(entry->event, FIELD_changes))
		err = parts_merge(entry->event, earlier->event);
	list_add(list, entry);
	if (earlier)
		list_drop(list, earlier);
	return err;
}

int match_order_expect(struct order_match *match,
		       const struct plan_event *event)
{
	const struct entry place = {
		.node = event->node,
		.line = event->line,
		.time = event->time,
		.pid = field_integer(event->record, FIELD_pid, 0),
	};
	struct entry *entry = NULL;
	const int err = make_entry(match, place, event->record, true, &entry);

	if (!entry)
		return err;
	if (match->lost && entry->pid) {
		match->merged_count++;
		return merge(&match->merged, entry);
	}
	list_add(&match->due, entry);
	return 0;
}

void match_order_conclude(struct order_match *match, int64_t pid, bool end)
{
	const struct plan *plan = match->plan;
	const uint64_t got_count = match->merged.count + match->lost;

	/* What was lost can be counted only if all of it is in the file. */
	if (plan->header && !plan->is_filtered && !match->has_drift &&
	    match->merged.count && got_count != match->merged_count)
		match->miscount = (struct difference){
			.expected_count = match->merged_count,
			.got_count = got_count,
			.node = match->call.node,
			.line = match->call.line,
			.time = match->call.time,
		};

	TAILQ_CONCAT(&match->due.head, &match->merged.head, link);
	match->due.count += match->merged.count;
	match->merged.count = 0;
	match->merged_count = match->lost = 0;
	match->concluding = true;
	match->concluding_pid = pid;
	match->ended = end;
}

static struct difference difference_at(const struct entry *entry)
{
	const uint32_t parts = parts_of(entry->event);

	return (struct difference){ .part = parts ? __builtin_ctz(parts) :
						    PART_VALUE,
				    .node = entry->node,
				    .line = entry->line,
				    .time = entry->time };
}

static bool are_equal(const struct entry *expected, const struct entry *got,
		      struct difference *difference)
{
	const uint32_t ignored =
		part_is_automatic(expected->event) ? PART_BIT(PART_VALUE) : 0;
	const uint32_t wanted = parts_of(expected->event) & ~ignored;
	const uint32_t given = parts_of(got->event) & ~ignored;
	const uint32_t missing = wanted & ~given;
	const uint32_t extra = is_strict(expected) ? given & ~wanted : 0;

	for (enum part part = 0; part < PART_COUNT; part++) {
		const uint32_t bit = PART_BIT(part);

		if ((missing | extra) & bit ||
		    (wanted & bit &&
		     !part_matches(expected->event, got->event, part))) {
			difference->part = part;
			difference->expected =
				extra & bit ? NULL : expected->event;
			difference->got = missing & bit ? NULL : got->event;
			return false;
		}
	}
	return true;
}

/* Take out @partner, and the earlier events of the same type and id. */
static void take(struct entry_list *got, const struct entry *partner)
{
	const struct subscription *sub = partner->subscription;
	const int64_t id = field_integer(partner->event, FIELD_id, 0);
	struct entry *next;

	for (struct entry *each = TAILQ_FIRST(&got->head); each; each = next) {
		next = each == partner ? NULL : TAILQ_NEXT(each, link);
		if (each->subscription == sub &&
		    field_integer(each->event, FIELD_id, 0) == id)
			list_drop(got, each);
	}
}

static bool pair(struct order_match *match, const struct entry *expected,
		 struct difference *difference)
{
	const struct entry *got;

	*difference = difference_at(expected);
	difference->expected = expected->event;
	difference->may_resolve = true;
	difference->serial = match->paired + 1;
	difference->delay = expected->time - match->call.time;
	difference->is_motor = expected->subscription->flags & SUB_MOTOR;

	TAILQ_FOREACH(got, &match->got.head, link) {
		if (!same_subscription(expected, got))
			continue;
		if (are_equal(expected, got, difference)) {
			take(&match->got, got);
			return true;
		}
		if (is_strict(expected)) {
			difference->may_resolve = false;
			break;
		}
	}
	return false;
}

/* The first event of the device that no later line can explain, or NULL. */
static const struct entry *find_surplus(const struct order_match *match)
{
	const struct entry *got;

	TAILQ_FOREACH(got, &match->got.head, link) {
		if (is_strict(got) &&
		    (match->ended || match->got.count > MAX_WAITING ||
		     (got->pid == match->concluding_pid &&
		      !(got->subscription->flags & SUB_UNCAUSED))))
			break;
	}
	return got;
}

bool match_order_check(struct order_match *match, struct difference *difference)
{
	const struct entry *surplus;
	struct entry *next;

	for (struct entry *due = TAILQ_FIRST(&match->due.head); due;
	     due = next) {
		next = TAILQ_NEXT(due, link);
		if (!pair(match, due, difference))
			return true;
		list_drop(&match->due, due);
		match->paired++;
	}
	if (!match->concluding)
		return false;

	match->concluding = false;
	*difference = match->miscount;
	if (difference->expected_count)
		return true;
	surplus = find_surplus(match);
	if (surplus) {
		*difference = difference_at(surplus);
		difference->got = surplus->event;
	}
	return surplus;
}
