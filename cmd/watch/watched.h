/* SPDX-License-Identifier: MIT */
/* Opening and closing a watched node. For the main thread. */
#ifndef CMD_WATCH_WATCHED_H
#define CMD_WATCH_WATCHED_H

#include "watch/arrival.h"

/* Takes over @location. */
void source_init(struct source *source, struct watch *watch, uint32_t number,
		 struct v4l2ev_location *location);
void source_clear(struct source *source);

/* Open and subscribe. A failure is not reported. */
int source_attach(struct source *source, struct arrival **arrival);

/*
 * Start reading. With @back, the printer is told and takes over @arrival,
 * whatever the result. Reports a failure.
 */
int source_start(struct source *source, struct arrival *arrival, bool back);

/* The descriptor that gives EPOLLHUP after an unplug. */
int source_get_hangup_fd(const struct source *source);

/* Whether the open node was unplugged, or cannot be read any more. */
bool source_has_failed(const struct source *source);

/* Stop reading, close at once, and tell the printer that the node is gone. */
void source_lose(struct source *source);
void source_detach(struct source *source);

#endif
