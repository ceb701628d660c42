// SPDX-License-Identifier: MIT
#include "base/color.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

bool color_wanted(enum color_when when, int fd)
{
	const char *veto = getenv("NO_COLOR"), *terminal = getenv("TERM");

	if (when != COLOR_AUTO)
		return when == COLOR_ALWAYS;
	if ((veto && *veto) || (terminal && !strcmp(terminal, "dumb")))
		return false;
	return isatty(fd);
}
