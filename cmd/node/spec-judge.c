// SPDX-License-Identifier: MIT
/* Which misses and refusals are the user's concern. */
#include <stdlib.h>
#include <string.h>

#include "base/report.h"
#include "node/spec.h"

bool selection_lacks(const struct selection *selection, size_t index)
{
	const struct choice *choice = &selection->choices[index];

	if (!choice->named || !choice->refusal)
		return false;
	for (size_t i = 0; i < selection->count; i++) {
		const struct choice *other = &selection->choices[i];
		const bool sibling =
			choices_are_kin(choice, other) ||
			(!choice->exact && other->type == choice->type);

		if (sibling && (i < index || !other->refusal))
			return false;
	}
	return true;
}

static const struct spec_miss *find_miss(const struct selection *selection,
					 const char *spec)
{
	for (size_t i = 0; i < selection->miss_count; i++)
		if (!strcmp(selection->misses[i].spec, spec))
			return &selection->misses[i];
	return NULL;
}

/* The node that comes closest explains it: by a near name, or by having any. */
static bool check_spec(const char *spec, const struct selection *selections,
		       const struct v4l2ev_node *const *nodes, size_t count)
{
	const struct spec_miss *best = NULL;
	const struct v4l2ev_node *node = NULL;

	for (size_t i = 0; i < count; i++) {
		const struct spec_miss *miss = find_miss(&selections[i], spec);

		if (!miss)
			return true;
		if (!best || miss->distance < best->distance ||
		    (!v4l2ev_node_get_control(node, 0) &&
		     v4l2ev_node_get_control(nodes[i], 0))) {
			best = miss;
			node = nodes[i];
		}
	}
	if (best)
		report("%s: %s", v4l2ev_node_get_info(node)->name,
		       best->reason);
	return !best;
}

bool specs_check(const struct specs *specs,
		 const struct v4l2ev_node *const *nodes, size_t count)
{
	struct selection *selections;
	bool good;

	if (!specs->count || !count)
		return true;

	selections = calloc(count, sizeof(*selections));
	good = selections != NULL;
	for (size_t i = 0; good && i < count; i++)
		good = !specs_select(specs, nodes[i], &selections[i]);
	if (!good)
		out_of_memory();

	for (size_t i = 0; good && i < selections[0].miss_count; i++)
		good = check_spec(selections[0].misses[i].spec, selections,
				  nodes, count);

	for (size_t i = 0; selections && i < count; i++)
		selection_clear(&selections[i]);
	free(selections);
	return good;
}
