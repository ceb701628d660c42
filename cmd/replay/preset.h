/* SPDX-License-Identifier: MIT */
/*
 * The values that a recording starts from. Failures are reported, and returned
 * as a negative errno; -ENODEV is left to the caller.
 */
#ifndef CMD_REPLAY_PRESET_H
#define CMD_REPLAY_PRESET_H

#include "node/snapshot.h"
#include "replay/interest.h"

struct preset_value {
	uint32_t id;
	struct v4l2ev_value *value;
	int refusal; /* of the last write */
};

/* Zeroed, it is empty. */
struct preset {
	struct preset_value *values;
	size_t count;
};

void preset_clear(struct preset *preset);

/*
 * Start control @id of @node from @value, which may be NULL, if the recorded
 * @flags say that it is one to be set.
 */
int preset_add(struct preset *preset, const struct v4l2ev_node *node,
	       uint32_t id, uint32_t flags, const struct v4l2ev_value *value);

/* Drop the values that would do harm on @node, and say which of them differ. */
void preset_spare(struct preset *preset, const struct v4l2ev_node *node,
		  const struct interest_list *interests, bool restoring);

/* Write what differs. The comparison tells whether what is refused matters. */
int preset_apply(struct preset *preset, const struct v4l2ev_node *node,
		 struct snapshot *snapshot, struct v4l2ev_device *device);

#endif
