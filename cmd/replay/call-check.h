/* SPDX-License-Identifier: MIT */
/* From a call as a file has it, to one that can be made on a device. */
#ifndef CMD_REPLAY_CALL_CHECK_H
#define CMD_REPLAY_CALL_CHECK_H

#include "node/batch.h"
#include "record/call.h"
#include "record/infile.h"
#include "replay/options.h"

enum call_action {
	ACTION_NONE, /* it is passed over */
	ACTION_OPEN,
	ACTION_CLOSE,
	ACTION_IOCTL,
};

/* Zeroed, it is empty. */
struct checked_call {
	enum call_action action;
	uint32_t request;
	union call_argument argument;
	int result; /* as recorded: 0 or a negative errno */
	bool result_is_known;

	/* What it writes. The values point into the records. */
	struct batch_item *items;
	struct v4l2ev_record **controls;
	size_t count;
};

/*
 * Check @record, the last of @infile, against @node, and fill @call in place of
 * what it held. A failure is reported, and returned as a negative errno.
 */
int call_check(struct infile *infile, const struct replay_options *options,
	       const struct v4l2ev_node *node,
	       const struct v4l2ev_record *record, struct checked_call *call);

void call_clear(struct checked_call *call);

#endif
