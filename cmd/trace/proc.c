// SPDX-License-Identifier: MIT
#include "trace/proc.h"

#include <dirent.h>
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

#include "common/chars.h"
#include "trace/layout.h"

struct search {
	int own_fd;
	uint32_t node;
	dev_t device;
	bool complete;
};

static ssize_t read_start(uint32_t pid, const char *file, char *text,
			  size_t size)
{
	ssize_t length = -1;
	char path[64];
	int fd;

	snprintf(path, sizeof(path), "/proc/%" PRIu32 "/%s", pid, file);
	fd = open(path, O_RDONLY | O_CLOEXEC);
	if (fd >= 0) {
		length = read(fd, text, size - 1);
		close(fd);
	}
	text[length > 0 ? length : 0] = '\0';
	return length;
}

/* The name, which comes first, has its newlines escaped in this file. */
bool proc_lookup(uint32_t tid, struct program *program)
{
	static const char key[] = "\nTgid:\t";
	char status[256], comm[2 * COMM_SIZE];
	const char *line;
	ssize_t length;
	uint32_t pid;

	read_start(tid, "status", status, sizeof(status));
	line = strstr(status, key);
	pid = line ? (uint32_t)strtoul(line + strlen(key), NULL, 10) : 0;
	length = pid ? read_start(pid, "comm", comm, sizeof(comm)) : 0;
	if (length <= 0)
		return false;

	*program = (struct program){ pid };
	memcpy(program->comm, comm,
	       length <= COMM_SIZE ? length - 1 : COMM_SIZE - 1);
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
static void mark_holder(struct search *search, uint32_t pid, int number)
{
	const int process = (int)syscall(SYS_pidfd_open, pid, 0);
	const int copy = (int)syscall(SYS_pidfd_getfd, process, number, 0);
	const bool copied =
		copy >= 0 && layout_get_device_number(copy) ==
				     layout_get_device_number(search->own_fd);

	mark(copied ? copy : search->own_fd, MARK_HOLDER, search->node, pid);
	search->complete &= copied;
	if (copy >= 0)
		close(copy);
	if (process >= 0)
		close(process);
}

/* The name is looked at first, since stat() hangs on a dead file server. */
static bool is_node(const struct search *search, int directory,
		    const char *name)
{
	char target[sizeof("/dev/")] = "";
	struct stat status;

	return readlinkat(directory, name, target, sizeof(target) - 1) > 0 &&
	       !strcmp(target, "/dev/") &&
	       !fstatat(directory, name, &status, 0) &&
	       S_ISCHR(status.st_mode) && status.st_rdev == search->device;
}

static void search_process(struct search *search, uint32_t pid)
{
	const struct dirent *each;
	uint64_t number;
	char path[64];
	DIR *fds;

	snprintf(path, sizeof(path), "/proc/%" PRIu32 "/fd", pid);
	fds = opendir(path);
	if (!fds) {
		search->complete &= errno == ENOENT || errno == ESRCH;
		return;
	}
	while ((each = readdir(fds)))
		if (!parse_unsigned(each->d_name, INT32_MAX, &number) &&
		    is_node(search, dirfd(fds), each->d_name))
			mark_holder(search, pid, (int)number);
	closedir(fds);
}

void proc_mark_holders(int fd, uint32_t node)
{
	struct search search = { fd, node, .complete = true };
	const struct dirent *each;
	struct stat status;
	uint64_t pid;
	DIR *proc = fstat(fd, &status) ? NULL : opendir("/proc");

	if (!proc)
		return;
	search.device = status.st_rdev;
	while ((each = readdir(proc)))
		if (!parse_unsigned(each->d_name, INT32_MAX, &pid) &&
		    (pid_t)pid != getpid())
			search_process(&search, (uint32_t)pid);
	closedir(proc);

	if (search.complete)
		mark(fd, MARK_COMPLETE, node, 0);
}
