// SPDX-License-Identifier: MIT
#include "replay/stage.h"

#include <linux/videodev2.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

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
	if (err)
		return err;
	stage->own_input = v4l2ev_node_get_info(stage->node)->input;
	return snapshot_new(&stage->start);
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
	snapshot_free(stage->own_on_input);
	snapshot_free(stage->own);
	snapshot_free(stage->start);
	free(stage->interests);
	free(stage->first_name);
	v4l2ev_node_free(stage->node);
	v4l2ev_device_close(stage->writer);
	v4l2ev_location_free(stage->location);
}

struct interest *stage_find_interest(const struct stage *stage, uint32_t type,
				     uint32_t id)
{
	for (size_t i = 0; i < stage->interest_count; i++)
		if (stage->interests[i].type == type &&
		    stage->interests[i].id == id)
			return &stage->interests[i];
	return NULL;
}

bool stage_needs_input(const struct stage *stage)
{
	return stage->input >= 0 && stage->own_input >= 0 &&
	       stage->input != stage->own_input;
}

static int select_input(const struct stage *stage, int input)
{
	int fd = v4l2ev_device_get_fd(stage->writer);
	int err;

	if (!TEMP_FAILURE_RETRY(ioctl(fd, VIDIOC_S_INPUT, &input)))
		return 0;
	err = errno;
	if (err != ENODEV)
		report("%s: cannot select input %d: %s%s",
		       stage->location->name, input, strerror(err),
		       err == EBUSY ?
			       "; stop the program that streams from it" :
			       "");
	return -err;
}

static int apply(const struct stage *stage, const struct snapshot *snapshot)
{
	return snapshot_apply(snapshot, stage->writer, stage->location->name);
}

/* Some drivers keep controls for each input, so both inputs' are saved. */
static int save_and_select(struct stage *stage)
{
	const char *name = stage->location->name;
	int err = snapshot_take(stage->writer, name, &stage->own);

	if (err || !stage_needs_input(stage))
		return err;
	err = select_input(stage, stage->input);
	if (!err)
		return snapshot_take(stage->writer, name, &stage->own_on_input);
	stage->input = -1;
	return err;
}

int stage_prepare(struct stage *stage)
{
	int err = 0;

	stop_watching(stage);
	if (!stage->own) {
		err = save_and_select(stage);
		if (err)
			return err;
	} else if (!stage->described) {
		/* Every round starts as the first one did. */
		err = apply(stage, stage->own);
	}
	if (err != -ENODEV)
		err = apply(stage, stage->start);

	/* The comparison will tell whether a value that cannot be set matters.
	 */
	return err == -EIO ? 0 : err;
}

static int first_error(int first, int second)
{
	return first ? first : second;
}

int stage_restore(struct stage *stage)
{
	int err = 0;

	stop_watching(stage);
	if (!stage->own)
		return 0;
	if (stage->own_on_input)
		err = apply(stage, stage->own_on_input);
	if (stage_needs_input(stage))
		err = first_error(err, select_input(stage, stage->own_input));
	return first_error(err, apply(stage, stage->own));
}

/* What the driver will not tell is left out, and so differs. */
static int observe(struct stage *stage, const struct v4l2ev_event *event,
		   struct v4l2ev_record *record)
{
	const int err =
		listen_decode(stage->watcher, stage->node, event, record);

	if (err == -ENODEV)
		return err;
	if (event->lost)
		compare_lose(stage->compare);
	return err || compare_observe(stage->compare, record) ?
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
	return first_error(observe(stage, &event, record), 1);
}

static int subscribe(struct stage *stage, uint32_t type, uint32_t id)
{
	const uint32_t resolution = V4L2_EVENT_SRC_CH_RESOLUTION;
	struct v4l2ev_event event = { .type = type, .id = id };
	int refusal;
	int err =
		listen_subscribe(stage->watcher, type, id,
				 type == V4L2_EVENT_CTRL ? observe_start : NULL,
				 stage, &refusal);

	/* The comparison will miss the events of a refused subscription. */
	if (err || refusal)
		return err;
	stage->subscribed = true;
	if (type != V4L2_EVENT_SOURCE_CHANGE)
		return 0;

	/* There is no initial event for the signal, so make one. */
	memcpy(event.data, &resolution, sizeof(resolution));
	return observe_start(stage, &event);
}

static int subscribe_interest(struct stage *stage,
			      const struct interest *interest)
{
	uint32_t ports = v4l2ev_node_get_info(stage->node)->port_count;
	int err;

	if (interest->id != COMPARE_ANY_ID)
		return subscribe(stage, interest->type, interest->id);

	err = subscribe(stage, interest->type, 0);
	if (interest->type == V4L2_EVENT_SOURCE_CHANGE)
		for (uint32_t port = 1; !err && port < ports; port++)
			err = subscribe(stage, interest->type, port);
	return err;
}

static int subscribe_all(struct stage *stage)
{
	int result = 0;

	for (size_t i = 0; !result && i < stage->interest_count; i++) {
		const struct interest *interest = &stage->interests[i];

		if (compare_follow(stage->compare, interest->type, interest->id,
				   interest->flags))
			return out_of_memory();
		result = subscribe_interest(stage, interest);
	}

	return result;
}

int stage_watch(struct stage *stage)
{
	struct v4l2ev_node *node;
	int err = target_open(stage->location, 0, &stage->watcher, &node);

	if (err)
		return err;
	v4l2ev_node_free(stage->node);
	stage->node = node;

	if (compare_new(stage->file, &stage->compare))
		return out_of_memory();
	return subscribe_all(stage);
}
