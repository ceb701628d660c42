/* SPDX-License-Identifier: MIT */
/* Steps on their way from the collector to the printer, which may be slower. */
#ifndef CMD_TRACE_BACKLOG_H
#define CMD_TRACE_BACKLOG_H

#include <pthread.h>

#include "trace/step.h"

struct backlog {
	pthread_mutex_t lock;
	pthread_cond_t changed;
	struct steps steps;
	size_t bytes;
	bool unbounded;
	bool closed;
};

void backlog_init(struct backlog *backlog);
void backlog_clear(struct backlog *backlog);

/*
 * Move @steps in. Then waits while the backlog is full, so that it is the
 * kernel's buffers that overrun: there is one place for losses, and one count.
 */
void backlog_put(struct backlog *backlog, struct steps *steps);

/* While it is unbounded, backlog_put() never waits. */
void backlog_set_unbounded(struct backlog *backlog, bool unbounded);

/* Nothing more is put. */
void backlog_close(struct backlog *backlog);

/* Move some out. False if there are none; with @wait, none ever again. */
bool backlog_take(struct backlog *backlog, struct steps *steps, bool wait);

#endif
