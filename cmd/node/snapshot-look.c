// SPDX-License-Identifier: MIT
/*
 * The node is looked at before and after each thing that we do. What differs
 * before is another program's or the device's own doing, and replaces the saved
 * value. What differs afterwards is ours, side effects included.
 */
#include "node/snapshot-look.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "base/clock.h"
#include "base/report.h"
#include "node/batch.h"
#include "node/ctrl-traits.h"

struct snapshot_item *snapshot_find(const struct snapshot *snapshot,
				    uint32_t id)
{
	for (size_t i = 0; id && i < snapshot->count; i++)
		if (snapshot->items[i].id == id)
			return &snapshot->items[i];
	return NULL;
}

int snapshot_take_events(struct snapshot *snapshot)
{
	struct v4l2ev_event event;
	int err = 0;

	/* A control has one event at most waiting, but it may be in a flood. */
	for (size_t i = 0; !err && i < snapshot->count; i++) {
		struct v4l2_event_ctrl control;
		struct snapshot_item *item;

		err = v4l2ev_device_read(snapshot->device, &event);
		item = err ? NULL : snapshot_find(snapshot, event.id);
		if (!item)
			continue;
		memcpy(&control, event.data, sizeof(control));
		item->signalled = true;
		item->reported = control.value;
	}
	return err == -ENODEV ? err : 0;
}

void snapshot_drop_layers(struct snapshot *snapshot,
			  struct snapshot_layer *kept)
{
	while (snapshot->layers) {
		struct snapshot_layer *layer = snapshot->layers;

		snapshot->layers = layer->next;
		layer->next = NULL;
		if (layer == kept)
			continue;
		for (size_t i = 0; i < snapshot->count; i++) {
			free(layer->settings[i].saved);
			free(layer->settings[i].now);
		}
		free(layer);
	}
	snapshot->layers = snapshot->layer = kept;
}

static int selected(const struct snapshot *snapshot, unsigned long request)
{
	int index = 0;

	return batch_ioctl(snapshot->device, request, &index) ? -1 : index;
}

/* Make the selected input's layer the present one, and say if it is @fresh. */
static int follow_route(struct snapshot *snapshot, enum snapshot_author by,
			enum snapshot_scope *scope, bool *fresh)
{
	const int input = selected(snapshot, VIDIOC_G_INPUT);
	const int output = selected(snapshot, VIDIOC_G_OUTPUT);
	struct snapshot_layer *layer = snapshot->layer;

	if (layer && layer->input == input && layer->output == output)
		return 0;
	*scope = LOOK_AT_ALL;

	if (layer && by == BY_OTHERS) {
		/* Another program chose this input, so we stay on it. */
		snapshot_drop_layers(snapshot, layer);
	} else {
		for (layer = snapshot->layers; layer; layer = layer->next)
			if (layer->input == input && layer->output == output)
				break;
	}

	*fresh = !layer;
	if (!layer) {
		layer = calloc(1, sizeof(*layer) +
					  snapshot->count *
						  sizeof(*layer->settings));
		if (!layer)
			return out_of_memory();
		layer->next = snapshot->layers;
		snapshot->layers = layer;
	}
	layer->input = input;
	layer->output = output;
	snapshot->layer = layer;
	return 0;
}

static int save_value(struct snapshot_setting *setting)
{
	free(setting->saved);
	setting->saved = NULL;
	return setting->now && v4l2ev_value_copy(setting->now,
						 &setting->saved) ?
		       out_of_memory() :
		       0;
}

static int save(struct snapshot_setting *setting, bool theirs)
{
	setting->saved_flags = setting->flags;
	setting->ours = false;
	setting->theirs = theirs;
	return save_value(setting);
}

static bool is_the_devices(const struct snapshot_item *item, uint32_t flags)
{
	return !ctrl_keeps_value(flags) || ctrl_is_automatic(item->id, flags);
}

/* Decide whose doing it is that @setting is no longer as it was @before. */
static int attribute(const struct snapshot_item *item,
		     struct snapshot_setting *setting,
		     const struct snapshot_setting *before,
		     enum snapshot_author by)
{
	const bool changed = !snapshot_same(before->now, setting->now);
	const bool was_automatic = is_the_devices(item, before->flags);
	const bool automatic = is_the_devices(item, setting->flags);

	if (item->written || item->motion || item->driven) {
		setting->ours = true;
		return 0;
	}
	if (by == BY_OTHERS && !(was_automatic && automatic))
		return changed || automatic != was_automatic ?
			       save(setting, true) :
			       0;

	/* Keep an automatic value, unless our write or mode led to it. */
	if (was_automatic)
		return changed && !setting->ours ? save_value(setting) : 0;
	if (automatic ? !is_the_devices(item, setting->saved_flags) : changed)
		setting->ours = true;
	return 0;
}

/* A motor that is neither heard nor seen to arrive stays in motion. */
static void check_motion(struct snapshot_item *item,
			 const struct v4l2ev_value *now)
{
	const bool there = !now || now->as.integer == item->target;

	/* It may have stopped short, or have reported a place on its way. */
	if (item->motion && item->signalled) {
		item->motion = MOTION_UNTIL_READ;
		item->deadline = clock_now() + SETTLE_TIME;
	}

	if (item->motion == MOTION_UNTIL_READ) {
		if (there || clock_now() >= item->deadline)
			item->motion = MOTION_NONE;
	} else if (item->motion && clock_now() >= item->deadline) {
		item->silent = there;
		if (there || !ctrl_position(item->id))
			item->motion = MOTION_NONE;
	}
}

/* @left is the item's setting on the input that we have just left, if any. */
static int look_at(struct snapshot *snapshot, struct snapshot_item *item,
		   enum snapshot_author by, const struct snapshot_setting *left,
		   bool fresh)
{
	struct snapshot_setting *setting = snapshot_setting(snapshot, item);
	const struct snapshot_setting before = *setting;
	struct v4l2ev_device *device = snapshot_device(snapshot, item);
	int err = device ? snapshot_item_read(item, device, &setting->flags,
					      &setting->now) :
			   -ENOENT;
	bool theirs;

	if (err) {
		*setting = before;
		if (err == -ENOMEM)
			return out_of_memory();
		return err == -ENODEV ? err : 0;
	}

	/* What another program set there and is here too is for all inputs. */
	theirs = left && left->theirs &&
		 snapshot_same(left->saved, setting->now);
	err = fresh || theirs ? save(setting, theirs) :
				attribute(item, setting, &before, by);
	free(before.now);
	return err;
}

static bool may_have_changed(const struct snapshot_item *item)
{
	return !item->subscribed || item->signalled || item->written ||
	       item->motion;
}

int snapshot_look(struct snapshot *snapshot, enum snapshot_author by,
		  enum snapshot_scope scope)
{
	const struct snapshot_layer *left = snapshot->layer;
	bool fresh = false;
	int err = snapshot_take_events(snapshot);

	if (!err)
		err = follow_route(snapshot, by, &scope, &fresh);
	if (by == BY_OTHERS || left == snapshot->layer)
		left = NULL;

	for (size_t i = 0; !err && i < snapshot->count; i++) {
		struct snapshot_item *item = &snapshot->items[i];

		if (scope != LOOK_AT_ALL && !may_have_changed(item))
			continue;
		err = look_at(snapshot, item, by,
			      left ? &left->settings[i] : NULL, fresh);
		check_motion(item, snapshot_setting(snapshot, item)->now);
		item->signalled = item->written = false;
	}
	return err;
}
