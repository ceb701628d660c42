// SPDX-License-Identifier: MIT
#include "trace/task.h"

#include <string.h>
#include <sys/param.h>

#include "common/util.h"

/* After so long without a sign of it, its number may be another's. */
#define TASK_MEMORY (10 * NSEC_PER_SEC)

static struct task *get_place(struct tasks *tasks, uint32_t tid)
{
	return &tasks->cache[tid % ARRAY_SIZE(tasks->cache)];
}

static const struct task *recall(struct tasks *tasks, uint32_t tid,
				 uint64_t time)
{
	const struct task *task = get_place(tasks, tid);

	return task->tid == tid && time <= task->seen + TASK_MEMORY ? task :
								      NULL;
}

static bool has_thread(const uint8_t *set, uint32_t tid)
{
	return tid < TID_LIMIT && isset(set, tid);
}

/* A page of the set is not touched until it has a member. */
static void put_thread(uint8_t *set, uint32_t tid, bool member)
{
	if (tid < TID_LIMIT && member != has_thread(set, tid))
		set[tid / NBBY] ^= 1 << tid % NBBY;
}

bool tasks_is_own(const struct tasks *tasks, uint32_t tid)
{
	return tid == tasks->own_tid || has_thread(tasks->own, tid);
}

bool tasks_is_command(const struct tasks *tasks, uint32_t tid)
{
	return has_thread(tasks->of_command, tid);
}

/* Our main thread starts COMMAND, and another starts the hooks. */
static void note_parent(struct tasks *tasks, const struct hit *hit)
{
	const bool ours = hit->tid == tasks->own_tid;

	put_thread(tasks->own, hit->number, ours && hit->kind == HIT_THREAD);
	put_thread(tasks->of_command, hit->number,
		   ours ? hit->kind == HIT_FORK :
			  tasks_is_command(tasks, hit->tid));
}

void tasks_note_thread(struct tasks *tasks, const struct hit *hit)
{
	const struct task *creator = recall(tasks, hit->tid, hit->time);
	struct task task = { .creator = hit->tid, .program.pid = hit->tid };

	note_parent(tasks, hit);
	if (hit->kind == HIT_FORK)
		return;

	memcpy(task.program.comm, hit->comm, COMM_SIZE);
	if (creator)
		task = *creator;
	if (creator && creator->program.pid == hit->tid)
		memcpy(task.program.comm, hit->comm, COMM_SIZE);
	task.tid = hit->number;
	task.seen = hit->time;
	*get_place(tasks, task.tid) = task;
}

struct program tasks_find(struct tasks *tasks, uint32_t tid, const char *comm,
			  uint64_t time)
{
	const struct task *known = recall(tasks, tid, time);
	struct task *task = get_place(tasks, tid);

	/* A new name may be that of a new executable. */
	if (known && known->program.pid == tid && *comm &&
	    strncmp(known->program.comm, comm, COMM_SIZE) != 0)
		task->creator = tid;
	if (!known)
		*task = (struct task){ tid, .creator = tid,
				       .program.pid = tid };

	/* What has ended without a trace was a process of its own. */
	if (task->creator && tasks->lookup &&
	    !tasks->lookup(tid, &task->program) && task->creator != tid)
		tasks->lookup(task->creator, &task->program);
	task->creator = 0;
	task->seen = time;

	/* The name at the time of the hit is better than that of now. */
	if (task->program.pid == tid && *comm)
		memcpy(task->program.comm, comm,
		       strnlen(comm, COMM_SIZE - 1) + 1);
	return task->program;
}
