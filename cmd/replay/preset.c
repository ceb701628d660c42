// SPDX-License-Identifier: MIT
#include "replay/preset.h"

#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "base/report.h"
#include "base/signals.h"
#include "common/kernel.h"
#include "node/ctrl-traits.h"

/* One write can unlock, clamp or reset another, in any order of ids. */
#define MAX_PASSES 4

void preset_clear(struct preset *preset)
{
	for (size_t i = 0; i < preset->count; i++)
		free(preset->values[i].value);
	free(preset->values);
}

static struct preset_value *find(const struct preset *preset, uint32_t id)
{
	for (size_t i = 0; i < preset->count; i++)
		if (preset->values[i].id == id)
			return &preset->values[i];
	return NULL;
}

int preset_add(struct preset *preset, const struct v4l2ev_node *node,
	       uint32_t id, uint32_t flags, const struct v4l2ev_value *value)
{
	const struct v4l2ev_control *control =
		v4l2ev_node_find_control(node, id);
	struct preset_value *entry = find(preset, id);

	/* It is automatic by the recorded values, not by today's. */
	if (!control || !value || value->kind == V4L2EV_VALUE_NONE ||
	    ctrl_is_automatic(id, flags) ||
	    !ctrl_keeps_value(flags |
			      (control->flags & ~V4L2_CTRL_FLAG_VOLATILE)))
		return 0;

	if (!entry) {
		entry = reallocarray(preset->values, preset->count + 1,
				     sizeof(*entry));
		if (!entry)
			return out_of_memory();
		preset->values = entry;
		entry += preset->count++;
	} else {
		free(entry->value);
	}
	*entry = (struct preset_value){ .id = id };
	return v4l2ev_value_copy(value, &entry->value) ? out_of_memory() : 0;
}

static bool is_spared(const struct preset_value *entry,
		      const struct v4l2ev_node *node,
		      const struct interest_list *interests, bool restoring)
{
	const struct v4l2ev_control *control =
		v4l2ev_node_find_control(node, entry->id);
	const char *device = v4l2ev_node_get_info(node)->name;
	const bool lifts_privacy =
		entry->id == V4L2_CID_PRIVACY && !entry->value->as.integer;
	const struct v4l2ev_control *unreadable;

	if (lifts_privacy || interest_is_bystander(interests, entry->id)) {
		if (control->value.kind == V4L2EV_VALUE_INTEGER &&
		    entry->value->kind == V4L2EV_VALUE_INTEGER &&
		    control->value.as.integer != entry->value->as.integer)
			report("%s: %s differs (%" PRId64 ", recorded %" PRId64
			       ") and is left as it is",
			       device, control->name, control->value.as.integer,
			       entry->value->as.integer);
		return true;
	}

	unreadable =
		restoring ? snapshot_find_unreadable(node, entry->id) : NULL;
	if (unreadable && !v4l2ev_value_equal(&control->value, entry->value))
		report("%s: %s is left as it is, since %s cannot be read",
		       device, *control->name ? control->name : "a control",
		       unreadable == control ? "it" : unreadable->name);
	return unreadable;
}

void preset_spare(struct preset *preset, const struct v4l2ev_node *node,
		  const struct interest_list *interests, bool restoring)
{
	size_t kept = 0;

	for (size_t i = 0; i < preset->count; i++) {
		if (is_spared(&preset->values[i], node, interests, restoring))
			free(preset->values[i].value);
		else
			preset->values[kept++] = preset->values[i];
	}
	preset->count = kept;
}

static bool differs(const struct preset_value *entry,
		    struct v4l2ev_device *device)
{
	struct v4l2ev_value *now = NULL;
	const bool same = !v4l2ev_device_get_control(device, entry->id, &now) &&
			  v4l2ev_value_equal(now, entry->value);

	free(now);
	return !same;
}

/* Returns the number of writes. */
static int apply_pass(struct preset *preset, struct snapshot *snapshot,
		      struct v4l2ev_device *device)
{
	int written = 0, err = 0;

	for (size_t i = 0; !err && i < preset->count; i++) {
		struct preset_value *entry = &preset->values[i];
		const struct preset_value *partner =
			find(preset, ctrl_partner(entry->id));
		struct batch_item items[2] = { { entry->id, entry->value } };

		if (signals_caught())
			return -EINTR;
		if (!differs(entry, device))
			continue;
		if (partner)
			items[1] = (struct batch_item){ partner->id,
							partner->value };
		err = snapshot_write(snapshot, device, items, partner ? 2 : 1,
				     &entry->refusal);
		written++;

		/* Until it has moved, the partner reads as it did. */
		if (!err && partner)
			err = snapshot_wait(snapshot);
	}
	if (!err)
		err = snapshot_wait(snapshot);
	return err ? err : written;
}

int preset_apply(struct preset *preset, const struct v4l2ev_node *node,
		 struct snapshot *snapshot, struct v4l2ev_device *device)
{
	for (int pass = 0; pass < MAX_PASSES; pass++) {
		const int result = apply_pass(preset, snapshot, device);

		if (result <= 0)
			return result;
	}

	for (size_t i = 0; i < preset->count; i++) {
		const struct preset_value *entry = &preset->values[i];
		const struct v4l2ev_control *control =
			v4l2ev_node_find_control(node, entry->id);

		if (control && differs(entry, device))
			report("%s: cannot give %s its starting value: %s; going on without",
			       v4l2ev_node_get_info(node)->name, control->name,
			       entry->refusal ? strerror(-entry->refusal) :
						"the driver does not keep it");
	}
	return 0;
}
