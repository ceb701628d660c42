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

static bool misses(const struct arrival *arrival, const char *spec)
{
	for (size_t i = 0; i < arrival->selection.miss_count; i++)
		if (strcmp(arrival->selection.misses[i].spec, spec) == 0)
			return true;
	return false;
}

/* A SPEC is a mistake only if it means nothing on any of the nodes. */
static bool check_specs(struct arrival *const *arrivals, size_t count)
{
	const struct arrival *first = NULL;

	/* The node with the most controls likely holds the one meant. */
	for (size_t i = 0; i < count; i++)
		if (arrivals[i] && (!first || arrivals[i]->selection.count >
						      first->selection.count))
			first = arrivals[i];

	for (size_t i = 0; first && i < first->selection.miss_count; i++) {
		const struct spec_miss *miss = &first->selection.misses[i];
		size_t j = 0;

		while (j < count &&
		       (!arrivals[j] || misses(arrivals[j], miss->spec)))
			j++;
		if (j == count) {
			report("%s: %s",
			       v4l2ev_node_get_info(first->node)->name,
			       miss->reason);
			return false;
		}
	}
	return first != NULL;
}

static const char *choice_type_name(const struct arrival *arrival,
				    const struct choice *choice,
				    char buffer[V4L2EV_NAME_SIZE])
{
	const struct v4l2ev_type *known = v4l2ev_type_find(
		choice->type, v4l2ev_node_get_info(arrival->node)->driver);

	return known ? known->name : v4l2ev_type_format(choice->type, buffer);
}

/*
 * Whether the user misses the refused choice @index: a type that stands for
 * several choices is missed once, and only if none was accepted.
 */
static bool is_missed(const struct arrival *arrival, size_t index)
{
	const struct choice *choices = arrival->selection.choices;
	char own[V4L2EV_NAME_SIZE], other[V4L2EV_NAME_SIZE];
	const char *name = choice_type_name(arrival, &choices[index], own);

	if (!choices[index].named)
		return false;

	for (size_t i = 0; i < arrival->selection.count; i++) {
		/* One name may stand for the numbers of two driver versions. */
		const bool sibling =
			(!choices[index].exact ||
			 choices[i].type != choices[index].type) &&
			strcmp(choice_type_name(arrival, &choices[i], other),
			       name) == 0;

		if (sibling && (i < index || !arrival->errors[i]))
			return false;
	}
	return true;
}

static void report_refusal(const struct arrival *arrival, size_t index,
			   const char *outcome)
{
	const struct choice *choice = &arrival->selection.choices[index];
	const struct v4l2ev_control *control =
		v4l2ev_node_find_control(arrival->node, choice->id);
	const char *node = v4l2ev_node_get_info(arrival->node)->name;
	const char *reason =
		advice_refusal(arrival->errors[index], choice->type);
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
	else if (arrival->errors[0] == -ENOTTY)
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
		if (arrival->errors[i] && is_missed(arrival, i))
			report_refusal(arrival, i, "watching the rest");
}

bool startup_open_nodes(struct watch *watch, struct arrival **arrivals)
{
	const struct v4l2ev_node **nodes;
	size_t count = 0;
	bool usable;

	if (!open_sources(watch, arrivals) ||
	    !check_specs(arrivals, watch->source_count))
		return false;

	nodes = check_memory(
		calloc(watch->source_count, sizeof(struct v4l2ev_node *)));
	if (!nodes)
		return false;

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
