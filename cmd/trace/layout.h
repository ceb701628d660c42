/* SPDX-License-Identifier: MIT */
/*
 * Where things lie in this kernel's structures and calls, as found by probing
 * an open, a query and a close of our own.
 */
#ifndef CMD_TRACE_LAYOUT_H
#define CMD_TRACE_LAYOUT_H

#include "trace/instance.h"

#define LAYOUT_ARGUMENTS 5

struct layout {
	size_t word; /* the size of the kernel's pointers; ours may differ */
	uint32_t own_tid; /* ours, outside any PID namespace */

	size_t private_data; /* in a struct file */
	size_t device_number; /* in a struct inode */
	size_t vdev; /* in a struct v4l2_fh */
	size_t prio; /* in the same */

	/* How a probe names the arguments of a function, and its result. */
	const char *const *arguments;
	const char *result;

	/*
	 * Where an ioctl's argument is. A handler is a function such as
	 * v4l_s_fmt(): the core calls them all from one place. 0 or NULL if it
	 * was not found.
	 */
	size_t in_handler; /* its position, from 1 */
	const char *after_handler;
	const char *after_ioctl;
};

/*
 * A long answer is fetched when its handler returns, so that other ioctls do
 * not pay for it. Where the argument is out of reach then, as on 32-bit ARM,
 * every ioctl's return fetches it.
 */
static inline bool layout_answers_at_ioctl(const struct layout *layout)
{
	return !layout->after_handler && layout->after_ioctl;
}

/*
 * Opens, queries and closes the node at @path. Returns 0; 1, unreported, if the
 * node cannot be opened; or a negative errno that has been reported.
 */
int layout_learn(struct layout *layout, struct instance *instance,
		 const char *path, bool subdev);

/* Turn those probes off, which is quicker once others share their functions. */
void layout_finish(struct instance *instance);

/* The device number of the node open as @fd, as the kernel keeps it; or 0. */
uint32_t layout_get_device_number(int fd);

#endif
