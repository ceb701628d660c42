/* SPDX-License-Identifier: MIT */
/* Nodes that cannot be opened without harm, told without opening them. */
#ifndef LIB_DEVICE_HAZARD_H
#define LIB_DEVICE_HAZARD_H

#include <sys/types.h>

#include "v4l2ev.h"

/* What opening the node @number at @location does, as static text; or NULL. */
const char *hazard_of(dev_t number, const struct v4l2ev_location *location);

#endif
