/* SPDX-License-Identifier: MIT */
/*
 * What the standard controls mean for one who writes them, beyond what their
 * flags say. A function that gives a control's id gives 0 for none.
 */
#ifndef CMD_NODE_CTRL_TRAITS_H
#define CMD_NODE_CTRL_TRAITS_H

#include <stdbool.h>
#include <stdint.h>

#include "common/util.h"

/* How long a motor may take. */
#define MOVE_TIME (10 * NSEC_PER_SEC)

/* Passes over all settings, since one can unlock, clamp or reset another. */
#define SETTING_PASSES 4

/* Whether a control with these flags keeps the value that is written to it. */
bool ctrl_keeps_value(uint32_t flags);

/*
 * Whether the device chooses the value at present. Being inactive does not tell
 * by itself: a control that is merely not in use is inactive too.
 */
bool ctrl_is_automatic(uint32_t id, uint32_t flags);

/* The switch of the automatic mode for @id, and the value that turns it off. */
uint32_t ctrl_master(uint32_t id);
int32_t ctrl_manual_value(uint32_t master);

/* The control that a camera takes and reports together with @id. */
uint32_t ctrl_partner(uint32_t id);

/* If writing @id runs a motor, the control that holds its position. */
uint32_t ctrl_position(uint32_t id);

#endif
