/* SPDX-License-Identifier: MIT */
/* The first look at the nodes: is there something to watch, and if not, why. */
#ifndef CMD_RUN_STARTUP_H
#define CMD_RUN_STARTUP_H

#include "run/initial-state.h"

/*
 * Open every node, and leave its initial state in @init_states, or NULL if it
 * is skipped. False, with the reason reported, if watching should not start.
 */
bool startup_open_nodes(struct run *run, struct initial_state **init_states);

#endif
