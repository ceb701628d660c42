/* SPDX-License-Identifier: MIT */
/* One pass over a file of calls: make them again, and compare what follows. */
#ifndef CMD_REPLAY_CALL_ROUND_H
#define CMD_REPLAY_CALL_ROUND_H

#include "replay/round.h"

/* As round_play(), counting calls. No handle or stream outlasts it. */
int call_round_play(struct script *script, struct monitor *monitor,
		    uint64_t number, uint64_t *calls);

#endif
