/* SPDX-License-Identifier: MIT */
/* The nodes at the other end of a media pipeline. */
#ifndef CMD_STRESS_PIPELINE_H
#define CMD_STRESS_PIPELINE_H

#include <v4l2ev.h>

/*
 * List the video nodes that the sub-device at @path feeds through enabled
 * links, or the sub-devices that feed the video node there. NULL if there are
 * none.
 */
struct v4l2ev_location *pipeline_find_peers(const char *path);

#endif
