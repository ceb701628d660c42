// SPDX-License-Identifier: MIT
#include "base/options.h"

#include <strings.h>

#include "base/color.h"
#include "base/parse.h"

static error_t parse_help(int key, char *text, struct argp_state *state)
{
	(void)text;
	if (key == ARGP_KEY_INIT) {
		state->child_inputs[0] = state->input;
		return 0;
	}
	if (key != 'h')
		return ARGP_ERR_UNKNOWN;
	argp_state_help(state, stdout, ARGP_HELP_STD_HELP);
	return 0;
}

error_t options_parse(const struct argp *argp, int argc, char **argv,
		      unsigned int flags, int *end_index, void *input)
{
	static const struct argp_option help_options[] = {
		{ NULL, 'h', NULL, 0, "The same as --help", -1 },
		{ 0 },
	};
	const struct argp_child children[] = { { argp }, { 0 } };
	const struct argp root = { help_options, parse_help,
				   .children = children };

	return argp_parse(&root, argc, argv, flags, end_index, input);
}

static error_t parse_json(int key, char *text, struct argp_state *state)
{
	(void)text;
	if (key != OPTION_FIRST)
		return ARGP_ERR_UNKNOWN;
	*(bool *)state->input = true;
	return 0;
}

static const struct argp_option json_options[] = {
	{ "json", OPTION_FIRST, NULL, 0, "Print JSON Lines",
	  OPTION_GROUP_OUTPUT },
	{ 0 },
};

const struct argp json_argp = { json_options, parse_json };

static error_t parse_color(int key, char *text, struct argp_state *state)
{
	enum color_when *when = state->input;

	if (key != OPTION_FIRST)
		return ARGP_ERR_UNKNOWN;

	if (!strcasecmp(text, "auto"))
		*when = COLOR_AUTO;
	else if (!strcasecmp(text, "always"))
		*when = COLOR_ALWAYS;
	else if (!strcasecmp(text, "never"))
		*when = COLOR_NEVER;
	else
		usage_error(state,
			    "--color takes auto, always or never, not '%s'",
			    text);
	return 0;
}

static const struct argp_option color_options[] = {
	{ "color", OPTION_FIRST, "WHEN", 0,
	  "Colour: auto (the default), always or never", OPTION_GROUP_OUTPUT },
	{ 0 },
};

const struct argp color_argp = { color_options, parse_color };
