/* SPDX-License-Identifier: MIT */
/* From the thread that a hit names to the program that it belongs to. */
#ifndef CMD_TRACE_TASK_H
#define CMD_TRACE_TASK_H

#include "trace/hit.h"

struct program {
	uint32_t pid; /* 0 if it is not known */
	char comm[COMM_SIZE];
	char file[COMM_SIZE]; /* the start of its executable's name, or "" */
};

/* Ask the system. False, with @program left alone, if the thread has ended. */
typedef bool task_lookup_fn(uint32_t tid, struct program *program);

/* PID_MAX_LIMIT */
#define TID_LIMIT (4 << 20)

struct task {
	uint32_t tid;
	uint32_t creator; /* 0 once the program is known */
	uint64_t seen;
	struct program program;
};

/* Set own_tid and the function, which may be NULL, and zero the rest. */
struct tasks {
	task_lookup_fn *lookup;
	struct task cache[4096];
	uint32_t own_tid;
	uint8_t own[TID_LIMIT / 8]; /* these two have a bit for each thread */
	uint8_t of_command[TID_LIMIT / 8];
};

/*
 * Take a HIT_THREAD or a HIT_FORK. A thread may well have ended before its hits
 * are read, and then the system cannot be asked.
 */
void tasks_note_thread(struct tasks *tasks, const struct hit *hit);

/* Whether it is a thread of ours; and of COMMAND or what that has started. */
bool tasks_is_own(const struct tasks *tasks, uint32_t tid);
bool tasks_is_command(const struct tasks *tasks, uint32_t tid);

/* @comm is the thread's own name, or "". */
struct program tasks_find(struct tasks *tasks, uint32_t tid, const char *comm,
			  uint64_t time);

#endif
