/* SPDX-License-Identifier: MIT */
/* The options that say where records go, and when a run has enough of them. */
#ifndef CMD_OUTPUT_OPTIONS_H
#define CMD_OUTPUT_OPTIONS_H

#include <string.h>

#include "base/color.h"
#include "base/options.h"
#include "output/condition.h"
#include "record/timestamp.h"

/* Zeroed, these are the defaults. */
struct output_options {
	bool json;
	bool quiet;
	const char *format;
	enum timestamp_clock clock;
	enum color_when color;
	const char *exec;
	uint64_t count;
	struct condition until;
	bool has_timeout; /* the command keeps the time, not the output */
	uint64_t timeout;
	const struct specs *specs; /* the command's, or NULL */

	/* Parsed by run_argp, since only a live run records. */
	const char *record;
	uint64_t keep;
	bool force;
	bool must_not_block; /* lines and hooks must not block the caller */
};

/* An argp child for the options above; its input is a struct output_options. */
extern const struct argp output_argp;

/* Whether --exec, --format, -n and --until see records of @kind. */
static inline bool output_is_for_scripts(const struct output_options *options,
					 enum v4l2ev_record_kind kind)
{
	return kind == V4L2EV_RECORD_EVENT ||
	       (options->specs && specs_get_kinds(options->specs) & 1U << kind);
}

static inline bool output_has_goal(const struct output_options *options)
{
	return options->count || options->until.option;
}

static inline bool output_records_to_stdout(
	const struct output_options *options)
{
	return options->record && !strcmp(options->record, "-");
}

#endif
