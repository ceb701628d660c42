// SPDX-License-Identifier: MIT
#include "replay/device.h"

#include <linux/videodev2.h>
#include <stdlib.h>
#include <string.h>

#include "node/advice.h"
#include "node/listen.h"
#include "node/target.h"

int stage_open(struct stage *stage, const struct route *route)
{
	int err = target_find_one(route->to, &stage->location);

	stage->from = route->from;
	stage->input = -1;
	if (!err)
		err = target_open(stage->location, 0, &stage->writer,
				  &stage->node);
	return err;
}

static void stop_watching(struct stage *stage)
{
	compare_free(stage->compare);
	v4l2ev_device_close(stage->watcher);
	stage->compare = NULL;
	stage->watcher = NULL;
	stage->subscribed = false;
}

void stage_close(struct stage *stage)
{
	stop_watching(stage);
	snapshot_free(stage->snapshot);
	preset_clear(&stage->start);
	free(stage->interests.items);
	free(stage->first_name);
	v4l2ev_node_free(stage->node);
	v4l2ev_device_close(stage->writer);
	v4l2ev_location_free(stage->location);
}

bool stage_needs_input(const struct stage *stage)
{
	const int32_t input = v4l2ev_node_get_info(stage->node)->input;

	return stage->input >= 0 && input >= 0 && stage->input != input;
}

int stage_save(struct stage *stage, struct snapshot *peer, bool quiet)
{
	const int err = snapshot_take(stage->writer, stage->location->name,
				      &stage->snapshot);

	return err ? err :
		     snapshot_follow(stage->snapshot, stage->writer, peer,
				     quiet);
}

/* A mem2mem node keeps its controls, and so their events, to each handle. */
struct v4l2ev_device *stage_get_hand(const struct stage *stage)
{
	return node_is_mem2mem(stage->node) ? stage->watcher : stage->writer;
}

static int describe(struct stage *stage)
{
	struct v4l2ev_node *node;
	const int err = v4l2ev_device_describe(stage->watcher, &node);

	if (err)
		return err == -ENOMEM ? out_of_memory() : err;
	v4l2ev_node_free(stage->node);
	stage->node = node;
	return 0;
}

int stage_prepare(struct stage *stage)
{
	/* Every round starts as the first one did. */
	const bool undoes =
		stage->played && (stage->by_calls || !stage->described);
	int err = undoes ? stage_restore(stage) : 0;

	stage->played = true;
	stop_watching(stage);
	if (err && err != -EIO)
		return err;

	err = target_open(stage->location, 0, &stage->watcher, NULL);
	if (!err && undoes)
		err = describe(stage);
	if (!err && stage_needs_input(stage))
		err = snapshot_select(stage->snapshot, VIDIOC_S_INPUT,
				      stage->input);
	return err ? err :
		     preset_apply(&stage->start, stage->node, stage->snapshot,
				  stage_get_hand(stage));
}

int stage_restore(struct stage *stage)
{
	stop_watching(stage);
	return snapshot_restore(stage->snapshot);
}

/* What the driver will not tell is left out, and so differs. */
static int observe(struct stage *stage, const struct v4l2ev_event *event,
		   struct v4l2ev_record *record)
{
	const int err =
		listen_decode(stage->watcher, stage->node, event, record);

	if (err == -ENODEV)
		return err;
	if (event->lost && stage->compare)
		compare_lose(stage->compare);
	return err || (stage->compare &&
		       compare_observe(stage->compare, record)) ?
		       out_of_memory() :
		       0;
}

/* Whatever comes while subscribing is the state that the replay starts from. */
static int observe_start(void *context, const struct v4l2ev_event *event)
{
	struct v4l2ev_event initial = *event;
	struct v4l2ev_record *record;
	int err;

	if (v4l2ev_record_new(&record))
		return out_of_memory();
	initial.flags |= V4L2EV_EVENT_INITIAL;
	initial.lost = 0;
	err = observe(context, &initial, record);
	v4l2ev_record_free(record);
	return err;
}

static int read_event(struct stage *stage, struct v4l2ev_event *event)
{
	int err;

	if (!stage->subscribed)
		return 0;
	do
		err = v4l2ev_device_read(stage->watcher, event);
	while (err == -EINTR);

	if (err == -EAGAIN)
		return 0;
	if (err && err != -ENODEV)
		report("%s: cannot read events: %s", stage->location->name,
		       strerror(-err));
	return err ? err : 1;
}

int stage_read(struct stage *stage, struct v4l2ev_record *record,
	       uint32_t *lost)
{
	struct v4l2ev_event event;
	int result = read_event(stage, &event);

	if (result <= 0)
		return result;
	*lost = event.lost;
	result = observe(stage, &event, record);
	return result ? result : 1;
}

static int subscribe(struct stage *stage, struct interest *interest,
		     uint32_t id)
{
	const uint32_t type = interest->type;
	const uint32_t resolution = V4L2_EVENT_SRC_CH_RESOLUTION;
	struct v4l2ev_event event = { .type = type, .id = id };
	const bool is_control = type == V4L2_EVENT_CTRL;
	int refusal, err;

	/* Of two subscriptions, the flags of the first count. */
	if (is_control && stage_get_hand(stage) == stage->watcher)
		v4l2ev_device_subscribe(
			stage->watcher, type, id,
			V4L2_EVENT_SUB_FL_SEND_INITIAL |
				V4L2_EVENT_SUB_FL_ALLOW_FEEDBACK);
	err = listen_subscribe(stage->watcher, type, id,
			       is_control ? observe_start : NULL, stage,
			       &refusal);

	/* The comparison will miss the events of a refused subscription. */
	if (err || refusal)
		return err;
	stage->subscribed = true;
	interest->is_refused = false;
	if (type != V4L2_EVENT_SOURCE_CHANGE)
		return 0;

	/* There is no initial event for the signal, so make one. */
	memcpy(event.data, &resolution, sizeof(resolution));
	return observe_start(stage, &event);
}

static int subscribe_interest(struct stage *stage, struct interest *interest)
{
	uint32_t ports = v4l2ev_node_get_info(stage->node)->port_count;
	int err;

	if (interest->id != COMPARE_ANY_ID)
		return subscribe(stage, interest, interest->id);

	err = subscribe(stage, interest, 0);
	if (interest->type == V4L2_EVENT_SOURCE_CHANGE)
		for (uint32_t port = 1; !err && port < ports; port++)
			err = subscribe(stage, interest, port);
	return err;
}

static int subscribe_all(struct stage *stage)
{
	int result = 0;

	for (size_t i = 0; !result && i < stage->interests.count; i++) {
		struct interest *interest = &stage->interests.items[i];

		interest->is_refused = true;
		if (stage->compare &&
		    compare_follow(stage->compare, interest->type, interest->id,
				   interest->flags))
			return out_of_memory();
		result = subscribe_interest(stage, interest);
	}

	return result;
}

int stage_watch(struct stage *stage)
{
	const int err = describe(stage);

	if (err)
		return err;
	if (!stage->by_calls && compare_new(stage->file, &stage->compare))
		return out_of_memory();
	return subscribe_all(stage);
}
