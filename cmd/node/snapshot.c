// SPDX-License-Identifier: MIT
#include "node/snapshot.h"

#include <errno.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "base/clock.h"
#include "base/progress.h"
#include "base/report.h"
#include "base/signals.h"
#include "node/advice.h"
#include "node/ctrl-traits.h"
#include "node/snapshot-look.h"

#define PAUSE_MS 50
#define PROGRESS_DELAY (300 * NSEC_PER_MSEC)

const struct v4l2ev_control *snapshot_find_unreadable(
	const struct v4l2ev_node *node, uint32_t id)
{
	const struct v4l2ev_control *control;

	for (size_t i = 0; (control = v4l2ev_node_get_control(node, i)); i++) {
		/* An automatic mode would run over a manual value. */
		const bool is_slave =
			ctrl_master(control->id) == id &&
			!ctrl_is_automatic(control->id, control->flags);

		if ((control->id == id || control->id == ctrl_partner(id) ||
		     is_slave) &&
		    ctrl_keeps_value(control->flags) &&
		    control->type != V4L2_CTRL_TYPE_BUTTON &&
		    control->value.kind == V4L2EV_VALUE_NONE)
			return control;
	}
	return NULL;
}

static int fill(struct snapshot *snapshot)
{
	struct v4l2ev_node *node;
	int err = v4l2ev_device_describe(snapshot->device, &node);

	if (err) {
		if (err != -ENODEV)
			report("%s: cannot read the controls: %s",
			       snapshot->name, strerror(-err));
		return err;
	}

	/* It has control code of its own, which never compares values. */
	snapshot->reports_all =
		!strcmp(v4l2ev_node_get_info(node)->driver, "uvcvideo");
	snapshot->sleeps = device_sleeps(snapshot->device, node);
	snapshot->per_handle = node_is_mem2mem(node);
	err = snapshot_item_list(snapshot->device, node, &snapshot->items,
				 &snapshot->count);
	v4l2ev_node_free(node);
	if (err)
		return out_of_memory();
	return snapshot_look(snapshot, BY_OTHERS, LOOK_AT_ALL);
}

int snapshot_take(struct v4l2ev_device *device, const char *name,
		  struct snapshot **snapshot)
{
	struct snapshot *taken = calloc(1, sizeof(*taken));
	int err;

	if (!taken)
		return out_of_memory();
	taken->peer = taken;
	taken->device = device;
	taken->name = name;
	err = fill(taken);
	taken->device = NULL;
	if (err)
		snapshot_free(taken);
	else
		*snapshot = taken;
	return err;
}

void snapshot_free(struct snapshot *snapshot)
{
	struct snapshot *before = snapshot;

	if (!snapshot)
		return;
	while (before->peer != snapshot)
		before = before->peer;
	before->peer = snapshot->peer;

	snapshot_drop_layers(snapshot, NULL);
	v4l2ev_device_close(snapshot->vbi);
	free(snapshot->items);
	free(snapshot);
}

int snapshot_follow(struct snapshot *snapshot, struct v4l2ev_device *device,
		    struct snapshot *peer, bool quiet)
{
	snapshot->device = device;
	snapshot->quiet = quiet;
	if (peer) {
		snapshot->peer = peer->peer;
		peer->peer = snapshot;
	}

	for (size_t i = 0; i < snapshot->count; i++) {
		struct snapshot_item *item = &snapshot->items[i];
		int err;

		if (item->on_vbi_node)
			snapshot->vbi =
				snapshot_item_open_vbi(item, snapshot->name);
		if (!item->id)
			continue;
		err = v4l2ev_device_subscribe(device, V4L2_EVENT_CTRL, item->id,
					      V4L2_EVENT_SUB_FL_ALLOW_FEEDBACK);
		if (err == -ENODEV)
			return err;
		item->subscribed = !err;
	}
	return 0;
}

void snapshot_set_priority(const struct snapshot *snapshot, uint32_t priority)
{
	batch_ioctl(snapshot->device, VIDIOC_S_PRIORITY, &priority);
	if (snapshot->vbi)
		batch_ioctl(snapshot->vbi, VIDIOC_S_PRIORITY, &priority);
}

static int look_with_peers(struct snapshot *snapshot, enum snapshot_author by,
			   enum snapshot_scope scope)
{
	/* That a peer has gone is found out when it is next used. */
	for (struct snapshot *peer = snapshot->peer; peer != snapshot;
	     peer = peer->peer)
		if (snapshot_look(peer, by, scope) == -ENOMEM)
			return -ENOMEM;
	return snapshot_look(snapshot, by, scope);
}

int snapshot_begin(struct snapshot *snapshot, const struct batch_item *items,
		   size_t count)
{
	/* A camera can change a value without a word. */
	for (size_t i = 0; i < count; i++) {
		struct snapshot_item *item =
			snapshot_find(snapshot, items[i].id);

		if (item && !item->motion)
			item->signalled = true;
	}
	return look_with_peers(snapshot, BY_OTHERS,
			       count ? LOOK_AT_SIGNALLED : LOOK_AT_ALL);
}

/* The nearest value that the control takes. */
static int64_t fit(const struct snapshot *snapshot, uint32_t id, int64_t value)
{
	struct v4l2_query_ext_ctrl query = { .id = id };

	if (batch_ioctl(snapshot->device, VIDIOC_QUERY_EXT_CTRL, &query) ||
	    query.type != V4L2_CTRL_TYPE_INTEGER || !query.step)
		return value;
	value = MAX(value, query.minimum) - query.minimum;
	value = MIN(value, query.maximum - query.minimum) +
		(int64_t)query.step / 2;
	return MIN(query.minimum + value - value % (int64_t)query.step,
		   query.maximum);
}

/* A write of @value that has had no event yet may still be under way. */
static void note_write(struct snapshot *snapshot, struct snapshot_item *item,
		       const struct v4l2ev_value *value, bool writer_may_close)
{
	struct snapshot_setting *setting = snapshot_setting(snapshot, item);
	const bool is_motor = ctrl_position(item->id);

	item->written = true;
	item->motion = MOTION_NONE;
	if (snapshot->per_handle || !value ||
	    value->kind != V4L2EV_VALUE_INTEGER ||
	    (setting->now && setting->now->kind != V4L2EV_VALUE_INTEGER) ||
	    (item->signalled && !(is_motor && snapshot->reports_all)))
		return;

	item->target = fit(snapshot, item->id, value->as.integer);
	if (item->signalled && item->reported == item->target)
		return;

	/* An earlier move has ended just as we wrote. */
	if (item->signalled && !setting->ours && setting->saved)
		setting->saved->as.integer = item->reported;
	item->signalled = false;

	item->deadline = clock_now() + (is_motor ? MOVE_TIME : SETTLE_TIME);
	item->motion = MOTION_UNTIL_READ;
	if (item->subscribed && !item->silent &&
	    !(is_motor && snapshot->sleeps && writer_may_close) &&
	    (snapshot->reports_all || !setting->now ||
	     setting->now->as.integer != item->target))
		item->motion = MOTION_UNTIL_EVENT;
}

static int end_call(struct snapshot *snapshot, const struct batch_item *items,
		    size_t count, bool writer_may_close)
{
	/* Events are relied on where the write itself has or will have one. */
	enum snapshot_scope scope = count ? LOOK_AT_SIGNALLED : LOOK_AT_ALL;
	const int err = snapshot_take_events(snapshot);

	for (size_t i = 0; i < count; i++) {
		const uint32_t id = items[i].id;
		struct snapshot_item *item = snapshot_find(snapshot, id);
		struct snapshot_item *position =
			snapshot_find(snapshot, ctrl_position(id));

		if (!item || !(item->signalled || snapshot->reports_all))
			scope = LOOK_AT_ALL;
		if (!item)
			continue;
		if (position && position != item)
			position->driven = true;
		note_write(snapshot, item, items[i].value, writer_may_close);
	}
	return err ? err : look_with_peers(snapshot, BY_US, scope);
}

int snapshot_end(struct snapshot *snapshot, const struct batch_item *items,
		 size_t count)
{
	return end_call(snapshot, items, count, false);
}

int snapshot_end_before_close(struct snapshot *snapshot,
			      const struct batch_item *items, size_t count)
{
	return end_call(snapshot, items, count, true);
}

static void begin_progress(const struct snapshot *snapshot)
{
	if (!snapshot->quiet)
		progress_begin(PROGRESS_DELAY);
}

static int pause_for(struct snapshot *snapshot,
		     const struct snapshot_item *item)
{
	struct pollfd events = { v4l2ev_device_get_fd(snapshot->device),
				 POLLPRI };

	if (progress_is_due())
		progress_show(
			"v4l2ev: waiting for the device to finish moving");
	poll(&events, item->subscribed ? 1 : 0, PAUSE_MS);
	return snapshot_look(snapshot, BY_OTHERS, LOOK_AT_SIGNALLED);
}

int snapshot_wait(struct snapshot *snapshot)
{
	int err = 0;

	for (size_t i = 0; !err && i < snapshot->count; i++) {
		struct snapshot_item *item = &snapshot->items[i];

		/* A deadline of 0 marks a move that was given up. */
		if (!item->motion || !item->deadline)
			continue;
		begin_progress(snapshot);
		for (bool late = false;
		     !err && item->motion && !late && !signals_impatient();) {
			const uint64_t now = clock_now();

			err = pause_for(snapshot, item);
			late = now >= item->deadline;
		}
		progress_end();

		if (!err && item->motion) {
			report("%s: %s is still on its way", snapshot->name,
			       item->name);
			item->deadline = 0;
		}
	}
	return err;
}

/* The other reasons for EBUSY do not pass by themselves. */
static bool may_be_moving(const struct snapshot *snapshot,
			  const struct snapshot_item *item)
{
	uint32_t priority = V4L2_PRIORITY_UNSET;

	batch_ioctl(snapshot->device, VIDIOC_G_PRIORITY, &priority);
	return ctrl_position(item->id) && priority != V4L2_PRIORITY_RECORD &&
	       !(snapshot_setting(snapshot, item)->flags &
		 V4L2_CTRL_FLAG_GRABBED);
}

int snapshot_write(struct snapshot *snapshot, struct v4l2ev_device *device,
		   const struct batch_item *items, size_t count, int *refusal)
{
	const struct snapshot_item *item = snapshot_find(snapshot, items->id);
	const uint64_t deadline = clock_now() + MOVE_TIME;
	int err = snapshot_begin(snapshot, items, count);

	if (err)
		return err;
	*refusal = batch_write(device, items, count);

	if (*refusal == -EBUSY && item && may_be_moving(snapshot, item)) {
		begin_progress(snapshot);
		while (!err && *refusal == -EBUSY && clock_now() < deadline &&
		       !signals_impatient()) {
			err = pause_for(snapshot, item);
			if (!err)
				err = snapshot_begin(snapshot, items, count);
			if (!err)
				*refusal = batch_write(device, items, count);
		}
		progress_end();
	}
	if (err || *refusal == -ENODEV)
		return err ? err : -ENODEV;
	return snapshot_end(snapshot, items, *refusal ? 0 : count);
}

int snapshot_select(struct snapshot *snapshot, unsigned long request, int index)
{
	int err = snapshot_begin(snapshot, NULL, 0);

	if (err)
		return err;
	err = batch_set(snapshot->device, request, &index);
	if (err && err != -ENODEV)
		report("%s: cannot select %s %d: %s%s", snapshot->name,
		       request == VIDIOC_S_INPUT ? "input" : "output", index,
		       strerror(-err),
		       err == -EBUSY ? "; stop the program that streams" : "");
	return err ? err : snapshot_end(snapshot, NULL, 0);
}
