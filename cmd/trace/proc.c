// SPDX-License-Identifier: MIT
#include "trace/proc.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "common/util.h"
#include "node/holders.h"
#include "trace/ioctl.h"
#include "trace/layout.h"

/* From Linux 6.9. */
#ifndef PIDFD_THREAD
#define PIDFD_THREAD O_EXCL
#endif

struct search {
	int own_fd;
	uint32_t node;
	dev_t device;
	uint32_t capabilities;
	bool complete;

	/* Of the descriptor in hand. */
	int fd;
	int copy; /* or -1 */
	uint32_t waiting;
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
	holders_get_exe((pid_t)tid, found.file, sizeof(found.file));
	*program = found;
	return true;
}

/*
 * VIDIOC_DQEVENT or VIDIOC_DQBUF on *@fd, or 0. A 32-bit program has another
 * number for the system call, and other sizes in the request.
 */
static uint32_t find_wait(pid_t tid, unsigned long *fd)
{
	static const uint32_t requests[] = { VIDIOC_DQEVENT, VIDIOC_DQBUF };
	char line[128], *rest;
	uint32_t request;

	holders_read(tid, "syscall", line, sizeof(line));
	if (strtol(line, &rest, 10) <= 0)
		return 0;
	*fd = strtoul(rest, &rest, 16);
	request = (uint32_t)strtoull(rest, NULL, 16);
	for (size_t i = 0; i < ARRAY_SIZE(requests); i++)
		if (!((request ^ requests[i]) & ~IOCSIZE_MASK))
			return requests[i];
	return 0;
}

bool proc_is_waiting(uint32_t tid, uint32_t request)
{
	unsigned long fd;

	return find_wait((pid_t)tid, &fd) == request;
}

static void send_mark(int fd, const struct hit_mark *news)
{
	struct v4l2_frmivalenum query = { 0 };

	memcpy(&query, news, sizeof(*news));
	ioctl(fd, MARK_REQUEST, &query);
}

static void mark(int fd, enum mark_kind kind, uint32_t node, uint32_t number,
		 uint32_t detail)
{
	send_mark(fd, &(struct hit_mark){ kind, node, .number = number,
					  .detail = detail });
}

static uint32_t get_capabilities(int fd)
{
	struct v4l2_capability capability;

	return ioctl(fd, VIDIOC_QUERYCAP, &capability) ? 0 :
							 capability.device_caps;
}

void proc_mark_own(int fd, uint32_t node)
{
	mark(fd, MARK_OWN, node, layout_get_device_number(fd),
	     get_capabilities(fd));
}

/*
 * No query tells whose the buffers or the priority are. But the kernel checks
 * that before it looks at a call's argument, so a call that is invalid, and can
 * change nothing, fails with EBUSY for all but their owner.
 */
static bool is_busy(int fd, unsigned long request, void *invalid)
{
	return ioctl(fd, request, invalid) && errno == EBUSY;
}

/* Only the highest priority can be proved, and only RECORD is of note. */
static void mark_priority(const struct search *search)
{
	uint32_t highest, invalid = IOCTL_INVALID;

	if (!ioctl(search->own_fd, VIDIOC_G_PRIORITY, &highest) &&
	    highest == V4L2_PRIORITY_RECORD &&
	    !is_busy(search->copy, VIDIOC_S_PRIORITY, &invalid))
		mark(search->copy, MARK_PRIORITY, search->node, highest, 0);
}

static void count_buffers(int fd, struct mark_buffers *buffers)
{
	for (; buffers->count < UINT16_MAX; buffers->count++) {
		struct v4l2_plane planes[VIDEO_MAX_PLANES] = { 0 };
		struct v4l2_buffer buffer = { buffers->count, buffers->type };

		if (V4L2_TYPE_IS_MULTIPLANAR(buffer.type)) {
			buffer.m.planes = planes;
			buffer.length = VIDEO_MAX_PLANES;
		}
		if (ioctl(fd, VIDIOC_QUERYBUF, &buffer))
			return;
		buffers->memory = (uint8_t)buffer.memory;
		buffers->queued += !!(buffer.flags & (V4L2_BUF_FLAG_QUEUED |
						      V4L2_BUF_FLAG_DONE));
		buffers->finished += !!(buffer.flags & V4L2_BUF_FLAG_DONE);
	}
}

static void mark_buffers(const struct search *search)
{
	struct hit_mark news = { MARK_BUFFERS, search->node };
	struct mark_buffers *buffers = &news.buffers;
	struct v4l2_buffer no_buffer = { IOCTL_INVALID };
	struct v4l2_exportbuffer no_queue = { .index = IOCTL_INVALID,
					      .plane = UINT32_MAX };
	struct pollfd frame = { search->copy, POLLIN | POLLOUT };
	bool by_file;

	/* A codec's queues are nobody else's, and some log a wrong index. */
	if (search->capabilities & CAP_CODEC)
		return;

	do {
		if (!call_queue_name(++no_buffer.type))
			return;
	} while (!is_busy(search->own_fd, VIDIOC_QBUF, &no_buffer));

	/* During a read() that is refused to the owner too, and this is not. */
	by_file = is_busy(search->copy, VIDIOC_QBUF, &no_buffer);
	if (by_file && (!is_busy(search->own_fd, VIDIOC_EXPBUF, &no_queue) ||
			is_busy(search->copy, VIDIOC_EXPBUF, &no_queue)))
		return;

	while (!buffers->count && call_queue_name(++buffers->type))
		count_buffers(search->copy, buffers);
	if (!buffers->count)
		return;
	if (by_file)
		buffers->memory = MEMORY_FILE;

	/* If it could read(), a poll might start a stream. */
	buffers->streaming = !(search->capabilities & V4L2_CAP_READWRITE) &&
			     poll(&frame, 1, 0) >= 0 &&
			     !(frame.revents & (POLLERR | POLLNVAL));
	send_mark(search->copy, &news);
}

static bool mark_waiter(void *context, pid_t tid)
{
	struct search *search = context;
	unsigned long fd;
	const uint32_t request = find_wait(tid, &fd);

	if (!request || fd != (unsigned long)search->fd)
		return false;
	if (search->copy >= 0)
		mark(search->copy, MARK_WAITING, search->node, tid, request);

	/* That one may take an event unseen, which matters more. */
	if (search->waiting != VIDIOC_DQEVENT)
		search->waiting = request;
	return false;
}

/* A copy of the descriptor is the same handle, so this opens nothing. */
static int copy_descriptor(const struct holder *holder)
{
	const int process =
		(int)syscall(SYS_pidfd_open, holder->tid,
			     holder->tid == holder->pid ? 0 : PIDFD_THREAD);
	int copy = (int)syscall(SYS_pidfd_getfd, process, holder->fd, 0);
	struct stat status;

	if (process >= 0)
		close(process);
	if (copy >= 0 && (fstat(copy, &status) || !S_ISCHR(status.st_mode) ||
			  status.st_rdev != holder->device)) {
		close(copy);
		copy = -1;
	}
	return copy;
}

static void mark_holder(void *context, const struct holder *holder)
{
	struct search *search = context;

	if (holder->device != search->device)
		return;
	search->fd = holder->fd;
	search->copy = copy_descriptor(holder);
	search->waiting = 0;
	search->complete &= search->copy >= 0;

	/* A sub-device has neither. */
	if (search->copy >= 0 && search->capabilities) {
		mark_priority(search);
		mark_buffers(search);
	}
	holders_find_thread(holder->pid, mark_waiter, search);
	mark(search->copy >= 0 ? search->copy : search->own_fd, MARK_HOLDER,
	     search->node, holder->pid, search->waiting);
	if (search->copy >= 0)
		close(search->copy);
}

void proc_mark_holders(int fd, uint32_t node)
{
	struct search search = { fd, node, .complete = true };
	struct stat status;

	if (fstat(fd, &status))
		return;
	search.device = status.st_rdev;
	search.capabilities = get_capabilities(fd);
	if (holders_find(mark_holder, &search) && search.complete)
		mark(fd, MARK_COMPLETE, node, 0, 0);
}
