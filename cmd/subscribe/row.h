/* SPDX-License-Identifier: MIT */
/* What became of one subscription, as a line of text or of JSON. */
#ifndef CMD_SUBSCRIBE_ROW_H
#define CMD_SUBSCRIBE_ROW_H

#include <v4l2ev.h>

#include "base/color.h"

struct row {
	const struct v4l2ev_node *node;
	uint32_t type;
	uint32_t id;
	const char *spec; /* as typed, if it has no id on this node */
	const char *name; /* of a control or of a private event, or NULL */
	const struct v4l2ev_control *control; /* or NULL */
	bool accepted;
	int err; /* the driver's refusal; 0 if it was not asked */
	const char *reason; /* why it is not accepted */
	bool asked; /* for the initial event */
	const struct v4l2ev_record *initial; /* NULL unless that came */
	bool has_signal;
	struct v4l2ev_signal signal;
};

void row_print_text(const struct row *row, const struct pen *pen,
		    bool with_entity);

/* Returns 0, or -ENOMEM, reported. */
int row_print_json(const struct row *row);

#endif
