// SPDX-License-Identifier: MIT
#include <stdio.h>
#include <string.h>

#include "base/nearest.h"
#include "base/parse.h"
#include "cmd.h"
#include "common/fields.h"
#include "output/options.h"
#include "record/template.h"

enum {
	OPTION_FORMAT = OPTION_FIRST,
	OPTION_TIME,
	OPTION_EXEC,
	OPTION_UNTIL,
};

static const struct argp_option argp_options[] = {
	{ NULL, 0, NULL, 0, "Output:", OPTION_GROUP_OUTPUT },
	{ "format", OPTION_FORMAT, "TEMPLATE", 0,
	  "Print a line per event from {field} names, as in the JSON" },
	{ "time", OPTION_TIME, "CLOCK", 0,
	  "The time in text: mono (the default), wall, relative or delta" },
	{ "exec", OPTION_EXEC, "SHELL-COMMAND", 0,
	  "Run it for each event, with the fields in $V4L2EV_NAME, $V4L2EV_VALUE and so on" },
	{ "quiet", 'q', NULL, 0, "Print no summary and no notes of progress" },
	{ NULL, 0, NULL, 0, "Stopping:" },
	{ "count", 'n', "N", 0, "Stop after N events" },
	{ "until", OPTION_UNTIL, "NAME=VALUE", 0,
	  "Stop when a control, a private field or 'signal' has that value; also != < <= > >=" },
	{ "timeout", 't', "DURATION", 0,
	  "Stop after DURATION, with status 1 if -n or --until is unmet" },
	{ 0 },
};

static enum timestamp_clock option_clock(const struct argp_state *state,
					 const char *text)
{
	static const char *const names[] = {
		[TIMESTAMP_MONO] = "mono",
		[TIMESTAMP_WALL] = "wall",
		[TIMESTAMP_RELATIVE] = "relative",
		[TIMESTAMP_DELTA] = "delta",
	};

	for (size_t i = 0; i < ARRAY_SIZE(names); i++)
		if (!strcasecmp(text, names[i]))
			return (enum timestamp_clock)i;
	usage_error(state,
		    "--time takes mono, wall, relative or delta, not '%s'",
		    text);
}

static void check_template(const struct argp_state *state, const char *template)
{
	const char *fault = template_find_fault(template), *field;
	char word[V4L2EV_NAME_SIZE];
	struct nearest nearest = { .word = word };

	if (!fault)
		return;
	if (*fault == '}' || !strchr(fault, '}'))
		usage_error(state,
			    "--format: unmatched '%c'; double it to print one",
			    *fault);

	snprintf(word, sizeof(word), "%.*s", (int)strcspn(fault + 1, "}"),
		 fault + 1);
	for (size_t i = 0; (field = v4l2ev_record_get_field_name(i)); i++)
		nearest_offer(&nearest, field);
	nearest_offer(&nearest, "wall");
	usage_error(state, "--format: unknown field '%s'%s", word,
		    nearest_hint(&nearest, "; v4l2ev-recording(5) lists them"));
}

static void check_stream_fields(const struct argp_state *state,
				const struct output_options *options)
{
	const unsigned int seen =
		IN_EVENT |
		(template_takes_calls(options->format) ? IN_CALL : 0);

	if (output_is_for_scripts(options, V4L2EV_RECORD_STREAM))
		return;
	for (enum field field = 0; field < FIELD_COUNT; field++)
		if (!(schema_fields[field].records & seen) &&
		    template_names(options->format, field_name(field)))
			usage_error(state, "--format: {%s} needs -e stream",
				    field_name(field));
}

/* A watchdog with a mistyped state would wait for ever. */
static void check_stream_state(const struct argp_state *state,
			       const struct condition *until)
{
	struct nearest nearest = { .word = until->value };

	for (size_t i = 0; i < STREAM_STATE_COUNT; i++) {
		if (!strcasecmp(until->value, stream_state_names[i]))
			return;
		nearest_offer(&nearest, stream_state_names[i]);
	}
	usage_error(state, "--until: a stream has no state '%s'%s",
		    until->value,
		    nearest_hint(&nearest, "; v4l2ev-recording(5) lists them"));
}

static error_t parse_option(int key, char *argument, struct argp_state *state)
{
	struct output_options *options = state->input;

	switch (key) {
	case ARGP_KEY_INIT:
		state->child_inputs[0] = &options->json;
		state->child_inputs[1] = &options->color;
		break;
	case OPTION_FORMAT:
		check_template(state, argument);
		options->format = argument;
		break;
	case OPTION_TIME:
		options->clock = option_clock(state, argument);
		break;
	case OPTION_EXEC:
		/* A second one would be taken to add to the first. */
		if (options->exec)
			usage_error(state, "--exec can be given only once");
		options->exec = argument;
		break;
	case OPTION_UNTIL:
		option_condition(state, "--until", argument, &options->until);
		break;
	case 'q':
		options->quiet = true;
		break;
	case 'n':
		options->count = option_number(state, "--count", argument, 1,
					       UINT64_MAX);
		break;
	case 't':
		options->timeout =
			option_duration(state, "--timeout", argument);
		options->has_timeout = true;
		break;
	case ARGP_KEY_END:
		if (options->format && options->json)
			usage_error(state, "choose one of --json and --format");
		if (options->format)
			check_stream_fields(state, options);
		if (output_is_for_scripts(options, V4L2EV_RECORD_STREAM) &&
		    schema_find_field(options->until.name) == FIELD_state)
			check_stream_state(state, &options->until);
		break;
	default:
		return ARGP_ERR_UNKNOWN;
	}
	return 0;
}

static const struct argp_child children[] = {
	{ &json_argp },
	{ &color_argp },
	{ 0 },
};

const struct argp output_argp = {
	.options = argp_options,
	.parser = parse_option,
	.children = children,
};
