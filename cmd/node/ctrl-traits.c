// SPDX-License-Identifier: MIT
#include "node/ctrl-traits.h"

#include "common/kernel.h"
#include "common/util.h"

#define CID(name) V4L2_CID_##name

static const struct ctrl_traits {
	uint32_t id;
	uint32_t master;
	uint32_t partner;
	uint32_t position;
} traits[] = {
	{ CID(BRIGHTNESS), .master = CID(AUTOBRIGHTNESS) },
	{ CID(HUE), .master = CID(HUE_AUTO) },
	{ CID(GAIN), .master = CID(AUTOGAIN) },
	{ CID(ANALOGUE_GAIN), .master = CID(AUTOGAIN) },
	{ CID(CHROMA_GAIN), .master = CID(CHROMA_AGC) },
	{ CID(EXPOSURE), .master = CID(EXPOSURE_AUTO) },
	{ CID(EXPOSURE_ABSOLUTE), .master = CID(EXPOSURE_AUTO) },
	{ CID(ISO_SENSITIVITY), .master = CID(ISO_SENSITIVITY_AUTO) },
	{ CID(WHITE_BALANCE_TEMPERATURE), .master = CID(AUTO_WHITE_BALANCE) },
	{ CID(RED_BALANCE), CID(AUTO_WHITE_BALANCE), CID(BLUE_BALANCE) },
	{ CID(BLUE_BALANCE), CID(AUTO_WHITE_BALANCE), CID(RED_BALANCE) },

	{ CID(FOCUS_ABSOLUTE), CID(FOCUS_AUTO), 0, CID(FOCUS_ABSOLUTE) },
	{ CID(FOCUS_RELATIVE), .position = CID(FOCUS_ABSOLUTE) },
	{ CID(IRIS_ABSOLUTE), CID(EXPOSURE_AUTO), 0, CID(IRIS_ABSOLUTE) },
	{ CID(IRIS_RELATIVE), .position = CID(IRIS_ABSOLUTE) },
	{ CID(ZOOM_ABSOLUTE), .position = CID(ZOOM_ABSOLUTE) },
	{ CID(ZOOM_RELATIVE), .position = CID(ZOOM_ABSOLUTE) },
	{ CID(ZOOM_CONTINUOUS), .position = CID(ZOOM_ABSOLUTE) },
	{ CID(PAN_ABSOLUTE), .partner = CID(TILT_ABSOLUTE), CID(PAN_ABSOLUTE) },
	{ CID(PAN_RELATIVE), .partner = CID(TILT_RELATIVE), CID(PAN_ABSOLUTE) },
	{ CID(PAN_SPEED), .partner = CID(TILT_SPEED), CID(PAN_ABSOLUTE) },
	{ CID(PAN_RESET), .position = CID(PAN_ABSOLUTE) },
	{ CID(TILT_ABSOLUTE), .partner = CID(PAN_ABSOLUTE),
	  CID(TILT_ABSOLUTE) },
	{ CID(TILT_RELATIVE), .partner = CID(PAN_RELATIVE),
	  CID(TILT_ABSOLUTE) },
	{ CID(TILT_SPEED), .partner = CID(PAN_SPEED), CID(TILT_ABSOLUTE) },
	{ CID(TILT_RESET), .position = CID(TILT_ABSOLUTE) },
};

static const struct ctrl_traits *find(uint32_t id)
{
	static const struct ctrl_traits none;

	for (size_t i = 0; i < ARRAY_SIZE(traits); i++)
		if (traits[i].id == id)
			return &traits[i];
	return &none;
}

bool ctrl_keeps_value(uint32_t flags)
{
	return !(flags & (V4L2_CTRL_FLAG_DISABLED | V4L2_CTRL_FLAG_READ_ONLY |
			  V4L2_CTRL_FLAG_WRITE_ONLY | V4L2_CTRL_FLAG_VOLATILE |
			  V4L2_CTRL_FLAG_EXECUTE_ON_WRITE));
}

bool ctrl_is_automatic(uint32_t id, uint32_t flags)
{
	return flags & V4L2_CTRL_FLAG_VOLATILE ||
	       (flags & V4L2_CTRL_FLAG_INACTIVE && find(id)->master);
}

uint32_t ctrl_master(uint32_t id)
{
	return find(id)->master;
}

int32_t ctrl_manual_value(uint32_t master)
{
	return master == V4L2_CID_EXPOSURE_AUTO ? V4L2_EXPOSURE_MANUAL : 0;
}

uint32_t ctrl_partner(uint32_t id)
{
	return find(id)->partner;
}

uint32_t ctrl_position(uint32_t id)
{
	return find(id)->position;
}
