// SPDX-License-Identifier: MIT
/* Asking a receiver what it sees. */
#include <errno.h>

#include "common/chars.h"
#include "common/util.h"
#include "device/device.h"

_Static_assert(sizeof(struct v4l2ev_signal) == 20,
	       "callers allocate it, so it cannot grow");

/* No receiver has more HDMI ports. */
#define MAX_EDID_PADS 8

static uint32_t refresh_rate(const struct v4l2_bt_timings *timings)
{
	const uint32_t reduced =
		V4L2_DV_FL_CAN_DETECT_REDUCED_FPS | V4L2_DV_FL_REDUCED_FPS;
	const double frame_pixels = (double)V4L2_DV_BT_FRAME_WIDTH(timings) *
				    V4L2_DV_BT_FRAME_HEIGHT(timings);
	double millihertz;

	if (frame_pixels < 1)
		return 0;

	millihertz = 1000 * (double)timings->pixelclock / frame_pixels;
	if (timings->interlaced)
		millihertz *= 2;
	if ((timings->flags & reduced) == reduced)
		millihertz /= 1.001;
	return millihertz < UINT32_MAX - 1 ? (uint32_t)(millihertz + 0.5) : 0;
}

/* Fails if the answer says nothing about the signal. */
static int ask_timings(const struct v4l2ev_device *device,
		       struct v4l2ev_signal *signal)
{
	struct v4l2_dv_timings timings = { 0 };
	/* VIDIOC_SUBDEV_QUERY_DV_TIMINGS is the same request. */
	const int err = device_ioctl(device, VIDIOC_QUERY_DV_TIMINGS, &timings);

	switch (-err) {
	case 0:
		signal->state = V4L2EV_SIGNAL_OK;
		signal->width = timings.bt.width;
		signal->height = timings.bt.height;
		signal->interlaced = timings.bt.interlaced;
		signal->millihertz = refresh_rate(&timings.bt);
		return 0;
	case ENOLINK:
		signal->state = V4L2EV_SIGNAL_NO_SIGNAL;
		return 0;
	case ENOLCK:
		signal->state = V4L2EV_SIGNAL_NO_LOCK;
		return 0;
	case ERANGE:
		signal->state = V4L2EV_SIGNAL_OUT_OF_RANGE;
		return 0;
	default:
		return err;
	}
}

/* These have receivers, yet leave the status 0 whatever they see. */
static bool never_fills_status(const char *driver)
{
	static const char *const drivers[] = {
		"au0828",  "cx18",    "cx25821", "cx88",  "dt3155",
		"em28xx",  "go7007",  "hdpvr",	 "ivtv",  "pvrusb2",
		"saa7164", "sta2x11", "stk1160", "usbtv",
	};

	for (size_t i = 0; i < ARRAY_SIZE(drivers); i++)
		if (text_skip_word(driver, drivers[i]))
			return true;
	return false;
}

/*
 * Whether a status of 0 really means that there is a signal. The core claims
 * V4L2_IN_CAP_STD for any input of a node that can set a standard, and answers
 * by itself for a node that is run through its media graph.
 */
static bool status_is_filled(const struct v4l2ev_device *device,
			     const struct v4l2_input *input)
{
	struct v4l2_capability capability = { 0 };

	if (!(input->capabilities & V4L2_IN_CAP_STD) || !input->std ||
	    device_ioctl(device, VIDIOC_QUERYCAP, &capability))
		return false;
	capability.driver[sizeof(capability.driver) - 1] = '\0';
	return !(device_capabilities(&capability) & V4L2_CAP_IO_MC) &&
	       !never_fills_status((const char *)capability.driver);
}

static enum v4l2ev_signal_state status_state(const struct v4l2ev_device *device,
					     const struct v4l2_input *input)
{
	if (input->status & (V4L2_IN_ST_NO_POWER | V4L2_IN_ST_NO_SIGNAL |
			     V4L2_IN_ST_NO_CARRIER))
		return V4L2EV_SIGNAL_NO_SIGNAL;
	if (input->status &
	    (V4L2_IN_ST_NO_H_LOCK | V4L2_IN_ST_NO_V_LOCK |
	     V4L2_IN_ST_NO_STD_LOCK | V4L2_IN_ST_NO_SYNC | V4L2_IN_ST_NO_EQU))
		return V4L2EV_SIGNAL_NO_LOCK;

	return status_is_filled(device, input) ? V4L2EV_SIGNAL_OK :
						 V4L2EV_SIGNAL_UNKNOWN;
}

/* The length of the EDID of an input or pad, in blocks, or a negative errno. */
static int64_t count_edid_blocks(const struct v4l2ev_device *device,
				 uint32_t port)
{
	struct v4l2_edid edid = { .pad = port };
	/* VIDIOC_SUBDEV_G_EDID is the same request. */
	const int err = device_ioctl(device, VIDIOC_G_EDID, &edid);

	if (err)
		return err == -ENODATA ? 0 : err;
	return edid.blocks;
}

/* A sub-device does not tell its selected port, so check every EDID. */
static int ask_subdev(const struct v4l2ev_device *device,
		      struct v4l2ev_signal *signal)
{
	const int err = ask_timings(device, signal);
	int64_t blocks = 0;
	uint32_t pad = 0;

	if (err || signal->state != V4L2EV_SIGNAL_NO_SIGNAL)
		return err;
	while (pad < MAX_EDID_PADS &&
	       !(blocks = count_edid_blocks(device, pad)))
		pad++;
	signal->no_edid = pad && blocks <= 0;
	return 0;
}

/* A driver answers for the selected input, whichever is meant. */
static int check_selected(const struct v4l2ev_device *device, uint32_t port)
{
	int selected = 0;
	const int err = device_ioctl(device, VIDIOC_G_INPUT, &selected);

	if (err)
		return err;
	return (uint32_t)selected == port ? 0 : -ENODATA;
}

static int ask_input(const struct v4l2ev_device *device, uint32_t port,
		     struct v4l2ev_signal *signal)
{
	struct v4l2_input input = { .index = port };
	int err = check_selected(device, port);

	if (!err)
		err = device_ioctl(device, VIDIOC_ENUMINPUT, &input);
	if (err)
		return err;

	/* Not VIDIOC_QUERYSTD, which reprograms some analogue decoders. */
	if (!(input.capabilities & V4L2_IN_CAP_DV_TIMINGS) ||
	    ask_timings(device, signal))
		signal->state = status_state(device, &input);
	signal->no_edid = signal->state == V4L2EV_SIGNAL_NO_SIGNAL &&
			  input.capabilities & V4L2_IN_CAP_DV_TIMINGS &&
			  !count_edid_blocks(device, port);

	return check_selected(device, port);
}

int v4l2ev_device_get_signal(struct v4l2ev_device *device, uint32_t port,
			     struct v4l2ev_signal *signal)
{
	struct v4l2ev_signal seen = { 0 };
	int err = -ENODATA;

	/* A sub-device's ioctl has no way to name a pad. */
	if (!device->subdev)
		err = ask_input(device, port, &seen);
	else if (port == 0)
		err = ask_subdev(device, &seen);

	if (err == -ENODEV)
		return err;

	*signal = err ? (struct v4l2ev_signal){ 0 } : seen;
	return 0;
}
