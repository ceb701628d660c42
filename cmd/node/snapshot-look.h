/* SPDX-License-Identifier: MIT */
/* Inside a snapshot: what the node holds, and who made it so. */
#ifndef CMD_NODE_SNAPSHOT_LOOK_H
#define CMD_NODE_SNAPSHOT_LOOK_H

#include "node/snapshot-item.h"

/* How long a control that is no motor may take. */
#define SETTLE_TIME NSEC_PER_SEC

/* One item, on one input. A value is NULL where there is none to be read. */
struct snapshot_setting {
	struct v4l2ev_value *saved; /* what it would hold but for us */
	struct v4l2ev_value *now;
	uint32_t saved_flags;
	uint32_t flags;
	bool ours; /* we have changed it since it was saved */
	bool theirs; /* another program set the saved value meanwhile */
};

/* Which settings a driver keeps for each input cannot be asked, so all are. */
struct snapshot_layer {
	struct snapshot_layer *next; /* visited before this one */
	int input; /* or -1 */
	int output;
	struct snapshot_setting settings[]; /* one for each item */
};

struct snapshot {
	struct snapshot *peer; /* a ring of all that follow the same writes */
	const char *name;
	struct v4l2ev_device *device;
	struct v4l2ev_device *vbi;
	bool quiet;
	bool per_handle; /* a write on another handle never shows here */
	bool reports_all; /* even a write that changes nothing has an event */
	bool sleeps; /* a move has no event once its writer has closed */
	struct snapshot_item *items;
	size_t count;
	struct snapshot_layer *layers; /* the last is the one to return to */
	struct snapshot_layer *layer; /* the selected one */
};

enum snapshot_author {
	BY_OTHERS,
	BY_US,
};

enum snapshot_scope {
	LOOK_AT_SIGNALLED, /* trust events to say which controls have changed */
	LOOK_AT_ALL,
};

/* Note which controls have had events. */
int snapshot_take_events(struct snapshot *snapshot);

/* Read the node, and put what has changed since the last look down to @by. */
int snapshot_look(struct snapshot *snapshot, enum snapshot_author by,
		  enum snapshot_scope scope);

/* Free every layer but @kept, which may be NULL. */
void snapshot_drop_layers(struct snapshot *snapshot,
			  struct snapshot_layer *kept);

/* The item of control @id, or NULL. */
struct snapshot_item *snapshot_find(const struct snapshot *snapshot,
				    uint32_t id);

static inline struct snapshot_setting *snapshot_setting(
	const struct snapshot *snapshot, const struct snapshot_item *item)
{
	return &snapshot->layer->settings[item - snapshot->items];
}

/* NULL if it is on a VBI node that could not be opened. */
static inline struct v4l2ev_device *snapshot_device(
	const struct snapshot *snapshot, const struct snapshot_item *item)
{
	return item->on_vbi_node ? snapshot->vbi : snapshot->device;
}

static inline bool snapshot_same(const struct v4l2ev_value *a,
				 const struct v4l2ev_value *b)
{
	return a && b ? v4l2ev_value_equal(a, b) : a == b;
}

#endif
