// SPDX-License-Identifier: MIT
#include "stress/options.h"

#include <ctype.h>
#include <fnmatch.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/nearest.h"
#include "base/options.h"
#include "base/parse.h"
#include "cmd.h"
#include "node/options.h"

#define DEFAULT_DURATION (8 * NSEC_PER_SEC)
#define DEFAULT_HANDLES 16
#define MAX_HANDLES 4096

enum {
	OPTION_CHECK = OPTION_FIRST,
	OPTION_DURATION,
	OPTION_HANDLES,
	OPTION_INPUT,
	OPTION_LIST,
	OPTION_SEED,
	OPTION_STREAM,
	OPTION_TRIGGER,
	OPTION_UNPLUG,
};

static const struct argp_option argp_options[] = {
	{ "check", OPTION_CHECK, "NAME", 0,
	  "Run only this check; repeats, and takes comma lists and globs" },
	OPTION_ROW_DEVICE,
	{ "list", OPTION_LIST, NULL, 0, "List the checks and their rules" },
	{ "duration", OPTION_DURATION, "D", 0, "How long the load lasts (8s)" },
	{ "handles", OPTION_HANDLES, "N", 0,
	  "How many handles the load churns (16)" },
	{ "stream", OPTION_STREAM, NULL, 0,
	  "Capture meanwhile, or run a decoder or encoder" },
	{ "input", OPTION_INPUT, "FILE", 0,
	  "Feed this video to a decoder, with --stream" },
	{ "trigger", OPTION_TRIGGER, "COMMAND", 0,
	  "Run this to change the input's signal, several times" },
	{ "unplug", OPTION_UNPLUG, "COMMAND", 0,
	  "Run this to remove the device, as the last check" },
	{ "seed", OPTION_SEED, "N", 0, "Repeat the random choices of a run" },
	{ 0 },
};

static void select_checks(const struct argp_state *state, const char *pattern)
{
	struct stress_options *options = state->input;
	struct nearest nearest = { .word = pattern };
	const struct check *check;
	bool matched = false;

	for (size_t i = 0; (check = check_get(i)); i++) {
		if (fnmatch(pattern, check->name, FNM_CASEFOLD) == 0)
			options->checks[i] = matched = true;
		nearest_offer(&nearest, check->name);
	}
	if (!matched)
		usage_error(state, "no check '%s'%s", pattern,
			    nearest_hint(&nearest, "; --list shows them"));
}

static void parse_checks(const struct argp_state *state, const char *list)
{
	do {
		size_t length = strcspn(list, ",");
		char pattern[64];

		snprintf(pattern, sizeof(pattern), "%.*s", (int)length, list);
		select_checks(state, pattern);
		list += length;
	} while (*list++);
}

static error_t parse_option(int key, char *argument, struct argp_state *state)
{
	struct stress_options *options = state->input;

	switch (key) {
	case ARGP_KEY_INIT:
		state->child_inputs[0] = &options->specs;
		state->child_inputs[1] = &options->json;
		state->child_inputs[2] = &options->debug;
		break;
	case OPTION_CHECK:
		parse_checks(state, argument);
		break;
	case OPTION_DURATION:
		options->duration =
			option_duration(state, "--duration", argument);
		options->duration_text = argument;
		break;
	case OPTION_HANDLES:
		options->handles = (unsigned int)option_number(
			state, "--handles", argument, 1, MAX_HANDLES);
		break;
	case OPTION_LIST:
		options->list = true;
		break;
	case OPTION_SEED:
		options->seed =
			option_number(state, "--seed", argument, 0, UINT32_MAX);
		break;
	case OPTION_STREAM:
		options->stream = true;
		break;
	case OPTION_INPUT:
		options->input = argument;
		break;
	case OPTION_TRIGGER:
		options->trigger = argument;
		break;
	case OPTION_UNPLUG:
		options->unplug = argument;
		break;
	case 'd':
	case ARGP_KEY_ARG:
		if (options->device)
			usage_error(state, "takes one DEVICE; '%s' is a second",
				    argument);
		options->device = argument;
		break;
	case ARGP_KEY_END:
		/* No default, since this command writes to the device. */
		if (!options->device && !options->list)
			usage_error(state, "name the DEVICE to test");
		if (specs_get_kinds(&options->specs))
			usage_error(
				state,
				"gone, back and stream are not events that a node sends");
		if (options->input && !options->stream)
			usage_error(state, "--input takes --stream");
		if (!memchr(options->checks, true, sizeof(options->checks)))
			select_checks(state, "*");
		break;
	default:
		return ARGP_ERR_UNKNOWN;
	}
	return 0;
}

static const struct argp_child children[] = {
	{ &specs_argp },
	{ &json_argp },
	{ &debug_argp },
	{ 0 },
};

static const struct argp argp = {
	.options = argp_options,
	.parser = parse_option,
	.children = children,
	.args_doc = "DEVICE\n--list",
	.doc = "Test whether a driver keeps the rules of V4L2 events.\v"
	       "Up to three picture controls, such as brightness, are written and then restored; "
	       "one that -e names in full is written whatever it does. "
	       "Exit status: 0 no check failed, 1 one did, 2 trouble, or nothing or no event that -e names could be checked, 3 the device went away.",
};

void stress_options_parse(int argc, char **argv, struct stress_options *options)
{
	uint64_t entropy = clock_read(CLOCK_REALTIME) ^ (uint64_t)getpid();

	*options = (struct stress_options){
		.seed = random_below(&entropy, 1000000),
		.duration = DEFAULT_DURATION,
		.handles = DEFAULT_HANDLES,
	};
	if (options_parse(&argp, argc, argv, 0, NULL, options))
		exit(STATUS_TROUBLE);
}

static void add_word(FILE *stream, const char *word)
{
	bool plain = *word;

	for (const char *c = word; *c; c++)
		plain = plain &&
			(isalnum((unsigned char)*c) || strchr("+,-./:=_", *c));

	fputs(plain ? " " : " '", stream);
	for (const char *c = word; *c; c++) {
		if (*c == '\'')
			fputs("'\\''", stream);
		else
			fputc(*c, stream);
	}
	fputs(plain ? "" : "'", stream);
}

static void add_option(FILE *stream, const char *option, const char *argument)
{
	if (!argument)
		return;
	add_word(stream, option);
	add_word(stream, argument);
}

char *stress_options_repeat(const struct stress_options *options,
			    const struct check *check)
{
	char *command = NULL;
	size_t size;
	FILE *stream = open_memstream(&command, &size);

	if (!stream)
		return NULL;
	fprintf(stream, "v4l2ev stress --seed %" PRIu64 " --check %s",
		options->seed, check->name);
	if (options->stream)
		fputs(" --stream", stream);
	if (options->handles != DEFAULT_HANDLES)
		fprintf(stream, " --handles %u", options->handles);
	add_option(stream, "--duration", options->duration_text);
	add_option(stream, "--input", options->input);
	if (check->triggers)
		add_option(stream, "--trigger", options->trigger);
	if (check->run == check_unplug)
		add_option(stream, "--unplug", options->unplug);
	for (size_t i = 0; i < options->specs.count; i++)
		add_option(stream, specs_get_option(&options->specs, i),
			   options->specs.arguments[i]);
	add_word(stream, options->device);
	fclose(stream);
	return command;
}
