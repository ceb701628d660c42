// SPDX-License-Identifier: MIT
/*
 * Source changes at an input. Changing the signal is slow and may take a
 * person, so the first of these checks changes it twice and judges every rule.
 * The others report what it found.
 */
#include <inttypes.h>
#include <poll.h>
#include <stdlib.h>
#include <sys/param.h>

#include "base/report.h"
#include "stress/check.h"
#include "stress/command.h"
#include "stress/pipeline.h"

#define MAX_PEERS 16

/* More ids than the node has inputs, so that a wrong one is received too. */
#define MIN_IDS 16

/* The driver is asked about the signal once in each step, of 10 ms. */
#define STEP_NAPS 5
#define LASTING_STEPS 10 /* a shorter answer is a transition */
#define SETTLED_STEPS 30
#define EVENT_STEPS (PATIENCE_NAPS / STEP_NAPS)
#define CHANGE_STEPS 500 /* for the signal to follow the command */
#define PERSON_STEPS 12000
#define MAX_SETTLE_STEPS 1500

/* What the driver is set to receive. */
struct setting {
	struct v4l2_dv_timings timings;
	v4l2_std_id standard;
	bool has_timings;
	bool has_standard;
};

/* A node of the same pipeline. */
struct peer {
	const char *name;
	int fd;
	unsigned int events;
};

struct observer {
	struct test *test;
	struct finding *findings;
	struct v4l2ev_device *device;
	uint32_t port; /* the selected input, or pad 0 */
	unsigned int activity; /* counts answers that differ, and events */

	struct v4l2ev_signal signal; /* the latest answer */
	struct v4l2ev_signal announced; /* the answer after the latest event */
	struct v4l2ev_signal lasting; /* the latest that was no transition */
	unsigned int steady_steps;
	unsigned int lasting_changes;
	bool changed;
	bool unsettled; /* it kept changing after a run of the command */

	int fd;
	uint32_t next_sequence;
	unsigned int events; /* with those that were merged */
	uint32_t changes;
	bool port_named;
	uint32_t last_id;

	struct setting setting;
	bool other_timings; /* a signal differed from the setting */

	const struct v4l2ev_control *power;
	int power_fd;
	int64_t power_announced;
	bool saw_signal;
	uint32_t power_with_signal; /* bits ever set with a signal */
	uint32_t power_without; /* bits ever set without one */
	uint32_t power_lost; /* bits ever clear without one */

	struct peer peers[MAX_PEERS];
	size_t peer_count;
};

/* A failure stays, whatever is found later. */
#define record(observer, rule, verdict, expected, ...)              \
	set_finding(&(observer)->findings[rule], verdict, expected, \
		    TEXT(__VA_ARGS__))
#define record_skip(observer, rule, ...) \
	record(observer, rule, VERDICT_SKIP, "", __VA_ARGS__)
#define record_failure(observer, rule, ...) \
	record(observer, rule, VERDICT_FAIL, __VA_ARGS__)
#define record_pass(observer, rule) \
	set_finding(&(observer)->findings[rule], VERDICT_PASS, "", "")

static void set_finding(struct finding *finding, enum verdict verdict,
			const char *expected, const char *seen)
{
	if (finding->verdict == VERDICT_FAIL)
		return;
	finding->verdict = verdict;
	format_text(finding->expected, "%s", expected);
	format_text(finding->seen, "%s", seen);
}

/* A receiver measures the rate, so it varies a little. */
static bool same_signal(const struct v4l2ev_signal *a,
			const struct v4l2ev_signal *b)
{
	return a->state == b->state && a->width == b->width &&
	       a->height == b->height && a->interlaced == b->interlaced &&
	       llabs((int64_t)a->millihertz - b->millihertz) <=
		       a->millihertz / 50;
}

#define SIGNAL_TEXT(signal)                                                    \
	((signal).width ? TEXT("%ux%u%c%.0f", (signal).width, (signal).height, \
			       (signal).interlaced ? 'i' : 'p',                \
			       (signal).millihertz / 1e3) :                    \
			  v4l2ev_signal_name((signal).state))

/* Returns whether the node accepts any id. */
static bool subscribe_ids(struct test *test, int fd)
{
	uint32_t ports = v4l2ev_node_get_info(test->dut->node)->port_count;
	bool accepted = false;

	for (uint32_t id = 0; id < MAX(ports, MIN_IDS); id++)
		accepted |= !handle_subscribe(test, fd,
					      V4L2_EVENT_SOURCE_CHANGE, id, 0);
	return accepted;
}

static struct setting read_setting(struct test *test, int fd)
{
	struct setting setting = { 0 };

	setting.has_timings =
		!handle_call(test, fd, CALL_G_DV_TIMINGS, &setting.timings);
	setting.has_standard =
		!handle_call(test, fd, CALL_G_STD, &setting.standard);
	return setting;
}

static void verify_setting(struct observer *observer)
{
	const struct setting now = read_setting(observer->test, observer->fd);
	struct setting *before = &observer->setting;
	const struct v4l2_bt_timings *old = &before->timings.bt;
	const struct v4l2_bt_timings *new = &now.timings.bt;
	const struct v4l2ev_signal *signal = &observer->signal;

	if (before->has_standard && now.has_standard &&
	    before->standard != now.standard)
		record_failure(
			observer, SOURCE_TIMINGS,
			"the standard stays until it is set",
			"VIDIOC_G_STD went from %#" PRIx64 " to %#" PRIx64,
			(uint64_t)before->standard, (uint64_t)now.standard);
	if (!before->has_timings || !now.has_timings)
		return;

	/* tc358743 forgets its timings when the cable goes, which is no switch.
	 */
	if (!new->width)
		before->timings = now.timings;
	if (old->width != new->width || old->height != new->height ||
	    old->interlaced != new->interlaced ||
	    old->pixelclock != new->pixelclock)
		record_failure(observer, SOURCE_TIMINGS,
			       "the timings stay until they are set",
			       "VIDIOC_G_DV_TIMINGS went from %ux%u to %ux%u",
			       old->width, old->height, new->width,
			       new->height);
	observer->other_timings |=
		observer->changed && signal->width &&
		(signal->width != old->width || signal->height != old->height ||
		 signal->interlaced != !!old->interlaced);
}

/* Not handle_take(), which would count the event for the node under test. */
static void take_peer_events(struct observer *observer)
{
	for (size_t i = 0; i < observer->peer_count; i++) {
		struct peer *peer = &observer->peers[i];
		struct v4l2_event event;

		if (handle_call(observer->test, peer->fd, CALL_DEQUEUE, &event))
			continue;
		peer->events++;
		observer->activity++;
	}
}

/* Returns whether there was a source_change. */
static bool take_events(struct observer *observer)
{
	struct test *test = observer->test;
	unsigned int before = observer->events;
	struct v4l2_event event;

	for (int n = 0; n < MIN_IDS && handle_take(test, observer->fd, &event);
	     n++) {
		uint32_t changes = event.u.src_change.changes;
		char text[TEXT_SIZE];

		observer->events +=
			1 +
			expect_sequence(test, &observer->next_sequence, &event);
		observer->changes |= changes;
		observer->port_named |= event.id == observer->port;
		observer->last_id = event.id;
		observer->activity++;
		if (!(changes & V4L2_EVENT_SRC_CH_RESOLUTION))
			record_failure(observer, SOURCE_PAYLOAD,
				       "V4L2_EVENT_SRC_CH_RESOLUTION",
				       "changes %#x", changes);
		if (event_find_garbage(&event, text))
			record_failure(observer, SOURCE_PAYLOAD, "zero", "%s",
				       text);
	}
	take_peer_events(observer);
	return observer->events != before;
}

static bool read_power(struct observer *observer, int64_t *power)
{
	return observer->power &&
	       !handle_get(observer->test, observer->power_fd, observer->power,
			   power);
}

static void note_power(struct observer *observer, uint32_t power)
{
	if (observer->signal.state == V4L2EV_SIGNAL_NO_SIGNAL) {
		observer->power_without |= power;
		observer->power_lost |= ~power;
	} else if (observer->signal.state != V4L2EV_SIGNAL_UNKNOWN) {
		observer->power_with_signal |= power;
		observer->saw_signal = true;
	}
}

static void note_lasting(struct observer *observer)
{
	/* A receiver passes through "no lock" as a signal appears. */
	bool locking = observer->signal.state == V4L2EV_SIGNAL_NO_LOCK &&
		       observer->lasting.state == V4L2EV_SIGNAL_NO_SIGNAL;

	if (!locking && !same_signal(&observer->signal, &observer->lasting)) {
		/* Of two timings, at most one can be the setting. */
		observer->other_timings |= observer->setting.has_timings &&
					   observer->lasting.width &&
					   observer->signal.width;
		observer->lasting = observer->signal;
		observer->lasting_changes++;
	}
	verify_setting(observer);
}

/* One step. Events are taken first, as by a program that asks after each. */
static void observe(struct observer *observer)
{
	bool announced = take_events(observer);
	int64_t power = 0;
	bool has_power = read_power(observer, &power);
	struct v4l2ev_signal signal = handle_get_signal(
		observer->test, observer->device, observer->port);

	/* There is no answer while another input is selected. */
	if (signal.state == V4L2EV_SIGNAL_UNKNOWN ||
	    same_signal(&signal, &observer->signal)) {
		if (has_power)
			note_power(observer, (uint32_t)power);
		if (++observer->steady_steps == LASTING_STEPS)
			note_lasting(observer);
	} else {
		observer->signal = signal;
		observer->steady_steps = 0;
		observer->changed = true;
		observer->activity++;
	}
	if (announced)
		observer->announced = observer->signal;
	for (int naps = 0; naps < STEP_NAPS; naps++)
		nap(observer->test);
}

static bool event_is_due(const struct observer *observer)
{
	return !same_signal(&observer->signal, &observer->announced) ||
	       observer->lasting_changes > observer->events ||
	       (observer->changed && !observer->events);
}

static void verify_announced(struct observer *observer)
{
	const char *expected = "a source_change whenever the answer changes";

	if (!same_signal(&observer->signal, &observer->announced))
		record_failure(observer, SOURCE_CHANGE, expected,
			       "none when the signal went from %s to %s",
			       SIGNAL_TEXT(observer->announced),
			       SIGNAL_TEXT(observer->signal));
	else if (event_is_due(observer))
		record_failure(
			observer, SOURCE_CHANGE, expected,
			"%u events while the signal changed and came back to %s",
			observer->events, SIGNAL_TEXT(observer->signal));
}

static void verify_power_announced(struct observer *observer)
{
	struct v4l2_event event;
	int64_t power;

	while (read_power(observer, &power) &&
	       power != observer->power_announced) {
		if (!handle_await(observer->test, observer->power_fd,
				  PATIENCE_NAPS, &event)) {
			record_failure(observer, SOURCE_POWER,
				       "an event when power_present changes",
				       "none from %#" PRIx64 " to %#" PRIx64,
				       observer->power_announced, power);
			return;
		}
		observer->power_announced = event_value(&event);
	}
}

static void change_signal(struct observer *observer, const char *request)
{
	struct test *test = observer->test;
	bool failed = observer->findings[SOURCE_CHANGE].verdict == VERDICT_FAIL;
	unsigned int before = observer->activity;
	int steps = test->dut->trigger ? CHANGE_STEPS : PERSON_STEPS;

	if (test->dut->trigger)
		command_start_trigger(test);
	else
		report("%s: %s", test->dut->location->name, request);
	while (command_is_running(test))
		observe(observer);
	while (observer->activity == before && steps--)
		observe(observer);

	for (steps = 0;
	     steps < SETTLED_STEPS ||
	     observer->steady_steps < (event_is_due(observer) && !failed ?
					       EVENT_STEPS :
					       SETTLED_STEPS);
	     steps++) {
		if (steps == MAX_SETTLE_STEPS) {
			observer->unsettled = true;
			return;
		}
		observe(observer);
	}
	verify_announced(observer);
	verify_setting(observer);
	verify_power_announced(observer);
}

static void observer_start(struct observer *observer, int fd)
{
	struct test *test = observer->test;
	const struct v4l2ev_node *node = test->dut->node;
	int input = v4l2ev_node_get_info(node)->input;

	observer->fd = fd;
	if (!subscribe_ids(test, fd))
		skip(test, "the node has no source_change events");
	observer->device = handle_open_device(test);
	observer->port = input > 0 ? (uint32_t)input : 0;
	observer->setting = read_setting(test, fd);
	observer->signal = observer->announced = observer->lasting =
		handle_get_signal(test, observer->device, observer->port);

	observer->power =
		v4l2ev_node_find_control(node, V4L2_CID_DV_RX_POWER_PRESENT);
	if (observer->power) {
		observer->power_fd = handle_open(test);
		handle_subscribe(test, observer->power_fd, V4L2_EVENT_CTRL,
				 observer->power->id, 0);
		read_power(observer, &observer->power_announced);
	}

	for (int steps = 0; steps < LASTING_STEPS; steps++)
		observe(observer);
	if (observer->changed)
		skip(test, "the signal changes by itself");
}

static void observer_run(struct observer *observer)
{
	change_signal(observer, "pull the cable of the input now");
	if (observer->activity || observer->test->dut->trigger)
		change_signal(observer, "now plug it in again");
}

static void open_peers(struct observer *observer)
{
	struct test *test = observer->test;

	for (const struct v4l2ev_location *node =
		     pipeline_find_peers(test->dut->location->path);
	     node && observer->peer_count < MAX_PEERS; node = node->next) {
		int fd = handle_open_other(test, node->path);

		if (fd >= 0 && subscribe_ids(test, fd))
			observer->peers[observer->peer_count++] =
				(struct peer){ node->name, fd };
		else if (fd >= 0)
			handle_close(test, fd);
	}
}

static void judge_pipeline(struct observer *observer)
{
	const struct dut *dut = observer->test->dut;
	bool subdev = v4l2ev_node_get_info(dut->node)->subdev;
	struct peer own = { dut->location->name, observer->fd,
			    observer->events };

	record_skip(observer, SOURCE_PIPELINE, "%s",
		    observer->peer_count ?
			    "no sub-device raised a source_change" :
			    "no linked node has source_change events");
	for (size_t i = 0; i < observer->peer_count; i++) {
		const struct peer *source = subdev ? &own : &observer->peers[i];
		const struct peer *sink = subdev ? &observer->peers[i] : &own;

		if (!source->events)
			continue;
		if (sink->events ||
		    handle_poll(observer->test, sink->fd, POLLPRI,
				PATIENCE_NAPS * NAP_MSEC) &
			    POLLPRI)
			record_pass(observer, SOURCE_PIPELINE);
		else
			record_failure(
				observer, SOURCE_PIPELINE,
				TEXT("a source_change on %s, which accepts the subscription",
				     sink->name),
				"one on %s only", source->name);
	}
}

static void judge_change(struct observer *observer)
{
	if (!observer->changed) {
		if (observer->events)
			for (int rule = SOURCE_CHANGE; rule <= SOURCE_ID;
			     rule++)
				record_skip(
					observer, rule,
					"the driver's answer about the signal did not change");
		return;
	}
	record_pass(observer, SOURCE_CHANGE);
	if (observer->port_named)
		record_pass(observer, SOURCE_ID);
	else if (observer->events)
		record_failure(
			observer, SOURCE_ID,
			TEXT("id %u, whose signal changed", observer->port),
			"id %u", observer->last_id);
}

/* Nothing has been read from @fd. */
static void judge_merge(struct observer *observer, int fd)
{
	unsigned int received = 0;
	struct v4l2_event event = { 0 };
	uint32_t changes = 0;

	for (; received < observer->events &&
	       handle_take(observer->test, fd, &event);
	     received++)
		changes |= event.u.src_change.changes;
	if (!received || event.sequence < received)
		record_skip(observer, SOURCE_MERGE,
			    "no two events were merged");
	else if (observer->changes & ~changes)
		record_failure(observer, SOURCE_MERGE,
			       TEXT("changes %#x", observer->changes),
			       "%#x after %u events were merged", changes,
			       event.sequence + 1);
	else if (changes)
		record_pass(observer, SOURCE_MERGE);
	else
		record_skip(observer, SOURCE_MERGE,
			    "no event had a changes bit");
}

static void judge_wake(struct observer *observer, struct waiter **waiters)
{
	for (enum wait_method method = 0; method < WAIT_METHODS; method++) {
		struct waiter *waiter = waiters[method];

		if (waiter_ends_within(waiter, PATIENCE_NAPS) && waiter->ready)
			continue;
		record_failure(
			observer, SOURCE_WAKE,
			"every subscribed handle gets the event and wakes",
			"%s did not report it", waiter->name);
		return;
	}
	record_pass(observer, SOURCE_WAKE);
}

/* A source may be powered and send nothing, so only a change is evidence. */
static void judge_power(struct observer *observer)
{
	uint32_t inverted =
		observer->power_without & ~observer->power_with_signal;

	if (!observer->power)
		record_skip(observer, SOURCE_POWER,
			    "the node has no power_present");
	else if (observer->saw_signal && inverted)
		record_failure(observer, SOURCE_POWER,
			       "power_present is set while there is a signal",
			       "bits %#x are set only while there is none",
			       inverted);
	else if (observer->signal.width && observer->power_with_signal &&
		 !observer->power_announced)
		record_failure(observer, SOURCE_POWER,
			       "power_present is set while there is a signal",
			       "it was at first, and is clear with %s now",
			       SIGNAL_TEXT(observer->signal));
	else if (observer->power_with_signal & observer->power_lost)
		record_pass(observer, SOURCE_POWER);
	else
		record_skip(observer, SOURCE_POWER,
			    "the source's power did not go with the signal");
}

static const char *why_untested(const struct observer *observer)
{
	if (observer->unsettled)
		return "the signal does not settle";
	return observer->changed ?
		       "no source_change came" :
		       "the signal did not change, and no event came";
}

static void judge_all(struct observer *observer)
{
	struct test *test = observer->test;
	struct waiter *waiters[WAIT_METHODS];
	int unread;

	observer_start(observer, handle_open(test));
	open_peers(observer);
	unread = handle_open(test);
	subscribe_ids(test, unread);
	for (enum wait_method method = 0; method < WAIT_METHODS; method++) {
		waiters[method] = waiter_new(test, method);
		subscribe_ids(test, waiters[method]->fd);
		expect_sleep(waiters[method], 1);
	}

	observer_run(observer);

	for (int rule = 0; rule < SOURCE_RULES; rule++)
		record_skip(observer, rule, "%s", why_untested(observer));
	if (observer->unsettled)
		return;
	judge_change(observer);
	judge_pipeline(observer);
	judge_power(observer);
	if (observer->other_timings)
		record_pass(observer, SOURCE_TIMINGS);
	else
		record_skip(observer, SOURCE_TIMINGS, "%s",
			    observer->setting.has_timings ?
				    "no signal with other timings came" :
				    "the input has no timings to read");
	if (!observer->events)
		return;
	record_pass(observer, SOURCE_PAYLOAD);
	judge_merge(observer, unread);
	judge_wake(observer, waiters);
}

static void need_signal_change(struct test *test)
{
	const struct dut *dut = test->dut;
	const struct event_type *type =
		need_event_type(test, V4L2_EVENT_SOURCE_CHANGE);

	if (dut->codec != CODEC_NONE)
		skip(test, "a codec has no input signal");
	if (!dut->trigger && !(type->named && dut->terminal))
		skip(test, "it takes --trigger");
}

static _Noreturn void end_with(struct test *test, const struct finding *finding)
{
	test_exit(test, finding->verdict, finding->expected, finding->seen);
}

void check_source(struct test *test)
{
	struct findings *shared = test->source_findings;
	struct finding findings[SOURCE_RULES] = { 0 };

	need_signal_change(test);
	if (!shared->valid) {
		judge_all(&(struct observer){ test, findings });
		memcpy(shared->rules, findings, sizeof(findings));
		shared->valid = true;
	}
	end_with(test, &shared->rules[test->variant]);
}

void check_source_stream(struct test *test)
{
	struct finding findings[SOURCE_RULES] = { 0 };
	struct observer observer = { test, findings };

	need_signal_change(test);
	observer_start(&observer, handle_open(test));
	handle_start_stream(test, observer.fd);
	observer_run(&observer);

	if (findings[SOURCE_CHANGE].verdict == VERDICT_FAIL)
		end_with(test, &findings[SOURCE_CHANGE]);
	if (findings[SOURCE_TIMINGS].verdict == VERDICT_FAIL)
		end_with(test, &findings[SOURCE_TIMINGS]);
	if (!observer.events || observer.unsettled)
		skip(test, "%s", why_untested(&observer));
}
