/* SPDX-License-Identifier: MIT */
/*
 * A file read as instructions for a set of stages. Failures are reported, and
 * returned as a negative errno.
 */
#ifndef CMD_REPLAY_SCRIPT_H
#define CMD_REPLAY_SCRIPT_H

#include "record/infile.h"
#include "replay/call-check.h"
#include "replay/device.h"

struct script {
	const struct replay_options *options;
	struct infile *infile;
	struct stage *stages;
	size_t stage_count;

	bool has_header;
	bool has_calls;
	uint64_t calls; /* those that are made */
	uint64_t first_loss; /* its line, or 0 */
	struct checked_call call;
	uint64_t events; /* of all nodes, since the header */
	bool has_origin;
	uint64_t origin; /* the time of the first event */
	uint64_t time;
	uint64_t judged; /* how many events count for the comparison */
	uint64_t automatic; /* of those, how many have nothing to compare */
	uint64_t quiet; /* from the last event to an "end" record, once read */
};

/* An event, a call or a loss of one stage. */
struct script_step {
	struct stage *stage;
	struct v4l2ev_record *record;
	uint64_t line;
	uint64_t time; /* since the first event; never goes back */
	struct checked_call *call; /* NULL unless it is a call to make */
	bool followed; /* it is an event to be written or judged */
	const struct v4l2ev_control
		*writable; /* if the record can be written */
};

/* Open the file and the devices, and check all of it. Changes no device. */
int script_open(struct script *script, const struct replay_options *options);
void script_close(struct script *script);

int script_rewind(struct script *script);

/* Returns 1, or 0 at the end. */
int script_next(struct script *script, struct script_step *step);

#endif
