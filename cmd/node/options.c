// SPDX-License-Identifier: MIT
#include "node/options.h"

#include <errno.h>
#include <stdlib.h>

#include "base/report.h"
#include "node/target.h"

enum {
	OPTION_ALL = OPTION_FIRST,
	OPTION_DIRECT,
};

static error_t parse_device(int key, char *text, struct argp_state *state)
{
	struct targets *targets = state->input;

	switch (key) {
	case ARGP_KEY_INIT:
		targets->spellings = check_memory(
			calloc((size_t)state->argc, sizeof(char *)));
		return targets->spellings ? 0 : ENOMEM;
	case 'd':
	case ARGP_KEY_ARG:
		targets->spellings[targets->count++] = text;
		return 0;
	case ARGP_KEY_END:
		if (!targets->count)
			targets->spellings[targets->count++] =
				targets->all_by_default ? NULL : DEFAULT_DEVICE;
		return 0;
	default:
		return ARGP_ERR_UNKNOWN;
	}
}

static const struct argp_option device_options[] = {
	OPTION_ROW_DEVICE,
	{ 0 },
};

const struct argp devices_argp = { device_options, parse_device };

static error_t parse_target(int key, char *text, struct argp_state *state)
{
	struct targets *targets = state->input;

	(void)text;
	switch (key) {
	case ARGP_KEY_INIT:
		state->child_inputs[0] = targets;
		return 0;
	case OPTION_ALL:
		targets->spellings[targets->count++] = NULL;
		return 0;
	case OPTION_DIRECT:
		targets->open_flags |= V4L2EV_OPEN_DIRECT;
		return 0;
	default:
		return ARGP_ERR_UNKNOWN;
	}
}

static const struct argp_option target_options[] = {
	{ "all", OPTION_ALL, NULL, 0, "Every node on the machine" },
	{ "direct", OPTION_DIRECT, NULL, 0, "Do not go through libv4l2" },
	{ 0 },
};

static const struct argp_child target_children[] = {
	{ &devices_argp },
	{ 0 },
};

const struct argp targets_argp = {
	.options = target_options,
	.parser = parse_target,
	.children = target_children,
};

/* A node that opening would harm stays only if it was named by itself. */
static void drop_hazards(struct v4l2ev_location **place)
{
	while (*place) {
		struct v4l2ev_location *location = *place;

		if (!location->hazard || !location->expanded) {
			place = &location->next;
			continue;
		}
		report("%s: skipped: %s; name it to open it all the same",
		       location->name, location->hazard);
		*place = location->next;
		location->next = NULL;
		v4l2ev_location_free(location);
	}
}

int targets_find(const struct targets *targets, struct v4l2ev_location **list)
{
	int err = 0;

	for (size_t i = 0; i < targets->count && !err; i++)
		err = target_add(targets->spellings[i], list);
	if (!err)
		drop_hazards(list);
	return err || *list ? err : -ENOENT;
}

static error_t parse_spec(int key, char *text, struct argp_state *state)
{
	if (key == 'e')
		return -specs_add(state->input, text);
	if (key == 'x')
		return -specs_exclude(state->input, text);
	return ARGP_ERR_UNKNOWN;
}

static const struct argp_option spec_options[] = {
	{ "event", 'e', "SPEC", 0,
	  "Only these events: ctrl, ctrl=NAME, vsync, source_change, private+N, ..." },
	{ "exclude", 'x', "SPEC", 0, "Leave these events out" },
	{ 0 },
};

const struct argp specs_argp = { spec_options, parse_spec };
