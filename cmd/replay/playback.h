/* SPDX-License-Identifier: MIT */
#ifndef CMD_REPLAY_PLAYBACK_H
#define CMD_REPLAY_PLAYBACK_H

#include "replay/options.h"

/* Print the file, as replay does without --to. */
enum status playback_run(const struct replay_options *options);

#endif
