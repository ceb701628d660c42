/* SPDX-License-Identifier: MIT */
/* What each program of a trace did on each node, and how that is worded. */
#ifndef CMD_OUTPUT_SUMMARY_TALLY_H
#define CMD_OUTPUT_SUMMARY_TALLY_H

#include <v4l2ev.h>

#include "base/histogram.h"

#define TALLIES_MAX 256
#define DEEDS_MAX 4096

/* Text is cut to fit, and is not escaped. */
struct tally {
	char device[V4L2EV_NAME_SIZE];
	char comm[V4L2EV_NAME_SIZE];
	int64_t pid; /* or a TALLY_* */
	bool held; /* it had the node open before the trace */
	bool partial; /* not all that went into its queues was seen */
	uint64_t calls;
	uint64_t queued;
	uint64_t read;
	uint64_t unread;
	uint64_t empty;
	struct histogram *waits;
};

enum {
	TALLY_UNKNOWN = -1,
	TALLY_OTHERS = -2, /* those that found no room of their own */
	TALLY_NODE = -3, /* for what no program did */
};

enum deed_kind {
	DEED_SUBSCRIBED,
	DEED_FAILED,
	DEED_WROTE,
	DEED_UNHEARD, /* an event that no program had subscribed to */
	DEED_UNSEEN, /* the same, as far as can be told */
	DEED_UNHEARD_CTRL, /* these would crowd the others out of a line */
};

struct deed {
	enum deed_kind kind;
	const struct tally *tally;
	uint64_t count;
	char text[];
};

/* Zeroed, it is empty. */
struct tallies {
	bool lossy;
	bool overflowed;
	size_t count;
	size_t deed_count;
	struct tally list[TALLIES_MAX];
	struct deed *deeds[DEEDS_MAX];
};

void tallies_clear(struct tallies *tallies);

/* Never fails: once there are many, programs share a tally. */
struct tally *tallies_get(struct tallies *tallies, const char *device,
			  const char *comm, int64_t pid);

void tallies_add_deed(struct tallies *tallies, const struct tally *tally,
		      enum deed_kind kind, const char *text);

/* On standard error. */
void tallies_report(const struct tallies *tallies);

#endif
