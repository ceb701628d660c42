/* SPDX-License-Identifier: MIT */
/* Which processes have a node open, as /proc tells. Nothing here reports. */
#ifndef CMD_NODE_HOLDERS_H
#define CMD_NODE_HOLDERS_H

#include <dirent.h>
#include <stdbool.h>
#include <sys/types.h>
#include <v4l2ev.h>

struct holder {
	pid_t pid;
	pid_t tid; /* a live thread: the main one, unless that has exited */
	int fd;
	dev_t device;
	char comm[16];
};

typedef void holder_fn(void *context, const struct holder *holder);

/*
 * Call @found for each descriptor that another process has of a V4L2 node.
 * Returns whether every process on the machine could be seen.
 */
bool holders_find(holder_fn *found, void *context);

/* The node of the list @nodes that has device number @device, or NULL. */
const struct v4l2ev_location *holders_find_node(
	const struct v4l2ev_location *nodes, dev_t device);

/* Call @found for each thread of @pid, until it returns true. Did it? */
bool holders_find_thread(pid_t pid, bool (*found)(void *context, pid_t tid),
			 void *context);

/* The next name in @directory, which may be NULL, that is a number; or NULL. */
const char *holders_next_number(DIR *directory, int *number);

/* The file name of the executable, cut to @size; empty if it is unknown. */
void holders_get_exe(pid_t tid, char *name, size_t size);

/* The start of /proc/@pid/@file, terminated. Returns its length, or -1. */
ssize_t holders_read(pid_t pid, const char *file, char *text, size_t size);

/* False if the process has ended. */
bool holders_get_comm(pid_t pid, char comm[16]);

#endif
