// SPDX-License-Identifier: MIT
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "cmd.h"
#include "base/parse.h"
#include "base/report.h"
#include "node/target.h"
#include "watch/watch.h"

enum {
	OPTION_ALL = 0x200,
	OPTION_DEBUG,
	OPTION_DIRECT,
	OPTION_FORCE,
	OPTION_INITIAL,
	OPTION_KEEP,
	OPTION_REALTIME,
	OPTION_RECONNECT,
};

static const struct argp_option option_table[] = {
	{ "event", 'e', "SPEC", 0,
	  "Watch these events: ctrl, ctrl=NAME, vsync, source_change, private+N, ... (default: all standard ones)" },
	{ "all", OPTION_ALL, NULL, 0, "Watch every node on the machine" },
	{ "initial", OPTION_INITIAL, NULL, 0,
	  "First print each control's present state" },
	{ "record", 'o', "FILE", 0,
	  "Also write a recording (-: in place of the lines)" },
	{ "keep", OPTION_KEEP, "N", 0,
	  "Record only the last N events, at exit and on SIGUSR1" },
	{ "force", OPTION_FORCE, NULL, 0, "Replace an existing recording" },
	{ "reconnect", OPTION_RECONNECT, NULL, 0,
	  "Wait for a device that is unplugged or not there yet" },
	{ "debug", OPTION_DEBUG, "BITS", 0,
	  "Set dev_debug meanwhile, and show the kernel's lines" },
	{ "realtime", OPTION_REALTIME, NULL, 0, "Read at real-time priority" },
	{ "direct", OPTION_DIRECT, NULL, 0, "Do not go through libv4l2" },
	{ 0 },
};

static void check_options(const struct argp_state *state,
			  const struct output_options *output)
{
	if (output->keep && !output->record)
		usage_error(state, "--keep needs -o FILE");
	if (output->force && !output->record)
		usage_error(state, "--force needs -o FILE");
	if (output->record && output->format && !strcmp(output->record, "-"))
		usage_error(state,
			    "--format and -o - both want standard output");
}

static error_t parse_option(int key, char *argument, struct argp_state *state)
{
	struct watch_options *options = state->input;

	switch (key) {
	case ARGP_KEY_INIT:
		state->child_inputs[0] = &options->output;
		break;
	case 'e':
		if (specs_add(&options->specs, argument))
			exit(STATUS_TROUBLE);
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
	case OPTION_INITIAL:
		options->initial = true;
		break;
	case OPTION_RECONNECT:
		options->reconnect = true;
		break;
	case OPTION_DEBUG:
		options->debug = option_debug_bits(state, argument);
		options->has_debug = true;
		break;
	case OPTION_REALTIME:
		options->realtime = true;
		break;
	case OPTION_DIRECT:
		options->direct = true;
		break;
	case OPTION_ALL:
		options->devices[options->device_count++] = NULL;
		break;
	case ARGP_KEY_ARG:
		if (state->quoted) {
			options->command = &state->argv[state->next - 1];
			state->next = state->argc;
		} else {
			options->devices[options->device_count++] = argument;
		}
		break;
	case ARGP_KEY_END:
		if (state->quoted && !options->command)
			usage_error(state, "no COMMAND after --");
		if (!options->device_count)
			options->devices[options->device_count++] =
				DEFAULT_DEVICE;
		check_options(state, &options->output);
		break;
	default:
		return ARGP_ERR_UNKNOWN;
	}
	return 0;
}

static const struct argp_child children[] = {
	{ &output_argp, 0, NULL, 0 },
	{ 0 },
};

static const struct argp argp = {
	.options = option_table,
	.parser = parse_option,
	.args_doc = "[DEVICE...] [-- COMMAND [ARG...]]",
	.doc = "Print events as they come.\v"
	       "DEVICE is a path, video0, 0 or /dev/mediaN; the default is " DEFAULT_DEVICE
	       ". COMMAND runs once every subscription stands. See v4l2ev-watch(1).",
	.children = children,
};

int watch_options_parse(int argc, char **argv, struct watch_options *options)
{
	*options = (struct watch_options){
		.devices = check_memory(calloc((size_t)argc, sizeof(char *))),
	};
	if (!options->devices)
		return -ENOMEM;

	return -argp_parse(&argp, argc, argv, ARGP_IN_ORDER, NULL, options);
}

void watch_options_clear(struct watch_options *options)
{
	specs_clear(&options->specs);
	free(options->devices);
}
