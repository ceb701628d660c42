// SPDX-License-Identifier: MIT
#include "trace/ioctl-name.h"

#include <inttypes.h>
#include <linux/uvcvideo.h>
#include <stdio.h>

#include "common/util.h"
#include "record/call.h"

#define NAMED(name)                  \
	{                            \
		VIDIOC_##name, #name \
	}

struct named_ioctl {
	uint32_t request;
	const char *name;
};

static const struct named_ioctl common[] = {
	NAMED(QUERYCAP),
	NAMED(ENUM_FMT),
	NAMED(G_FMT),
	NAMED(REQBUFS),
	NAMED(QUERYBUF),
	NAMED(G_FBUF),
	NAMED(S_FBUF),
	NAMED(OVERLAY),
	NAMED(QBUF),
	NAMED(EXPBUF),
	NAMED(DQBUF),
	NAMED(G_PARM),
	NAMED(G_STD),
	NAMED(ENUMSTD),
	NAMED(ENUMINPUT),
	NAMED(G_CTRL),
	NAMED(G_TUNER),
	NAMED(S_TUNER),
	NAMED(G_AUDIO),
	NAMED(S_AUDIO),
	NAMED(QUERYCTRL),
	NAMED(QUERYMENU),
	NAMED(G_INPUT),
	NAMED(G_EDID),
	NAMED(S_EDID),
	NAMED(G_OUTPUT),
	NAMED(ENUMOUTPUT),
	NAMED(G_AUDOUT),
	NAMED(S_AUDOUT),
	NAMED(G_MODULATOR),
	NAMED(S_MODULATOR),
	NAMED(G_FREQUENCY),
	NAMED(S_FREQUENCY),
	NAMED(CROPCAP),
	NAMED(G_CROP),
	NAMED(S_CROP),
	NAMED(G_JPEGCOMP),
	NAMED(S_JPEGCOMP),
	NAMED(QUERYSTD),
	NAMED(TRY_FMT),
	NAMED(ENUMAUDIO),
	NAMED(ENUMAUDOUT),
	NAMED(G_PRIORITY),
	NAMED(S_PRIORITY),
	NAMED(G_SLICED_VBI_CAP),
	NAMED(LOG_STATUS),
	NAMED(G_EXT_CTRLS),
	NAMED(TRY_EXT_CTRLS),
	NAMED(ENUM_FRAMESIZES),
	NAMED(ENUM_FRAMEINTERVALS),
	NAMED(G_ENC_INDEX),
	NAMED(TRY_ENCODER_CMD),
	NAMED(DBG_S_REGISTER),
	NAMED(DBG_G_REGISTER),
	NAMED(S_HW_FREQ_SEEK),
	NAMED(G_DV_TIMINGS),
	NAMED(CREATE_BUFS),
	NAMED(PREPARE_BUF),
	NAMED(G_SELECTION),
	NAMED(TRY_DECODER_CMD),
	NAMED(ENUM_DV_TIMINGS),
	NAMED(QUERY_DV_TIMINGS),
	NAMED(DV_TIMINGS_CAP),
	NAMED(ENUM_FREQ_BANDS),
	NAMED(DBG_G_CHIP_INFO),
	NAMED(QUERY_EXT_CTRL),
};

static const struct named_ioctl of_subdevs[] = {
	NAMED(SUBDEV_QUERYCAP),		NAMED(SUBDEV_G_FMT),
	NAMED(SUBDEV_G_FRAME_INTERVAL), NAMED(SUBDEV_ENUM_MBUS_CODE),
	NAMED(SUBDEV_ENUM_FRAME_SIZE),	NAMED(SUBDEV_ENUM_FRAME_INTERVAL),
	NAMED(SUBDEV_G_CROP),		NAMED(SUBDEV_S_CROP),
	NAMED(SUBDEV_G_SELECTION),	NAMED(SUBDEV_G_STD),
	NAMED(SUBDEV_ENUMSTD),		NAMED(SUBDEV_G_EDID),
	NAMED(SUBDEV_S_EDID),		NAMED(SUBDEV_QUERYSTD),
	NAMED(SUBDEV_G_DV_TIMINGS),	NAMED(SUBDEV_ENUM_DV_TIMINGS),
	NAMED(SUBDEV_QUERY_DV_TIMINGS), NAMED(SUBDEV_DV_TIMINGS_CAP),
};

/* A driver's own, and those that older headers lack. */
static const struct named_ioctl others[] = {
	{ UVCIOC_CTRL_MAP, "UVCIOC_CTRL_MAP" },
	{ UVCIOC_CTRL_QUERY, "UVCIOC_CTRL_QUERY" },
	{ _IOWR('V', 104, int), "REMOVE_BUFS" },
	{ _IOWR('V', 38, int), "SUBDEV_G_ROUTING" },
	{ _IOWR('V', 39, int), "SUBDEV_S_ROUTING" },
	{ _IOR('V', 101, int), "SUBDEV_G_CLIENT_CAP" },
};

/* The size of the argument may differ between the kernel and us. */
static const char *find(const struct named_ioctl *list, size_t count,
			uint32_t request)
{
	for (size_t i = 0; i < count; i++)
		if (!((list[i].request ^ request) & ~IOCSIZE_MASK))
			return list[i].name;
	return NULL;
}

const char *ioctl_name(uint32_t request, bool subdev,
		       char name[V4L2EV_NAME_SIZE])
{
	const char *found =
		subdev ? find(of_subdevs, ARRAY_SIZE(of_subdevs), request) :
			 NULL;

	/* On a video node, its number is that of DBG_G_CHIP_INFO. */
	if (request == _IOWR('V', 102, uint64_t))
		found = "SUBDEV_S_CLIENT_CAP";
	if (!found)
		found = find(common, ARRAY_SIZE(common), request);
	if (!found)
		found = find(others, ARRAY_SIZE(others), request);
	snprintf(name, V4L2EV_NAME_SIZE, "0x%08" PRIx32, request);
	return found ? found : name;
}
