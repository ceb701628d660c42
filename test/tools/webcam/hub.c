// SPDX-License-Identifier: MIT
/* The first port of the kernel's virtual USB hub, through sysfs. */
#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <glob.h>
#include <limits.h>
#include <poll.h>
#include <stdio.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "webcam.h"

#define VHCI "/sys/devices/platform/vhci_hcd.0"
#define PORT VHCI "/usb*/*-0:1.0/usb*-port1"
#define DEVICE VHCI "/usb*/*-1"
#define NODES DEVICE "/*:1.0/video4linux/video*"

/* Enumerate with one reset of the port, and a short rest after it. */
#define QUICK_QUIRKS "0x3"

#define PATIENCE_MS 60000
#define RETRY_MS 5

static void pause_or_give_up(int64_t since_ms, const char *complaint)
{
	if (now_ms() - since_ms > PATIENCE_MS)
		errx(1, "%s", complaint);
	poll(NULL, 0, RETRY_MS);
}

static bool exists(const char *pattern)
{
	glob_t found;
	bool any = glob(pattern, 0, NULL, &found) == 0;

	globfree(&found);
	return any;
}

/* Opens the first file that matches. */
static int open_match(const char *pattern, int flags)
{
	glob_t found;
	int fd;

	if (glob(pattern, 0, NULL, &found))
		errx(1, "there is no %s: is vhci-hcd loaded?", pattern);
	fd = open(found.gl_pathv[0], flags);
	if (fd < 0)
		err(1, "%s", found.gl_pathv[0]);
	globfree(&found);
	return fd;
}

static char first_character(const char *pattern)
{
	int fd = open_match(pattern, O_RDONLY);
	char character;

	if (read(fd, &character, 1) != 1)
		err(1, "%s", pattern);
	close(fd);
	return character;
}

static bool write_text(const char *pattern, const char *text)
{
	int fd = open_match(pattern, O_WRONLY);
	bool written = write(fd, text, strlen(text)) >= 0;

	close(fd);
	return written;
}

/* Returns the camera's end of the cable. */
int hub_attach(void)
{
	int64_t start = now_ms();
	char request[64];
	int ends[2];

	write_text(PORT "/quirks", QUICK_QUIRKS);
	if (socketpair(AF_UNIX, SOCK_STREAM, 0, ends) < 0)
		err(1, "socketpair");
	snprintf(request, sizeof(request), "0 %d 1 %d", ends[1],
		 USB_SPEED_HIGH);
	while (!write_text(VHCI "/attach", request)) {
		if (errno != EBUSY)
			err(1, "cannot attach the camera");
		pause_or_give_up(start, "the hub's port stays busy");
	}
	close(ends[1]);
	return ends[0];
}

/* Waits until uvcvideo has probed the camera, and prints its capture node. */
void hub_print_node(void)
{
	int64_t start = now_ms();
	char index[PATH_MAX];
	glob_t nodes;

	while (!exists(NODES))
		pause_or_give_up(start, "no node came: is uvcvideo loaded?");
	/* Reading this takes the lock that is held until the probe ends. */
	first_character(DEVICE "/bConfigurationValue");

	if (glob(NODES, 0, NULL, &nodes))
		errx(1, "uvcvideo gave the camera up");
	for (size_t i = 0; i < nodes.gl_pathc; i++) {
		snprintf(index, sizeof(index), "%s/index", nodes.gl_pathv[i]);
		if (first_character(index) == '0')
			printf("/dev%s\n", strrchr(nodes.gl_pathv[i], '/'));
	}
	globfree(&nodes);
}

void hub_await_empty(void)
{
	int64_t start = now_ms();

	while (exists(DEVICE))
		pause_or_give_up(start, "the hub's port stays taken");
}
