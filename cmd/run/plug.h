/* SPDX-License-Identifier: MIT */
/* Noticing that nodes come and go, without a udev daemon. */
#ifndef CMD_RUN_PLUG_H
#define CMD_RUN_PLUG_H

#include "run/run.h"

struct plug {
	int fd; /* inotify, or -1 */
	uint64_t next_search; /* when to look for missing nodes */
	uint64_t interval;
};

void plug_init(struct plug *plug, const struct run_options *options);
void plug_clear(struct plug *plug);

/* Empty the descriptor, and plan a search for when things have settled. */
void plug_schedule_search(struct plug *plug);

/* After a search that left nodes missing: plan another, or wait for inotify. */
void plug_schedule_retry(struct plug *plug, const struct run_options *options);

/*
 * Wait until every DEVICE is there. False if @deadline or a signal came first.
 * Other trouble with a DEVICE ends the wait too, and is not reported.
 */
bool plug_await_devices(struct plug *plug, const struct run_options *options,
			uint64_t deadline);

/* Open and start the node of @watched, if it is there again. */
bool plug_reconnect(struct watched *watched);

#endif
