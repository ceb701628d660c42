// SPDX-License-Identifier: MIT
#include "node/holders.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "common/chars.h"

#define VIDEO_MAJOR 81

/* PID_NS_INIT_INO of <linux/nsfs.h>, which older headers lack. */
#define INITIAL_PID_NAMESPACE 0xeffffffcu

struct search {
	holder_fn *found;
	void *context;
	struct holder holder;
	bool denied;
};

void holders_get_exe(pid_t tid, char *name, size_t size)
{
	char path[64], target[PATH_MAX], *deleted;
	ssize_t length;

	snprintf(path, sizeof(path), "/proc/%d/exe", (int)tid);
	length = readlink(path, target, sizeof(target) - 1);
	target[length > 0 ? length : 0] = '\0';
	deleted = strstr(target, " (deleted)");
	if (deleted)
		*deleted = '\0';
	snprintf(name, size, "%s", basename(target));
}

ssize_t holders_read(pid_t pid, const char *file, char *text, size_t size)
{
	ssize_t length = -1;
	char path[64];
	int fd;

	snprintf(path, sizeof(path), "/proc/%d/%s", (int)pid, file);
	fd = open(path, O_RDONLY | O_CLOEXEC);
	if (fd >= 0) {
		length = read(fd, text, size - 1);
		close(fd);
	}
	text[length > 0 ? length : 0] = '\0';
	return length;
}

bool holders_get_comm(pid_t pid, char comm[16])
{
	char line[32];
	const ssize_t length = holders_read(pid, "comm", line, sizeof(line));

	if (length > 0)
		snprintf(comm, 16, "%.*s", length < 16 ? (int)length - 1 : 15,
			 line);
	return length > 0;
}

const char *holders_next_number(DIR *directory, int *number)
{
	const struct dirent *each;
	uint64_t parsed;

	while (directory && (each = readdir(directory))) {
		if (!parse_unsigned(each->d_name, INT32_MAX, &parsed)) {
			*number = (int)parsed;
			return each->d_name;
		}
	}
	return NULL;
}

bool holders_find_thread(pid_t pid, bool (*found)(void *context, pid_t tid),
			 void *context)
{
	bool done = false;
	char path[64];
	DIR *threads;
	pid_t tid;

	snprintf(path, sizeof(path), "/proc/%d/task", (int)pid);
	threads = opendir(path);
	while (!done && holders_next_number(threads, &tid))
		done = found(context, tid);
	if (threads)
		closedir(threads);
	return done;
}

/*
 * A node may have any path, as in a chroot, so it is known by its number. A
 * plain stat() would hang on a file whose server is dead.
 */
static void check_descriptor(struct search *search, DIR *fds, const char *name)
{
	struct holder *holder = &search->holder;
	struct statx status;

	if (statx(dirfd(fds), name, AT_STATX_DONT_SYNC, STATX_TYPE, &status)) {
		search->denied |= errno == EACCES || errno == EPERM;
		return;
	}
	if (!S_ISCHR(status.stx_mode) || status.stx_rdev_major != VIDEO_MAJOR)
		return;

	holder->device = makedev(status.stx_rdev_major, status.stx_rdev_minor);
	if (holders_get_comm(holder->pid, holder->comm))
		search->found(search->context, holder);
}

/* Returns whether the thread has descriptors: one that has exited has none. */
static bool search_thread(void *context, pid_t tid)
{
	struct search *search = context;
	const char *name;
	bool any = false;
	char path[64];
	DIR *fds;

	snprintf(path, sizeof(path), "/proc/%d/fd", (int)tid);
	fds = opendir(path);
	search->denied = !fds && errno != ENOENT && errno != ESRCH;
	search->holder.tid = tid;
	for (; fds && (name = holders_next_number(fds, &search->holder.fd));
	     any = true)
		check_descriptor(search, fds, name);
	if (fds)
		closedir(fds);
	return any;
}

/* A /proc of another namespace has no "self" for us. */
static bool shows_all_processes(void)
{
	struct stat status;

	if (stat("/proc/self/ns/pid", &status))
		return !access("/proc/self/ns", F_OK); /* no CONFIG_PID_NS */

	/* The mount option hidepid hides init too. */
	return status.st_ino == INITIAL_PID_NAMESPACE &&
	       !access("/proc/1", F_OK);
}

bool holders_find(holder_fn *found, void *context)
{
	struct search search = { found, context };
	bool complete = shows_all_processes();
	DIR *proc = opendir("/proc");
	const pid_t self = getpid();
	pid_t pid;

	if (!proc)
		return false;
	while (holders_next_number(proc, &pid)) {
		search.holder.pid = pid;
		if (pid != self && !search_thread(&search, pid))
			holders_find_thread(pid, search_thread, &search);
		complete &= !search.denied;
	}
	closedir(proc);
	return complete;
}

const struct v4l2ev_location *holders_find_node(
	const struct v4l2ev_location *nodes, dev_t device)
{
	struct stat status;

	while (nodes &&
	       (stat(nodes->path, &status) || status.st_rdev != device))
		nodes = nodes->next;
	return nodes;
}
