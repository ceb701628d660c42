// SPDX-License-Identifier: MIT
/* From SPECs to the subscriptions that they mean on one node. */
#include <errno.h>
#include <linux/videodev2.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/nearest.h"
#include "decode/subscriptions.h"
#include "node/spec-term.h"
#include "node/spec.h"

static int choose(struct selection *selection, struct choice choice)
{
	struct choice *choices = selection->choices;

	for (size_t i = 0; i < selection->count; i++) {
		if (choices[i].type == choice.type &&
		    choices[i].id == choice.id) {
			choices[i].exact |= choice.exact;
			choices[i].kin |= choice.kin;
			return 0;
		}
	}
	choices = reallocarray(choices, selection->count + 1, sizeof(*choices));
	if (!choices)
		return -ENOMEM;
	selection->choices = choices;
	choices[selection->count++] = choice;
	return 0;
}

__attribute__((format(printf, 3, 4))) static int add_miss(
	struct selection *selection, const struct spec_term *term,
	const char *format, ...)
{
	struct spec_miss *miss;
	va_list arguments;

	for (size_t i = 0; i < selection->miss_count; i++)
		if (strcmp(selection->misses[i].spec, term->text) == 0)
			return 0;
	miss = reallocarray(selection->misses, selection->miss_count + 1,
			    sizeof(*miss));
	if (!miss)
		return -ENOMEM;
	selection->misses = miss;
	miss += selection->miss_count++;

	miss->malformed = term->fault != NULL;
	miss->type = term->type;
	miss->distance = SIZE_MAX;
	miss->spec = strdup(term->text);
	miss->control = term->control ? strdup(term->control) : NULL;
	va_start(arguments, format);
	if (vasprintf(&miss->reason, format, arguments) < 0)
		miss->reason = NULL;
	va_end(arguments);
	if (!miss->spec || !miss->reason || (term->control && !miss->control))
		return -ENOMEM;
	return 0;
}

static int choose_every_id(struct selection *selection,
			   const struct v4l2ev_node *node, uint32_t type,
			   bool named)
{
	struct choice choice = { .type = type, .named = named };
	int err = 0;

	for (size_t i = 0;
	     !err && subscription_get_id(node, type, i, &choice.id); i++)
		err = choose(selection, choice);
	return err;
}

static int choose_standard(struct selection *selection,
			   const struct v4l2ev_node *node)
{
	const struct v4l2ev_type *known;
	int err = 0;

	for (size_t i = 0; !err && (known = v4l2ev_type_get(i)); i++)
		if (!known->driver)
			err = choose_every_id(selection, node, known->type,
					      false);
	return err;
}

static enum spec_fit best_fit(const struct spec_term *term,
			      const struct v4l2ev_node *node)
{
	const struct v4l2ev_control *control;
	enum spec_fit best = SPEC_FIT_NONE;

	for (size_t i = 0; (control = v4l2ev_node_get_control(node, i)); i++) {
		enum spec_fit fit = spec_term_fit(term, control);

		if (fit > best)
			best = fit;
	}
	return best;
}

static int miss_control(struct selection *selection,
			const struct v4l2ev_node *node,
			const struct spec_term *term)
{
	struct nearest nearest = { .word = term->control_name };
	const struct v4l2ev_control *control;
	const char *advice = v4l2ev_node_get_control(node, 0) ?
				     "; 'v4l2ev subscribe' lists them" :
				     "; this node has no controls";
	const size_t index = selection->miss_count;
	int err;

	if (term->has_id)
		return add_miss(selection, term, "no control with id 0x%08x%s",
				term->id, advice);
	for (size_t i = 0; (control = v4l2ev_node_get_control(node, i)); i++)
		nearest_offer(&nearest, control->name);
	err = add_miss(selection, term, "no control %s'%s'%s",
		       term->glob ? "matches " : "", term->control,
		       nearest_hint(&nearest, advice));
	if (!err && nearest.count && selection->miss_count > index)
		selection->misses[index].distance = nearest.distance;
	return err;
}

static int choose_controls(struct selection *selection,
			   const struct v4l2ev_node *node,
			   const struct spec_term *term)
{
	enum spec_fit best = best_fit(term, node);
	struct choice choice = { .type = V4L2_EVENT_CTRL,
				 .named = true,
				 .exact = best != SPEC_FIT_GLOB };
	const struct v4l2ev_control *control;
	int err = 0;

	if (best == SPEC_FIT_NONE)
		return miss_control(selection, node, term);
	for (size_t i = 0; !err && (control = v4l2ev_node_get_control(node, i));
	     i++) {
		choice.id = control->id;
		if (spec_term_fit(term, control) == best)
			err = choose(selection, choice);
	}
	return err;
}

/* One name may have several numbers, in different versions of its driver. */
static int choose_private(struct selection *selection,
			  const struct v4l2ev_node *node,
			  const struct spec_term *term)
{
	const char *driver = v4l2ev_node_get_info(node)->driver;
	struct choice choice = { .id = term->id,
				 .named = true,
				 .exact = term->has_id };
	const struct v4l2ev_type *known;
	int err = 0;

	for (size_t i = 0; !err && (known = v4l2ev_type_get(i)); i++) {
		if (known == v4l2ev_type_find(known->type, driver) &&
		    spec_term_names_private(term, known->type, driver)) {
			choice.kin = term->private_event->type;
			choice.type = known->type;
			err = choose(selection, choice);
		}
	}
	if (choice.type)
		return err;
	return add_miss(selection, term,
			"%s is an event of the %s driver, not of %s",
			term->private_event->name, term->private_event->driver,
			driver[0] ? driver : "this one");
}

static int choose_term(struct selection *selection,
		       const struct v4l2ev_node *node,
		       const struct spec_term *term)
{
	if (term->fault && v4l2ev_node_find_control_by_name(node, term->text))
		return add_miss(selection, term,
				"unknown event '%s'; did you mean ctrl=%s?",
				term->text, term->text);
	if (term->fault)
		return add_miss(selection, term, "%s", term->fault);
	if (term->control)
		return choose_controls(selection, node, term);
	if (term->private_event)
		return choose_private(selection, node, term);
	if (term->has_id)
		return choose(selection, (struct choice){ .type = term->type,
							  .id = term->id,
							  .named = true,
							  .exact = true });
	if (term->type == V4L2_EVENT_CTRL && !v4l2ev_node_get_control(node, 0))
		return add_miss(selection, term, "this node has no controls");
	return choose_every_id(selection, node, term->type, true);
}

/*
 * Of the readings that start at @term, the longest that is a control of @node.
 * Failing that the shortest, unless it cuts what looks like a title in two: a
 * node without "Gain, Automatic" misses that, and does not offer its "Gain".
 */
static const struct spec_term *pick_reading(const struct spec_term *term,
					    const struct v4l2ev_node *node)
{
	const struct spec_term *whole = NULL;

	for (; term->end - term->first > 1; term++) {
		if (best_fit(term, node) != SPEC_FIT_NONE)
			return term;
		if (!term->cut_short && term[1].cut_short &&
		    strstr(term->control, ", "))
			whole = term;
	}
	return whole && term->cut_short ? whole : term;
}

int specs_select(const struct specs *specs, const struct v4l2ev_node *node,
		 struct selection *selection)
{
	size_t piece = 0;
	int err = 0;

	*selection = (struct selection){ 0 };
	if (!specs->count)
		err = choose_standard(selection, node);
	for (size_t i = 0; !err && i < specs->term_count; i++) {
		const struct spec_term *term = &specs->terms[i];

		if (term->first < piece)
			continue;
		term = pick_reading(term, node);
		err = choose_term(selection, node, term);
		piece = term->end;
	}
	if (err)
		selection_clear(selection);
	return err;
}

int selection_add_private(struct selection *selection,
			  const struct v4l2ev_node *node)
{
	const struct v4l2ev_type *known;
	const struct v4l2ev_type *first = NULL;
	int err = 0;

	for (size_t i = 0; !err && (known = v4l2ev_type_get(i)); i++) {
		if (!known->driver || !subscription_is_safe(node, known))
			continue;
		if (!first || strcmp(first->name, known->name))
			first = known;
		err = choose(selection, (struct choice){ .type = known->type,
							 .kin = first->type });
	}
	return err;
}

void selection_clear(struct selection *selection)
{
	for (size_t i = 0; i < selection->miss_count; i++) {
		free(selection->misses[i].spec);
		free(selection->misses[i].control);
		free(selection->misses[i].reason);
	}
	free(selection->misses);
	free(selection->choices);
	*selection = (struct selection){ 0 };
}
