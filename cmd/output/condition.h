/* SPDX-License-Identifier: MIT */
/* NAME=VALUE, NAME<NUMBER and so on, as --until and --while take them. */
#ifndef CMD_OUTPUT_CONDITION_H
#define CMD_OUTPUT_CONDITION_H

#include <argp.h>

#include "node/spec.h"

/* How what is seen compares with VALUE. An operator is a set of these. */
enum order {
	ORDER_LESS = 1 << 0,
	ORDER_EQUAL = 1 << 1,
	ORDER_GREATER = 1 << 2,
	ORDER_UNEQUAL = ORDER_LESS | ORDER_GREATER,
};

/*
 * Zeroed, there is none. NAME is a control, "signal", or a field of a private
 * event or of a record that is no event.
 */
struct condition {
	const char *option; /* the one that gave it */
	const char *text; /* all of it, as given */
	char name[V4L2EV_NAME_SIZE]; /* as v4l2-ctl spells it */
	uint32_t id; /* if NAME is a number, else 0 */
	const char *value;
	const char *signal; /* the state, if NAME is "signal" */
	unsigned int orders; /* those that meet it */
	bool polls; /* set by a command that reads a control which may drift */
};

enum truth {
	TRUTH_UNRELATED, /* it is about something else */
	TRUTH_UNKNOWN,
	TRUTH_FALSE,
	TRUTH_TRUE,
};

/* Parse the argument of @option, ending in a usage error if it is bad. */
void option_condition(const struct argp_state *state, const char *option,
		      const char *text, struct condition *condition);

/* What the state of @node says, and what a record of any kind does. */
enum truth condition_of_node(const struct condition *condition,
			     const struct v4l2ev_node *node);
enum truth condition_of_event(const struct condition *condition,
			      const struct v4l2ev_node *node,
			      const struct v4l2ev_record *record);

/* Whether NAME is call, errno or why, the only fields that judge a call. */
bool condition_is_about_calls(const struct condition *condition);

/* Whether NAME is a field of a kind, such as stream, that @specs name. */
bool condition_is_about_kinds(const struct condition *condition,
			      const struct specs *specs);

/* The control that it names on @node, or NULL. */
const struct v4l2ev_control *condition_find_control(
	const struct condition *condition, const struct v4l2ev_node *node);

/* The kind of the field that it names in @node's private event @type. */
enum v4l2ev_value_kind condition_find_field(const struct condition *condition,
					    const struct v4l2ev_node *node,
					    uint32_t type);

/*
 * Whether it can be followed on one of @nodes, by their subscriptions, filtered
 * by @specs unless that is NULL. If not, reports why.
 */
bool condition_check(const struct condition *condition,
		     const struct specs *specs,
		     const struct v4l2ev_node *const *nodes, size_t count);

#endif
