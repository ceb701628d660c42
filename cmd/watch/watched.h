/* SPDX-License-Identifier: MIT */
/* Opening and closing a watched node. For the main thread. */
#ifndef CMD_WATCH_WATCHED_H
#define CMD_WATCH_WATCHED_H

#include "watch/arrival.h"

/* Takes over @location. */
void watched_init(struct watched *source, struct watch *watch, uint32_t number,
		  struct v4l2ev_location *location);
void watched_clear(struct watched *source);

/* Open and subscribe. A failure is not reported. */
int watched_attach(struct watched *source, struct arrival **arrival);

/*
 * Start reading. With @back, the printer is told and takes over @arrival,
 * whatever the result. Reports a failure.
 */
int watched_start(struct watched *source, struct arrival *arrival, bool back);

/* The descriptor that gives EPOLLHUP after an unplug. */
int watched_get_hangup_fd(const struct watched *source);

/* Whether the open node was unplugged, or cannot be read any more. */
bool watched_has_failed(const struct watched *source);

/* Stop reading, close at once, and tell the printer that the node is gone. */
void watched_lose(struct watched *source);
void watched_detach(struct watched *source);

#endif
