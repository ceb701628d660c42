/* SPDX-License-Identifier: MIT */
/*
 * One run's share in a node's dev_debug. While runs overlap, the mask has the
 * bits of all of them, and the last to end puts back what the first one found.
 */
#ifndef CMD_KERNEL_DEBUG_CLAIM_H
#define CMD_KERNEL_DEBUG_CLAIM_H

#include "kernel/debug-bits.h"

struct debug_claim {
	struct v4l2ev_location *location;
	int fd;
	uint32_t original;
};

/* Both report a failure. There is nothing to release after one. */
int debug_claim_take(struct debug_claim *claim, const char *name,
		     struct debug_change change);
void debug_claim_release(struct debug_claim *claim);

#endif
