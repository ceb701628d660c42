/* SPDX-License-Identifier: MIT */
/*
 * The device on which one recorded node is replayed. Failures are reported and
 * returned as a negative errno; -ENODEV is left to the caller.
 */
#ifndef CMD_REPLAY_DEVICE_H
#define CMD_REPLAY_DEVICE_H

#include "node/snapshot.h"
#include "replay/plan.h"

struct replay_dev {
	struct v4l2ev_location *location;
	struct v4l2ev_device *writer;
	struct v4l2ev_node *node; /* described anew for each run */
	struct snapshot *snapshot; /* from replay_dev_save() on */
	bool has_started; /* it has said which starting values cannot be set */

	/* These are made anew for each run. */
	struct v4l2ev_device *watcher;
	bool *refused; /* for each subscription of the plan's node */
	bool subscribed;

	/* With --bare: the snapshot is told of these writes at the end. */
	bool is_bare;
	struct batch_item *writes;
	size_t write_count;
};

/* @dev is zeroed but for its location, and is to be closed even on failure. */
int replay_dev_open(struct replay_dev *dev);
void replay_dev_close(struct replay_dev *dev);

/* Save the device's settings; see snapshot_follow() for the arguments. */
int replay_dev_save(struct replay_dev *dev, struct snapshot *peer, bool quiet);
int replay_dev_restore(struct replay_dev *dev);

/* The same for each, whatever comes of one. That one has gone is no failure. */
int replay_dev_restore_all(struct replay_dev *devs, size_t count);

/* Make the STEP_START steps of @plan's node @index. */
int replay_dev_start(struct replay_dev *dev, const struct plan *plan,
		     size_t index);

/* The handle to write on, from replay_dev_start() on. */
struct v4l2ev_device *replay_dev_get_writer(const struct replay_dev *dev);

/* Whether the device reads back @item's value. */
bool replay_dev_holds(const struct replay_dev *dev,
		      const struct batch_item *item);

/* Whether it has @step's starting format, as far as a record can tell. */
bool replay_dev_has_format(const struct replay_dev *dev,
			   const struct step *step);

/* Subscribe for @node, and hand the state that each event has to @take. */
typedef int replay_dev_take_fn(void *context,
			       const struct v4l2ev_record *event);
int replay_dev_watch(struct replay_dev *dev, const struct plan_node *node,
		     replay_dev_take_fn *take, void *context);

/*
 * Decode the next event into @record. Returns 1, or 0 if there is none. *@lost
 * is the number of events that were lost before it.
 */
int replay_dev_read(struct replay_dev *dev, struct v4l2ev_record *record,
		    uint32_t *lost);

/* Call these round a call that may change the device, to have it undone. */
int replay_dev_before(struct replay_dev *dev, const struct step *step);
int replay_dev_after(struct replay_dev *dev, const struct step *step,
		     int result);

/*
 * Between these, those two leave the device alone. All that has changed by the
 * end is taken for ours.
 */
int replay_dev_begin_bare(struct replay_dev *dev, const struct plan *plan,
			  size_t index);
int replay_dev_end_bare(struct replay_dev *dev, const struct plan *plan,
			size_t index);

#endif
