/* SPDX-License-Identifier: MIT */
/* Telling where a replay first differs. */
#ifndef CMD_REPLAY_DIFFERENCE_H
#define CMD_REPLAY_DIFFERENCE_H

#include "replay/monitor.h"
#include "replay/script.h"

/* Report @difference of @stage in that @round. Returns DIFFERS or -ENOMEM. */
int difference_report(const struct script *script, struct monitor *monitor,
		      uint64_t round, const struct stage *stage,
		      const struct difference *difference);

#endif
