/* SPDX-License-Identifier: MIT */
/* The lanes of a trace: who called what, and which handles they held. */
#ifndef CMD_PLOT_PROGRAMS_H
#define CMD_PLOT_PROGRAMS_H

#include "plot/chart.h"

/* The number of the program that made an event, or 0. Its lane is the legend.
 */
uint16_t programs_credit(struct chart *chart, struct group *group,
			 const struct v4l2ev_record *record);

/* Take a "call" or "held" record. One that is not @wanted leaves no mark. */
void programs_take(struct chart *chart, struct group *group,
		   const struct v4l2ev_record *record, bool wanted);

/* A recording has ended, and its numbers mean nothing in the next. */
void programs_forget_handles(struct chart *chart);

#endif
