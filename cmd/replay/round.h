/* SPDX-License-Identifier: MIT */
/* One pass over a file of events: infer the writes, make them, and compare. */
#ifndef CMD_REPLAY_ROUND_H
#define CMD_REPLAY_ROUND_H

#include "replay/monitor.h"
#include "replay/script.h"

/*
 * Play round @number, from 1, and add its writes to *@writes. Returns 0, or
 * DIFFERS or a negative errno, which have been reported.
 */
int round_play(struct script *script, struct monitor *monitor, uint64_t number,
	       uint64_t *writes);

#endif
