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

static bool open_nodes(struct run *run, struct arrival **arrivals)
{
	for (size_t i = 0; i < run->node_count; i++) {
		struct watched *watched = &run->nodes[i];
		const int err = watched_attach(watched, &arrivals[i]);

		if (err)
			target_report(watched->location->path, err);
		if (signals_caught() || (err && !watched->location->expanded))
			return false;
	}
	return true;
}

static const char *choice_type_name(const struct arrival *arrival,
				    const struct choice *choice,
				    char buffer[V4L2EV_NAME_SIZE])
{
	const struct v4l2ev_type *known = v4l2ev_type_find(
		choice->type, v4l2ev_node_get_info(arrival->node)->driver);

	return known ? known->name : v4l2ev_type_format(choice->type, buffer);
}

static void report_refusal(const struct arrival *arrival, size_t index,
			   const char *outcome)
{
	const struct choice *choice = &arrival->selection.choices[index];
	const struct v4l2ev_control *control =
		v4l2ev_node_find_control(arrival->node, choice->id);
	const char *node = v4l2ev_node_get_info(arrival->node)->name;
	const char *reason = advice_refusal(choice->refusal, choice->type);
	char buffer[V4L2EV_NAME_SIZE];
	const char *type = choice_type_name(arrival, choice, buffer);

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
static void report_silence(const struct arrival *arrival, const char *outcome)
{
	const struct selection *selection = &arrival->selection;
	const char *node = v4l2ev_node_get_info(arrival->node)->name;

	if (!selection->count)
		report("%s: %s; %s", node,
		       selection->miss_count ? selection->misses[0].reason :
					       "it has no such event",
		       outcome);
	else if (selection->choices[0].refusal == -ENOTTY)
		report("%s: %s; %s", node, advice_refusal(-ENOTTY, 0), outcome);
	else if (selection->choices[0].named)
		report_refusal(arrival, 0, outcome);
	else
		report("%s: this driver sends no standard event; %s", node,
		       outcome);
}

/* Say what the node will not send, and return whether it is of any use. */
static bool explain(const struct watched *watched,
		    const struct arrival *arrival)
{
	const struct run *run = watched->run;
	const bool in_group = watched->location->expanded;
	const char *outcome = "skipped";

	if (arrival->accepted || run->ops->overhears) {
		if (!run->ops->overhears)
			advice_note_mem2mem(arrival->node);
		advice_note_unqueried(arrival->node);
		for (size_t i = 0; !in_group && i < arrival->selection.count;
		     i++)
			if (selection_lacks(&arrival->selection, i))
				report_refusal(arrival, i, "watching the rest");
		return true;
	}

	if (run->keeps_silent_nodes)
		outcome = "going on without events";
	else if (run->node_count == 1)
		outcome =
			"nothing to watch ('v4l2ev subscribe' shows what a node sends)";

	if (run->node_count == 1 || !in_group || !run->options->output.quiet)
		report_silence(arrival, outcome);
	return run->keeps_silent_nodes;
}

/* Fill @nodes from the arrivals that there are, and return how many. */
static size_t list_nodes(const struct run *run, struct arrival *const *arrivals,
			 const struct v4l2ev_node **nodes)
{
	size_t count = 0;

	for (size_t i = 0; i < run->node_count; i++)
		if (arrivals[i])
			nodes[count++] = arrivals[i]->node;
	return count;
}

/* Only a node that sends events can tell when a condition comes to hold. */
static bool check_conditions(const struct run *run,
			     struct arrival *const *arrivals,
			     const struct v4l2ev_node **nodes)
{
	const struct run_options *options = run->options;
	const char *option =
		options->condition.option ?: options->output.until.option;
	size_t count = 0;

	for (size_t i = 0; i < run->node_count; i++)
		if (arrivals[i] &&
		    v4l2ev_node_get_subscription(arrivals[i]->node, 0))
			nodes[count++] = arrivals[i]->node;

	if (option && !count) {
		report("%s needs a node that sends events", option);
		return false;
	}
	return condition_check(&options->output.until, NULL, nodes, count) &&
	       condition_check(&options->condition, NULL, nodes, count);
}

static bool judge_nodes(struct run *run, struct arrival **arrivals,
			const struct v4l2ev_node **nodes)
{
	size_t count = list_nodes(run, arrivals, nodes);

	if (!count || !specs_check(&run->options->specs, nodes, count))
		return false;

	for (size_t i = 0; i < run->node_count; i++) {
		if (!arrivals[i] || explain(&run->nodes[i], arrivals[i]))
			continue;

		watched_detach(&run->nodes[i]);
		arrival_free(arrivals[i]);
		arrivals[i] = NULL;
	}

	count = list_nodes(run, arrivals, nodes);
	if (!count && run->node_count > 1)
		report("nothing to watch: none of the nodes sends these events");
	return count && check_conditions(run, arrivals, nodes);
}

bool startup_open_nodes(struct run *run, struct arrival **arrivals)
{
	const struct v4l2ev_node **nodes = check_memory(
		calloc(run->node_count, sizeof(struct v4l2ev_node *)));
	const bool usable = nodes && open_nodes(run, arrivals) &&
			    judge_nodes(run, arrivals, nodes);

	free(nodes);
	return usable;
}
