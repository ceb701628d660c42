/* SPDX-License-Identifier: MIT */
/* From the thread that a hit names to the program that it belongs to. */
#ifndef CMD_TRACE_TASK_H
#define CMD_TRACE_TASK_H

#include "trace/hit.h"

struct program {
	uint32_t pid; /* 0 if it is not known */
	char comm[COMM_SIZE];
};

/* Ask the system. False, with @program left alone, if the thread has ended. */
typedef bool task_lookup_fn(uint32_t tid, struct program *program);

struct task {
	uint32_t tid;
	uint32_t creator; /* 0 once the program is known */
	uint64_t seen;
	struct program program;
};

/* Set the function, which may be NULL, and zero the rest. */
struct tasks {
	task_lookup_fn *lookup;
	struct task cache[4096];
};

/* A thread may well have ended before its hits are read, so note its birth. */
void tasks_note_thread(struct tasks *tasks, const struct hit *hit);

/* @comm is the thread's own name, or "". */
struct program tasks_find(struct tasks *tasks, uint32_t tid, const char *comm,
			  uint64_t time);

#endif
