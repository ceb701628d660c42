/* SPDX-License-Identifier: MIT */
/*
 * Putting back what we changed on a node, and only that: controls, the input
 * and output, standard, timings, audio, formats, rectangles and frame rate.
 *
 * Failures are reported here, and returned as a negative errno; -ENODEV, for a
 * device that has gone, is not reported.
 */
#ifndef CMD_NODE_SNAPSHOT_H
#define CMD_NODE_SNAPSHOT_H

#include "node/batch.h"

struct snapshot;

/* The control whose value a write to @id would lose unread, or NULL. */
const struct v4l2ev_control *snapshot_find_unreadable(
	const struct v4l2ev_node *node, uint32_t id);

/* Save the node's settings. @name is kept, and @device is not. */
int snapshot_take(struct v4l2ev_device *device, const char *name,
		  struct snapshot **snapshot);
void snapshot_free(struct snapshot *snapshot);

/*
 * From now on, tell our changes from those of others. The snapshot subscribes
 * and reads on @device, which must outlast it. Nodes can share controls, so
 * whatever is done through @peer, if any, counts here too, and the reverse.
 */
int snapshot_follow(struct snapshot *snapshot, struct v4l2ev_device *device,
		    struct snapshot *peer, bool quiet);

/* Try to set a V4L2_PRIORITY_* on the handles that the snapshot uses. */
void snapshot_set_priority(const struct snapshot *snapshot, uint32_t priority);

/*
 * Call these round anything that may change the node, on whichever handle.
 * @items are the controls that it writes: none for another ioctl, and none at
 * the end if it failed.
 */
int snapshot_begin(struct snapshot *snapshot, const struct batch_item *items,
		   size_t count);
int snapshot_end(struct snapshot *snapshot, const struct batch_item *items,
		 size_t count);

/* The same end, if the handle may be closed before a motor has arrived. */
int snapshot_end_before_close(struct snapshot *snapshot,
			      const struct batch_item *items, size_t count);

/*
 * Write controls on @device between those two, and again while a motor is busy
 * with an earlier move. The driver's answer is left in *@refusal.
 */
int snapshot_write(struct snapshot *snapshot, struct v4l2ev_device *device,
		   const struct batch_item *items, size_t count, int *refusal);

/* Make VIDIOC_S_INPUT or VIDIOC_S_OUTPUT between those two. */
int snapshot_select(struct snapshot *snapshot, unsigned long request,
		    int index);

/*
 * Wait until what was written has taken effect, which for a motor takes
 * seconds. Only a second signal ends that early.
 */
int snapshot_wait(struct snapshot *snapshot);

/* Undo our changes, on every input that had any. -EIO if some remain. */
int snapshot_restore(struct snapshot *snapshot);

/*
 * For a snapshot that was not followed, as the node had to stay closed: take
 * every change for ours, but those of what was removed, and restore. After
 * another program's switch of the input, that is nothing.
 */
int snapshot_apply(struct snapshot *snapshot, struct v4l2ev_device *device,
		   const char *name);
void snapshot_remove(struct snapshot *snapshot, uint32_t id);

/* Settings of a node, in a form that holds for any snapshot of it. */
struct snapshot_marks {
	bool ours[4096];
};

/* Add to @marks what we have changed; remove all that it lacks. */
void snapshot_mark_ours(const struct snapshot *snapshot,
			struct snapshot_marks *marks);
void snapshot_remove_unmarked(struct snapshot *snapshot,
			      const struct snapshot_marks *marks);

#endif
