// SPDX-License-Identifier: MIT
#include "replay/compare-queue.h"

#include <linux/videodev2.h>

bool channel_is_free_running(const struct channel *channel)
{
	const struct v4l2ev_type *type = v4l2ev_type_find(channel->type, NULL);

	return type && type->flags & V4L2EV_TYPE_FREE_RUNNING;
}

bool channel_is_momentary(const struct channel *channel)
{
	return channel->facet == FACET_VALUE &&
	       channel->flags & FOLLOW_MOMENTARY;
}

bool channel_is_complete(const struct channel *channel)
{
	return channel->flags & FOLLOW_COMPLETE;
}

bool channel_agrees(const struct channel *channel, const struct fact *expected,
		    const struct fact *got)
{
	return facet_matches(expected->event, got->event, channel->facet);
}

bool channel_holds(const struct channel *channel, const struct fact *fact)
{
	return channel->type == V4L2_EVENT_CTRL &&
	       !channel_is_momentary(channel) && channel->held &&
	       facet_is_stated(fact->event, channel->facet) &&
	       channel_agrees(channel, fact, channel->held);
}

void channel_pair_up(struct channel *channel)
{
	while (channel->expected.first && channel->got.first) {
		const struct fact *expected = channel->expected.first;
		const struct fact *got = channel->got.first;

		if (expected->doubtful ||
		    channel_agrees(channel, expected, got)) {
			if (got->doubtful &&
			    expected->moment.time >
				    got->moment.time + BURST_TIME)
				channel->owed = true;
			fact_queue_drop(&channel->expected);
		} else if (channel_is_complete(channel) && !got->doubtful) {
			return;
		}
		fact_queue_drop(&channel->got);
	}
}
