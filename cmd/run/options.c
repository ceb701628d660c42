// SPDX-License-Identifier: MIT
#include "run/options.h"

#include <stdlib.h>

#include "base/parse.h"

enum {
	OPTION_FORCE = OPTION_FIRST,
	OPTION_KEEP,
	OPTION_RECONNECT,
};

static const struct argp_option option_table[] = {
	{ "record", 'o', "FILE", 0,
	  "Also write a recording (-: in place of the lines)" },
	{ "keep", OPTION_KEEP, "N", 0,
	  "Record only the last N events, at exit and on SIGUSR1" },
	{ "force", OPTION_FORCE, NULL, 0, "Replace an existing recording" },
	{ "reconnect", OPTION_RECONNECT, NULL, 0,
	  "Wait for a device that is unplugged or not there yet" },
	{ 0 },
};

static void check_options(const struct argp_state *state,
			  const struct output_options *output)
{
	if (output->keep && !output->record)
		usage_error(state, "--keep needs -o FILE");
	if (output->force && !output->record)
		usage_error(state, "--force needs -o FILE");
	if (output->format && output_records_to_stdout(output))
		usage_error(state,
			    "--format and -o - both want standard output");
}

static error_t parse_option(int key, char *argument, struct argp_state *state)
{
	struct run_options *options = state->input;

	switch (key) {
	case ARGP_KEY_INIT:
		state->child_inputs[0] = &options->output;
		state->child_inputs[1] = &options->specs;
		state->child_inputs[2] = &options->targets;
		options->output.specs = &options->specs;
		break;
	case 'o':
		options->output.record = argument;
		break;
	case OPTION_KEEP:
		options->output.keep =
			option_number(state, "--keep", argument, 1, UINT32_MAX);
		break;
	case OPTION_FORCE:
		options->output.force = true;
		break;
	case OPTION_RECONNECT:
		options->reconnect = true;
		break;
	case ARGP_KEY_ARG:
		if (!state->quoted)
			return ARGP_ERR_UNKNOWN;
		options->command = &state->argv[state->next - 1];
		state->next = state->argc;
		break;
	case ARGP_KEY_END:
		if (state->quoted && !options->command)
			usage_error(state, "no COMMAND after --");
		check_options(state, &options->output);
		break;
	default:
		return ARGP_ERR_UNKNOWN;
	}
	return 0;
}

static const struct argp_child children[] = {
	{ &output_argp },
	{ &specs_argp },
	{ &targets_argp },
	{ 0 },
};

const struct argp run_argp = {
	.options = option_table,
	.parser = parse_option,
	.children = children,
};

void run_options_clear(struct run_options *options)
{
	specs_clear(&options->specs);
	free(options->targets.spellings);
}
