// SPDX-License-Identifier: MIT
/* Parsing SPECs, and matching records against them. */
#include <ctype.h>
#include <errno.h>
#include <fnmatch.h>
#include <linux/videodev2.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include "base/nearest.h"
#include "base/parse.h"
#include "base/report.h"
#include "node/spec-term.h"
#include "node/spec.h"
#include "text/field.h"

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
	term->private_event = find_private_event(name);
	if (term->private_event)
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
					   .end = first + pieces };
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

void specs_clear(struct specs *specs)
{
	drop_terms(specs, 0);
	free(specs->terms);
	free(specs->arguments);
	*specs = (struct specs){ 0 };
}

enum spec_fit spec_term_fit(const struct spec_term *term,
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

bool spec_term_names_private(const struct spec_term *term, uint32_t type,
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

	if (term->fault || term->cut_short)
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

static bool any_matches(const struct specs *specs, uint32_t type,
			const struct v4l2ev_node *node,
			const struct v4l2ev_record *record)
{
	for (size_t i = 0; i < specs->term_count; i++)
		if (matches(&specs->terms[i], type, node, record))
			return true;
	return false;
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

	for (; (control = v4l2ev_record_get_control(record, count)); count++)
		if (any_matches(specs, V4L2_EVENT_CTRL, node, control))
			return true;
	if (count)
		return false;

	/* Unsubscribing from all is about each event. */
	if (!field_type(record, &type) || type == V4L2_EVENT_ALL)
		return !is_event;
	return any_matches(specs, type, node, record);
}
