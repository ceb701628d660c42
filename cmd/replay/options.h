/* SPDX-License-Identifier: MIT */
#ifndef CMD_REPLAY_OPTIONS_H
#define CMD_REPLAY_OPTIONS_H

#include <errno.h>

#include "base/report.h"
#include "cmd.h"
#include "kernel/debug-log.h"
#include "node/spec.h"
#include "output/output.h"

/* One --to. */
struct route {
	const char *from; /* a node of the recording; NULL for its only one */
	const char *to;
};

struct replay_options {
	const char *path;
	struct output_options output;
	struct specs specs;
	double speed; /* 0: as fast as possible */

	uint32_t depth;
	uint64_t drain_period; /* 0 without --drain-every */

	struct route *routes;
	size_t route_count;
	uint64_t loops;
	bool dry_run;
	bool force;
	bool no_restore;
	bool stream;
	struct debug_change debug;
};

/* @options is to be cleared even if this fails. */
int replay_options_parse(int argc, char **argv, struct replay_options *options);
void replay_options_clear(struct replay_options *options);

/* When @elapsed of the recording has passed, if it began at @start. */
uint64_t replay_deadline(const struct replay_options *options, uint64_t start,
			 uint64_t elapsed);

/*
 * When to stop watching the @quiet time at the end of a recording, if we @began
 * then and something last happened at @stirred.
 */
uint64_t replay_quiet_deadline(const struct replay_options *options,
			       uint64_t began, uint64_t quiet,
			       uint64_t stirred);

#endif
