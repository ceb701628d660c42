/* SPDX-License-Identifier: MIT */
/* --until NAME=VALUE. */
#ifndef CMD_OUTPUT_UNTIL_H
#define CMD_OUTPUT_UNTIL_H

#include <v4l2ev.h>

#include "node/spec.h"

struct until {
	char name[V4L2EV_NAME_SIZE]; /* as v4l2-ctl spells it */
	uint32_t id; /* if NAME is a number, else 0 */
	const char *value;
	const char *signal; /* the state, if NAME is "signal" */
};

/* Parse @text, which must outlive @until. Returns NULL, or what is wrong. */
const char *until_parse(struct until *until, const char *text);

bool until_met_by_node(const struct until *until,
		       const struct v4l2ev_node *node);
bool until_met_by_event(const struct until *until,
			const struct v4l2ev_node *node,
			const struct v4l2ev_record *record);

/* Whether any of @nodes could meet @until. If not, reports why. */
bool until_check(const struct until *until, const struct specs *specs,
		 const struct v4l2ev_node *const *nodes, size_t count);

#endif
