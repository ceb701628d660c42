/* SPDX-License-Identifier: MIT */
/* --exec: a shell command for each event, with its fields in V4L2EV_*. */
#ifndef CMD_OUTPUT_HOOK_H
#define CMD_OUTPUT_HOOK_H

#include <v4l2ev.h>

struct hook;

/* @command must outlive the hook. NULL, reported, if memory ran out. */
struct hook *hook_new(const char *command);
void hook_free(struct hook *hook);

/*
 * Run the command and wait for it, unless a signal has been caught. A failure
 * is reported if it differs from the last one.
 */
void hook_run(struct hook *hook, const struct v4l2ev_record *record);

/* Report how often the command failed, if more than once. */
void hook_summarize(const struct hook *hook);

#endif
