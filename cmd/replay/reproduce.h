/* SPDX-License-Identifier: MIT */
#ifndef CMD_REPLAY_REPRODUCE_H
#define CMD_REPLAY_REPRODUCE_H

#include "replay/options.h"

/* Repeat the file on the devices of --to, and compare. */
enum status reproduce_run(const struct replay_options *options);

#endif
