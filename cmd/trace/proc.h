/* SPDX-License-Identifier: MIT */
/* What /proc knows of programs, and the marks that tell the tracker of it. */
#ifndef CMD_TRACE_PROC_H
#define CMD_TRACE_PROC_H

#include "trace/task.h"

/* A task_lookup_fn. */
bool proc_lookup(uint32_t tid, struct program *program);

/* Whether thread @tid is blocked in the ioctl @request. */
bool proc_is_waiting(uint32_t tid, uint32_t request);

/* Mark @fd as our listener on the node with that place in the run. */
void proc_mark_own(int fd, uint32_t node);

/* Mark every other program's handle on that node, and what it is doing. */
void proc_mark_holders(int fd, uint32_t node);

#endif
