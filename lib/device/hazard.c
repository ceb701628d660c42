// SPDX-License-Identifier: MIT
#include <errno.h>
#include <limits.h>
#include <linux/media.h>
#include <string.h>

#include "common/chars.h"
#include "common/util.h"
#include "device/hazard.h"
#include "device/media.h"
#include "device/sysfs.h"

static bool is_flash(dev_t number)
{
	struct media_node node;
	char text[2];

	if (!media_find_node(number, &node))
		return node.function == MEDIA_ENT_F_FLASH;
	/* With no graph to read, the LEDs beside it give it away. */
	return sysfs_read(number, "device/leds", text, sizeof(text)) == -EISDIR;
}

/* Nothing but its name tells that a driver retunes when its radio is opened. */
static bool takes_the_tuner(dev_t number, const char *title)
{
	static const char *const drivers[] = {
		"cx18", "cx231xx", "cx88", "em28xx", "ivtv", "saa7134",
	};
	char driver[NAME_MAX] = "";

	sysfs_link_name(number, "device/driver", driver, sizeof(driver));
	for (size_t i = 0; i < ARRAY_SIZE(drivers); i++)
		if (text_skip_word(driver, drivers[i]) ||
		    text_skip_word(title, drivers[i]))
			return true;
	return false;
}

const char *hazard_of(dev_t number, const struct v4l2ev_location *location)
{
	if (strstr(location->name, "subdev") && is_flash(number))
		return "opening a flash takes its LED from its trigger for good";
	if (text_skip_word(location->name, "radio") &&
	    takes_the_tuner(number, location->title))
		return "opening this radio takes the tuner from TV capture";
	return NULL;
}
