/* SPDX-License-Identifier: MIT */
/* An event's fields as V4L2EV_* variables, for the programs that we start. */
#ifndef CMD_OUTPUT_ENVIRONMENT_H
#define CMD_OUTPUT_ENVIRONMENT_H

#include <v4l2ev.h>

/* "V4L2EV_NAME=VALUE" strings end to end, each with its terminator. */
struct variables {
	char *text;
	size_t size;
};

/* Free @variables->text afterwards. Returns 0 or -ENOMEM. */
int environment_pack(const struct v4l2ev_record *record,
		     struct variables *variables);

/*
 * Our own environment with @variables in place of any fields that it has. It
 * points into both, and is released by free(). NULL if memory ran out.
 */
char **environment_new(const struct variables *variables);

#endif
