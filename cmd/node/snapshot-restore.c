// SPDX-License-Identifier: MIT
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "base/report.h"
#include "common/util.h"
#include "node/ctrl-traits.h"
#include "node/snapshot-look.h"
#include "node/snapshot.h"

static bool is_displaced(const struct snapshot_item *item,
			 const struct snapshot_setting *setting)
{
	if (!setting->ours || !setting->saved)
		return false;
	if (item->motion)
		return item->target != setting->saved->as.integer;
	return !snapshot_same(setting->now, setting->saved);
}

/* What the device governs is not ours to set. */
static bool needs_write(const struct snapshot *snapshot,
			const struct snapshot_item *item)
{
	const struct snapshot_setting *setting =
		snapshot_setting(snapshot, item);

	return is_displaced(item, setting) && setting->now &&
	       !ctrl_is_automatic(item->id, setting->flags);
}

static int write_controls(struct snapshot *snapshot,
			  const struct snapshot_item *item, int *refusal)
{
	const struct snapshot_item *both[] = {
		item, snapshot_find(snapshot, ctrl_partner(item->id))
	};
	const size_t count = both[1] && needs_write(snapshot, both[1]) ? 2 : 1;
	struct v4l2ev_value *values[2] = { NULL };
	struct batch_item items[2];
	int err = 0;

	/* Looking at the node can replace a saved value. */
	for (size_t i = 0; !err && i < count; i++) {
		err = v4l2ev_value_copy(
			snapshot_setting(snapshot, both[i])->saved, &values[i]);
		items[i] = (struct batch_item){ both[i]->id, values[i] };
	}
	err = err ? out_of_memory() :
		    snapshot_write(snapshot, snapshot->device, items, count,
				   refusal);
	free(values[0]);
	free(values[1]);
	return err;
}

static int put_back(struct snapshot *snapshot, const struct snapshot_item *item,
		    int *refusal)
{
	int err;

	if (item->id)
		return write_controls(snapshot, item, refusal);
	err = snapshot_begin(snapshot, NULL, 0);
	if (err || !needs_write(snapshot, item))
		return err;
	*refusal = snapshot_item_write(item, snapshot_device(snapshot, item),
				       snapshot_setting(snapshot, item)->saved);
	return snapshot_end(snapshot, NULL, 0);
}

static int make_manual(struct snapshot *snapshot, uint32_t master)
{
	const struct v4l2ev_value manual = {
		.kind = V4L2EV_VALUE_INTEGER,
		.as.integer = ctrl_manual_value(master),
	};
	const struct batch_item item = { master, &manual };
	int refusal;
	const int err =
		snapshot_write(snapshot, snapshot->device, &item, 1, &refusal);

	return err ? err : snapshot_wait(snapshot);
}

/*
 * A value that was found in an automatic mode, and that we wrote over, has to
 * go back before that mode does. Whether it stays is up to the device.
 */
static int restore_slave(struct snapshot *snapshot,
			 const struct snapshot_item *item)
{
	struct snapshot_setting *setting = snapshot_setting(snapshot, item);
	const uint32_t master = ctrl_master(item->id);
	int refusal, err = 0;

	if (ctrl_keeps_value(setting->saved_flags) &&
	    ctrl_is_automatic(item->id, setting->flags) &&
	    is_displaced(item, setting) && snapshot_find(snapshot, master))
		err = make_manual(snapshot, master);
	if (!err && needs_write(snapshot, item))
		err = put_back(snapshot, item, &refusal);
	if (!err)
		err = snapshot_wait(snapshot);
	if (ctrl_is_automatic(item->id, setting->saved_flags))
		snapshot_setting(snapshot, item)->ours = false;
	return err;
}

/* Returns the number of items that had to be written. */
static int restore_pass(struct snapshot *snapshot, int *refusals)
{
	int written = 0, err = 0;

	for (size_t i = 0; !err && i < snapshot->count; i++) {
		if (!needs_write(snapshot, &snapshot->items[i]))
			continue;
		err = put_back(snapshot, &snapshot->items[i], &refusals[i]);
		written++;
	}
	if (!err)
		err = snapshot_wait(snapshot);
	if (!err && written)
		err = snapshot_begin(snapshot, NULL, 0);
	return err ? err : written;
}

static int report_remains(const struct snapshot *snapshot, const int *refusals)
{
	int err = 0;

	for (size_t i = 0; i < snapshot->count; i++) {
		const struct snapshot_item *item = &snapshot->items[i];

		if (needs_write(snapshot, item))
			report("%s: cannot set %s as it was: %s",
			       snapshot->name, item->name,
			       refusals[i] ? strerror(-refusals[i]) :
					     "the driver does not keep it");
		if (needs_write(snapshot, item) || item->motion)
			err = -EIO;
	}
	return err;
}

static int restore_layer(struct snapshot *snapshot)
{
	int *refusals = calloc(snapshot->count + 1, sizeof(*refusals));
	int result = 0;

	if (!refusals)
		return out_of_memory();
	for (size_t i = 0; !result && i < snapshot->count; i++)
		if (snapshot->layer->settings[i].saved_flags &
		    V4L2_CTRL_FLAG_INACTIVE)
			result = restore_slave(snapshot, &snapshot->items[i]);

	for (int pass = 0; result >= 0 && pass < SETTING_PASSES; pass++) {
		result = restore_pass(snapshot, refusals);
		if (!result)
			break;
	}
	if (result >= 0)
		result = report_remains(snapshot, refusals);
	free(refusals);
	return result;
}

/* Of the inputs that we changed something on, the last that we came to. */
static struct snapshot_layer *next_layer(const struct snapshot *snapshot)
{
	struct snapshot_layer *layer = snapshot->layers;

	for (; layer->next; layer = layer->next)
		for (size_t i = 0; i < snapshot->count; i++)
			if (is_displaced(&snapshot->items[i],
					 &layer->settings[i]))
				return layer;
	return layer;
}

static int visit(struct snapshot *snapshot, int input, int output)
{
	int err = 0;

	if (snapshot->layer->input != input)
		err = snapshot_select(snapshot, VIDIOC_S_INPUT, input);
	if (err != -ENODEV && snapshot->layer->output != output)
		err = snapshot_select(snapshot, VIDIOC_S_OUTPUT, output) ?: err;
	return err;
}

/*
 * That input cannot be selected. A control that reads here as we left it there
 * is one for all inputs, and can be put back from here.
 */
static int restore_shared(struct snapshot *snapshot, int input, int output)
{
	struct snapshot_layer *lost = snapshot->layers;

	while (lost && (lost->input != input || lost->output != output))
		lost = lost->next;
	for (size_t i = 0;
	     lost && lost != snapshot->layer && i < snapshot->count; i++) {
		struct snapshot_setting *here = &snapshot->layer->settings[i];
		struct snapshot_setting *there = &lost->settings[i];

		if (!snapshot->items[i].id || here->theirs ||
		    !is_displaced(&snapshot->items[i], there) ||
		    !snapshot_same(here->now, there->now))
			continue;
		free(here->saved);
		here->saved = there->saved;
		here->ours = true;
		there->saved = NULL;
	}
	return restore_layer(snapshot);
}

/* Each layer gets one try, whatever comes of it. */
static void give_up(const struct snapshot *snapshot, int input, int output)
{
	for (struct snapshot_layer *layer = snapshot->layers; layer;
	     layer = layer->next)
		if (layer->input == input && layer->output == output)
			for (size_t i = 0; i < snapshot->count; i++)
				layer->settings[i].ours = false;
}

int snapshot_restore(struct snapshot *snapshot)
{
	int err = snapshot_wait(snapshot);
	bool last = false;

	if (!err)
		err = snapshot_begin(snapshot, NULL, 0);

	while (!last && (!err || err == -EIO)) {
		const struct snapshot_layer *layer = next_layer(snapshot);
		const int input = layer->input, output = layer->output;
		int result;

		last = !layer->next;
		result = visit(snapshot, input, output);
		if (!result)
			result = restore_layer(snapshot);
		else if (result != -ENODEV)
			restore_shared(snapshot, input, output);
		if (result)
			err = result == -ENODEV || result == -ENOMEM ? result :
								       -EIO;
		give_up(snapshot, input, output);
	}

	for (size_t i = 0; i < snapshot->count; i++)
		snapshot->items[i].driven = false;
	return err;
}

static void forget(struct snapshot_setting *setting)
{
	free(setting->saved);
	setting->saved = NULL;
}

void snapshot_remove(struct snapshot *snapshot, uint32_t id)
{
	const struct snapshot_item *item = snapshot_find(snapshot, id);

	if (item)
		forget(snapshot_setting(snapshot, item));
}

void snapshot_mark_ours(const struct snapshot *snapshot,
			struct snapshot_marks *marks)
{
	for (size_t i = 0; i < snapshot->count && i < ARRAY_SIZE(marks->ours);
	     i++)
		marks->ours[i] |= snapshot->layer->settings[i].ours ||
				  snapshot->items[i].driven;
}

void snapshot_remove_unmarked(struct snapshot *snapshot,
			      const struct snapshot_marks *marks)
{
	for (size_t i = 0; i < snapshot->count && i < ARRAY_SIZE(marks->ours);
	     i++)
		if (!marks->ours[i])
			forget(&snapshot->layer->settings[i]);
}

int snapshot_apply(struct snapshot *snapshot, struct v4l2ev_device *device,
		   const char *name)
{
	int err;

	snapshot->name = name;
	err = snapshot_follow(snapshot, device, NULL, true);
	if (!err)
		err = snapshot_end(snapshot, NULL, 0);
	return err || snapshot->layers->next ? err : snapshot_restore(snapshot);
}
