// SPDX-License-Identifier: MIT
#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include <linux/videodev2.h>

#include "base/report.h"
#include "base/signals.h"
#include "node/advice.h"
#include "node/target.h"
#include "run/startup.h"
#include "run/watched.h"

static bool open_nodes(struct run *run, struct initial_state **init_states)
{
	for (size_t i = 0; i < run->node_count; i++) {
		struct watched *watched = &run->nodes[i];
		const int err = watched_attach(watched, &init_states[i]);

		if (err)
			target_report(watched->location->path, err);
		if (signals_caught() || (err && !watched->location->expanded))
			return false;
	}
	return true;
}

static const char *choice_type_name(const struct initial_state *init_state,
				    const struct choice *choice,
				    char buffer[V4L2EV_NAME_SIZE])
{
	const struct v4l2ev_type *known = v4l2ev_type_find(
		choice->type, v4l2ev_node_get_info(init_state->node)->driver);

	return known ? known->name : v4l2ev_type_format(choice->type, buffer);
}

static void report_refusal(const struct initial_state *init_state, size_t index,
			   const char *outcome)
{
	const struct choice *choice = &init_state->selection.choices[index];
	const struct v4l2ev_control *control =
		v4l2ev_node_find_control(init_state->node, choice->id);
	const char *node = v4l2ev_node_get_info(init_state->node)->name;
	const char *reason = advice_refusal(choice->refusal, choice->type);
	char buffer[V4L2EV_NAME_SIZE];
	const char *type = choice_type_name(init_state, choice, buffer);

	if (!choice->exact)
		report("%s: %s: %s; %s", node, type, reason, outcome);
	else if (control && choice->type == V4L2_EVENT_CTRL)
		report("%s: ctrl=%s: %s; %s", node, control->name, reason,
		       outcome);
	else
		report("%s: %s=%" PRIu32 ": %s; %s", node, type, choice->id,
		       reason, outcome);
}

/* One line on why nothing was accepted. */
static void report_silence(const struct initial_state *init_state,
			   const char *outcome)
{
	const struct selection *selection = &init_state->selection;
	const char *node = v4l2ev_node_get_info(init_state->node)->name;

	if (!selection->count)
		report("%s: %s; %s", node,
		       selection->miss_count ? selection->misses[0].reason :
					       "it has no such event",
		       outcome);
	else if (selection->choices[0].refusal == -ENOTTY)
		report("%s: %s; %s", node, advice_refusal(-ENOTTY, 0), outcome);
	else if (selection->choices[0].named)
		report_refusal(init_state, 0, outcome);
	else
		report("%s: this driver sends no standard event; %s", node,
		       outcome);
}

/* Say what the node will not send, and return whether it is of any use. */
static bool explain(const struct watched *watched,
		    const struct initial_state *init_state)
{
	const struct run *run = watched->run;
	const bool in_group = watched->location->expanded;
	const char *outcome = "skipped";

	if (init_state->accepted || run->ops->overhears) {
		if (!run->ops->overhears)
			advice_note_mem2mem(init_state->node);
		advice_note_unqueried(init_state->node);
		for (size_t i = 0; !in_group && i < init_state->selection.count;
		     i++)
			if (selection_lacks(&init_state->selection, i))
				report_refusal(init_state, i,
					       "watching the rest");
		return true;
	}

	if (run->keeps_silent_nodes)
		outcome = "going on without events";
	else if (run->node_count == 1)
		outcome =
			"nothing to watch ('v4l2ev subscribe' shows what a node sends)";

	if (run->node_count == 1 || !in_group || !run->options->output.quiet)
		report_silence(init_state, outcome);
	return run->keeps_silent_nodes;
}

/* Fill @nodes from the initial states that there are, and return how many. */
static size_t list_nodes(const struct run *run,
			 struct initial_state *const *init_states,
			 const struct v4l2ev_node **nodes)
{
	size_t count = 0;

	for (size_t i = 0; i < run->node_count; i++)
		if (init_states[i])
			nodes[count++] = init_states[i]->node;
	return count;
}

/* Only a node that sends events can tell when a condition comes to hold. */
static bool check_conditions(const struct run *run,
			     struct initial_state *const *init_states,
			     const struct v4l2ev_node **nodes)
{
	const struct run_options *options = run->options;
	const char *option =
		options->condition.option ?: options->output.until.option;
	size_t count = 0;

	for (size_t i = 0; i < run->node_count; i++)
		if (init_states[i] &&
		    v4l2ev_node_get_subscription(init_states[i]->node, 0))
			nodes[count++] = init_states[i]->node;

	if (option && !count) {
		report("%s needs a node that sends events", option);
		return false;
	}
	return condition_check(&options->output.until, NULL, nodes, count) &&
	       condition_check(&options->condition, NULL, nodes, count);
}

static bool judge_nodes(struct run *run, struct initial_state **init_states,
			const struct v4l2ev_node **nodes)
{
	size_t count = list_nodes(run, init_states, nodes);

	if (!count || !specs_check(&run->options->specs, nodes, count))
		return false;

	for (size_t i = 0; i < run->node_count; i++) {
		if (!init_states[i] || explain(&run->nodes[i], init_states[i]))
			continue;

		watched_detach(&run->nodes[i]);
		initial_state_free(init_states[i]);
		init_states[i] = NULL;
	}

	count = list_nodes(run, init_states, nodes);
	if (!count && run->node_count > 1)
		report("nothing to watch: none of the nodes sends these events");
	return count && check_conditions(run, init_states, nodes);
}

bool startup_open_nodes(struct run *run, struct initial_state **init_states)
{
	const struct v4l2ev_node **nodes = check_memory(
		calloc(run->node_count, sizeof(struct v4l2ev_node *)));
	const bool usable = nodes && open_nodes(run, init_states) &&
			    judge_nodes(run, init_states, nodes);

	free(nodes);
	return usable;
}
