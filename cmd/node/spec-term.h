/* SPDX-License-Identifier: MIT */
/* A parsed SPEC, between spec.c and spec-select.c. */
#ifndef CMD_NODE_SPEC_TERM_H
#define CMD_NODE_SPEC_TERM_H

#include <v4l2ev.h>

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
	bool cut_short; /* no SPEC follows, so the name may go on */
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

enum spec_fit spec_term_fit(const struct spec_term *term,
			    const struct v4l2ev_control *control);

/* Whether @type on @driver is the private event that @term names. */
bool spec_term_names_private(const struct spec_term *term, uint32_t type,
			     const char *driver);

#endif
