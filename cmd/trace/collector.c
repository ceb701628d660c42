// SPDX-License-Identifier: MIT
#include "trace/collector.h"

#include <errno.h>
#include <poll.h>
#include <string.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/report.h"
#include "base/signals.h"
#include "trace/proc.h"
#include "trace/setup.h"

/*
 * Waking us costs the traced program an interrupt. So after a round with this
 * many hits, the next comes by the clock.
 */
#define BURST_HITS 16
#define BURST_PAUSE (5 * NSEC_PER_MSEC)

/* Printing would take the CPU from the traced program, so it waits. */
#define BURST_HOLD (500 * NSEC_PER_MSEC)

/* How often the kernel is asked for missed probes, while hits are coming. */
#define MISSED_PERIOD (250 * NSEC_PER_MSEC)

/* The most steps that a call under way may hold back. */
#define HELD_BACK_MAX 100000

struct posted {
	STAILQ_ENTRY(posted) link;
	struct notice notice;
};

STAILQ_HEAD(mailbox, posted);

struct collector {
	struct run *run;
	struct backlog *backlog;
	struct instance *instance;
	struct instance retired; /* the one before, until it is removed */
	struct probes *probes;
	struct buffers buffers;
	struct tracker *tracker;
	pthread_t thread;
	bool running;
	bool had_obstacle; /* at the start, where it did no harm */
	int wake_fd;
	uint64_t due; /* when the tracker stops waiting for something */
	uint64_t missed_due;
	uint64_t collected; /* the time of the latest round */
	uint64_t since; /* earlier hits came from the instance before this */

	pthread_mutex_t mailbox_lock;
	struct mailbox mailbox;
	struct mailbox unsent; /* the main thread's */
	atomic_bool stopping;

	pthread_mutex_t device_lock;
	struct v4l2ev_device *devices[];
};

static void put_notices(struct collector *collector, struct mailbox *mail,
			uint64_t time)
{
	struct posted *posted;

	while ((posted = STAILQ_FIRST(mail)) && posted->notice.time <= time) {
		const struct notice *notice = &posted->notice;

		if (notice->kind == NOTICE_GONE)
			tracker_forget_node(collector->tracker,
					    notice->watched->number);
		tracker_put_notice(collector->tracker, notice, sizeof(*notice));
		STAILQ_REMOVE_HEAD(mail, link);
		free(posted);
	}
}

/* Put all that has happened by now. Returns the number of hits. */
static size_t collect(struct collector *collector, bool last)
{
	struct mailbox mail = STAILQ_HEAD_INITIALIZER(mail);
	const struct hit *hit;
	size_t count = 0;
	struct hit gap;
	uint64_t now;

	/* A notice that is posted later is about nothing in this round. */
	pthread_mutex_lock(&collector->mailbox_lock);
	now = clock_now();
	STAILQ_CONCAT(&mail, &collector->mailbox);
	pthread_mutex_unlock(&collector->mailbox_lock);

	collector->collected = now;
	merge_begin(collector->buffers.merge, now);
	for (; (hit = buffers_next(&collector->buffers)); count++) {
		if (hit->kind != HIT_GAP && hit->time <= collector->since)
			continue;
		put_notices(collector, &mail, hit->time);
		tracker_put(collector->tracker, hit);
	}
	put_notices(collector, &mail, CLOCK_NEVER);

	if (last || now >= collector->missed_due) {
		collector->missed_due = CLOCK_NEVER;
		if (buffers_check_missed(&collector->buffers, now, &gap))
			tracker_put(collector->tracker, &gap);
	}
	if (count && collector->missed_due == CLOCK_NEVER)
		collector->missed_due = now + MISSED_PERIOD;

	collector->due = tracker_advance(collector->tracker, now);
	return count;
}

/* Whether a step from @later on may have changed the answer about @step. */
static bool is_overtaken(const struct step *step, const struct step *later)
{
	const struct v4l2ev_event *event = &step->raised.event;

	for (; later; later = STAILQ_NEXT(later, link)) {
		if (later->node != step->node)
			continue;
		if (later->kind == STEP_EVENT && !later->handle &&
		    later->raised.event.type == event->type &&
		    later->raised.event.id == event->id)
			return true;
		if (later->kind != STEP_IOCTL ||
		    event->type != V4L2_EVENT_SOURCE_CHANGE)
			continue;

		switch (later->call.request) {
		case VIDIOC_S_INPUT:
		case VIDIOC_S_STD:
		case VIDIOC_S_DV_TIMINGS:
		case VIDIOC_S_CTRL:
		case VIDIOC_S_EXT_CTRLS:
			return true;
		default:
			break;
		}
	}
	return false;
}

/* Our handle cannot answer for another's own state. */
static bool inquire(struct collector *collector, struct step *step)
{
	struct v4l2ev_device *device;

	if (step->kind != STEP_EVENT || step->handle ||
	    !v4l2ev_event_needs_inquiry(&step->raised.event) ||
	    is_overtaken(step, STAILQ_NEXT(step, link)))
		return false;

	pthread_mutex_lock(&collector->device_lock);
	device = collector->devices[step->node];
	if (device && !signals_impatient())
		v4l2ev_device_inquire(device, &step->raised.event, &step->extra,
				      &step->extra_size);
	pthread_mutex_unlock(&collector->device_lock);
	return step->extra;
}

/* Ask for what the events lack, and keep the answers that came in time. */
static bool complete(struct collector *collector, struct steps *batch)
{
	const struct steps *later;
	bool asked = false;
	struct step *step;
	size_t count;

	STAILQ_FOREACH(step, batch, link)
		asked |= inquire(collector, step);
	if (!asked)
		return false;

	collect(collector, false);
	later = tracker_peek(collector->tracker, &count);
	STAILQ_FOREACH(step, batch, link)
		if (step->kind == STEP_EVENT && step->extra &&
		    is_overtaken(step, STAILQ_FIRST(later)))
			step->extra_size = 0;
	return true;
}

/* Returns whether the tracker may have more to take. */
static bool hand_on(struct collector *collector, bool last)
{
	struct steps batch = STAILQ_HEAD_INITIALIZER(batch);
	struct step *step;
	size_t held_back;
	bool more;

	while ((step = tracker_take(collector->tracker)))
		STAILQ_INSERT_TAIL(&batch, step, link);
	tracker_peek(collector->tracker, &held_back);
	if (held_back > HELD_BACK_MAX)
		tracker_advance(collector->tracker, CLOCK_NEVER);

	more = !last && complete(collector, &batch);
	backlog_put(collector->backlog, &batch);
	return more || held_back > HELD_BACK_MAX;
}

static void await_hits(struct collector *collector, bool burst)
{
	uint64_t deadline = collector->due < collector->missed_due ?
				    collector->due :
				    collector->missed_due;
	struct pollfd fds[] = { { collector->wake_fd, POLLIN },
				{ collector->instance->wait_fd, POLLIN } };
	eventfd_t count;

	if (burst)
		deadline = clock_now() + BURST_PAUSE;
	if (poll(fds, burst ? 1 : 2, clock_timeout_ms(deadline)) > 0 &&
	    fds[0].revents)
		eventfd_read(collector->wake_fd, &count);
}

static void *follow(void *data)
{
	struct collector *collector = data;
	uint64_t calm = clock_now();
	bool last = false;

	while (!last && !tracker_get_error(collector->tracker)) {
		bool burst;

		last = atomic_load(&collector->stopping);
		burst = collect(collector, last) >= BURST_HITS;
		if (burst && !last && clock_now() < calm + BURST_HOLD) {
			await_hits(collector, true);
			continue;
		}

		if (!hand_on(collector, false) && !last &&
		    (burst || !merge_has_more(collector->buffers.merge)))
			await_hits(collector, burst);
		if (!burst)
			calm = clock_now();
	}

	if (tracker_get_error(collector->tracker)) {
		out_of_memory();
		output_fail(collector->run->output);
	}
	return NULL;
}

static int start_thread(struct collector *collector)
{
	int err = buffers_init(&collector->buffers, collector->instance,
			       collector->probes);

	if (err)
		return out_of_memory();
	atomic_store(&collector->stopping, false);
	err = buffers_start_saving(&collector->buffers, collector->wake_fd);
	if (!err)
		err = signals_start_thread(&collector->thread, follow,
					   collector);
	collector->running = !err;
	return err;
}

/* It takes what is left in the buffers first. */
static void stop_thread(struct collector *collector)
{
	backlog_set_unbounded(collector->backlog, true);
	atomic_store(&collector->stopping, true);
	eventfd_write(collector->wake_fd, 1);
	if (collector->running)
		signals_join(collector->thread);
	collector->running = false;
	buffers_clear(&collector->buffers);
}

static void collector_free(struct collector *collector)
{
	struct posted *next;

	for (struct posted *each = STAILQ_FIRST(&collector->mailbox); each;
	     each = next) {
		next = STAILQ_NEXT(each, link);
		free(each);
	}
	buffers_clear(&collector->buffers);
	instance_destroy(&collector->retired);
	tracker_free(collector->tracker);
	close(collector->wake_fd);
	free(collector);
}

struct collector *collector_start(struct run *run, struct instance *instance,
				  struct probes *probes,
				  const struct tracker_setup *setup,
				  struct backlog *backlog)
{
	struct collector *collector = check_memory(calloc(
		1, sizeof(*collector) +
			   run->node_count * sizeof(struct v4l2ev_device *)));

	if (!collector)
		return NULL;
	*collector = (struct collector){
		.run = run,
		.backlog = backlog,
		.instance = instance,
		.probes = probes,
		.had_obstacle = instance_find_obstacle(),
		.tracker = tracker_new(setup),
		.wake_fd = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK),
		.mailbox_lock = PTHREAD_MUTEX_INITIALIZER,
		.device_lock = PTHREAD_MUTEX_INITIALIZER,
	};
	STAILQ_INIT(&collector->mailbox);
	STAILQ_INIT(&collector->unsent);

	if (!collector->tracker || collector->wake_fd < 0)
		report("cannot wait for the probes: out of descriptors or memory");
	else if (!start_thread(collector))
		return collector;

	collector_free(collector);
	return NULL;
}

static void set_device(struct collector *collector, uint32_t node,
		       struct v4l2ev_device *device)
{
	pthread_mutex_lock(&collector->device_lock);
	collector->devices[node] = device;
	pthread_mutex_unlock(&collector->device_lock);
}

/* The new probes stand before the old ones go, for the nodes that stayed. */
bool collector_renew_probes(struct collector *collector)
{
	struct instance instance = { 0 };
	struct probes probes;
	struct hit gap = { HIT_GAP };
	int err = setup_probes(&instance, &probes, collector->run);

	if (err) {
		instance_destroy(&instance);
	} else {
		stop_thread(collector);
		backlog_set_unbounded(collector->backlog, false);
		instance_destroy(&collector->retired);
		collector->retired = *collector->instance;
		*collector->instance = instance;
		*collector->probes = probes;

		/* The new decoder knows of no call that is under way. */
		gap.gap.until = collector->since = collector->collected;
		tracker_put(collector->tracker, &gap);
		err = start_thread(collector);
	}
	if (err < 0)
		output_fail(collector->run->output);
	return !err;
}

void collector_add_node(struct collector *collector,
			const struct watched *watched)
{
	set_device(collector, watched->number, watched->device);

	/* "back" precedes the mark's hit, and is not shown before the mark. */
	pthread_mutex_lock(&collector->mailbox_lock);
	STAILQ_CONCAT(&collector->mailbox, &collector->unsent);
	proc_mark_own(v4l2ev_device_get_fd(watched->device), watched->number);
	pthread_mutex_unlock(&collector->mailbox_lock);
	eventfd_write(collector->wake_fd, 1);

	/* This is slow, so it comes last. */
	instance_destroy(&collector->retired);
}

void collector_remove_node(struct collector *collector,
			   const struct watched *watched)
{
	set_device(collector, watched->number, NULL);
}

void collector_post(struct collector *collector, const struct notice *notice)
{
	struct posted *posted = check_memory(malloc(sizeof(*posted)));

	if (!posted) {
		output_fail(collector->run->output);
		return;
	}
	posted->notice = *notice;
	if (notice->kind == NOTICE_BACK) {
		STAILQ_INSERT_TAIL(&collector->unsent, posted, link);
		return;
	}

	pthread_mutex_lock(&collector->mailbox_lock);
	STAILQ_INSERT_TAIL(&collector->mailbox, posted, link);
	pthread_mutex_unlock(&collector->mailbox_lock);
	eventfd_write(collector->wake_fd, 1);
}

void collector_stop(struct collector *collector)
{
	const char *obstacle = instance_find_obstacle();

	if (obstacle && !collector->had_obstacle)
		report("warning: the trace may have stopped early: %s",
		       obstacle);
	stop_thread(collector);
	tracker_finish(collector->tracker);
	hand_on(collector, true);
	backlog_close(collector->backlog);
	collector_free(collector);
}
