// SPDX-License-Identifier: MIT
#include "replay/compare.h"

#include <errno.h>
#include <linux/videodev2.h>
#include <stdlib.h>

#include "record/field.h"
#include "replay/compare-queue.h"

/*
 * An effect can be queued before its cause, so a fact waits for its partner
 * through this many writes and this much time.
 */
#define PATIENCE_WRITES 2
#define PATIENCE_TIME (100 * NSEC_PER_MSEC)

/* No more facts wait in one queue, so that memory stays bounded. */
#define PATIENCE_FACTS 4096

struct verdict {
	struct channel *channels;
	size_t count;
	struct moment now;
	uint64_t write_time;
	uint64_t busy_time; /* of the last event that changed some state */
	bool in_burst; /* the last write came right after another */
	bool lossy;
	bool starts_late;
	bool allows_no_cut;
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

static bool is_overdue(const struct verdict *verdict,
		       const struct fact_queue *queue)
{
	const struct moment *then = &queue->first->moment;

	return queue->count > PATIENCE_FACTS ||
	       (verdict->now.writes - then->writes >= PATIENCE_WRITES &&
		verdict->now.time - then->time > PATIENCE_TIME);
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
		while (got->first && !channel_is_complete(channel) &&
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
	return channel_holds(channel, fact) &&
	       (!channel_is_complete(channel) ||
		channel->facet == FACET_VALUE || !verdict->now.writes ||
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
		return !channel_holds(channel, fact);
	if (!channel_is_free_running(channel))
		verdict->busy_time = verdict->now.time;
	if (verdict->lossy) {
		channel->unsettled = true;
		return !channel_holds(channel, fact);
	}

	/* Values that the file does not mention may have come and gone. */
	if (!channel_is_complete(channel) && channel->facet == FACET_VALUE &&
	    !channel_is_momentary(channel) &&
	    facet_is_stated(fact->event, FACET_VALUE))
		fact_queue_clear(&channel->got);

	reported = channel->got.first && channel_is_complete(channel);
	if (!last && !reported && state_will_do(verdict, channel, fact))
		return false;

	/* The signal was asked for later, maybe after the next change. */
	if (last && channel->type == V4L2_EVENT_SOURCE_CHANGE &&
	    channel_is_complete(channel) &&
	    channel_agrees(channel, last, fact) &&
	    fact->moment.time - last->moment.time < BURST_TIME)
		last->doubtful = true;

	fact_queue_add(&channel->expected, fact);
	channel_pair_up(channel);
	return channel->expected.first && !channel->got.first;
}

static void observe_fact(struct verdict *verdict, struct channel *channel,
			 struct fact *fact)
{
	/* uvcvideo also reports values that have not changed. */
	bool repeat = channel->facet == FACET_VALUE &&
		      !channel->expected.first && channel_holds(channel, fact);

	fact_assign(&channel->held, fact);
	if (!(channel->flags & FOLLOW_JUDGED) || repeat)
		return;
	if (verdict->lossy) {
		channel->unsettled |= channel_is_complete(channel);
		return;
	}

	fact->doubtful = (verdict->in_burst || channel->owed) &&
			 channel->type == V4L2_EVENT_SOURCE_CHANGE;
	fact->doubtful |= verdict->starts_late && verdict->now.writes == 1;
	channel->owed = false;
	fact_queue_add(&channel->got, fact);
	channel_pair_up(channel);
	if (!channel_is_complete(channel) &&
	    channel->got.count > PATIENCE_FACTS)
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

void verdict_wrote(struct verdict *verdict, uint64_t line, int err)
{
	struct moment *now = &verdict->now;

	verdict->in_burst =
		now->writes && now->time - verdict->write_time < BURST_TIME;

	for (size_t i = 0; i < verdict->count; i++) {
		struct channel *channel = &verdict->channels[i];

		if (channel->facet == FACET_VALUE && channel->wanted &&
		    channel->wanted->moment.line == line)
			channel->wanted->write_error = err;

		/* One call to the driver may now be several, each announced. */
		if (!verdict->in_burst ||
		    channel->type != V4L2_EVENT_SOURCE_CHANGE)
			continue;
		for (struct fact *got = channel->got.first; got;
		     got = got->next)
			got->doubtful |= got->moment.writes == now->writes;
		channel_pair_up(channel);
	}

	verdict->write_time = now->time;
	now->writes++;
	now->line = line;
}

void verdict_start_late(struct verdict *verdict)
{
	verdict->starts_late = true;
}

void verdict_allow_no_cut(struct verdict *verdict)
{
	verdict->allows_no_cut = true;
}

void verdict_lose(struct verdict *verdict)
{
	verdict->lossy = true;
	verdict->more_pending = true;
	verdict->busy_time = verdict->now.time;

	for (size_t i = 0; i < verdict->count; i++) {
		struct channel *channel = &verdict->channels[i];

		if (channel->expected.first ||
		    (channel->got.first && channel_is_complete(channel)))
			channel->unsettled = true;
		fact_queue_clear(&channel->expected);
		fact_queue_clear(&channel->got);
	}
}

/* A file that ends with events pending lacks some effects of its last write. */
static bool was_cut_off(const struct verdict *verdict, const struct fact *got)
{
	return verdict->more_pending && !verdict->allows_no_cut &&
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
	if (held && (channel_is_free_running(channel) ||
		     channel_agrees(channel, wanted, held) ||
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
		/* An event that was passed over may be worth naming. */
		if (!held || channel_agrees(channel, expected, held) ||
		    (channel_is_complete(channel) &&
		     held->moment.serial < expected->moment.serial))
			held = NULL;
		if (end || is_overdue(verdict, &channel->expected))
			propose(difference, channel, expected, held, true);
	} else if (channel_is_complete(channel)) {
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
