/* SPDX-License-Identifier: MIT */
/*
 *   file -> session -+-> print
 *                    +-> plan -+-> exec -> verdict       --to, --loop
 *                              +-> exec, again and again --shrink
 *                              +-> text                  --dry-run, --emit-c
 */
#ifndef CMD_REPLAY_REPLAY_H
#define CMD_REPLAY_REPLAY_H

#include "cmd.h"
#include "replay/exec.h"

/* One --to. */
struct route {
	const char *from; /* a node of the recording; NULL for any */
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
	bool bare;
	struct debug_change debug;

	bool shrink;
	const char *shrunk_path;
	bool emit_c;
};

/* Print the file, as replay does without --to. */
enum status replay_print(const struct replay_options *options);

/* Repeat the file on the devices of --to, and compare or shrink. */
enum status replay_reproduce(const struct replay_options *options);

/* Print the file as a C program. */
enum status replay_emit_c(const struct replay_options *options);

/*
 * Run parts of @plan as @how says, until the smallest that brings the symptom
 * has been written. @verdict is that of the last run. Returns 0, 1 if the whole
 * does not bring it, or a negative errno; all but 0 and -EINTR are reported.
 */
int replay_shrink(const struct replay_options *options, struct plan *plan,
		  struct replay_dev *devs, struct exec_options how,
		  struct verdict *verdict);

#endif
