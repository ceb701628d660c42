// SPDX-License-Identifier: MIT
/*
 * One thread for each control writes it as fast as the driver allows, other
 * threads churn handles, and one listener measures what an application would
 * get.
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

#define CHURN_THREADS 4
#define JOURNAL_SIZE 1024
#define LISTEN_MSEC 20
#define MAX_DEQUEUES 8

/* So few, that the threads on one handle often work on the same one. */
#define SHARED_EVENTS 2
#define MAX_SHARED_TIME (2 * NSEC_PER_SEC)

/* On a slow machine the load runs longer, until it has done this much. */
#define MIN_OPERATIONS 2000
#define MAX_OVERTIME (5 * NSEC_PER_SEC)

/* What the threads share. */
struct load {
	struct test *test;
	unsigned int handles; /* that churn */
	atomic_bool stop;
	atomic_ulong operations;

	/* The selected events that the node accepts. */
	struct choice *accepted;
	size_t accepted_count;
};

struct churn_member {
	int fd;
	uint32_t next_sequence;
	bool *subscribed; /* one for each accepted event */
};

/* A thread that subscribes, unsubscribes, dequeues and closes at random. */
struct churn {
	struct load *load;
	struct test *test;
	pthread_t thread;
	uint64_t random;
	unsigned int count;
	struct churn_member members[];
};

/* The index of an accepted event, or else their count. */
static size_t find_event(const struct load *load, uint32_t type, uint32_t id)
{
	size_t i = 0;

	while (i < load->accepted_count &&
	       (load->accepted[i].type != type || load->accepted[i].id != id))
		i++;
	return i;
}

/* Half of the time a control that is being written, so that events come. */
static size_t pick_event(struct churn *churn)
{
	const struct dut *dut = churn->test->dut;
	const struct load *load = churn->load;

	if (dut->ctrl_count && random_below(&churn->random, 2)) {
		size_t ctrl = random_below(&churn->random, dut->ctrl_count);
		size_t index =
			find_event(load, V4L2_EVENT_CTRL, dut->ctrls[ctrl].id);

		if (index < load->accepted_count)
			return index;
	}
	return random_below(&churn->random, load->accepted_count);
}

/* To an event that the node has accepted before, with random flags. */
static void subscribe_again(struct test *test, int fd,
			    const struct choice *choice, uint64_t *random)
{
	uint32_t flags = (uint32_t)random_below(random, 4);
	char name[V4L2EV_NAME_SIZE];
	int err = handle_subscribe(test, fd, choice->type, choice->id, flags);

	if (err)
		fail(test, "a subscription that succeeded before succeeds",
		     "%s, id %#x: %s", v4l2ev_type_format(choice->type, name),
		     choice->id, strerror(-err));
}

static void subscribe(struct churn *churn, struct churn_member *member)
{
	size_t index = pick_event(churn);

	subscribe_again(churn->test, member->fd, &churn->load->accepted[index],
			&churn->random);
	member->subscribed[index] = true;
}

static void unsubscribe(struct churn *churn, struct churn_member *member)
{
	size_t index = pick_event(churn);
	const struct choice *choice = &churn->load->accepted[index];

	handle_unsubscribe(churn->test, member->fd, choice->type, choice->id);
	member->subscribed[index] = false;
}

static void forget_subscriptions(struct churn *churn,
				 struct churn_member *member)
{
	memset(member->subscribed, 0,
	       churn->load->accepted_count * sizeof(*member->subscribed));
}

static _Noreturn void fail_unsubscribed(struct test *test,
					const struct v4l2_event *event)
{
	char name[V4L2EV_NAME_SIZE];

	fail(test, "only events that were subscribed to", "%s, id %#x",
	     v4l2ev_type_format(event->type, name), event->id);
}

static void dequeue(struct churn *churn, struct churn_member *member)
{
	struct test *test = churn->test;
	struct v4l2_event event;

	for (int n = 0;
	     n < MAX_DEQUEUES && handle_take(test, member->fd, &event); n++) {
		size_t index = find_event(churn->load, event.type, event.id);

		if (index == churn->load->accepted_count ||
		    !member->subscribed[index])
			fail_unsubscribed(test, &event);
		expect_sequence(test, &member->next_sequence, &event);
		test->outcome->events++;
	}
}

static void operate(struct churn *churn, struct churn_member *member)
{
	uint64_t percent = random_below(&churn->random, 100);

	/* Another program may have taken the last handle. */
	if (member->fd < 0) {
		member->fd = handle_try_open(churn->test);
	} else if (percent < 45) {
		dequeue(churn, member);
	} else if (percent < 75) {
		subscribe(churn, member);
	} else if (percent < 87) {
		unsubscribe(churn, member);
	} else if (percent < 94) {
		handle_poll(churn->test, member->fd, POLLPRI, 0);
	} else if (percent < 97) {
		handle_unsubscribe(churn->test, member->fd, V4L2_EVENT_ALL, 0);
		forget_subscriptions(churn, member);
	} else {
		handle_close(churn->test, member->fd);
		member->fd = handle_try_open(churn->test);
		member->next_sequence = 0;
		forget_subscriptions(churn, member);
	}
}

static void *churn_thread(void *data)
{
	struct churn *churn = data;

	while (!churn->load->stop) {
		operate(churn, &churn->members[random_below(&churn->random,
							    churn->count)]);
		churn->load->operations++;
	}
	return NULL;
}

/* Open @handles handles and churn them in a new thread until the load stops. */
static struct churn *churn_start(struct load *load, unsigned int handles)
{
	struct test *test = load->test;
	struct churn *churn = allocate(
		test, 1,
		sizeof(*churn) + handles * sizeof(struct churn_member));

	churn->load = load;
	churn->test = test;
	churn->random = random_below(&test->random, UINT64_MAX);
	churn->count = handles;
	for (unsigned int i = 0; i < handles; i++) {
		churn->members[i].fd = handle_try_open(test);
		churn->members[i].subscribed =
			allocate(test, load->accepted_count, sizeof(bool));
	}
	churn->thread = start_thread(test, churn_thread, churn);
	return churn;
}

static void churn_join(struct churn *churn)
{
	pthread_join(churn->thread, NULL);
	for (unsigned int i = 0; i < churn->count; i++) {
		if (churn->members[i].fd >= 0)
			handle_close(churn->test, churn->members[i].fd);
		free(churn->members[i].subscribed);
	}
	free(churn);
}

struct journal_entry {
	uint64_t start;
	int64_t value;
};

/* A control, the thread that writes it, and its last event at the listener. */
struct load_writer {
	struct load *load;
	struct writer writer;
	pthread_t thread;
	uint64_t random;

	pthread_mutex_t lock; /* for the two below */
	struct journal_entry journal[JOURNAL_SIZE];
	uint64_t writes;

	bool received;
	struct v4l2_event last;
};

struct load_listener {
	struct test *test;
	int fd;
	struct load_writer *writers;
	size_t writer_count;
	uint32_t next_sequence;
	uint64_t received;
	uint64_t lost;
};

static void *writer_thread(void *data)
{
	struct load_writer *load_writer = data;
	struct writer *writer = &load_writer->writer;
	const struct test_ctrl *ctrl = writer->ctrl;
	size_t count = ctrl->value_count;
	size_t index = 0;

	/* Start from the value held, so that every write changes it. */
	while (index + 1 < count && ctrl->values[index] != ctrl->current)
		index++;

	while (!load_writer->load->stop) {
		int64_t value;
		int err;

		if (count)
			index = (index + 1 +
				 random_below(&load_writer->random,
					      count - 1)) %
				count;
		value = ctrl->values[index];

		pthread_mutex_lock(&load_writer->lock);
		load_writer->journal[load_writer->writes++ % JOURNAL_SIZE] =
			(struct journal_entry){ stamp_now(writer->test),
						value };
		pthread_mutex_unlock(&load_writer->lock);

		err = handle_set(writer->test, writer->fd, writer->control,
				 &value);
		if (!err)
			continue;
		if (err != -EBUSY)
			skip_refused(writer->test, ctrl, err);

		pthread_mutex_lock(&load_writer->lock);
		load_writer->writes--;
		pthread_mutex_unlock(&load_writer->lock);
		nap(writer->test);
	}
	return NULL;
}

/* When the write that caused @event began, or 0 if that is not known. */
static uint64_t find_cause(struct load_writer *load_writer,
			   const struct v4l2_event *event)
{
	bool scalar = control_is_scalar(load_writer->writer.control);
	uint64_t start = 0;

	pthread_mutex_lock(&load_writer->lock);
	for (uint64_t age = 1;
	     !start && age <= load_writer->writes && age < JOURNAL_SIZE;
	     age++) {
		const struct journal_entry *write =
			&load_writer->journal[(load_writer->writes - age) %
					      JOURNAL_SIZE];

		if (write->start <= event_time(event) &&
		    (!scalar || write->value == event_value(event)))
			start = write->start;
	}
	pthread_mutex_unlock(&load_writer->lock);
	return start;
}

static void note_event(struct load_writer *load_writer,
		       const struct v4l2_event *event, uint64_t now)
{
	struct test *test = load_writer->writer.test;
	uint64_t start = find_cause(load_writer, event);

	if (start)
		histogram_add(&test->outcome->latency, now - start);
	else if (dut_note_foreign_write(test->dut, load_writer->writer.ctrl,
					event_value(event)))
		format_text(test->outcome->interference,
			    "something else set %s to %" PRId64,
			    load_writer->writer.control->name,
			    event_value(event));
	if (load_writer->received)
		expect_later(test, &load_writer->last, event);
	load_writer->received = true;
	load_writer->last = *event;
}

static bool listen_once(struct load_listener *listener)
{
	struct test *test = listener->test;
	struct v4l2_event event;
	uint64_t now;

	if (!handle_take(test, listener->fd, &event))
		return false;
	now = stamp_now(test);
	listener->lost +=
		expect_sequence(test, &listener->next_sequence, &event);
	listener->received++;
	test->outcome->events++;

	for (size_t i = 0; i < listener->writer_count; i++)
		if (listener->writers[i].writer.control->id == event.id)
			note_event(&listener->writers[i], &event, now);
	return true;
}

/* Whatever was lost on the way, the listener must end up knowing the value. */
static void expect_final_value(struct load_listener *listener,
			       struct load_writer *load_writer)
{
	struct test *test = listener->test;
	struct test_ctrl *ctrl = load_writer->writer.ctrl;

	for (int naps = 0; naps < test_ctrl_patience(ctrl); naps++) {
		for (int n = 0; n < JOURNAL_SIZE && listen_once(listener);)
			n++;
		if (!control_is_scalar(ctrl->control) ||
		    handle_get(test, listener->fd, ctrl->control,
			       &ctrl->current))
			return;
		if (load_writer->received &&
		    event_value(&load_writer->last) == ctrl->current)
			return;
		nap(test);
	}
	expect_last_value(&load_writer->writer,
			  load_writer->received ? &load_writer->last : NULL);
}

static void find_accepted(struct load *load)
{
	struct test *test = load->test;
	const struct selection *selection = &test->dut->selection;
	int fd = handle_open(test);

	need_subscription(test, fd);
	load->accepted =
		allocate(test, selection->count, sizeof(*load->accepted));
	for (size_t i = 0; i < selection->count; i++) {
		const struct choice *choice = &selection->choices[i];

		if (!handle_subscribe(test, fd, choice->type, choice->id, 0))
			load->accepted[load->accepted_count++] = *choice;
	}
	handle_close(test, fd);
}

/* How many of @wanted handles the driver gives. */
static unsigned int count_handles(struct test *test, unsigned int wanted)
{
	int *fds = allocate(test, wanted, sizeof(*fds));
	unsigned int count = 0;

	while (count < wanted && (fds[count] = handle_try_open(test)) >= 0)
		count++;
	for (unsigned int i = 0; i < count; i++)
		handle_close(test, fds[i]);
	free(fds);
	return count;
}

/* Returns how many of the @spare handles are left, which is at least one. */
static unsigned int prepare_writers(struct load *load,
				    struct load_listener *listener,
				    unsigned int spare)
{
	struct test *test = load->test;
	size_t count = test->dut->ctrl_count;

	listener->writers =
		allocate(test, count + 1, sizeof(struct load_writer));
	if (spare < 3)
		return spare;
	listener->fd = handle_open(test);
	spare--;

	/* A writer takes two handles to start, and keeps one. */
	for (size_t i = 0; i < count && spare >= 2; i++) {
		struct test_ctrl *ctrl = &test->dut->ctrls[i];
		struct load_writer *load_writer =
			&listener->writers[listener->writer_count];

		/* Interference is noted, and does not spoil the verdict. */
		ctrl->unsure = true;
		if (!writer_start(test, i, &load_writer->writer))
			continue;
		handle_close(test, load_writer->writer.listener);
		handle_listen(test, listener->fd,
			      load_writer->writer.control->id, 0);
		load_writer->load = load;
		load_writer->random = random_below(&test->random, UINT64_MAX);
		pthread_mutex_init(&load_writer->lock, NULL);
		listener->writer_count++;
		spare--;
	}
	test->watched_count = 0;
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

/* Write and listen for @duration, then stop. Returns the time taken. */
static uint64_t run_writers(struct load *load, struct load_listener *listener,
			    uint64_t duration)
{
	struct test *test = load->test;
	uint64_t start, elapsed;

	for (size_t i = 0; i < listener->writer_count; i++)
		listener->writers[i].thread = start_thread(
			test, writer_thread, &listener->writers[i]);
	load->operations = 0;
	test->outcome->events = 0;
	start = clock_now();

	do {
		if (!listen_once(listener))
			handle_poll(test, listener->fd, POLLPRI, LISTEN_MSEC);
		elapsed = clock_now() - start;
		test->outcome->percent =
			elapsed < duration ?
				(unsigned int)(100.0 * (double)elapsed /
					       (double)duration) :
				100;
	} while (elapsed < duration || (load->operations < MIN_OPERATIONS &&
					elapsed - duration < MAX_OVERTIME));
	load->stop = true;
	for (size_t i = 0; i < listener->writer_count; i++)
		pthread_join(listener->writers[i].thread, NULL);
	return elapsed;
}

static void add_figures(struct load *load, const struct load_listener *listener,
			uint64_t elapsed)
{
	struct test *test = load->test;
	const struct histogram *latency = &test->outcome->latency;
	double seconds = (double)elapsed / 1e9;
	uint64_t writes = 0;

	for (size_t i = 0; i < listener->writer_count; i++)
		writes += listener->writers[i].writes;
	add_figure(test, "handles", load->handles);
	add_figure(test, "operations", (double)load->operations);
	add_figure(test, "events_per_second",
		   (double)(uint64_t)((double)test->outcome->events / seconds));
	add_figure(test, "writes", (double)writes);
	if (!writes)
		return;
	add_figure(test, "received", (double)listener->received);
	add_figure(test, "lost", (double)listener->lost);
	if (!latency->count)
		return;
	add_figure(test, "latency_p50_us",
		   (double)histogram_percentile(latency, 50) / 1e3);
	add_figure(test, "latency_p99_us",
		   (double)histogram_percentile(latency, 99) / 1e3);
	add_figure(test, "latency_max_us", (double)latency->maximum / 1e3);
}

void check_load(struct test *test)
{
	const struct dut *dut = test->dut;
	struct load_listener listener = { .test = test, .fd = -1 };
	struct load load = { .test = test };
	struct churn *churns[CHURN_THREADS];
	unsigned int spare, threads;
	uint64_t elapsed;

	allow_descriptors();
	find_accepted(&load);
	spare = count_handles(test, dut->handles + dut->ctrl_count + 1);
	spare = prepare_writers(&load, &listener, spare);
	load.handles = MIN(spare, dut->handles);
	threads = MIN(load.handles, CHURN_THREADS);

	for (unsigned int i = 0; i < threads; i++)
		churns[i] = churn_start(&load, (load.handles + i) / threads);
	elapsed = run_writers(&load, &listener, dut->duration);
	for (unsigned int i = 0; i < threads; i++)
		churn_join(churns[i]);
	for (size_t i = 0; i < listener.writer_count; i++)
		expect_final_value(&listener, &listener.writers[i]);
	if (!test->outcome->events)
		skip(test, "no event came during the load");
	add_figures(&load, &listener, elapsed);
	free(listener.writers);
	free(load.accepted);
}

/* One of several threads that work on one handle. */
struct sharer {
	struct load *load;
	int fd;
	pthread_t thread;
	uint64_t random;
};

static void *sharer_thread(void *data)
{
	struct sharer *sharer = data;
	struct load *load = sharer->load;
	struct test *test = load->test;
	uint32_t next_sequence = 0;

	for (; !load->stop; load->operations++) {
		const struct choice *choice = &load->accepted[random_below(
			&sharer->random, load->accepted_count)];
		uint64_t percent = random_below(&sharer->random, 100);
		struct v4l2_event event;

		if (percent < 40) {
			subscribe_again(test, sharer->fd, choice,
					&sharer->random);
		} else if (percent < 70) {
			handle_unsubscribe(test, sharer->fd, choice->type,
					   choice->id);
		} else if (percent < 75) {
			handle_unsubscribe(test, sharer->fd, V4L2_EVENT_ALL, 0);
		} else if (handle_take(test, sharer->fd, &event)) {
			if (find_event(load, event.type, event.id) ==
			    load->accepted_count)
				fail_unsubscribed(test, &event);
			expect_sequence(test, &next_sequence, &event);
			test->outcome->events++;
		}
	}
	return NULL;
}

/* Keep the control that is being written, if there is one, and a few others. */
static void choose_shared_events(struct load *load,
				 const struct load_listener *listener)
{
	size_t index =
		listener->writer_count ?
			find_event(load, V4L2_EVENT_CTRL,
				   listener->writers[0].writer.ctrl->id) :
			0;

	if (index >= SHARED_EVENTS && index < load->accepted_count)
		load->accepted[0] = load->accepted[index];
	load->accepted_count = MIN(load->accepted_count, SHARED_EVENTS);
}

/* The handle's lists must be intact after the threads have ended. */
static void expect_intact(struct load *load, int fd,
			  struct load_listener *listener)
{
	struct test *test = load->test;
	struct writer writer;
	unsigned int count;

	handle_unsubscribe(test, fd, V4L2_EVENT_ALL, 0);
	count = handle_drain(test, fd, NULL);
	if (count || handle_poll(test, fd, POLLPRI, 0) & POLLPRI)
		fail(test, "an empty queue after unsubscribing", "%s",
		     count ? "an event" : "POLLPRI");

	if (!listener->writer_count)
		return;
	expect_final_value(listener, &listener->writers[0]);
	if (!writer_find(test, &writer))
		return;
	handle_listen(test, fd, writer.ctrl->id, 0);
	writer_deliver(&writer, fd, NULL);
}

void check_shared_handle(struct test *test)
{
	struct load_listener listener = { .test = test, .fd = -1 };
	struct load load = { .test = test };
	struct sharer sharers[CHURN_THREADS];
	int fd;

	find_accepted(&load);
	fd = handle_open(test);

	/* Three spare handles are enough for the listener and one writer. */
	prepare_writers(&load, &listener, count_handles(test, 3));
	choose_shared_events(&load, &listener);
	for (size_t i = 0; i < CHURN_THREADS; i++) {
		sharers[i] = (struct sharer){
			.load = &load,
			.fd = fd,
			.random = random_below(&test->random, UINT64_MAX),
		};
		sharers[i].thread =
			start_thread(test, sharer_thread, &sharers[i]);
	}
	run_writers(&load, &listener,
		    MIN(test->dut->duration / 8, MAX_SHARED_TIME));
	for (size_t i = 0; i < CHURN_THREADS; i++)
		pthread_join(sharers[i].thread, NULL);

	expect_intact(&load, fd, &listener);
	if (!test->outcome->events)
		skip(test, "no event came during the load");

	add_figure(test, "operations", (double)load.operations);
	free(listener.writers);
	free(load.accepted);
}
