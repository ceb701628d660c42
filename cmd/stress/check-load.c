// SPDX-License-Identifier: MIT
/*
 * A thread a control writes as fast as the driver allows, other threads churn
 * handles, and one steady listener measures what an application would get.
 */
#include <errno.h>
#include <inttypes.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <sys/resource.h>

#include "base/clock.h"
#include "stress/check.h"
#include "stress/load.h"

#define CHURN_THREADS 4
#define JOURNAL_SIZE 1024
#define LISTEN_MSEC 20

/* A slow machine gets overtime to do this much. */
#define MIN_OPERATIONS 2000
#define MAX_OVERTIME (5 * NSEC_PER_SEC)

struct journal_entry {
	uint64_t start;
	int64_t value;
};

/* A control, its writing thread, and what the listener has heard of it. */
struct pump {
	struct load *load;
	struct writer writer;
	pthread_t thread;
	uint64_t random;

	pthread_mutex_t lock; /* for the two below */
	struct journal_entry journal[JOURNAL_SIZE];
	uint64_t writes;

	bool heard;
	struct v4l2_event last;
};

struct load_listener {
	struct trial *trial;
	int fd;
	struct pump *pumps;
	size_t pump_count;
	uint32_t next_sequence;
	uint64_t received;
	uint64_t lost;
};

static void *pump_thread(void *data)
{
	struct pump *pump = data;
	struct writer *writer = &pump->writer;
	const struct test_ctrl *ctrl = writer->ctrl;
	size_t count = ctrl->palette_size;
	size_t index = 0;

	/* Start from the value held, so that every write changes it. */
	while (index + 1 < count && ctrl->palette[index] != ctrl->held)
		index++;

	while (!pump->load->stop) {
		int64_t value;
		int err;

		if (count)
			index = (index + 1 +
				 random_below(&pump->random, count - 1)) %
				count;
		value = ctrl->palette[index];

		pthread_mutex_lock(&pump->lock);
		pump->journal[pump->writes++ % JOURNAL_SIZE] =
			(struct journal_entry){ stamp_now(writer->trial),
						value };
		pthread_mutex_unlock(&pump->lock);

		err = handle_set(writer->trial, writer->fd, writer->control,
				 &value);
		if (!err)
			continue;
		if (err != -EBUSY)
			skip_refused(writer->trial, ctrl, err);

		pthread_mutex_lock(&pump->lock);
		pump->writes--;
		pthread_mutex_unlock(&pump->lock);
		nap(writer->trial);
	}
	return NULL;
}

/* When the write that caused @event began, or 0 if that is not known. */
static uint64_t find_cause(struct pump *pump, const struct v4l2_event *event)
{
	bool scalar = control_is_scalar(pump->writer.control);
	uint64_t start = 0;

	pthread_mutex_lock(&pump->lock);
	for (uint64_t age = 1;
	     !start && age <= pump->writes && age < JOURNAL_SIZE; age++) {
		const struct journal_entry *write =
			&pump->journal[(pump->writes - age) % JOURNAL_SIZE];

		if (write->start <= event_time(event) &&
		    (!scalar || write->value == event_value(event)))
			start = write->start;
	}
	pthread_mutex_unlock(&pump->lock);
	return start;
}

static void hear(struct pump *pump, const struct v4l2_event *event,
		 uint64_t now)
{
	struct trial *trial = pump->writer.trial;
	uint64_t start = find_cause(pump, event);

	if (start)
		histogram_add(&trial->outcome->latency, now - start);
	else if (subject_note_foreign(trial->subject, pump->writer.ctrl,
				      event_value(event)))
		format_text(trial->outcome->interference,
			    "something else set %s to %" PRId64,
			    pump->writer.control->name, event_value(event));
	if (pump->heard)
		expect_later(trial, &pump->last, event);
	pump->heard = true;
	pump->last = *event;
}

static bool listen_once(struct load_listener *listener)
{
	struct trial *trial = listener->trial;
	struct v4l2_event event;
	uint64_t now;

	if (!handle_take(trial, listener->fd, &event))
		return false;
	now = stamp_now(trial);
	listener->lost +=
		expect_sequence(trial, &listener->next_sequence, &event);
	listener->received++;
	trial->outcome->events++;

	for (size_t i = 0; i < listener->pump_count; i++)
		if (listener->pumps[i].writer.control->id == event.id)
			hear(&listener->pumps[i], &event, now);
	return true;
}

/* Whatever was lost on the way, the listener must end up knowing the value. */
static void expect_final_value(struct load_listener *listener,
			       struct pump *pump)
{
	struct trial *trial = listener->trial;
	struct test_ctrl *ctrl = pump->writer.ctrl;

	for (int naps = 0; naps < test_ctrl_patience(ctrl); naps++) {
		for (int n = 0; n < JOURNAL_SIZE && listen_once(listener);)
			n++;
		if (!control_is_scalar(ctrl->control) ||
		    handle_get(trial, listener->fd, ctrl->control, &ctrl->held))
			return;
		if (pump->heard && event_value(&pump->last) == ctrl->held)
			return;
		nap(trial);
	}
	expect_last_value(&pump->writer, pump->heard ? &pump->last : NULL);
}

static void find_accepted(struct load *load)
{
	struct trial *trial = load->trial;
	const struct selection *selection = &trial->subject->selection;
	int fd = handle_open(trial);

	need_subscription(trial, fd);
	load->accepted =
		allocate(trial, selection->count, sizeof(*load->accepted));
	for (size_t i = 0; i < selection->count; i++) {
		const struct choice *choice = &selection->choices[i];

		if (!handle_subscribe(trial, fd, choice->type, choice->id, 0))
			load->accepted[load->accepted_count++] = *choice;
	}
	handle_close(trial, fd);
}

/* How many of @wanted handles the driver gives. */
static unsigned int count_handles(struct trial *trial, unsigned int wanted)
{
	int *fds = allocate(trial, wanted, sizeof(*fds));
	unsigned int count = 0;

	while (count < wanted && (fds[count] = handle_try_open(trial)) >= 0)
		count++;
	for (unsigned int i = 0; i < count; i++)
		handle_close(trial, fds[i]);
	free(fds);
	return count;
}

/* Returns how many of the @spare handles are left, which is at least one. */
static unsigned int prepare_pumps(struct load *load,
				  struct load_listener *listener,
				  unsigned int spare)
{
	struct trial *trial = load->trial;
	size_t count = trial->subject->test_ctrl_count;

	listener->pumps = allocate(trial, count + 1, sizeof(struct pump));
	if (spare < 3)
		return spare;
	listener->fd = handle_open(trial);
	spare--;

	/* A writer takes two handles to start, and keeps one. */
	for (size_t i = 0; i < count && spare >= 2; i++) {
		struct test_ctrl *ctrl = &trial->subject->ctrls[i];
		struct pump *pump = &listener->pumps[listener->pump_count];

		/* Interference is noted, and does not spoil the verdict. */
		ctrl->unsure = true;
		if (!writer_start(trial, i, &pump->writer))
			continue;
		handle_close(trial, pump->writer.witness);
		handle_listen(trial, listener->fd, pump->writer.control->id, 0);
		pump->load = load;
		pump->random = random_below(&trial->random, UINT64_MAX);
		pthread_mutex_init(&pump->lock, NULL);
		listener->pump_count++;
		spare--;
	}
	trial->watched_count = 0;
	return spare;
}

static void allow_descriptors(void)
{
	struct rlimit limit;

	if (getrlimit(RLIMIT_NOFILE, &limit) == 0) {
		limit.rlim_cur = limit.rlim_max;
		setrlimit(RLIMIT_NOFILE, &limit);
	}
}

/* Returns the time that it took. */
static uint64_t listen_meanwhile(struct load *load,
				 struct load_listener *listener)
{
	struct trial *trial = load->trial;
	uint64_t duration = trial->subject->duration;
	uint64_t start = clock_now();
	uint64_t elapsed;

	do {
		if (!listen_once(listener))
			handle_poll(trial, listener->fd, POLLPRI, LISTEN_MSEC);
		elapsed = clock_now() - start;
		trial->outcome->percent =
			elapsed < duration ?
				(unsigned int)(100.0 * (double)elapsed /
					       (double)duration) :
				100;
	} while (elapsed < duration || (load->operations < MIN_OPERATIONS &&
					elapsed - duration < MAX_OVERTIME));
	load->stop = true;
	return elapsed;
}

static void add_figures(struct load *load, const struct load_listener *listener,
			uint64_t elapsed)
{
	struct trial *trial = load->trial;
	const struct histogram *latency = &trial->outcome->latency;
	double seconds = (double)elapsed / 1e9;
	uint64_t writes = 0;

	for (size_t i = 0; i < listener->pump_count; i++)
		writes += listener->pumps[i].writes;
	add_figure(trial, "handles", load->handles);
	add_figure(trial, "operations", (double)load->operations);
	add_figure(
		trial, "events_per_second",
		(double)(uint64_t)((double)trial->outcome->events / seconds));
	add_figure(trial, "writes", (double)writes);
	if (!writes)
		return;
	add_figure(trial, "received", (double)listener->received);
	add_figure(trial, "lost", (double)listener->lost);
	if (!latency->count)
		return;
	add_figure(trial, "latency_p50_us",
		   (double)histogram_percentile(latency, 50) / 1e3);
	add_figure(trial, "latency_p99_us",
		   (double)histogram_percentile(latency, 99) / 1e3);
	add_figure(trial, "latency_max_us", (double)latency->maximum / 1e3);
}

void check_load(struct trial *trial)
{
	const struct subject *subject = trial->subject;
	struct load_listener listener = { .trial = trial, .fd = -1 };
	struct load load = { .trial = trial };
	struct churn *churns[CHURN_THREADS];
	unsigned int spare, threads;
	uint64_t elapsed;

	allow_descriptors();
	find_accepted(&load);
	spare = count_handles(trial,
			      subject->handles + subject->test_ctrl_count + 1);
	spare = prepare_pumps(&load, &listener, spare);
	load.handles = MIN(spare, subject->handles);
	threads = MIN(load.handles, CHURN_THREADS);

	for (unsigned int i = 0; i < threads; i++)
		churns[i] = churn_start(&load, (load.handles + i) / threads);
	for (size_t i = 0; i < listener.pump_count; i++)
		listener.pumps[i].thread =
			start_thread(trial, pump_thread, &listener.pumps[i]);
	load.operations = 0;
	trial->outcome->events = 0;

	elapsed = listen_meanwhile(&load, &listener);

	for (size_t i = 0; i < listener.pump_count; i++)
		pthread_join(listener.pumps[i].thread, NULL);
	for (unsigned int i = 0; i < threads; i++)
		churn_join(churns[i]);
	for (size_t i = 0; i < listener.pump_count; i++)
		expect_final_value(&listener, &listener.pumps[i]);
	add_figures(&load, &listener, elapsed);
	free(listener.pumps);
	free(load.accepted);
}
