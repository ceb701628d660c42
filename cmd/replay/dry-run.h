/* SPDX-License-Identifier: MIT */
#ifndef CMD_REPLAY_DRY_RUN_H
#define CMD_REPLAY_DRY_RUN_H

#include "replay/script.h"

/*
 * --dry-run: put the writes that @script would make to @output, as events. A
 * failure is reported, and returned as a negative errno.
 */
int dry_run_print(struct script *script, struct output *output);

#endif
