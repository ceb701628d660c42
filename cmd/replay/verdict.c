// SPDX-License-Identifier: MIT
#include "verdict.h"

#include <errno.h>
#include <linux/videodev2.h>
#include <stdlib.h>

#include "clock.h"
#include "fact.h"
#include "field.h"

/*
 * An effect can be queued before its cause, so a fact waits for its partner
 * through this many writes and this much time.
 */
#define PATIENCE_WRITES 2
#define PATIENCE_TIME (100 * NSEC_PER_MSEC)

/* No more facts wait in one queue, so that memory stays bounded. */
#define PATIENCE_FACTS 4096

/* Events this close together may stem from one call that set several controls.
 */
#define BURST_TIME (5 * NSEC_PER_MSEC)

/* One facet of one subscription. */
struct channel {
	uint32_t type;
	uint32_t id;
	uint32_t flags;
	enum facet facet;
	struct fact_queue expected; /* facts without a partner yet */
	struct fact_queue got;
	struct fact *wanted; /* the latest of each side, or NULL if unknown */
	struct fact *held;
	bool unsettled; /* to be judged by state when the loss is over */
	bool owed; /* a surplus event may have stood in for the next one */
};

struct verdict {
	struct channel *channels;
	size_t count;
	struct moment now;
	uint64_t write_time;
	uint64_t busy_time; /* of the last event that changed some state */
	bool in_burst; /* the last write came right after another */
	bool lossy;
	bool more_pending; /* the last recorded event had others behind it */
};

int verdict_new(struct verdict **verdict)
{
	*verdict = calloc(1, sizeof(**verdict));
	return *verdict ? 0 : -ENOMEM;
}

void verdict_free(struct verdict *verdict)
{
	if (!verdict)
		return;
	for (size_t i = 0; i < verdict->count; i++) {
		struct channel *channel = &verdict->channels[i];

		fact_queue_clear(&channel->expected);
		fact_queue_clear(&channel->got);
		fact_assign(&channel->wanted, NULL);
		fact_assign(&channel->held, NULL);
	}
	free(verdict->channels);
	free(verdict);
}

int verdict_follow(struct verdict *verdict, uint32_t type, uint32_t id,
		   uint32_t flags)
{
	struct channel *channels =
		reallocarray(verdict->channels, verdict->count + FACET_COUNT,
			     sizeof(*channels));

	if (!channels)
		return -ENOMEM;
	verdict->channels = channels;
	for (enum facet facet = 0; facet < FACET_COUNT; facet++)
		if ((type == V4L2_EVENT_CTRL) != (facet == FACET_PAYLOAD))
			channels[verdict->count++] = (struct channel){
				.type = type,
				.id = id,
				.flags = flags,
				.facet = facet,
			};
	return 0;
}

static bool is_free_running(const struct channel *channel)
{
	const struct v4l2ev_type *type = v4l2ev_type_find(channel->type, NULL);

	return type && type->flags & V4L2EV_TYPE_FREE_RUNNING;
}

static bool is_momentary(const struct channel *channel)
{
	return channel->facet == FACET_VALUE &&
	       channel->flags & FOLLOW_MOMENTARY;
}

static bool is_complete(const struct channel *channel)
{
	return channel->flags & FOLLOW_COMPLETE;
}

static bool agree(const struct channel *channel, const struct fact *expected,
		  const struct fact *got)
{
	return facet_matches(expected->event, got->event, channel->facet);
}

/* Whether a control is now as @fact says. */
static bool holds(const struct channel *channel, const struct fact *fact)
{
	return channel->type == V4L2_EVENT_CTRL && !is_momentary(channel) &&
	       channel->held && facet_is_stated(fact->event, channel->facet) &&
	       agree(channel, fact, channel->held);
}

static bool is_overdue(const struct verdict *verdict,
		       const struct fact_queue *queue)
{
	const struct moment *then = &queue->first->moment;

	return queue->count > PATIENCE_FACTS ||
	       (verdict->now.writes - then->writes >= PATIENCE_WRITES &&
		verdict->now.time - then->time > PATIENCE_TIME);
}

/* Pair the two sides in order, for as long as they agree. */
static void pair_up(struct channel *channel)
{
	while (channel->expected.first && channel->got.first) {
		const struct fact *expected = channel->expected.first;
		const struct fact *got = channel->got.first;

		if (expected->doubtful || agree(channel, expected, got)) {
			if (got->doubtful &&
			    expected->moment.time >
				    got->moment.time + BURST_TIME)
				channel->owed = true;
			fact_queue_drop(&channel->expected);
		} else if (is_complete(channel) && !got->doubtful) {
			return;
		}
		fact_queue_drop(&channel->got);
	}
}

void verdict_advance(struct verdict *verdict, uint64_t time)
{
	if (time > verdict->now.time)
		verdict->now.time = time;

	/* Drop what need not be explained before a later line can claim it. */
	for (size_t i = 0; i < verdict->count; i++) {
		struct channel *channel = &verdict->channels[i];
		struct fact_queue *got = &channel->got;

		while (got->first && got->first->doubtful &&
		       verdict->now.time - got->first->moment.time >
			       PATIENCE_TIME)
			fact_queue_drop(got);
		while (got->first && !is_complete(channel) &&
		       is_overdue(verdict, got))
			fact_queue_drop(got);
	}
}

/* Whether it is enough that the device already is as @fact says. */
static bool state_will_do(const struct verdict *verdict,
			  const struct channel *channel,
			  const struct fact *fact)
{
	/* A file can start between a cause and its effects. */
	return holds(channel, fact) &&
	       (!is_complete(channel) || channel->facet == FACET_VALUE ||
		!verdict->now.writes ||
		!v4l2ev_record_get(fact->event, "changes"));
}

/* Returns whether @fact is still to be brought about. */
static bool expect_fact(struct verdict *verdict, struct channel *channel,
			struct fact *fact)
{
	struct fact *last = channel->expected.last;
	bool reported;

	fact_assign(&channel->wanted, fact);
	if (!(channel->flags & FOLLOW_JUDGED))
		return !holds(channel, fact);
	if (!is_free_running(channel))
		verdict->busy_time = verdict->now.time;
	if (verdict->lossy) {
		channel->unsettled = true;
		return !holds(channel, fact);
	}

	/* Values that the file does not mention may have come and gone. */
	if (!is_complete(channel) && channel->facet == FACET_VALUE &&
	    !is_momentary(channel) && facet_is_stated(fact->event, FACET_VALUE))
		fact_queue_clear(&channel->got);

	reported = channel->got.first && is_complete(channel);
	if (!last && !reported && state_will_do(verdict, channel, fact))
		return false;

	/* The signal was asked for afterwards, perhaps after the next change.
	 */
	if (last && channel->type == V4L2_EVENT_SOURCE_CHANGE &&
	    is_complete(channel) && agree(channel, last, fact) &&
	    fact->moment.time - last->moment.time < BURST_TIME)
		last->doubtful = true;

	fact_queue_add(&channel->expected, fact);
	pair_up(channel);
	return channel->expected.first && !channel->got.first;
}

static void observe_fact(struct verdict *verdict, struct channel *channel,
			 struct fact *fact)
{
	/* uvcvideo also reports values that have not changed. */
	bool repeat = channel->facet == FACET_VALUE &&
		      !channel->expected.first && holds(channel, fact);

	fact_assign(&channel->held, fact);
	if (!(channel->flags & FOLLOW_JUDGED) || repeat)
		return;
	if (verdict->lossy) {
		channel->unsettled |= is_complete(channel);
		return;
	}

	fact->doubtful = (verdict->in_burst || channel->owed) &&
			 channel->type == V4L2_EVENT_SOURCE_CHANGE;
	channel->owed = false;
	fact_queue_add(&channel->got, fact);
	pair_up(channel);
	if (!is_complete(channel) && channel->got.count > PATIENCE_FACTS)
		fact_queue_drop(&channel->got);
}

static bool concerns(const struct channel *channel, uint32_t type, uint32_t id,
		     uint32_t facets)
{
	return channel->type == type && channel->id == id &&
	       facets & FACET_BIT(channel->facet);
}

static struct fact *new_fact(struct verdict *verdict,
			     const struct v4l2ev_record *event)
{
	verdict->now.serial++;
	return fact_new(event, &verdict->now);
}

int verdict_expect(struct verdict *verdict, const struct v4l2ev_record *event,
		   uint64_t line, bool *lacking)
{
	uint32_t id = field_integer(event, "id", VERDICT_ANY_ID);
	uint32_t facets = facets_of(event);
	uint32_t type = 0;

	field_type(event, &type);
	verdict->more_pending = field_integer(event, "pending", 0) > 0;
	*lacking = false;

	for (size_t i = 0; i < verdict->count; i++) {
		struct channel *channel = &verdict->channels[i];
		bool is_value = channel->facet == FACET_VALUE;
		struct fact *fact;

		if (!concerns(channel, type, id, facets))
			continue;
		if (is_value && facet_value_is_volatile(event)) {
			fact_assign(&channel->wanted, NULL);
			continue;
		}

		fact = new_fact(verdict, event);
		if (!fact)
			return -ENOMEM;
		fact->moment.line = line;
		if (expect_fact(verdict, channel, fact) && is_value)
			*lacking = true;
		fact_release(fact);
	}

	/* A value that came with new limits is their effect, unless merged. */
	if (!verdict->lossy &&
	    field_integer(event, "changes", 0) &
		    (FACET_BIT(FACET_RANGE) | FACET_BIT(FACET_DIMENSIONS)))
		*lacking = false;
	return 0;
}

int verdict_observe(struct verdict *verdict, const struct v4l2ev_record *event)
{
	bool initial = field_integer(event, "initial", false);
	uint32_t facets = initial ? UINT32_MAX : facets_of(event);
	uint32_t id = field_integer(event, "id", 0);
	uint32_t type = 0;

	field_type(event, &type);
	for (size_t i = 0; i < verdict->count; i++) {
		struct channel *channel = &verdict->channels[i];
		struct fact *fact;

		if (!concerns(channel, type, id, facets) &&
		    !concerns(channel, type, VERDICT_ANY_ID, facets))
			continue;

		fact = new_fact(verdict, event);
		if (!fact)
			return -ENOMEM;
		if (channel->facet == FACET_VALUE &&
		    facet_value_is_volatile(event)) {
			bool stale = field_integer(event, "flags", 0) &
				     V4L2_CTRL_FLAG_VOLATILE;

			fact_assign(&channel->wanted, NULL);
			fact_assign(&channel->held, stale ? NULL : fact);
		} else if (initial) {
			fact_assign(&channel->wanted, fact);
			fact_assign(&channel->held, fact);
		} else {
			observe_fact(verdict, channel, fact);
		}
		fact_release(fact);
	}
	return 0;
}

void verdict_wrote(struct verdict *verdict, uint64_t line, int error)
{
	struct moment *now = &verdict->now;

	verdict->in_burst =
		now->writes && now->time - verdict->write_time < BURST_TIME;

	for (size_t i = 0; i < verdict->count; i++) {
		struct channel *channel = &verdict->channels[i];

		if (channel->facet == FACET_VALUE && channel->wanted &&
		    channel->wanted->moment.line == line)
			channel->wanted->write_error = error;

		/* One call to the driver may now be several, each announced. */
		if (!verdict->in_burst ||
		    channel->type != V4L2_EVENT_SOURCE_CHANGE)
			continue;
		for (struct fact *got = channel->got.first; got;
		     got = got->next)
			got->doubtful |= got->moment.writes == now->writes;
		pair_up(channel);
	}

	verdict->write_time = now->time;
	now->writes++;
	now->line = line;
}

void verdict_lose(struct verdict *verdict)
{
	verdict->lossy = true;
	verdict->more_pending = true;
	verdict->busy_time = verdict->now.time;

	for (size_t i = 0; i < verdict->count; i++) {
		struct channel *channel = &verdict->channels[i];

		if (channel->expected.first ||
		    (channel->got.first && is_complete(channel)))
			channel->unsettled = true;
		fact_queue_clear(&channel->expected);
		fact_queue_clear(&channel->got);
	}
}

/* A file that ends with events pending lacks some effects of its last write. */
static bool was_cut_off(const struct verdict *verdict, const struct fact *got)
{
	return verdict->more_pending &&
	       got->moment.writes == verdict->now.writes;
}

/* Make this the @difference, unless it already has an earlier one. */
static void propose(struct difference *difference,
		    const struct channel *channel, const struct fact *expected,
		    const struct fact *got, bool may_resolve)
{
	/* What the device started from is on no line. */
	const struct fact *fact =
		!got || (expected && expected->moment.line) ? expected : got;

	if (difference->serial && difference->serial < fact->moment.serial)
		return;
	*difference = (struct difference){
		.expected = expected ? expected->event : NULL,
		.got = got ? got->event : NULL,
		.facet = channel->facet,
		.line = fact->moment.line,
		.time = fact->moment.time,
		.serial = fact->moment.serial,
		.write_error = expected ? expected->write_error : 0,
		.may_resolve = may_resolve,
	};
}

static void check_state(const struct verdict *verdict,
			const struct channel *channel,
			struct difference *difference)
{
	const struct fact *wanted = channel->wanted;
	const struct fact *held = channel->held;

	if (!channel->unsettled || !wanted)
		return;
	if (held && (is_free_running(channel) || agree(channel, wanted, held) ||
		     (was_cut_off(verdict, held) &&
		      wanted->moment.writes + 1 < verdict->now.writes)))
		return;
	propose(difference, channel, wanted, held, true);
}

static void check_queues(const struct verdict *verdict,
			 const struct channel *channel, bool end,
			 struct difference *difference)
{
	const struct fact *expected = channel->expected.first;
	const struct fact *got = channel->got.first;
	const struct fact *held = channel->held;

	if (expected && got) {
		/* A later line can still excuse a source change. */
		if (end || channel->type != V4L2_EVENT_SOURCE_CHANGE ||
		    verdict->now.time - got->moment.time > BURST_TIME ||
		    channel->expected.count > PATIENCE_FACTS)
			propose(difference, channel, expected, got, false);
	} else if (expected) {
		/* Where extras are passed over, the last one is worth naming.
		 */
		if (is_complete(channel) || !held ||
		    agree(channel, expected, held))
			held = NULL;
		if (end || is_overdue(verdict, &channel->expected))
			propose(difference, channel, expected, held, true);
	} else if (is_complete(channel)) {
		while (got && got->doubtful)
			got = got->next;
		if (got && (end ? !was_cut_off(verdict, got) :
				  is_overdue(verdict, &channel->got)))
			propose(difference, channel, NULL, got, false);
	}
}

static bool is_quiet(const struct verdict *verdict)
{
	return !verdict->more_pending &&
	       verdict->now.time - verdict->busy_time > PATIENCE_TIME;
}

bool verdict_check(struct verdict *verdict, bool end,
		   struct difference *difference)
{
	*difference = (struct difference){ 0 };
	if (verdict->lossy && !end && !is_quiet(verdict))
		return false;

	for (size_t i = 0; i < verdict->count; i++) {
		if (verdict->lossy)
			check_state(verdict, &verdict->channels[i], difference);
		else
			check_queues(verdict, &verdict->channels[i], end,
				     difference);
	}
	if (difference->serial)
		return true;

	if (verdict->lossy) {
		verdict->lossy = false;
		for (size_t i = 0; i < verdict->count; i++)
			verdict->channels[i].unsettled = false;
	}
	return false;
}
