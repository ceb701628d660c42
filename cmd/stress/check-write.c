// SPDX-License-Identifier: MIT
/* Writes that concern several controls, and writes that must have no effect. */
#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>

#include "node/ctrl-traits.h"
#include "stress/check.h"

#define MAX_BATCH 3
#define SWITCHES 4

struct batch {
	struct test *test;
	struct writer writers[MAX_BATCH];
	size_t count;

	/* An automatic mode, switched off, and the control it governs. */
	struct v4l2_ext_control pair[2];
	size_t pair_count;
};

/* Whether a control is independent, so that its events can be predicted. */
static bool suits_batch(const struct dut *dut, const struct test_ctrl *ctrl)
{
	uint32_t master = ctrl_master(ctrl->id);

	for (size_t i = 0; i < dut->ctrl_count; i++)
		if (dut->ctrls[i].id == master)
			return false;
	return control_is_picture(ctrl->id) && !ctrl->shared;
}

/*
 * A driver treats a mode and its control specially when both are in one call,
 * which must not affect the others. That is tried if -e names the mode.
 */
static void add_pair(struct batch *batch, int fd)
{
	struct test *test = batch->test;
	struct dut *dut = test->dut;
	const struct v4l2ev_control *slave;

	for (size_t i = 0; (slave = v4l2ev_node_get_control(dut->node, i));
	     i++) {
		struct test_ctrl *master =
			dut_find_ctrl(dut, ctrl_master(slave->id));
		struct writer writer;
		int64_t value;

		if (!master || ctrl_position(slave->id) ||
		    slave->flags & V4L2_CTRL_FLAG_READ_ONLY ||
		    !writer_start(test, (size_t)(master - dut->ctrls), &writer))
			continue;
		writer_stop(&writer);
		if (handle_get(test, fd, slave, &value))
			continue;
		batch->pair[0].id = master->id;
		batch->pair[0].value = ctrl_manual_value(master->id);
		batch->pair[1].id = slave->id;
		batch->pair[1].value = (int32_t)value;
		batch->pair_count = 2;
		master->unsure = true;
		return;
	}
}

/* Change the controls in the mask @changed, and rewrite the others. */
static void write_batch(struct batch *batch, int fd, unsigned int changed)
{
	struct v4l2_ext_control items[2 + MAX_BATCH] = { batch->pair[0],
							 batch->pair[1] };
	struct v4l2_ext_control *own = &items[batch->pair_count];
	struct v4l2_ext_controls request = {
		.count = (uint32_t)(batch->pair_count + batch->count),
		.controls = items,
	};
	int err;

	for (size_t i = 0; i < batch->count; i++) {
		struct writer *writer = &batch->writers[i];

		test_ctrl_verify(batch->test, fd, writer->ctrl);
		handle_drain(batch->test, writer->listener, NULL);
		own[i].id = writer->ctrl->id;
		own[i].value =
			(int32_t)(changed >> i & 1 ? writer_pick_value(writer) :
						     writer->ctrl->current);
	}
	err = handle_call(batch->test, fd, CALL_SET, &request);
	if (err)
		skip(batch->test, "cannot write several controls at once: %s",
		     ERRNO_TEXT(err));
	for (size_t i = 0; i < batch->count; i++)
		batch->writers[i].ctrl->current = own[i].value;
}

static void expect_own_event(struct writer *writer, bool changed)
{
	struct test *test = writer->test;
	const char *name = writer->control->name;
	struct v4l2_event event;

	if (!changed) {
		if (handle_take(test, writer->listener, NULL) &&
		    !dut_reports_every_write(test->dut))
			fail(test,
			     TEXT("no event for %s, which kept its value",
				  name),
			     "one when it was written with others");
		return;
	}
	if (!handle_await(test, writer->listener, PATIENCE_NAPS, &event))
		fail(test, "an event for each control of the call",
		     "none for %s", name);
	if (event.u.ctrl.changes != V4L2_EVENT_CTRL_CH_VALUE)
		fail(test, TEXT("only V4L2_EVENT_CTRL_CH_VALUE for %s", name),
		     "changes %#x", event.u.ctrl.changes);
	expect_last_value(writer, &event);
}

static void verify_batch(struct batch *batch, unsigned int changed,
			 unsigned int feedback)
{
	struct test *test = batch->test;
	int fd = handle_open(test);
	unsigned int echoed = 0;
	struct v4l2_event event;

	for (size_t i = 0; i < batch->count; i++)
		handle_listen(test, fd, batch->writers[i].ctrl->id,
			      feedback >> i & 1 ?
				      V4L2_EVENT_SUB_FL_ALLOW_FEEDBACK :
				      0);
	write_batch(batch, fd, changed);
	for (size_t i = 0; i < batch->count; i++) {
		expect_own_event(&batch->writers[i], changed >> i & 1);
		test_ctrl_verify(test, fd, batch->writers[i].ctrl);
	}

	for (size_t n = 0; n < batch->count && handle_take(test, fd, &event);
	     n++)
		for (size_t i = 0; i < batch->count; i++)
			echoed |= (event.id == batch->writers[i].ctrl->id) << i;
	for (size_t i = 0; i < batch->count; i++) {
		const char *name = batch->writers[i].control->name;

		if ((echoed & ~feedback) >> i & 1)
			fail(test, "no event on the handle that wrote",
			     "one for %s, written with others", name);
		if ((changed & feedback & ~echoed) >> i & 1)
			fail(test,
			     "an event on the handle that asked for feedback",
			     "none for %s, written with others", name);
	}
	handle_close(test, fd);
}

void check_batch(struct test *test)
{
	struct batch batch = { .test = test };
	struct dut *dut = test->dut;
	unsigned int all;

	add_pair(&batch, handle_open(test));
	for (size_t i = 0; i < dut->ctrl_count && batch.count < MAX_BATCH;
	     i++) {
		struct writer *writer = &batch.writers[batch.count];

		if (!suits_batch(dut, &dut->ctrls[i]) ||
		    !writer_start(test, i, writer))
			continue;
		handle_close(test, writer->fd);
		batch.count++;
	}
	if (!dut->ctrl_count)
		skip_without_writer(test);
	if (!batch.count || batch.count + batch.pair_count < 2)
		skip(test, "it takes two picture controls that raise events");

	all = (1u << batch.count) - 1;
	verify_batch(&batch, all, 0);
	verify_batch(&batch, all, all);
	for (size_t i = 0; i < batch.count; i++) {
		verify_batch(&batch, all, 1u << i);
		verify_batch(&batch, all & ~(1u << i), 0);
	}
	add_figure(test, "controls", (double)(batch.count + batch.pair_count));
}

/* A control other than the one that is written. */
struct other_ctrl {
	const struct v4l2ev_control *control;
	struct v4l2_query_ext_ctrl query;
	uint32_t announced; /* V4L2_EVENT_CTRL_CH_* since the query */
};

/* Ask again. Returns the V4L2_EVENT_CTRL_CH_* bits for what has changed. */
static uint32_t query_again(struct writer *writer, struct other_ctrl *other)
{
	const struct v4l2_query_ext_ctrl old = other->query;
	struct v4l2_query_ext_ctrl *new = &other->query;
	uint32_t changes = 0;

	*new = (struct v4l2_query_ext_ctrl){ .id = other->control->id };
	if (handle_call(writer->test, writer->fd, CALL_QUERY, new))
		new->type = 0;
	if (!old.type || !new->type)
		return 0;
	if (old.flags != new->flags)
		changes |= V4L2_EVENT_CTRL_CH_FLAGS;
	if (old.minimum != new->minimum || old.maximum != new->maximum)
		changes |= V4L2_EVENT_CTRL_CH_RANGE;
	return changes;
}

static void expect_announced(struct writer *writer, struct other_ctrl *others,
			     struct other_ctrl *other, uint32_t changes)
{
	const char *name = other->control->name;
	struct test *test = writer->test;
	struct v4l2_event event;
	uint32_t missing;

	for (int n = 0; (missing = changes & ~other->announced); n++) {
		if (n == MAX_DRAIN ||
		    !handle_await(test, writer->fd, PATIENCE_NAPS, &event))
			fail(test, "an event on the handle that wrote",
			     "none when writing %s changed the %s of %s",
			     writer->control->name,
			     missing & V4L2_EVENT_CTRL_CH_FLAGS ? "flags" :
								  "range",
			     name);
		for (struct other_ctrl *each = others; each->control; each++)
			if (each->control->id == event.id)
				each->announced |= event.u.ctrl.changes;
	}
}

/* Returns how many changes of other controls there were. */
static unsigned int verify_side_effects(struct writer *writer)
{
	struct test *test = writer->test;
	const struct v4l2ev_control *control;
	struct other_ctrl *others, *other;
	unsigned int verified = 0;
	size_t count = 0;

	while (v4l2ev_node_get_control(test->dut->node, count))
		count++;
	other = others = allocate(test, count + 1, sizeof(*others));
	for (size_t i = 0;
	     (control = v4l2ev_node_get_control(test->dut->node, i)); i++)
		if (control != writer->control &&
		    !handle_subscribe(test, writer->fd, V4L2_EVENT_CTRL,
				      control->id, 0))
			other++->control = control;

	for (int n = 0; n < SWITCHES; n++) {
		handle_drain(test, writer->fd, NULL);
		for (other = others; other->control; other++) {
			query_again(writer, other);
			other->announced = 0;
		}
		writer_change(writer);
		for (other = others; other->control; other++) {
			uint32_t changes = query_again(writer, other);

			expect_announced(writer, others, other, changes);
			verified += changes != 0;
		}
	}
	free(others);
	return verified;
}

void check_side_effects(struct test *test)
{
	unsigned int verified = 0;
	struct writer writer;

	for (size_t i = 0; i < test->dut->ctrl_count; i++) {
		if (!test->dut->ctrls[i].named ||
		    !writer_start(test, i, &writer))
			continue;
		verified += verify_side_effects(&writer);
		writer_stop(&writer);
	}
	if (!verified)
		skip(test,
		     "no write changed another control's flags or range; name an automatic mode with -e");
	add_figure(test, "changes", verified);
}

/* A value of the range that is neither @a nor @b, if there is one. */
static int64_t third_value(const struct v4l2ev_control *control, int64_t a,
			   int64_t b)
{
	int64_t value = control->minimum;

	while ((value == a || value == b) && value < control->maximum)
		value += control->step > 0 ? control->step : 1;
	return value;
}

/* False if the control is no longer automatic, or the write proves nothing. */
static bool verify_ignored(struct test *test,
			   const struct v4l2ev_control *control)
{
	struct stored_value *stored = &test->dut->stored;
	int listener = handle_open_listening(test, control->id,
					     V4L2_EVENT_SUB_FL_SEND_INITIAL);
	int fd = handle_open(test);
	int64_t before, after, written, value;
	struct v4l2_event event;
	bool is_volatile, raised;
	int err;

	/* Only an event tells the value that a volatile control has stored. */
	if (!handle_take(test, listener, &event) ||
	    !ctrl_is_automatic(control->id, event.u.ctrl.flags) ||
	    handle_get(test, fd, control, &before))
		return false;
	is_volatile = event.u.ctrl.flags & V4L2_CTRL_FLAG_VOLATILE;
	*stored = (struct stored_value){ control->id,
					 is_volatile ? event_value(&event) :
						       before };

	value = written = third_value(control, before, stored->value);
	err = handle_set(test, fd, control, &value);
	raised = handle_await(test, listener, QUIET_NAPS, &event) &&
		 event.u.ctrl.changes & V4L2_EVENT_CTRL_CH_VALUE;
	if (handle_get(test, fd, control, &after))
		after = before;
	value = stored->value;
	if (!err)
		handle_set(test, fd, control, &value);
	stored->id = 0;
	handle_close(test, fd);
	handle_close(test, listener);

	/* A driver may store the value for when the mode is switched off. */
	if (!is_volatile && !err && after == written)
		return false;
	/* A camera may report the values that it chooses meanwhile. */
	if (raised && (is_volatile || event_value(&event) == written))
		fail(test, "no V4L2_EVENT_CTRL_CH_VALUE",
		     "one after writing %" PRId64 " to %s, which is %s",
		     written, control->name,
		     is_volatile ? "volatile" : "in automatic mode");

	/* Only EACCES refuses the write because the control is automatic. */
	return !err || err == -EACCES;
}

void check_volatile(struct test *test)
{
	const struct dut *dut = test->dut;
	unsigned int verified = 0;

	for (size_t i = 0; i < dut->automatic_count; i++)
		verified += verify_ignored(test, dut->automatic[i]);
	if (!dut->automatic_count)
		skip(test,
		     "no volatile or automatic control is safe to write; name one with -e");
	if (!verified)
		skip(test, "no automatic control takes a write and ignores it");
	add_figure(test, "controls", verified);
}
