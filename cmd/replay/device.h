/* SPDX-License-Identifier: MIT */
/*
 * A stage: the device on which one recorded node is reproduced. Failures are
 * reported and returned as a negative errno; -ENODEV is left to the caller.
 */
#ifndef CMD_REPLAY_DEVICE_H
#define CMD_REPLAY_DEVICE_H

#include "replay/match-state.h"
#include "replay/options.h"
#include "replay/preset.h"

struct stage {
	struct v4l2ev_location *location;
	struct v4l2ev_device *writer;
	struct v4l2ev_node *node;

	/* What the file asks for. */
	const char *from; /* NULL until the file's only node is known */
	char *first_name; /* what @from points to then */
	bool mentioned;
	bool by_calls; /* the file has calls, which are compared elsewhere */
	bool described; /* by a "device" record */
	size_t watched_controls; /* as the "device" record has it */
	bool has_events;
	enum compare_file file;
	bool writes_are_filtered; /* -e names controls */
	int32_t input; /* or -1 */
	struct preset start;
	struct interest_list interests;

	struct snapshot *snapshot; /* from stage_save() on */
	bool played;

	/* These are made anew for each round. */
	struct v4l2ev_device *watcher;
	bool subscribed;
	struct compare *compare; /* NULL if by_calls */
};

/* @stage starts zeroed, and is to be closed even if this fails. */
int stage_open(struct stage *stage, const struct route *route);
void stage_close(struct stage *stage);

/* Whether the device is on another input than the recording starts on. */
bool stage_needs_input(const struct stage *stage);

/* Save the device's settings; see snapshot_follow() for the arguments. */
int stage_save(struct stage *stage, struct snapshot *peer, bool quiet);

/* Select the input and set the starting values. */
int stage_prepare(struct stage *stage);

/* The handle to write on, from stage_prepare() on. */
struct v4l2ev_device *stage_get_hand(const struct stage *stage);

/* Put back what was saved, if anything. */
int stage_restore(struct stage *stage);

/* Subscribe on a new handle, and start a comparison from the device's state. */
int stage_watch(struct stage *stage);

/*
 * Decode the next event into @record, and show it to the comparison. Returns 1,
 * or 0 if there is none. *@lost is the number of events that were lost before
 * it.
 */
int stage_read(struct stage *stage, struct v4l2ev_record *record,
	       uint32_t *lost);

#endif
