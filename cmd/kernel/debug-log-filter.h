/* SPDX-License-Identifier: MIT */
/* Which node a line of the kernel's log is about. */
#ifndef CMD_KERNEL_DEBUG_LOG_FILTER_H
#define CMD_KERNEL_DEBUG_LOG_FILTER_H

#include "kernel/kmsg.h"

#define DEBUG_LOG_NODE_SIZE 32

/* Starts zeroed. */
struct debug_log_filter {
	char node[DEBUG_LOG_NODE_SIZE]; /* of the last line that passed */
	char owner[DEBUG_LOG_NODE_SIZE]; /* of the last ioctl, if it may go on
					  */
	uint64_t owner_time;
	bool unnamed; /* that ioctl's line was cut before its name */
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
