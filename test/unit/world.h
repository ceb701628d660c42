/* SPDX-License-Identifier: MIT */
/*
 * A random history of one node for the tracker's tests: threads that open,
 * subscribe, write, read and close, a worker and interrupts, all interleaved at
 * every hit and moving between CPUs. It notes what really happened at each
 * time.
 */
#ifndef WORLD_H
#define WORLD_H

#include <errno.h>

#include "trace/hit.h"
#include "unit.h"

#define CPUS 3
#define THREADS 7 /* two to a process, and then the worker */
#define WORKER (THREADS - 1)
#define SLOTS 4 /* the addresses that handles share */
#define KEYS 4 /* two controls, and two other events */
#define DEPTH_MAX 3
#define TICKS 3000

#define VDEV 0x1000
#define OWN_FH 0x2000
#define OWN_TID 1
#define DEVICE_NUMBER 81
#define INTERRUPT 0x08

enum action {
	DO_NOTHING,
	DO_OPEN,
	DO_CLOSE,
	DO_SUBSCRIBE,
	DO_UNSUBSCRIBE,
	DO_READ,
	DO_WRITE,
	DO_RAISE,
};

/* What a step with that time must say. */
struct truth {
	enum action action;
	uint32_t pid;
	unsigned int serial; /* of the handle */
	int error;
	unsigned int key;
	uint64_t waited;
	unsigned int queued;
	bool told;
};

struct world_handle {
	unsigned int serial; /* 0 while the address is free */
	unsigned int process;
	unsigned int users;
	bool ready;
	unsigned int depths[KEYS];
	uint64_t subscribed[KEYS];
	size_t count;
	struct {
		unsigned int key;
		uint64_t time;
	} queue[KEYS * DEPTH_MAX + 1];
};

struct world_thread {
	enum action action;
	unsigned int phase;
	struct world_handle *handle;
	unsigned int key;
	struct truth result;
	uint64_t start;
	uint64_t raised; /* the time of the first hit of its control's event */
	uint64_t served; /* the subscription that last had that */
};

static struct world {
	bool misses_returns;
	uint64_t missed;
	uint64_t time;
	unsigned int serial;
	struct world_thread *locker; /* of the controls */
	struct world_handle handles[SLOTS];
	struct world_thread threads[THREADS];
	struct truth truths[2 * TICKS];
	struct {
		struct hit hits[2 * TICKS];
		uint32_t arguments[2 * TICKS][2];
		size_t count;
	} cpus[CPUS];
} world;

static uint32_t key_type(unsigned int key)
{
	return key < 2 ? V4L2_EVENT_CTRL : V4L2_EVENT_EOS;
}

static uint32_t tid_of(const struct world_thread *thread)
{
	return 10 + (uint32_t)(thread - world.threads);
}

static uint32_t pid_of(const struct world_thread *thread)
{
	return tid_of(thread) & ~1u;
}

static struct hit *emit(const struct world_thread *thread, enum hit_kind kind,
			const struct world_handle *handle, unsigned int key)
{
	const size_t cpu = unit_random_below(CPUS);
	const size_t index = world.cpus[cpu].count++;
	uint32_t *arguments = world.cpus[cpu].arguments[index];

	arguments[0] = key_type(key);
	arguments[1] = key;
	world.cpus[cpu].hits[index] = (struct hit){
		.kind = kind,
		.time = ++world.time,
		.tid = tid_of(thread),
		.comm = "program",
		.fh = handle ? 0x3000 + (uint64_t)(handle - world.handles) :
			       OWN_FH,
		.vdev = VDEV,
		.data = arguments,
		.size = 2 * sizeof(*arguments),
		.event = { .type = key_type(key), .id = key },
	};
	return &world.cpus[cpu].hits[index];
}

/* Remove the oldest event of @key, if there are more than @kept. */
static bool trim(struct world_handle *handle, unsigned int key,
		 unsigned int kept)
{
	size_t oldest = 0, count = 0;

	for (size_t i = handle->count; i--;) {
		if (handle->queue[i].key == key) {
			oldest = i;
			count++;
		}
	}
	if (count <= kept)
		return false;
	memmove(&handle->queue[oldest], &handle->queue[oldest + 1],
		(--handle->count - oldest) * sizeof(*handle->queue));
	return true;
}

static bool push(struct world_handle *handle, unsigned int key, uint64_t time)
{
	if (!handle->serial || !handle->depths[key])
		return false;
	handle->queue[handle->count].key = key;
	handle->queue[handle->count++].time = time;
	trim(handle, key, handle->depths[key]);
	return true;
}

static void interrupt(const struct world_thread *thread)
{
	const unsigned int key = 2 + (unsigned int)unit_random_below(2);
	struct truth truth = { DO_RAISE, .key = key };

	emit(thread, HIT_QUEUE, NULL, key)->context = INTERRUPT;
	for (size_t i = 0; i < SLOTS; i++)
		truth.queued += push(&world.handles[i], key, world.time);
	world.truths[world.time] = truth;
}

/* Our own subscription is the oldest. Returns whether there may be more. */
static bool serve_subscriber(struct world_thread *thread)
{
	struct world_handle *next = NULL;

	for (struct world_handle *each = world.handles;
	     each < world.handles + SLOTS; each++) {
		const uint64_t since = each->subscribed[thread->key];

		if (thread->raised && each != thread->handle &&
		    each->depths[thread->key] && since > thread->served &&
		    (!next || since < next->subscribed[thread->key]))
			next = each;
	}
	if (thread->raised && !next)
		return false;

	emit(thread, HIT_QUEUE_FH, next, thread->key);
	world.truths[world.time] = (struct truth){
		DO_RAISE,
		thread->handle ? pid_of(thread) : 0,
		.key = thread->key,
		.told = next,
	};
	if (next) {
		world.truths[thread->raised].queued +=
			push(next, thread->key, thread->raised);
		thread->served = next->subscribed[thread->key];
	} else {
		thread->raised = world.time;
	}
	return true;
}

static void read_event(struct world_thread *thread)
{
	struct world_handle *handle = thread->handle;

	thread->result.error = handle->count ? 0 : ENOENT;
	if (!handle->count)
		return;
	thread->result.key = handle->queue[0].key;
	thread->result.waited = handle->queue[0].time;
	memmove(handle->queue, handle->queue + 1,
		--handle->count * sizeof(*handle->queue));
}

/* Between the start of a call and its return. Returns whether it is done. */
static bool work(struct world_thread *thread)
{
	struct world_handle *handle = thread->handle;
	const unsigned int key = thread->key;
	unsigned int depth;

	if (thread->action == DO_READ) {
		read_event(thread);
	} else if (thread->action == DO_OPEN) {
		emit(thread, HIT_JOIN, handle, 0);
	} else if (thread->result.error) {
		return true;
	} else if (world.locker && world.locker != thread) {
		return false;
	} else if (thread->action == DO_SUBSCRIBE) {
		depth = (unsigned int)unit_random_below(DEPTH_MAX + 1);
		emit(thread, HIT_SUBSCRIBE, handle, key)->number = depth;
		if (!handle->depths[key]) {
			handle->depths[key] = depth ? depth : 1;
			handle->subscribed[key] = world.time;
		}
	} else if (thread->action == DO_UNSUBSCRIBE) {
		while (trim(handle, key, 0))
			continue;
		handle->depths[key] = 0;
	} else {
		world.locker = serve_subscriber(thread) ? thread : NULL;
	}
	return world.locker != thread;
}

static void start(struct world_thread *thread)
{
	static const enum action actions[] = {
		DO_CLOSE,	DO_SUBSCRIBE, DO_SUBSCRIBE, DO_SUBSCRIBE,
		DO_UNSUBSCRIBE, DO_READ,      DO_READ,	    DO_READ,
		DO_READ,	DO_WRITE,     DO_WRITE,
	};
	static const uint32_t requests[] = {
		[DO_OPEN] = DEVICE_NUMBER,
		[DO_SUBSCRIBE] = VIDIOC_SUBSCRIBE_EVENT,
		[DO_UNSUBSCRIBE] = VIDIOC_UNSUBSCRIBE_EVENT,
		[DO_READ] = VIDIOC_DQEVENT,
		[DO_WRITE] = VIDIOC_S_CTRL,
	};
	struct world_handle *handle = &world.handles[unit_random_below(SLOTS)];
	enum action action =
		actions[unit_random_below(sizeof(actions) / sizeof(*actions))];
	const unsigned int key =
		(unsigned int)unit_random_below(action == DO_WRITE ? 2 : KEYS);

	if (!handle->serial) {
		*handle =
			(struct world_handle){ ++world.serial, pid_of(thread) };
		action = DO_OPEN;
	} else if (!handle->ready || handle->process != pid_of(thread) ||
		   (action == DO_CLOSE && (handle->users || world.locker))) {
		return;
	}

	emit(thread,
	     action == DO_OPEN	? HIT_OPEN :
	     action == DO_CLOSE ? HIT_RELEASE :
				  HIT_IOCTL,
	     handle, key)
		->number = requests[action];
	*thread = (struct world_thread){
		action,
		0,
		handle,
		key,
		{ action, pid_of(thread), handle->serial,
		  action != DO_CLOSE && !unit_random_below(8) ? EBUSY : 0 },
		world.time,
	};
	handle->users++;
	if (action != DO_READ)
		world.truths[world.time] = thread->result;
	if (action == DO_CLOSE) {
		*handle = (struct world_handle){ 0 };
		thread->action = DO_NOTHING;
	}
}

static void end(struct world_thread *thread)
{
	if (world.misses_returns && !unit_random_below(40)) {
		world.missed++;
	} else {
		emit(thread, HIT_RETURN, NULL, 0)->result =
			-thread->result.error;
		thread->result.waited = world.time - thread->result.waited;
		if (thread->action == DO_READ && thread->result.error != ENOENT)
			world.truths[world.time] = thread->result;
	}

	thread->handle->users--;
	thread->handle->ready = true;
	if (thread->action == DO_OPEN && thread->result.error)
		*thread->handle = (struct world_handle){ 0 };
	thread->action = DO_NOTHING;
}

/* Without @starting, only what is under way goes on. */
static void tick(struct world_thread *thread, bool starting)
{
	if (starting && !unit_random_below(25)) {
		interrupt(thread);
	} else if (thread->action == DO_RAISE) {
		thread->action = work(thread) ? DO_NOTHING : DO_RAISE;
	} else if (thread->action && !thread->phase) {
		thread->phase = work(thread);
	} else if (thread->action) {
		end(thread);
	} else if (starting && thread != &world.threads[WORKER]) {
		start(thread);
	} else if (starting && !unit_random_below(6)) {
		*thread = (struct world_thread){
			DO_RAISE, .key = (unsigned int)unit_random_below(2)
		};
	}
}

#endif
