/* SPDX-License-Identifier: MIT */
/*
 * Where things lie in this kernel's structures. What differs between versions
 * and configurations is found by looking at an open of our own.
 */
#ifndef CMD_TRACE_LAYOUT_H
#define CMD_TRACE_LAYOUT_H

#include "trace/instance.h"

/* A struct v4l2_fh starts with a list head, vdev, ctrl_handler and prio. */
#define FH_VDEV_WORD 2
#define FH_PRIO_WORD 4

#define LAYOUT_ARGUMENTS 5

struct layout {
	size_t word; /* the size of the kernel's pointers, which may not be ours
		      */
	const char *const
		*arguments; /* how a probe names those of a function */
	size_t private_data; /* in a struct file */
	size_t device_number; /* in a struct inode */
	uint32_t own_tid; /* ours, outside any PID namespace */
};

/*
 * Opens and closes the node at @path. Returns 0; 1, unreported, if the node
 * cannot be opened; or a negative errno that has been reported.
 */
int layout_learn(struct layout *layout, struct instance *instance,
		 const char *path);

/* Reports that a probe could not be put on @symbol, and returns @err. */
int layout_refuse_probe(const char *symbol, int err);

/* The device number of the node open as @fd, as the kernel keeps it; or 0. */
uint32_t layout_get_device_number(int fd);

#endif
