/* SPDX-License-Identifier: MIT */
/* The options of every command that follows live nodes. */
#ifndef CMD_RUN_OPTIONS_H
#define CMD_RUN_OPTIONS_H

#include "node/options.h"
#include "output/options.h"

struct run_options {
	struct output_options output;
	struct specs specs;
	struct targets targets;
	char **command;
	bool reconnect;

	/* Not parsed by run_argp: only watch has them. */
	bool initial;
	uint64_t poll; /* the interval, or 0 */
	struct condition condition; /* --while */
	bool restart;
};

/* Whether COMMAND is started and stopped by the events. */
static inline bool run_is_service(const struct run_options *options)
{
	return options->condition.option || options->restart;
}

/* An argp child for a zeroed struct run_options. It needs ARGP_IN_ORDER. */
extern const struct argp run_argp;
void run_options_clear(struct run_options *options);

#endif
