// SPDX-License-Identifier: MIT
/* SPECs: parsing them, expanding them for a node, and matching records. */
#include <ctype.h>
#include <errno.h>
#include <fnmatch.h>
#include <linux/videodev2.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <v4l2ev.h>

#include "base/nearest.h"
#include "base/parse.h"
#include "base/report.h"
#include "common/util.h"
#include "decode/subscriptions.h"
#include "node/spec.h"
#include "text/field.h"

/*
 * Only a node can tell whether a comma ends a SPEC or is part of a control's
 * name, so there is a term for each reading, the longest first: "ctrl=a,eos"
 * gives "ctrl=a,eos", "ctrl=a" and "eos".
 */
struct spec_term {
	char *text;
	char *fault; /* why it is no SPEC, or NULL */
	size_t first; /* the pieces between commas that it spans */
	size_t end;
	size_t argument; /* the one that it comes from */
	bool excluded; /* by -x */
	bool cut_short; /* no SPEC follows, so the name may go on */
	unsigned int kind; /* 1 << a kind of record, if it names no event */
	uint32_t type;
	const struct v4l2ev_type *private_event; /* if given by its name */
	bool has_id;
	uint32_t id;
	const char *control; /* within text; NULL unless a control is given */
	bool glob;
	char control_name[V4L2EV_NAME_SIZE];
};

/* How well a term fits a control. Only the best fits on a node are chosen. */
enum spec_fit {
	SPEC_FIT_NONE,
	SPEC_FIT_GLOB,
	SPEC_FIT_SPELLING, /* but for spaces and punctuation */
	SPEC_FIT_EXACT,
};

/* Twice what the kernel allows. */
#define MAX_CONTROL_LENGTH 64

__attribute__((format(printf, 2, 3))) static int reject(struct spec_term *term,
							const char *format, ...)
{
	va_list arguments;
	char *err;
	int length;

	va_start(arguments, format);
	length = vasprintf(&err, format, arguments);
	va_end(arguments);
	if (length < 0)
		return -ENOMEM;
	term->fault = err;
	return 0;
}

static const char *skip_spaces(const char *text)
{
	while (isspace((unsigned char)*text))
		text++;
	return text;
}

static char *copy_trimmed(const char *start, const char *end)
{
	start = skip_spaces(start);
	while (end > start && isspace((unsigned char)end[-1]))
		end--;
	return strndup(start, (size_t)(end - start));
}

static const struct v4l2ev_type *find_private_event(const char *name)
{
	const struct v4l2ev_type *known;

	for (size_t i = 0; (known = v4l2ev_type_get(i)); i++)
		if (known->driver && text_spells(name, known->name))
			break;
	return known;
}

static const char *const kind_names[] = {
	[V4L2EV_RECORD_GONE] = "gone",
	[V4L2EV_RECORD_BACK] = "back",
	[V4L2EV_RECORD_STREAM] = "stream",
};

static unsigned int find_kind(const char *name)
{
	for (size_t i = 0; i < ARRAY_SIZE(kind_names); i++)
		if (kind_names[i] && !strcasecmp(name, kind_names[i]))
			return 1U << i;
	return 0;
}

static int reject_type(struct spec_term *term, const char *name)
{
	static const char prefix[] = "V4L2_EVENT_";
	struct nearest nearest = { .word = name };
	const struct v4l2ev_type *known;

	if (!name[0])
		return reject(term, "an event's name is missing");
	if (isdigit((unsigned char)name[0]) ||
	    strncasecmp(name, "priv", 4) == 0)
		return reject(
			term,
			"bad event type '%s'; give private+N or a 32-bit number above 0",
			name);

	if (strncasecmp(name, prefix, strlen(prefix)) == 0)
		nearest.word += strlen(prefix);
	for (size_t i = 0; (known = v4l2ev_type_get(i)); i++)
		nearest_offer(&nearest, known->name);
	for (size_t i = 0; i < ARRAY_SIZE(kind_names); i++)
		if (kind_names[i])
			nearest_offer(&nearest, kind_names[i]);
	return reject(
		term, "unknown event '%s'%s", name,
		nearest_hint(
			&nearest,
			"; a control is ctrl=NAME, and the other types are source_change, vsync, frame_sync, eos, motion_det and private+N"));
}

static int parse_id(struct spec_term *term, const char *text)
{
	uint64_t id = 0;

	if (!text[0])
		return reject(term, "'%s' lacks what follows the '='",
			      term->text);
	term->has_id = parse_unsigned(text, UINT32_MAX, &id) == 0;
	term->id = (uint32_t)id;
	if (term->type == V4L2_EVENT_CTRL) {
		term->control = text;
		term->glob = strpbrk(text, "*?[") != NULL;
		v4l2ev_control_name(text, term->control_name);
	} else if (!term->has_id) {
		return reject(term, "the id in '%s' is not a 32-bit number",
			      term->text);
	}
	return 0;
}

/* Fails only for lack of memory: bad text sets the term's error. */
static int parse_term(struct spec_term *term)
{
	const char *equals = strchrnul(term->text, '=');
	char *name = copy_trimmed(term->text, equals);
	int err = 0;

	if (!name)
		return -ENOMEM;
	term->kind = find_kind(name);
	term->private_event = find_private_event(name);
	if (term->kind)
		err = *equals ? reject(term, "'%s' takes no id", name) : 0;
	else if (term->private_event)
		term->type = term->private_event->type;
	else if (v4l2ev_type_parse(name, &term->type) ||
		 term->type == V4L2_EVENT_ALL)
		err = reject_type(term, name);
	free(name);
	if (err || term->fault || !*equals)
		return err;
	return parse_id(term, skip_spaces(equals + 1));
}

/* Insert the text from @start to @stop, which spans @pieces, as term @index. */
static int insert_term(struct specs *specs, size_t index, const char *start,
		       const char *stop, size_t first, size_t pieces)
{
	struct spec_term *terms = reallocarray(
		specs->terms, specs->term_count + 1, sizeof(*terms));

	if (!terms)
		return -ENOMEM;
	specs->terms = terms;
	memmove(&terms[index + 1], &terms[index],
		(specs->term_count++ - index) * sizeof(*terms));
	terms[index] = (struct spec_term){ .text = copy_trimmed(start, stop),
					   .first = first,
					   .end = first + pieces,
					   .argument = specs->count };
	return terms[index].text ? parse_term(&terms[index]) : -ENOMEM;
}

/* Add the piece at @start and, if it gives a control, its longer readings. */
static int add_readings(struct specs *specs, const char *start)
{
	size_t index = specs->term_count;
	size_t first = index ? specs->terms[index - 1].end : 0;
	const char *stop = strchrnul(start, ',');
	int err = insert_term(specs, index, start, stop, first, 1);

	if (err || !specs->terms[index].control)
		return err;
	for (size_t pieces = 2; !err && *stop; pieces++) {
		stop = strchrnul(stop + 1, ',');
		if (stop - strchr(start, '=') > MAX_CONTROL_LENGTH)
			break;
		err = insert_term(specs, index, start, stop, first, pieces);
	}
	return err;
}

/* Mark the readings that stop just before the bad term @index. */
static void mark_cut_short(struct specs *specs, size_t from, size_t index)
{
	for (size_t i = from; i < index; i++)
		if (specs->terms[i].end == specs->terms[index].first)
			specs->terms[i].cut_short = true;
}

/* A bad piece is wrong on any node unless it may be part of a control. */
static int check_terms(struct specs *specs, size_t from)
{
	size_t covered = 0;

	for (size_t i = from; i < specs->term_count; i++) {
		const struct spec_term *term = &specs->terms[i];

		if (term->fault && (term->end > covered || !term->text[0])) {
			report("%s", term->fault);
			return -EINVAL;
		}
		if (term->fault)
			mark_cut_short(specs, from, i);
		if (term->end > covered)
			covered = term->end;
	}
	return 0;
}

static void drop_terms(struct specs *specs, size_t from)
{
	while (specs->term_count > from) {
		struct spec_term *term = &specs->terms[--specs->term_count];

		free(term->text);
		free(term->fault);
	}
}

static int add_argument(struct specs *specs, const char *argument)
{
	const char **arguments = reallocarray(
		specs->arguments, specs->count + 1, sizeof(*arguments));

	if (!arguments)
		return -ENOMEM;
	specs->arguments = arguments;
	arguments[specs->count] = argument;

	for (const char *piece = argument;; piece++) {
		int err = add_readings(specs, piece);

		piece = strchr(piece, ',');
		if (err || !piece)
			return err;
	}
}

int specs_add(struct specs *specs, const char *argument)
{
	size_t from = specs->term_count;
	int err = add_argument(specs, argument);

	if (err)
		check_memory(NULL);
	else
		err = check_terms(specs, from);

	if (err)
		drop_terms(specs, from);
	else
		specs->count++;
	return err;
}

int specs_exclude(struct specs *specs, const char *argument)
{
	const size_t from = specs->term_count;
	const int err = specs_add(specs, argument);

	for (size_t i = from; i < specs->term_count; i++)
		specs->terms[i].excluded = true;
	return err;
}

const char *specs_get_option(const struct specs *specs, size_t index)
{
	for (size_t i = 0; i < specs->term_count; i++)
		if (specs->terms[i].argument == index &&
		    specs->terms[i].excluded)
			return "-x";
	return "-e";
}

static bool has_terms(const struct specs *specs, bool excluded)
{
	for (size_t i = 0; i < specs->term_count; i++)
		if (specs->terms[i].excluded == excluded)
			return true;
	return false;
}

static unsigned int named_kinds(const struct specs *specs, bool excluded)
{
	unsigned int kinds = 0;

	for (size_t i = 0; i < specs->term_count; i++)
		if (specs->terms[i].excluded == excluded)
			kinds |= specs->terms[i].kind;
	return kinds;
}

unsigned int specs_get_kinds(const struct specs *specs)
{
	return named_kinds(specs, false) & ~named_kinds(specs, true);
}

void specs_clear(struct specs *specs)
{
	drop_terms(specs, 0);
	free(specs->terms);
	free(specs->arguments);
	*specs = (struct specs){ 0 };
}

static enum spec_fit spec_term_fit(const struct spec_term *term,
				   const struct v4l2ev_control *control)
{
	if ((term->id && term->id == control->id) ||
	    strcasecmp(term->control, control->name) == 0 ||
	    strcasecmp(term->control, control->title) == 0)
		return SPEC_FIT_EXACT;
	if (!term->glob && term->control_name[0] &&
	    strcasecmp(term->control_name, control->name) == 0)
		return SPEC_FIT_SPELLING;
	if (term->glob &&
	    (fnmatch(term->control, control->name, FNM_CASEFOLD) == 0 ||
	     fnmatch(term->control, control->title, FNM_CASEFOLD) == 0))
		return SPEC_FIT_GLOB;
	return SPEC_FIT_NONE;
}

static bool spec_term_names_private(const struct spec_term *term, uint32_t type,
				    const char *driver)
{
	const struct v4l2ev_type *known = v4l2ev_type_find(type, driver);

	return known && strcmp(known->name, term->private_event->name) == 0;
}

static bool matches_private(const struct spec_term *term, uint32_t type,
			    const struct v4l2ev_node *node,
			    const struct v4l2ev_record *record)
{
	const char *name = field_text(record, FIELD_name);

	if (type < V4L2_EVENT_PRIVATE_START)
		return false;
	if (name)
		return strcasecmp(name, term->private_event->name) == 0;
	return node && spec_term_names_private(
			       term, type, v4l2ev_node_get_info(node)->driver);
}

static bool matches(const struct spec_term *term, uint32_t type,
		    const struct v4l2ev_node *node,
		    const struct v4l2ev_record *record)
{
	struct bare_control bare;

	if (term->fault || term->cut_short || term->kind)
		return false;
	if (term->private_event ? !matches_private(term, type, node, record) :
				  type != term->type)
		return false;
	if (term->control)
		return spec_term_fit(term,
				     field_control(record, node, &bare)) !=
		       SPEC_FIT_NONE;
	return !term->has_id || field_integer(record, FIELD_id, 0) == term->id;
}

static bool passes(const struct specs *specs, uint32_t type,
		   const struct v4l2ev_node *node,
		   const struct v4l2ev_record *record)
{
	bool chosen = !has_terms(specs, false);

	for (size_t i = 0; i < specs->term_count; i++) {
		if (!matches(&specs->terms[i], type, node, record))
			continue;
		if (specs->terms[i].excluded)
			return false;
		chosen = true;
	}
	return chosen;
}

bool specs_match(const struct specs *specs, const struct v4l2ev_node *node,
		 const struct v4l2ev_record *record)
{
	const bool is_event =
		v4l2ev_record_get_kind(record) == V4L2EV_RECORD_EVENT;
	const struct v4l2ev_record *control;
	size_t count = 0;
	uint32_t type;

	if (!specs->count)
		return true;
	if (v4l2ev_record_get_kind(record) == V4L2EV_RECORD_STREAM)
		return !(named_kinds(specs, true) & IN_STREAM);

	for (; (control = v4l2ev_record_get_control(record, count)); count++)
		if (passes(specs, V4L2_EVENT_CTRL, node, control))
			return true;
	if (count)
		return false;

	/* Unsubscribing from all is about each event. */
	if (!field_type(record, &type) || type == V4L2_EVENT_ALL)
		return !is_event || !has_terms(specs, false);
	return passes(specs, type, node, record);
}

static int choose(struct selection *selection, struct choice choice)
{
	struct choice *choices = selection->choices;

	for (size_t i = 0; i < selection->count; i++) {
		if (choices[i].type == choice.type &&
		    choices[i].id == choice.id) {
			choices[i].exact |= choice.exact;
			choices[i].alias_of |= choice.alias_of;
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
			choice.alias_of = term->private_event->type;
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
	if (term->kind)
		return 0;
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

/* Expand the SPECs of -e, or those of -x. */
static int select_terms(const struct specs *specs, bool excluded,
			const struct v4l2ev_node *node,
			struct selection *selection)
{
	size_t piece = 0;
	int err = 0;

	*selection = (struct selection){ 0 };
	if (!excluded && !has_terms(specs, false))
		err = choose_standard(selection, node);
	for (size_t i = 0; !err && i < specs->term_count; i++) {
		const struct spec_term *term = &specs->terms[i];

		if (term->first < piece || term->excluded != excluded)
			continue;
		term = pick_reading(term, node);
		err = choose_term(selection, node, term);
		piece = term->end;
	}
	if (err)
		selection_clear(selection);
	return err;
}

/* A type with no id excludes every id, also one that only -e gave. */
static bool is_excluded(const struct choice *choice,
			const struct selection *excluded)
{
	for (size_t i = 0; i < excluded->count; i++) {
		const struct choice *other = &excluded->choices[i];

		if (other->type == choice->type &&
		    (other->id == choice->id ||
		     (!other->exact && other->type != V4L2_EVENT_CTRL)))
			return true;
	}
	return false;
}

int selection_exclude(struct selection *selection, const struct specs *specs,
		      const struct v4l2ev_node *node)
{
	struct selection excluded;
	const int err = select_terms(specs, true, node, &excluded);
	size_t kept = 0;

	for (size_t i = 0; i < selection->count; i++)
		if (!is_excluded(&selection->choices[i], &excluded))
			selection->choices[kept++] = selection->choices[i];
	selection->count = kept;
	selection_clear(&excluded);
	return err;
}

int specs_select(const struct specs *specs, const struct v4l2ev_node *node,
		 struct selection *selection)
{
	int err = select_terms(specs, false, node, selection);

	if (!err)
		err = selection_exclude(selection, specs, node);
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
		err = choose(selection,
			     (struct choice){ .type = known->type,
					      .alias_of = first->type });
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

bool selection_lacks(const struct selection *selection, size_t index)
{
	const struct choice *choice = &selection->choices[index];

	if (!choice->named || !choice->refusal)
		return false;
	for (size_t i = 0; i < selection->count; i++) {
		const struct choice *other = &selection->choices[i];
		const bool sibling =
			choices_are_aliases(choice, other) ||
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

static bool check_named(const struct specs *specs, bool excluded,
			const struct v4l2ev_node *const *nodes, size_t count)
{
	struct selection *selections;
	bool good;

	if (!has_terms(specs, excluded) || !count)
		return true;

	selections = calloc(count, sizeof(*selections));
	good = selections != NULL;
	for (size_t i = 0; good && i < count; i++)
		good = !select_terms(specs, excluded, nodes[i], &selections[i]);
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

bool specs_check_excluded(const struct specs *specs,
			  const struct v4l2ev_node *node)
{
	return check_named(specs, true, &node, 1);
}

bool specs_check(const struct specs *specs,
		 const struct v4l2ev_node *const *nodes, size_t count)
{
	return check_named(specs, false, nodes, count) &&
	       check_named(specs, true, nodes, count);
}
