/* SPDX-License-Identifier: MIT */
/* Which node a line of the kernel's log is about. */
#ifndef CMD_KERNEL_DEBUG_LOG_FILTER_H
#define CMD_KERNEL_DEBUG_LOG_FILTER_H

#include "kernel/kmsg.h"

#define DEBUG_LOG_NODE_SIZE 32
#define DEBUG_LOG_MAX_TORN 8

/* Starts zeroed. */
struct debug_log_filter {
	char node[DEBUG_LOG_NODE_SIZE]; /* of the last line that passed */

	/* The last ioctl that was shown, which may go on. */
	char owner[DEBUG_LOG_NODE_SIZE];
	bool after_dequeue; /* a VIDIOC_DQEVENT began later than that */
	uint64_t time; /* when the last one of any kind began */

	/* The nodes of lines that were cut before the ioctl's name. */
	char unnamed[DEBUG_LOG_MAX_TORN][DEBUG_LOG_NODE_SIZE];
	size_t unnamed_count;
	char joined[1024];
};

/*
 * The message to show for @line, about the node in @filter, until the next
 * call. NULL if the line names no node, or if watching itself may have caused
 * it.
 */
const char *debug_log_filter(struct debug_log_filter *filter,
			     const struct kmsg_line *line);

#endif
