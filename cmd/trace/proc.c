// SPDX-License-Identifier: MIT
#include "trace/proc.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "node/holders.h"
#include "trace/layout.h"

/* From Linux 6.9. */
#ifndef PIDFD_THREAD
#define PIDFD_THREAD O_EXCL
#endif

struct search {
	int own_fd;
	uint32_t node;
	dev_t device;
	bool complete;
};

/* The name, which comes first, has its newlines escaped in this file. */
bool proc_lookup(uint32_t tid, struct program *program)
{
	static const char key[] = "\nTgid:\t";
	struct program found;
	const char *line;
	char status[256];

	holders_read((pid_t)tid, "status", status, sizeof(status));
	line = strstr(status, key);
	if (!line)
		return false;

	found = (struct program){ strtoul(line + strlen(key), NULL, 10) };
	if (!holders_get_comm((pid_t)found.pid, found.comm))
		return false;
	*program = found;
	return true;
}

static void mark(int fd, enum mark_kind kind, uint32_t node, uint32_t number)
{
	const struct hit_mark news = { kind, node, number };
	struct v4l2_frmivalenum query = { 0 };

	memcpy(&query, &news, sizeof(news));
	ioctl(fd, MARK_REQUEST, &query);
}

void proc_mark_own(int fd, uint32_t node)
{
	mark(fd, MARK_OWN, node, layout_get_device_number(fd));
}

/* A copy of the descriptor is the same handle, so this opens nothing. */
static void mark_holder(void *context, const struct holder *holder)
{
	struct search *search = context;
	int process, copy;
	bool copied;

	if (holder->device != search->device)
		return;

	process = (int)syscall(SYS_pidfd_open, holder->tid,
			       holder->tid == holder->pid ? 0 : PIDFD_THREAD);
	copy = (int)syscall(SYS_pidfd_getfd, process, holder->fd, 0);
	copied = copy >= 0 && layout_get_device_number(copy) ==
				      layout_get_device_number(search->own_fd);

	mark(copied ? copy : search->own_fd, MARK_HOLDER, search->node,
	     holder->pid);
	search->complete &= copied;
	if (copy >= 0)
		close(copy);
	if (process >= 0)
		close(process);
}

void proc_mark_holders(int fd, uint32_t node)
{
	struct search search = { fd, node, .complete = true };
	struct stat status;

	if (fstat(fd, &status))
		return;
	search.device = status.st_rdev;
	if (holders_find(mark_holder, &search) && search.complete)
		mark(fd, MARK_COMPLETE, node, 0);
}
