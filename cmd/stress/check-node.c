// SPDX-License-Identifier: MIT
/* The node as a whole: which events it has, and what happens when it goes. */
#include <errno.h>
#include <stdlib.h>

#include "stress/check.h"
#include "stress/codec.h"
#include "stress/command.h"

/* For an event to follow the command. */
#define TRIGGER_NAPS (2 * PATIENCE_NAPS)

/* One private event may have several numbers: keep that which is accepted. */
static void probe_type(struct test *test, int fd, const struct choice *choice,
		       bool selected)
{
	struct dut *dut = test->dut;
	struct event_type *type = dut_find_type(dut, choice->type);

	for (size_t i = 0; !type && choice->alias_of && i < dut->type_count;
	     i++)
		if (dut->types[i].alias_of == choice->alias_of)
			type = &dut->types[i];
	if (!type && dut->type_count == MAX_EVENT_TYPES)
		return;
	if (!type) {
		type = &dut->types[dut->type_count++];
		*type = (struct event_type){ .type = choice->type,
					     .alias_of = choice->alias_of };
	}
	type->selected |= selected;
	type->named |= choice->named;
	if (!type->offered &&
	    !handle_subscribe(test, fd, choice->type, choice->id, 0)) {
		type->type = choice->type;
		type->offered = true;
	}
}

void check_probe(struct test *test)
{
	const struct selection *selection = &test->dut->selection;
	struct selection standard;
	int fd = handle_open(test);

	if (specs_select(&(struct specs){ 0 }, test->dut->node, &standard))
		end_test(test, VERDICT_TROUBLE, "out of memory");
	for (size_t i = 0; i < standard.count; i++)
		probe_type(test, fd, &standard.choices[i], false);
	for (size_t i = 0; i < selection->count; i++)
		probe_type(test, fd, &selection->choices[i], true);
	selection_clear(&standard);
	codec_identify(test, fd);
}

static void expect_type(struct test *test, int fd, const char *kind,
			uint32_t type, uint32_t id, bool wanted)
{
	int err = handle_subscribe(test, fd, type, id, 0);
	char name[V4L2EV_NAME_SIZE];

	if (wanted == !!err)
		fail(test,
		     TEXT("%s %s %s", kind, wanted ? "accepts" : "refuses",
			  v4l2ev_type_format(type, name)),
		     "%s for id %u", err ? ERRNO_TEXT(err) : "success", id);
}

static bool has_timings(struct test *test, int fd, uint32_t port)
{
	struct v4l2_input input = { .index = port };
	struct v4l2_dv_timings timings = { 0 };
	int err;

	if (!v4l2ev_node_get_info(test->dut->node)->subdev)
		return !handle_call(test, fd, CALL_ENUMINPUT, &input) &&
		       input.capabilities & V4L2_IN_CAP_DV_TIMINGS;

	/* Older kernels cannot ask about any other pad. */
	if (port)
		return false;
	err = handle_call(test, fd, CALL_QUERY_SIGNAL, &timings);
	return !err || err == -ENOLINK || err == -ENOLCK || err == -ERANGE;
}

void check_subscribe_types(struct test *test)
{
	static const struct {
		const char *name;
		bool eos;
		bool source_change;
	} kinds[] = {
		[CODEC_DECODER] = { "a stateful decoder", true, true },
		[CODEC_ENCODER] = { "a stateful encoder", true, false },
		[CODEC_STATELESS] = { "a stateless codec", false, false },
	};
	const enum codec_kind codec = test->dut->codec;
	uint32_t ports = v4l2ev_node_get_info(test->dut->node)->port_count;
	int fd = handle_open(test);
	unsigned int inputs = 0;

	if (codec != CODEC_NONE) {
		expect_type(test, fd, kinds[codec].name, V4L2_EVENT_EOS, 0,
			    kinds[codec].eos);
		expect_type(test, fd, kinds[codec].name,
			    V4L2_EVENT_SOURCE_CHANGE, 0,
			    kinds[codec].source_change);
		return;
	}
	for (uint32_t port = 0; port < ports || !port; port++) {
		if (!has_timings(test, fd, port))
			continue;
		expect_type(test, fd, "an input with timings",
			    V4L2_EVENT_SOURCE_CHANGE, port, true);
		inputs++;
	}
	if (!inputs)
		skip(test,
		     "the node is no codec, and has no input with timings");
}

static bool is_other(const struct dut *dut, const struct choice *choice)
{
	return choice->named && !dut_type_has_checks(dut, choice->type);
}

static bool has_seen_others(struct dut *dut)
{
	for (size_t i = 0; i < dut->type_count; i++) {
		const struct event_type *type = &dut->types[i];

		if (type->named && type->offered && !type->seen &&
		    !dut_type_has_checks(dut, type->type))
			return false;
	}
	return true;
}

void check_other_events(struct test *test)
{
	struct dut *dut = test->dut;
	unsigned int subscriptions = 0, received = 0;
	int fd = handle_open(test);
	uint32_t next = 0;

	for (size_t i = 0; i < dut->selection.count; i++) {
		const struct choice *choice = &dut->selection.choices[i];

		subscriptions += is_other(dut, choice) &&
				 !handle_subscribe(test, fd, choice->type,
						   choice->id, 0);
	}
	if (!subscriptions)
		skip(test, "-e names no other event that the node has");
	if (!dut->trigger)
		skip(test, "it takes --trigger");

	command_start_trigger(test);
	for (int naps = 0; naps < TRIGGER_NAPS; nap(test)) {
		struct v4l2_event event;

		if (handle_take(test, fd, &event)) {
			expect_unused_zero(test, &event);
			expect_sequence(test, &next, &event);
			received++;
		}
		if (command_is_running(test))
			continue;
		if (received && has_seen_others(dut))
			break;
		naps++;
	}
	if (!received)
		skip(test, "no such event came");
	add_figure(test, "events", received);
}

/* A blocking VIDIOC_DQEVENT is left out: the V4L2 core never ends it. */
void check_unplug(struct test *test)
{
	struct waiter *waiters[POLL_METHODS];
	int fd, naps = 0;

	if (!test->dut->unplug)
		skip(test, "it takes --unplug");
	fd = handle_open(test);
	need_subscription(test, fd);

	/* With no subscription, only the unplug can wake them. */
	for (enum wait_method method = 0; method < POLL_METHODS; method++) {
		waiters[method] = waiter_new(test, method);
		expect_sleep(waiters[method], 1);
	}

	/* The command may not end before the handles are closed. */
	command_start_unplug(test);
	for (; !handle_is_gone(test, fd); nap(test))
		if (!command_is_running(test) && ++naps == TRIGGER_NAPS)
			end_test(test, VERDICT_TROUBLE,
				 "--unplug: the device is still there");

	for (enum wait_method method = 0; method < POLL_METHODS; method++)
		if (!waiter_ends_within(waiters[method], PATIENCE_NAPS))
			test_exit(test, VERDICT_FAIL, "a wake-up",
				  TEXT("%s slept through the unplug",
				       waiters[method]->name));
}
