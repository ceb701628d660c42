// SPDX-License-Identifier: MIT
#include "v4l2ev.h"

const char *v4l2ev_version(void)
{
	return V4L2EV_VERSION;
}
