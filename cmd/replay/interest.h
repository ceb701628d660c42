/* SPDX-License-Identifier: MIT */
/* The subscriptions that a file needs on one node, and what it does to each. */
#ifndef CMD_REPLAY_INTEREST_H
#define CMD_REPLAY_INTEREST_H

#include <v4l2ev.h>

enum interest_touch {
	TOUCH_NONE,
	TOUCH_REPEATS, /* the file only has it at the value that it had */
	TOUCH_CHANGES,
};

struct interest {
	uint32_t type;
	uint32_t id; /* may be COMPARE_ANY_ID */
	uint32_t flags; /* FOLLOW_* */
	enum interest_touch touch;
	uint32_t recorded_flags; /* of the control, as the file starts */
	uint32_t own_flags; /* the same on the device */
	bool lags; /* they differ, and neither has changed yet */
	bool is_uncaused; /* the file has an event that came from no call */
	bool is_refused; /* by the driver */
	bool made_manual; /* by the last event of this automatic mode */
};

/* Zeroed, it is empty. */
struct interest_list {
	struct interest *items;
	size_t count;
};

struct interest *interest_find(const struct interest_list *list, uint32_t type,
			       uint32_t id);

/* A repeat adds its @flags. 0 or -ENOMEM, which is reported. */
int interest_add(struct interest_list *list, const struct v4l2ev_node *node,
		 uint32_t type, uint32_t id, uint32_t flags);

/* Whether control @id is a motor that the file does not move. */
bool interest_is_bystander(const struct interest_list *list, uint32_t id);

/*
 * Follow the automatic modes through each ctrl @event in turn, and mark one
 * whose value was set by the same call that turned its mode off.
 */
void interest_track_mode(struct interest_list *list,
			 struct v4l2ev_record *event);
void interest_rewind(struct interest_list *list);

#endif
