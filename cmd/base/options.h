/* SPDX-License-Identifier: MIT */
/* Options that several commands take, as argp children, with their inputs. */
#ifndef CMD_BASE_OPTIONS_H
#define CMD_BASE_OPTIONS_H

#include <argp.h>

/* The first key for an option that has no letter. Each parser has its own. */
#define OPTION_FIRST 0x100

/* Where --help lists these two. */
#define OPTION_GROUP_OUTPUT 1

/* -d, as v4l2-ctl has it. Treat the key 'd' like ARGP_KEY_ARG. */
#define OPTION_ROW_DEVICE                                                \
	{                                                                \
		"device", 'd', "DEVICE", 0, "Another way to give DEVICE" \
	}

/* Like argp_parse(), and also takes -h for --help. */
error_t options_parse(const struct argp *argp, int argc, char **argv,
		      unsigned int flags, int *end_index, void *input);

extern const struct argp json_argp; /* --json: a bool */
extern const struct argp color_argp; /* --color: an enum color_when */

#endif
