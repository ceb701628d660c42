/* SPDX-License-Identifier: MIT */
/* Why events may not come, in the same words from every command. */
#ifndef CMD_NODE_ADVICE_H
#define CMD_NODE_ADVICE_H

#include <v4l2ev.h>

/* What the negative @err from subscribing to a @type means. */
const char *advice_refusal(int err, uint32_t type);

/* What subscribing to a V4L2EV_TYPE_INTRUSIVE type does. */
#define ADVICE_INTRUSIVE \
	"subscribing connects the gadget to USB and locks its real program out"

bool node_is_mem2mem(const struct v4l2ev_node *node);

/* If @node is a memory-to-memory device, say what cannot be seen on it. */
void advice_note_mem2mem(const struct v4l2ev_node *node);

/* Whether the driver stops listening to @device while nothing streams. */
bool device_sleeps(const struct v4l2ev_device *device,
		   const struct v4l2ev_node *node);
void advice_note_sleep(const struct v4l2ev_node *node);

/* Warn if @node is a v4l2loopback whose format stays fixed while it is open. */
void advice_note_loopback(const struct v4l2ev_node *node);

/* Name the controls that the driver failed to describe. */
void advice_note_unqueried(const struct v4l2ev_node *node);

#endif
