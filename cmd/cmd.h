/* SPDX-License-Identifier: MIT */
#ifndef CMD_CMD_H
#define CMD_CMD_H

#include "common/util.h"

enum status {
	STATUS_YES = 0,
	STATUS_NO = 1,
	STATUS_TROUBLE = 2,
	STATUS_GONE = 3,
};

/*
 * argv[0] is "v4l2ev watch" and so on, for argp's messages. When a command
 * returns, main() flushes standard output, reports a failed write, and dies by
 * the signal that was caught, if any.
 */
enum status cmd_list(int argc, char **argv);
enum status cmd_watch(int argc, char **argv);
enum status cmd_trace(int argc, char **argv);
enum status cmd_subscribe(int argc, char **argv);
enum status cmd_replay(int argc, char **argv);
enum status cmd_plot(int argc, char **argv);
enum status cmd_stress(int argc, char **argv);
enum status cmd_debug(int argc, char **argv);

#endif
