/* SPDX-License-Identifier: MIT */
/* The SPECs of -e: which events the user means. */
#ifndef CMD_NODE_SPEC_H
#define CMD_NODE_SPEC_H

#include <v4l2ev.h>

/* The -e arguments as given. Zeroed, it means every standard event. */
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
};

/* A SPEC that means nothing on a node. */
struct spec_miss {
	char *spec; /* as typed; the same on every node that misses it */
	char *control; /* the control it asks for, or NULL */
	char *reason; /* "no control 'brigtness'; did you mean brightness?" */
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
void specs_clear(struct specs *specs);

/*
 * Expand @specs for @node. Without an id, source_change means each input or
 * pad, and any other type id 0. Reports nothing. Returns 0 or -ENOMEM.
 */
int specs_select(const struct specs *specs, const struct v4l2ev_node *node,
		 struct selection *selection);
void selection_clear(struct selection *selection);

/*
 * Whether @specs let @record through: without an id a type means any id, and no
 * SPEC at all means any event. Other kinds always pass. @node may be NULL.
 */
bool specs_match(const struct specs *specs, const struct v4l2ev_node *node,
		 const struct v4l2ev_record *record);

#endif
