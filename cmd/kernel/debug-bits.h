/* SPDX-License-Identifier: MIT */
/* BITS: a change to a node's dev_debug mask. */
#ifndef CMD_KERNEL_DEBUG_BITS_H
#define CMD_KERNEL_DEBUG_BITS_H

#include <v4l2ev.h>

#include "base/options.h"

struct debug_change {
	uint32_t set;
	uint32_t clear;
	bool given; /* by --debug */
};

static inline uint32_t debug_bits_apply(struct debug_change change,
					uint32_t mask)
{
	return (mask & ~change.clear) | change.set;
}

/* --debug BITS, as an argp child. Its input is a struct debug_change. */
extern const struct argp debug_argp;

/* Returns NULL, or the first item of the list @text that is bad. */
const char *debug_bits_parse(const char *text, struct debug_change *change);

/* Parse BITS, ending in a usage error if it is bad. */
struct debug_change option_debug_bits(const struct argp_state *state,
				      const char *text);

/* The mask's names, for printing. */
struct v4l2ev_value debug_bits_value(uint32_t mask);

/*
 * These report a failure, and return a negative errno. Changing gives the mask
 * that was there before, and warns of bits that can log nothing on this node.
 */
int debug_bits_get(const struct v4l2ev_location *location, uint32_t *mask);
int debug_bits_change(const struct v4l2ev_location *location,
		      struct debug_change change, uint32_t *old);

#endif
