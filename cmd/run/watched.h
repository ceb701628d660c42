/* SPDX-License-Identifier: MIT */
/* Opening and closing a watched node. For the main thread, mostly. */
#ifndef CMD_RUN_WATCHED_H
#define CMD_RUN_WATCHED_H

#include "run/initial-state.h"

/* Takes over @location. */
void watched_init(struct watched *watched, struct run *run, uint32_t number,
		  struct v4l2ev_location *location);
void watched_clear(struct watched *watched);

/* Open and subscribe. A failure is not reported. */
int watched_attach(struct watched *watched, struct initial_state **init_state);

/*
 * Have the command follow it. With @back, the printer is told and takes over
 * @init_state, whatever the result. Reports a failure.
 */
int watched_start(struct watched *watched, struct initial_state *init_state,
		  bool back);

/* The descriptor that gives EPOLLHUP after an unplug. */
int watched_get_hangup_fd(const struct watched *watched);

/* From any thread: it cannot be followed any more. -ENODEV is an unplug. */
void watched_fail(struct watched *watched, int err);

/* Whether the open node was unplugged, or cannot be read any more. */
bool watched_has_failed(const struct watched *watched);

/* Stop following, close at once, and tell the printer that the node is gone. */
void watched_lose(struct watched *watched);
void watched_detach(struct watched *watched);

/* listen_lower_priority() for its handles. Returns whether that is done. */
bool watched_lower_priority(struct watched *watched);

#endif
