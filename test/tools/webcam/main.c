// SPDX-License-Identifier: MIT
/* webcam plug [OPTION...] [NAME=VALUE...], or webcam COMMAND: see README.md. */
#include <argp.h>
#include <err.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "webcam.h"

static const struct argp_option options[] = {
	{ "busy", 'b', NULL, 0, "Refuse a move during a move" },
	{ "target", 't', NULL, 0, "During a move, a read gives the target" },
	{ "delay", 'd', "MS", 0, "The time that a request takes (0)" },
	{ "move", 'm', "MS", 0, "The time that a move takes (200)" },
	{ "stall", 's', "NAME", 0, "Reading NAME fails" },
	{ "log", 'l', "FILE", 0, "Write the log to FILE" },
	{ 0 }
};

/* Prints the answer, and returns whether the command was carried out. */
static bool tell(int fd, const char *command)
{
	struct pollfd ready = { fd, POLLIN };
	char answer[COMMAND_MAX];
	bool done = false;
	ssize_t size;

	send(fd, command, strlen(command), 0);
	/* A recv() that waits can see the close and miss the packets before it.
	 */
	while (poll(&ready, 1, -1) > 0 &&
	       (size = recv(fd, answer, sizeof(answer) - 1, 0)) > 0) {
		answer[size] = '\0';
		done = strcmp(answer, SERVER_DONE) == 0;
		if (!done)
			fputs(answer, stdout);
	}
	close(fd);
	return done;
}

static void unplug(void)
{
	int fd = server_connect();

	if (fd >= 0)
		tell(fd, "unplug");
	hub_await_empty();
}

static error_t parse_option(int key, char *argument, struct argp_state *state)
{
	char command[COMMAND_MAX];

	switch (key) {
	case 'b':
		habits.refuses_while_moving = true;
		return 0;
	case 't':
		habits.shows_target = true;
		return 0;
	case 'l':
		log_open(argument);
		return 0;
	case 'd':
		snprintf(command, sizeof(command), "delay %s", argument);
		break;
	case 'm':
		snprintf(command, sizeof(command), "move %s", argument);
		break;
	case 's':
		snprintf(command, sizeof(command), "stall %s 1", argument);
		break;
	case ARGP_KEY_ARG:
		snprintf(command, sizeof(command), "drift %s", argument);
		break;
	default:
		return ARGP_ERR_UNKNOWN;
	}
	if (command_obey(command, -1) == OUTCOME_REFUSED)
		argp_error(state, "bad name or value in '%s'", argument);
	return 0;
}

static void plug(int argc, char **argv)
{
	static const struct argp argp = { options, parse_option,
					  "[NAME=VALUE...]" };
	int listener, cable;
	pid_t pid;

	unplug();
	/* A caller that waits for the end of a pipe must not wait for us. */
	closefrom(STDERR_FILENO + 1);
	controls_reset();
	argp_parse(&argp, argc, argv, 0, NULL, NULL);

	listener = server_listen();
	cable = hub_attach();
	pid = fork();
	if (pid < 0)
		err(1, "fork");
	if (!pid) {
		setsid();
		log_take_over_output();
		server_run(listener, cable);
	}
	close(listener);
	close(cable);
	hub_print_node();
}

static void send_command(int argc, char **argv)
{
	char command[COMMAND_MAX];
	int fd = server_connect();

	if (fd < 0)
		errx(1, "no camera is plugged in");
	snprintf(command, sizeof(command), "%s%s%s%s%s", argv[0],
		 argc > 1 ? " " : "", argc > 1 ? argv[1] : "",
		 argc > 2 ? " " : "", argc > 2 ? argv[2] : "");
	if (!tell(fd, command))
		errx(2, "the camera did not carry out '%s'", command);
}

int main(int argc, char **argv)
{
	signal(SIGPIPE, SIG_IGN);
	if (argc > 1 && strcmp(argv[1], "plug") == 0)
		plug(argc - 1, argv + 1);
	else if (argc == 2 && strcmp(argv[1], "unplug") == 0)
		unplug();
	else if (argc >= 2 && argc <= 4)
		send_command(argc - 1, argv + 1);
	else
		errx(2, "usage: webcam plug [OPTION...] | COMMAND [ARG...]");
	return 0;
}
