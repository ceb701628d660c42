// SPDX-License-Identifier: MIT
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/parse.h"
#include "base/report.h"
#include "base/signals.h"
#include "node/options.h"
#include "replay/replay.h"

#define MAX_DEPTH 65536

enum key {
	OPTION_SPEED = OPTION_FIRST,
	OPTION_DEPTH,
	OPTION_DRAIN_EVERY,
	OPTION_TO,
	OPTION_LOOP,
	OPTION_DRY_RUN,
	OPTION_FORCE,
	OPTION_NO_RESTORE,
	OPTION_STREAM,
	OPTION_BARE,
	OPTION_SHRINK,
	OPTION_EMIT_C,
};

struct arguments {
	struct replay_options *options;
	bool has_speed;
	const char *needs_device; /* an option that was given and needs --to */
	const char *needs_plan; /* one that needs --to or --emit-c */
};

static const struct argp_option option_table[] = {
	{ "speed", OPTION_SPEED, "X", 0,
	  "X times the recorded pace, or max (default: max; with --to, 1)" },
	{ NULL, 0, NULL, 0, "What a slower program would get:", 10 },
	{ "drain-every", OPTION_DRAIN_EVERY, "D", 0,
	  "The program reads its events every D" },
	{ "depth", OPTION_DEPTH, "N", 0,
	  "With --drain-every, each queue holds N events (default: 1)" },
	{ NULL, 0, NULL, 0, "Reproducing on a device:", 11 },
	{ "to", OPTION_TO, "[NODE=]DEVICE", 0,
	  "Repeat the writes or calls on DEVICE and compare; once for each recorded NODE" },
	{ "device", 'd', "[NODE=]DEVICE", 0, "The same as --to" },
	{ "loop", OPTION_LOOP, "N", 0,
	  "Reproduce it N times, or until it differs" },
	{ "dry-run", OPTION_DRY_RUN, NULL, 0,
	  "List the writes or calls, and make none" },
	{ "force", OPTION_FORCE, NULL, 0,
	  "Accept another driver, or a trace with gaps" },
	{ "stream", OPTION_STREAM, NULL, 0,
	  "Capture for real where a trace streams" },
	{ "no-restore", OPTION_NO_RESTORE, NULL, 0,
	  "Leave the device as the replay left it" },
	{ "bare", OPTION_BARE, NULL, 0,
	  "Make nothing between the calls, and so compare no events" },
	{ NULL, 0, NULL, 0, "Reporting a bug:", 12 },
	{ "shrink", OPTION_SHRINK, NULL, 0,
	  "With --to, find the fewest steps that bring a kernel warning, the last failed call, or --until" },
	{ "output", 'o', "FILE", 0,
	  "With --shrink, record those steps in FILE" },
	{ "emit-c", OPTION_EMIT_C, NULL, 0,
	  "Print FILE as a C program that needs only libc" },
	{ 0 },
};

static double option_speed(const struct argp_state *state, const char *text)
{
	char *end;
	double speed = strtod(text, &end);

	if (!strcasecmp(text, "max"))
		return 0;
	if (end == text || (*end && strcasecmp(end, "x")) || !isfinite(speed) ||
	    speed <= 0)
		usage_error(state,
			    "--speed takes a number above 0 or max, not '%s'",
			    text);
	return speed;
}

static void add_route(const struct argp_state *state,
		      struct replay_options *options, char *text)
{
	struct route route = { .to = text };
	size_t length = strcspn(text, "=/");

	if (text[length] == '=') {
		if (!length || !text[length + 1])
			usage_error(
				state,
				"--to takes DEVICE or NODE=DEVICE, not '%s'",
				text);
		text[length] = '\0';
		route = (struct route){ .from = text, .to = text + length + 1 };
	}

	for (size_t i = 0; i < options->route_count; i++) {
		const char *from = options->routes[i].from;

		if (!from || !route.from)
			usage_error(
				state,
				"each of several --to must name a recorded node, as in --to video0=/dev/video2");
		if (!strcasecmp(from, route.from))
			usage_error(state, "--to names %s twice", from);
	}
	options->routes[options->route_count++] = route;
}

static void check_emit_c(const struct argp_state *state,
			 const struct arguments *arguments)
{
	struct replay_options *options = arguments->options;
	const struct output_options *output = &options->output;

	if (options->route_count || arguments->needs_device)
		usage_error(
			state,
			"%s does not go with --emit-c, which needs no device",
			arguments->needs_device ?: "--to");
	if (options->drain_period || output->count || output->has_timeout ||
	    output->until.option || output->exec || output->json ||
	    output->format)
		usage_error(
			state,
			"of the options, only -e, --speed, --force and --bare change what --emit-c prints");
	if (!arguments->has_speed)
		options->speed = 1;
}

static void check_arguments(const struct argp_state *state,
			    struct arguments *arguments)
{
	struct replay_options *options = arguments->options;

	if (!options->path)
		usage_error(state, "no FILE given; - is standard input");
	if (options->depth && !options->drain_period)
		usage_error(state, "--depth needs --drain-every");
	if (!options->depth)
		options->depth = 1;

	if (options->shrunk_path && !options->shrink)
		usage_error(state, "-o needs --shrink");
	if (options->debug.given)
		arguments->needs_device = "--debug";
	if (options->emit_c) {
		check_emit_c(state, arguments);
		return;
	}
	if (!options->route_count) {
		if (arguments->needs_device || arguments->needs_plan)
			usage_error(state, "%s needs --to",
				    arguments->needs_device ?:
					    arguments->needs_plan);
		return;
	}
	if (options->drain_period)
		usage_error(state, "--drain-every does not go with --to");
	if (options->output.count || options->output.has_timeout ||
	    (options->output.until.option && !options->shrink))
		usage_error(
			state,
			"-n, -t and --until do not go with --to; cut the file instead");
	if (options->dry_run && options->output.exec)
		usage_error(state, "--exec does not go with --dry-run");
	if (options->shrink &&
	    (options->dry_run || options->no_restore || options->output.exec))
		usage_error(
			state,
			"--dry-run, --no-restore and --exec do not go with --shrink");
	if (!arguments->has_speed)
		options->speed = 1;
}

static error_t parse_option(int key, char *text, struct argp_state *state)
{
	struct arguments *arguments = state->input;
	struct replay_options *options = arguments->options;

	switch (key) {
	case ARGP_KEY_INIT:
		state->child_inputs[0] = &options->output;
		state->child_inputs[1] = &options->specs;
		state->child_inputs[2] = &options->debug;
		options->output.specs = &options->specs;
		break;
	case OPTION_SPEED:
		options->speed = option_speed(state, text);
		arguments->has_speed = true;
		break;
	case OPTION_DEPTH:
		options->depth =
			option_number(state, "--depth", text, 1, MAX_DEPTH);
		break;
	case OPTION_DRAIN_EVERY:
		options->drain_period =
			option_duration(state, "--drain-every", text);
		if (!options->drain_period)
			usage_error(state, "--drain-every must be above 0");
		break;
	case OPTION_TO:
	case 'd':
		add_route(state, options, text);
		break;
	case OPTION_LOOP:
		options->loops =
			option_number(state, "--loop", text, 1, UINT32_MAX);
		arguments->needs_device = "--loop";
		break;
	case OPTION_DRY_RUN:
		options->dry_run = true;
		arguments->needs_device = "--dry-run";
		break;
	case OPTION_FORCE:
		options->force = true;
		arguments->needs_plan = "--force";
		break;
	case OPTION_STREAM:
		options->stream = true;
		arguments->needs_plan = "--stream";
		break;
	case OPTION_NO_RESTORE:
		options->no_restore = true;
		arguments->needs_device = "--no-restore";
		break;
	case OPTION_BARE:
		options->bare = true;
		arguments->needs_plan = "--bare";
		break;
	case OPTION_SHRINK:
		options->shrink = true;
		arguments->needs_device = "--shrink";
		break;
	case OPTION_EMIT_C:
		options->emit_c = true;
		break;
	case 'o':
		options->shrunk_path = text;
		break;
	case ARGP_KEY_ARG:
		if (options->path)
			usage_error(state,
				    "one FILE only; a device goes after --to");
		options->path = text;
		break;
	case ARGP_KEY_END:
		check_arguments(state, arguments);
		break;
	default:
		return ARGP_ERR_UNKNOWN;
	}
	return 0;
}

enum status cmd_replay(int argc, char **argv)
{
	static const struct argp_child children[] = {
		{ &output_argp }, { &specs_argp }, { &debug_argp }, { 0 }
	};
	static const struct argp argp = {
		.options = option_table,
		.parser = parse_option,
		.args_doc = "FILE",
		.doc = "Print a recording, or reproduce it on a device.\v"
		       "FILE comes from watch or trace with -o or --json, or is typed; "
		       "- is standard input. With --to the status is 0 if the "
		       "device did the same and 1 if not.",
		.children = children,
	};
	struct replay_options options = {
		.loops = 1,
		.routes = check_memory(calloc(argc, sizeof(struct route))),
	};
	struct arguments arguments = { .options = &options };
	enum status status = STATUS_TROUBLE;

	if (options.routes &&
	    !options_parse(&argp, argc, argv, 0, NULL, &arguments) &&
	    !signals_catch())
		status = options.emit_c	     ? replay_emit_c(&options) :
			 options.route_count ? replay_reproduce(&options) :
					       replay_print(&options);
	specs_clear(&options.specs);
	free(options.routes);
	return status;
}
