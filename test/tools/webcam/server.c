// SPDX-License-Identifier: MIT
/*
 * The camera's loop. A client sends one command, and gets its output and then
 * SERVER_DONE once the command has had its effect.
 */
#include <err.h>
#include <poll.h>
#include <string.h>
#include <sys/param.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include "webcam.h"

static const struct sockaddr_un address = {
	.sun_family = AF_UNIX,
	.sun_path = "/run/v4l2ev-webcam",
};

static struct client {
	int fd;
	enum outcome outcome;
} clients[16];
static size_t n_clients;

int server_listen(void)
{
	int fd = socket(AF_UNIX, SOCK_SEQPACKET, 0);

	unlink(address.sun_path);
	if (bind(fd, (const struct sockaddr *)&address, sizeof(address)) < 0 ||
	    listen(fd, ARRAY_SIZE(clients)) < 0)
		err(1, "%s", address.sun_path);
	return fd;
}

/* Returns -1 if no camera is plugged in. */
int server_connect(void)
{
	int fd = socket(AF_UNIX, SOCK_SEQPACKET, 0);

	if (!connect(fd, (const struct sockaddr *)&address, sizeof(address)))
		return fd;
	close(fd);
	return -1;
}

static void admit_client(int listener)
{
	int fd = accept(listener, NULL, NULL);
	char line[COMMAND_MAX] = "";

	if (fd < 0 || n_clients == ARRAY_SIZE(clients))
		errx(1, "too many clients");
	if (recv(fd, line, sizeof(line) - 1, 0) < 0)
		line[0] = '\0';
	clients[n_clients++] = (struct client){ fd, command_obey(line, fd) };
}

static void dismiss_clients(bool moving)
{
	for (size_t i = n_clients; i--;) {
		enum outcome outcome = clients[i].outcome;

		if (outcome == OUTCOME_AWAIT_MOTORS && moving)
			continue;
		if (outcome >= OUTCOME_AWAIT_REPORTS && !status_is_idle())
			continue;
		if (outcome != OUTCOME_REFUSED)
			send(clients[i].fd, SERVER_DONE, strlen(SERVER_DONE),
			     0);
		close(clients[i].fd);
		clients[i] = clients[--n_clients];
	}
}

/* Does what is due, and returns the timeout for poll(). */
static int tick(int cable)
{
	int64_t motors = motors_run_until(now_ms());
	int64_t frames = usbip_tick(cable);
	int64_t silence = status_tick();
	int64_t next = MIN(motors, MIN(frames, silence));
	int64_t now = now_ms();

	dismiss_clients(motors != NEVER);
	return next == NEVER ? -1 : (int)MAX(next - now, 0);
}

void server_run(int listener, int cable)
{
	struct pollfd fds[] = { { cable, POLLIN }, { listener, POLLIN } };

	for (;;) {
		if (poll(fds, ARRAY_SIZE(fds), tick(cable)) <= 0)
			continue;
		/* What the driver sent before a command comes before it. */
		if (fds[0].revents)
			usbip_serve(cable);
		else
			admit_client(listener);
	}
}
