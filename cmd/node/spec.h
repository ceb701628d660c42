/* SPDX-License-Identifier: MIT */
/* The SPECs of -e and -x: which events the user means. */
#ifndef CMD_NODE_SPEC_H
#define CMD_NODE_SPEC_H

#include <v4l2ev.h>

/* The arguments of both, as given. Zeroed, it means every standard event. */
struct specs {
	const char **arguments;
	size_t count;
	struct spec_term *terms; /* the same, parsed */
	size_t term_count;
};

/* One subscription that the SPECs ask of a node. */
struct choice {
	uint32_t type;
	uint32_t id;
	bool named; /* the user gave its type, or a pattern for the control */
	bool exact; /* the user gave this very control or id */
	uint32_t alias_of; /* a named private event's first type number */

	/* For the caller to fill. */
	int refusal; /* the driver's answer */
	bool polled;
};

/* Whether two choices are one private event, in two versions of its driver. */
static inline bool choices_are_aliases(const struct choice *a,
				       const struct choice *b)
{
	return a->alias_of && a->alias_of == b->alias_of && a->id == b->id;
}

/* A SPEC that means nothing on a node. */
struct spec_miss {
	char *spec; /* as typed; the same on every node that misses it */
	char *control; /* the control it asks for, or NULL */
	char *reason; /* "no control 'brigtness'; did you mean brightness?" */
	size_t distance; /* to the name that it suggests, or SIZE_MAX */
	bool malformed; /* it is no SPEC at all, and has no type */
	uint32_t type;
};

struct selection {
	struct choice *choices; /* without repeats */
	size_t count;
	struct spec_miss *misses;
	size_t miss_count;
};

/*
 * Keep @argument, which must outlive @specs. What is wrong on any node is
 * reported, and gives -EINVAL.
 */
int specs_add(struct specs *specs, const char *argument);
int specs_exclude(struct specs *specs, const char *argument);
void specs_clear(struct specs *specs);

/* "-e" or "-x": which one gave argument @index. */
const char *specs_get_option(const struct specs *specs, size_t index);

/* Which of gone, back and stream -e names, as a mask of 1 << kind. */
unsigned int specs_get_kinds(const struct specs *specs);

/*
 * Expand @specs for @node. Without an id, source_change means each input or
 * pad, and any other type id 0. Reports nothing. Returns 0 or -ENOMEM.
 */
int specs_select(const struct specs *specs, const struct v4l2ev_node *node,
		 struct selection *selection);
void selection_clear(struct selection *selection);

/* Also choose the harmless private events of @node's driver. 0 or -ENOMEM. */
int selection_add_private(struct selection *selection,
			  const struct v4l2ev_node *node);

/* Drop what -x names, as specs_select() does. 0 or -ENOMEM. */
int selection_exclude(struct selection *selection, const struct specs *specs,
		      const struct v4l2ev_node *node);

/*
 * Whether to report that choice @index was refused. A SPEC that gave several
 * choices is reported once, and only if none of them was accepted.
 */
bool selection_lacks(const struct selection *selection, size_t index);

/* Whether each SPEC means something on one of @nodes. If not, reports why. */
bool specs_check(const struct specs *specs,
		 const struct v4l2ev_node *const *nodes, size_t count);
bool specs_check_excluded(const struct specs *specs,
			  const struct v4l2ev_node *node);

/*
 * Whether @specs let @record through: without an id a type means any id, and no
 * SPEC at all means any event. A call passes unless it is about other events or
 * controls, a stream unless -x names it, and other kinds always do. @node may
 * be NULL.
 */
bool specs_match(const struct specs *specs, const struct v4l2ev_node *node,
		 const struct v4l2ev_record *record);

#endif
