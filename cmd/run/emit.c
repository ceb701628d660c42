// SPDX-License-Identifier: MIT
#include <inttypes.h>
#include <string.h>

#include <linux/videodev2.h>

#include "base/report.h"
#include "run/emit.h"
#include "run/run-condition.h"
#include "text/field.h"

static bool succeeded(struct run *run, int err)
{
	if (err && output_get_state(run->output) != OUTPUT_FAILED) {
		report("cannot make a record: %s", strerror(-err));
		output_fail(run->output);
	}
	return !err;
}

void emit_record(struct run *run, const struct v4l2ev_record *record, int err)
{
	/* The record that ends the run is no reason to start COMMAND. */
	if (succeeded(run, err) &&
	    output_put(run->output, NULL, record) == OUTPUT_OPEN &&
	    run->run_cond)
		succeeded(run, run_condition_add_record(run->run_cond, record));
}

static void show_header(struct run *run)
{
	struct v4l2ev_record *header = NULL;

	if (succeeded(run, v4l2ev_record_new(&header)) &&
	    succeeded(run, v4l2ev_record_make_header(header)))
		output_begin(run->output, header);
	v4l2ev_record_free(header);
}

static void adopt_node(struct watched *watched,
		       struct initial_state *init_state)
{
	struct run *run = watched->run;

	v4l2ev_node_free(watched->node);
	watched->node = init_state->node;
	init_state->node = NULL;
	output_add_node(run->output, watched->node);
	for (size_t i = 0; i < init_state->initial_count; i++)
		output_check_initial(run->output, init_state->initials[i]);
	if (run->run_cond)
		succeeded(run, run_condition_add_node(run->run_cond, watched,
						      init_state));
}

void emit_start(struct run *run, struct initial_state *const *init_states)
{
	show_header(run);
	for (size_t i = 0; i < run->node_count; i++)
		if (init_states[i])
			adopt_node(&run->nodes[i], init_states[i]);

	for (size_t i = 0; run->options->initial && i < run->node_count; i++)
		for (size_t j = 0;
		     init_states[i] && j < init_states[i]->initial_count; j++)
			emit_record(run, init_states[i]->initials[j], 0);

	output_flush(run->output);
}

/* How the control of the initial event @record differs between two nodes. */
static uint32_t changes_between(const struct v4l2ev_node *old,
				const struct v4l2ev_node *new,
				const struct v4l2ev_record *record)
{
	const uint32_t id = (uint32_t)field_integer(record, FIELD_id, 0);
	const struct v4l2ev_control *before = v4l2ev_node_find_control(old, id);
	const struct v4l2ev_control *after = v4l2ev_node_find_control(new, id);
	uint32_t changes = 0;

	if (!before || !after)
		return after ? V4L2_EVENT_CTRL_CH_VALUE : 0;

	/* A volatile value drifts by itself, so a difference says nothing. */
	if (!(after->flags & V4L2_CTRL_FLAG_VOLATILE) &&
	    after->value.kind != V4L2EV_VALUE_NONE &&
	    !v4l2ev_value_equal(&before->value, &after->value))
		changes |= V4L2_EVENT_CTRL_CH_VALUE;
	if (before->flags != after->flags)
		changes |= V4L2_EVENT_CTRL_CH_FLAGS;
	if (before->minimum != after->minimum ||
	    before->maximum != after->maximum || before->step != after->step ||
	    before->default_value != after->default_value)
		changes |= V4L2_EVENT_CTRL_CH_RANGE;
	return changes;
}

/* Give the initial event @record its @changes, and what they replaced. */
static int add_changes(struct v4l2ev_record *record, uint32_t changes,
		       struct v4l2ev_node *old)
{
	const struct v4l2ev_value bits = { .kind = V4L2EV_VALUE_BITS,
					   .as.bits.mask = changes };
	const struct v4l2ev_value yes = { .kind = V4L2EV_VALUE_BOOLEAN,
					  .as.integer = true };
	int err = field_set(record, FIELD_changes, &bits);

	/* An initial event is given no previous value. */
	if (!err)
		err = field_set(record, FIELD_initial, NULL);
	if (!err)
		err = v4l2ev_node_update(old, record);
	return err ? err : field_set(record, FIELD_initial, &yes);
}

/* Neither has an event of its own that could be shown. */
static void report_differences(const struct v4l2ev_node_info *before,
			       const struct v4l2ev_node_info *after)
{
	if (strcmp(before->name, after->name) != 0)
		report("%s is back as %s", before->name, after->name);
	if (before->input != after->input)
		report("%s: the input changed meanwhile from %" PRId32
		       " to %" PRId32,
		       after->name, before->input, after->input);
	if (before->signal.state != after->signal.state &&
	    before->signal.state != V4L2EV_SIGNAL_UNKNOWN &&
	    after->signal.state != V4L2EV_SIGNAL_UNKNOWN)
		report("%s: the signal changed meanwhile from %s to %s",
		       after->name, v4l2ev_signal_name(before->signal.state),
		       v4l2ev_signal_name(after->signal.state));
}

static void show_back(struct watched *watched, struct initial_state *init_state,
		      struct v4l2ev_record *record)
{
	struct run *run = watched->run;
	struct v4l2ev_node *old = watched->node;

	emit_record(run, record,
		    field_start(record, V4L2EV_RECORD_BACK, init_state->node,
				init_state->early.since));
	watched->node = NULL;
	adopt_node(watched, init_state);
	report_differences(v4l2ev_node_get_info(old),
			   v4l2ev_node_get_info(watched->node));

	for (size_t i = 0; i < init_state->initial_count; i++) {
		struct v4l2ev_record *initial = init_state->initials[i];
		const uint32_t changes =
			changes_between(old, watched->node, initial);

		if (changes)
			emit_record(run, initial,
				    add_changes(initial, changes, old));
		else if (run->options->initial)
			emit_record(run, initial, 0);
	}

	v4l2ev_node_free(old);
}

void emit_notice(struct run *run, const struct notice *notice,
		 struct v4l2ev_record *record)
{
	const bool open = output_get_state(run->output) == OUTPUT_OPEN;

	if (open && notice->kind == NOTICE_GONE)
		emit_record(run, record,
			    field_start(record, V4L2EV_RECORD_GONE,
					notice->watched->node, notice->time));
	else if (open && notice->kind == NOTICE_BACK)
		show_back(notice->watched, notice->init_state, record);
	else if (open)
		output_dump(run->output);
	initial_state_free(notice->init_state);
}
