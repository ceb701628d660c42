// SPDX-License-Identifier: MIT
#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include <linux/videodev2.h>

#include "base/report.h"
#include "base/signals.h"
#include "node/advice.h"
#include "node/target.h"
#include "watch/startup.h"
#include "watch/watched.h"

static bool open_sources(struct watch *watch, struct arrival **arrivals)
{
	for (size_t i = 0; i < watch->source_count; i++) {
		struct watched *source = &watch->sources[i];
		const int err = watched_attach(source, &arrivals[i]);

		if (err)
			target_report(source->location->path, err);
		if (signals_caught() || (err && !source->location->expanded))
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

static void explain(const struct watched *source, const struct arrival *arrival)
{
	const struct watch *watch = source->watch;
	const bool in_group = source->location->expanded;

	if (watch->source_count == 1 && !arrival->accepted) {
		report_silence(
			arrival,
			"nothing to watch ('v4l2ev subscribe' shows what a node sends)");
		return;
	}

	if (!arrival->accepted) {
		if (!in_group || !watch->options->output.quiet)
			report_silence(arrival, "skipped");
		return;
	}

	advice_note_mem2mem(arrival->node);
	for (size_t i = 0; !in_group && i < arrival->selection.count; i++)
		if (selection_lacks(&arrival->selection, i))
			report_refusal(arrival, i, "watching the rest");
}

bool startup_open_nodes(struct watch *watch, struct arrival **arrivals)
{
	const struct v4l2ev_node **nodes;
	size_t count = 0;
	bool usable;

	if (!open_sources(watch, arrivals))
		return false;

	nodes = check_memory(
		calloc(watch->source_count, sizeof(struct v4l2ev_node *)));
	if (!nodes)
		return false;

	for (size_t i = 0; i < watch->source_count; i++)
		if (arrivals[i])
			nodes[count++] = arrivals[i]->node;
	if (!count || !specs_check(&watch->options->specs, nodes, count)) {
		free(nodes);
		return false;
	}

	count = 0;

	for (size_t i = 0; i < watch->source_count; i++) {
		if (!arrivals[i])
			continue;

		explain(&watch->sources[i], arrivals[i]);
		if (arrivals[i]->accepted) {
			nodes[count++] = arrivals[i]->node;
		} else {
			watched_detach(&watch->sources[i]);
			arrival_free(arrivals[i]);
			arrivals[i] = NULL;
		}
	}

	if (!count && watch->source_count > 1)
		report("nothing to watch: none of the nodes sends these events");

	usable = count && output_check_until(&watch->options->output, NULL,
					     nodes, count);
	free(nodes);
	return usable;
}
