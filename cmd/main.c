// SPDX-License-Identifier: MIT
/* Find the subcommand, run it, and end the way that it should. */
#include <argp.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include <v4l2ev.h>

#include "base/options.h"
#include "base/parse.h"
#include "base/report.h"
#include "base/signals.h"
#include "cmd.h"

struct command {
	const char *name;
	enum status (*run)(int argc, char **argv);
	const char *summary;
};

static const struct command commands[] = {
	{ "list", cmd_list,
	  "Show the nodes, their signals, and who has them open" },
	{ "watch", cmd_watch, "Print events as they come" },
	{ "trace", cmd_trace,
	  "Show what each program does, and why a call or stream fails" },
	{ "subscribe", cmd_subscribe,
	  "Show what a node can send, and if not, why not" },
	{ "replay", cmd_replay,
	  "Print a recording, or reproduce it on a device" },
	{ "plot", cmd_plot, "Draw a recording as one picture" },
	{ "stress", cmd_stress,
	  "Test whether a driver keeps the event rules under load" },
	{ "debug", cmd_debug,
	  "Read or set dev_debug, the kernel's log of a node" },
	{ NULL, NULL, NULL },
};

struct invocation {
	const struct command *command;
	int first_argument;
	bool help; /* "help" came before the command */
};

static void print_version(FILE *stream, struct argp_state *state)
{
	(void)state;
	fprintf(stream, "v4l2ev %s\n", v4l2ev_version());
}

static const struct command *find_command(const char *name)
{
	for (const struct command *command = commands; command->name; command++)
		if (strcmp(command->name, name) == 0)
			return command;
	return NULL;
}

static error_t parse_option(int key, char *argument, struct argp_state *state)
{
	struct invocation *invocation = state->input;

	switch (key) {
	case ARGP_KEY_ARG:
		if (strcmp(argument, "help") == 0) {
			if (state->next == state->argc)
				argp_state_help(state, stdout,
						ARGP_HELP_STD_HELP);
			invocation->help = true;
			return 0;
		}

		invocation->command = find_command(argument);
		if (!invocation->command)
			usage_error(state, "'%s' is not a command", argument);

		/* The rest is the command's to parse. */
		invocation->first_argument = state->next - 1;
		state->next = state->argc;
		return 0;
	case ARGP_KEY_END:
		if (invocation->command)
			return 0;
		argp_state_help(state, stderr,
				ARGP_HELP_SHORT_USAGE | ARGP_HELP_POST_DOC |
					ARGP_HELP_EXIT_ERR);
		return 0;
	default:
		return ARGP_ERR_UNKNOWN;
	}
}

/* argp frees what this returns. */
static char *list_commands(int key, const char *text, void *input)
{
	char *list = NULL;
	FILE *stream;
	size_t size;

	(void)input;
	if (key != ARGP_KEY_HELP_POST_DOC)
		return text ? strdup(text) : NULL;

	stream = open_memstream(&list, &size);
	if (!stream)
		return NULL;

	fputs("Commands:\n", stream);
	for (const struct command *command = commands; command->name; command++)
		fprintf(stream, "  %-11s%s\n", command->name, command->summary);
	fprintf(stream, "\n%s", text);
	fclose(stream);
	return list;
}

static const struct argp argp = {
	.parser = parse_option,
	.args_doc = "COMMAND [OPTION...] [ARGUMENT...]",
	.doc = "Watch, record, replay and test V4L2 events.\v"
	       "'v4l2ev help COMMAND' lists a command's options; v4l2ev(7) has recipes.",
	.help_filter = list_commands,
};

/*
 * If a standard stream is closed, a device would take its number and be written
 * to. /dev/null holds the place, opened so that a write still fails.
 */
static void reserve_standard_streams(void)
{
	for (int fd = STDIN_FILENO; fd <= STDERR_FILENO; fd++)
		if (fcntl(fd, F_GETFD) < 0 && open("/dev/null", O_RDONLY) < 0)
			exit(STATUS_TROUBLE);
}

/* Run at exit, since argp exits by itself after --help and --version. */
static void finish(void)
{
	const bool failed = fflush(stdout) != 0 || ferror(stdout);
	const int err = errno;

	signals_reraise();
	if (failed) {
		report("cannot write to standard output: %s", strerror(err));
		_exit(STATUS_TROUBLE);
	}
}

int main(int argc, char **argv)
{
	struct invocation invocation = { 0 };
	static char name[32];

	reserve_standard_streams();
	atexit(finish);

	argp_err_exit_status = STATUS_TROUBLE;
	argp_program_version_hook = print_version;
	if (options_parse(&argp, argc, argv, ARGP_IN_ORDER, NULL, &invocation))
		return STATUS_TROUBLE;

	snprintf(name, sizeof(name), "v4l2ev %s", invocation.command->name);
	if (invocation.help)
		return (int)invocation.command->run(
			2, (char *[]){ name, (char[]){ "--help" }, NULL });

	argv[invocation.first_argument] = name;
	return (int)invocation.command->run(argc - invocation.first_argument,
					    argv + invocation.first_argument);
}
