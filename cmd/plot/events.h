/* SPDX-License-Identifier: MIT */
/* Which lane an event belongs in, and what it does to that lane's state. */
#ifndef CMD_PLOT_EVENTS_H
#define CMD_PLOT_EVENTS_H

#include "plot/chart.h"

void events_take(struct chart *chart, struct group *group,
		 const struct v4l2ev_record *record);

/* Start @lane from what its node's "device" record says, if anything. */
void events_seed(struct chart *chart, struct lane *lane);

#endif
