// SPDX-License-Identifier: MIT
/* What a test can tell a camera that is plugged in. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "webcam.h"

struct arguments {
	struct field *field;
	int32_t value;
	int reply_fd;
};

static bool parse_value(const char *text, int32_t *value)
{
	char *end;
	long long number = strtoll(text, &end, 10);

	*value = (int32_t)number;
	return end != text && !*end && *value == number;
}

static enum outcome drift(const struct arguments *arguments)
{
	arguments->field->value = arguments->field->target = arguments->value;
	return OUTCOME_DONE;
}

static enum outcome set(const struct arguments *arguments)
{
	drift(arguments);
	field_report(arguments->field);
	return OUTCOME_AWAIT_REPORTS;
}

static enum outcome stall(const struct arguments *arguments)
{
	arguments->field->stalls = arguments->value;
	return OUTCOME_DONE;
}

static enum outcome delay(const struct arguments *arguments)
{
	habits.delay_ms = arguments->value;
	return OUTCOME_DONE;
}

static enum outcome move(const struct arguments *arguments)
{
	habits.move_ms = arguments->value;
	return OUTCOME_DONE;
}

static enum outcome arrive(const struct arguments *arguments)
{
	(void)arguments;
	motors_run_until(NEVER);
	return OUTCOME_AWAIT_REPORTS;
}

static enum outcome arrive_after_refusal(const struct arguments *arguments)
{
	(void)arguments;
	habits.arrives_after_refusal = true;
	return OUTCOME_DONE;
}

static enum outcome settle(const struct arguments *arguments)
{
	(void)arguments;
	return OUTCOME_AWAIT_MOTORS;
}

static enum outcome get(const struct arguments *arguments)
{
	dprintf(arguments->reply_fd, "%d\n", arguments->field->value);
	return OUTCOME_DONE;
}

static enum outcome dump(const struct arguments *arguments)
{
	const struct field *field;

	for (size_t i = 0; (field = field_at(i)); i++)
		dprintf(arguments->reply_fd, "%s=%d\n", field->name,
			field->value);
	return OUTCOME_DONE;
}

static enum outcome unplug(const struct arguments *arguments)
{
	(void)arguments;
	exit(0);
}

static const struct command {
	const char *verb;
	enum outcome (*obey)(const struct arguments *arguments);
	bool takes_name, takes_value;
} commands[] = {
	{ "set", set, true, true },
	{ "drift", drift, true, true },
	{ "stall", stall, true, true },
	{ "delay", delay, false, true },
	{ "move", move, false, true },
	{ "get", get, true, false },
	{ "arrive", arrive },
	{ "arrive-after-refusal", arrive_after_refusal },
	{ "settle", settle },
	{ "dump", dump },
	{ "unplug", unplug },
};

static const char *next_word(char **line)
{
	return *line ? strsep(line, " =") : "";
}

enum outcome command_obey(char *line, int reply_fd)
{
	struct arguments arguments = { .reply_fd = reply_fd };
	const char *verb = next_word(&line);

	for (size_t i = 0; i < ARRAY_SIZE(commands); i++) {
		const struct command *command = &commands[i];

		if (strcmp(verb, command->verb))
			continue;
		if (command->takes_name &&
		    !(arguments.field = field_named(next_word(&line))))
			break;
		if (command->takes_value &&
		    !parse_value(next_word(&line), &arguments.value))
			break;
		if (!line)
			return command->obey(&arguments);
	}
	return OUTCOME_REFUSED;
}
