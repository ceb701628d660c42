/* SPDX-License-Identifier: MIT */
/*
 * Standard error may be a pipe or a terminal that has stalled, and a run must
 * go on recording and looking after COMMAND. Between these two calls, report()
 * leaves to a thread whatever it cannot write at once.
 */
#ifndef CMD_RUN_MESSAGES_H
#define CMD_RUN_MESSAGES_H

void messages_begin(void);

/* Wait until all are out. No other thread may report any more. */
void messages_end(void);

#endif
