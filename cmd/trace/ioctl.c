// SPDX-License-Identifier: MIT
#include "trace/ioctl.h"

#include <errno.h>
#include <inttypes.h>
#include <linux/uvcvideo.h>
#include <stdio.h>

#include "common/util.h"

#define ROW(name, flags)                    \
	{                                   \
		VIDIOC_##name, flags, #name \
	}
#define QUERY(name) ROW(name, IOCTL_QUERY)

struct ioctl_row {
	uint32_t request;
	unsigned int flags;
	const char *name;
};

static const struct ioctl_row common[] = {
	QUERY(CROPCAP),
	QUERY(DBG_G_CHIP_INFO),
	QUERY(DBG_G_REGISTER),
	QUERY(DV_TIMINGS_CAP),
	QUERY(ENUMAUDIO),
	QUERY(ENUMAUDOUT),
	QUERY(ENUMINPUT),
	QUERY(ENUMOUTPUT),
	QUERY(ENUMSTD),
	QUERY(ENUM_DV_TIMINGS),
	QUERY(ENUM_FMT),
	QUERY(ENUM_FRAMEINTERVALS),
	QUERY(ENUM_FRAMESIZES),
	QUERY(ENUM_FREQ_BANDS),
	QUERY(G_AUDIO),
	QUERY(G_AUDOUT),
	QUERY(G_CROP),
	QUERY(G_CTRL),
	QUERY(G_DV_TIMINGS),
	QUERY(G_EDID),
	QUERY(G_ENC_INDEX),
	QUERY(G_EXT_CTRLS),
	QUERY(G_FBUF),
	QUERY(G_FMT),
	QUERY(G_FREQUENCY),
	QUERY(G_INPUT),
	QUERY(G_JPEGCOMP),
	QUERY(G_MODULATOR),
	QUERY(G_OUTPUT),
	QUERY(G_PARM),
	QUERY(G_PRIORITY),
	QUERY(G_SELECTION),
	QUERY(G_SLICED_VBI_CAP),
	QUERY(G_STD),
	QUERY(G_TUNER),
	QUERY(LOG_STATUS),
	QUERY(QUERYBUF),
	QUERY(QUERYCAP),
	QUERY(QUERYCTRL),
	QUERY(QUERYMENU),
	QUERY(QUERYSTD),
	QUERY(QUERY_DV_TIMINGS),
	QUERY(QUERY_EXT_CTRL),
	QUERY(TRY_DECODER_CMD),
	QUERY(TRY_ENCODER_CMD),
	QUERY(TRY_EXT_CTRLS),
	QUERY(TRY_FMT),
	ROW(DBG_S_REGISTER, 0),
	ROW(DQBUF, IOCTL_OWNER),
	ROW(EXPBUF, IOCTL_OWNER),
	ROW(PREPARE_BUF, IOCTL_OWNER),
	ROW(QBUF, IOCTL_OWNER),
	ROW(DECODER_CMD, IOCTL_PRIORITY),
	ROW(ENCODER_CMD, IOCTL_PRIORITY),
	ROW(OVERLAY, IOCTL_PRIORITY),
	ROW(S_AUDIO, IOCTL_PRIORITY),
	ROW(S_AUDOUT, IOCTL_PRIORITY),
	ROW(S_CTRL, IOCTL_PRIORITY),
	ROW(S_EDID, IOCTL_PRIORITY),
	ROW(S_EXT_CTRLS, IOCTL_PRIORITY),
	ROW(S_FBUF, IOCTL_PRIORITY),
	ROW(S_FREQUENCY, IOCTL_PRIORITY),
	ROW(S_HW_FREQ_SEEK, IOCTL_PRIORITY),
	ROW(S_JPEGCOMP, IOCTL_PRIORITY),
	ROW(S_MODULATOR, IOCTL_PRIORITY),
	ROW(S_PRIORITY, IOCTL_PRIORITY),
	ROW(S_TUNER, IOCTL_PRIORITY),
	ROW(S_CROP, IOCTL_PRIORITY | IOCTL_NO_BUFFERS),
	ROW(S_DV_TIMINGS, IOCTL_PRIORITY | IOCTL_NO_BUFFERS),
	ROW(S_FMT, IOCTL_PRIORITY | IOCTL_NO_BUFFERS),
	ROW(S_INPUT, IOCTL_PRIORITY | IOCTL_NO_BUFFERS),
	ROW(S_OUTPUT, IOCTL_PRIORITY | IOCTL_NO_BUFFERS),
	ROW(S_PARM, IOCTL_PRIORITY | IOCTL_NO_BUFFERS),
	ROW(S_SELECTION, IOCTL_PRIORITY | IOCTL_NO_BUFFERS),
	ROW(S_STD, IOCTL_PRIORITY | IOCTL_NO_BUFFERS),
	ROW(CREATE_BUFS, IOCTL_PRIORITY | IOCTL_OWNER),
	ROW(REMOVE_BUFS, IOCTL_PRIORITY | IOCTL_OWNER),
	ROW(REQBUFS, IOCTL_PRIORITY | IOCTL_OWNER),
	ROW(STREAMOFF, IOCTL_PRIORITY | IOCTL_OWNER),
	ROW(STREAMON, IOCTL_PRIORITY | IOCTL_OWNER),
	/* A driver's own, and those that older headers lack. */
	{ UVCIOC_CTRL_MAP, 0, "UVCIOC_CTRL_MAP" },
	{ UVCIOC_CTRL_QUERY, 0, "UVCIOC_CTRL_QUERY" },
	{ _IOWR('V', 38, int), IOCTL_QUERY, "SUBDEV_G_ROUTING" },
	{ _IOWR('V', 39, int), 0, "SUBDEV_S_ROUTING" },
	{ _IOR('V', 101, int), IOCTL_QUERY, "SUBDEV_G_CLIENT_CAP" },
};

/* Each has the number, and so the flags, of one above. */
static const struct ioctl_row of_subdevs[] = {
	ROW(SUBDEV_QUERYCAP, 0),	 ROW(SUBDEV_G_FMT, 0),
	ROW(SUBDEV_G_FRAME_INTERVAL, 0), ROW(SUBDEV_ENUM_MBUS_CODE, 0),
	ROW(SUBDEV_ENUM_FRAME_SIZE, 0),	 ROW(SUBDEV_ENUM_FRAME_INTERVAL, 0),
	ROW(SUBDEV_G_CROP, 0),		 ROW(SUBDEV_S_CROP, 0),
	ROW(SUBDEV_G_SELECTION, 0),	 ROW(SUBDEV_G_STD, 0),
	ROW(SUBDEV_ENUMSTD, 0),		 ROW(SUBDEV_G_EDID, 0),
	ROW(SUBDEV_S_EDID, 0),		 ROW(SUBDEV_QUERYSTD, 0),
	ROW(SUBDEV_G_DV_TIMINGS, 0),	 ROW(SUBDEV_ENUM_DV_TIMINGS, 0),
	ROW(SUBDEV_QUERY_DV_TIMINGS, 0), ROW(SUBDEV_DV_TIMINGS_CAP, 0),
};

/* The size of the argument may differ between the kernel and us. */
static const struct ioctl_row *find(const struct ioctl_row *rows, size_t count,
				    uint32_t request)
{
	for (size_t i = 0; i < count; i++)
		if (!((rows[i].request ^ request) & ~IOCSIZE_MASK))
			return &rows[i];
	return NULL;
}

unsigned int ioctl_get_flags(uint32_t request)
{
	const struct ioctl_row *row = find(common, ARRAY_SIZE(common), request);

	return row ? row->flags : 0;
}

const char *ioctl_name(uint32_t request, bool subdev,
		       char name[V4L2EV_NAME_SIZE])
{
	const struct call_type *type = call_type_for(request, subdev);
	const struct ioctl_row *row =
		subdev ? find(of_subdevs, ARRAY_SIZE(of_subdevs), request) :
			 NULL;

	if (type->name)
		return type->name;
	if (!row)
		row = find(common, ARRAY_SIZE(common), request);

	/* A call of the table with the wrong size is not that call. */
	if (row && (!call_type_for(row->request, subdev)->name))
		return row->name;
	snprintf(name, V4L2EV_NAME_SIZE, "0x%08" PRIx32, request);
	return name;
}

uint32_t ioctl_queue(uint32_t request, const union call_argument *argument)
{
	switch (request) {
	case VIDIOC_REQBUFS:
		return argument->buffers.type;
	case VIDIOC_CREATE_BUFS:
		return argument->create.format.type;
	case VIDIOC_REMOVE_BUFS:
		return argument->remove.type;
	case VIDIOC_QUERYBUF:
	case VIDIOC_PREPARE_BUF:
	case VIDIOC_QBUF:
	case VIDIOC_DQBUF:
		return argument->buffer.type;
	case VIDIOC_EXPBUF:
	case VIDIOC_STREAMON:
	case VIDIOC_STREAMOFF:
	case VIDIOC_S_FMT:
	case VIDIOC_S_PARM:
	case VIDIOC_S_SELECTION:
		return argument->number;
	default:
		return 0;
	}
}

/* GStreamer learns whether there is VIDIOC_EXPBUF by asking for plane -1. */
static bool is_invalid(uint32_t request, const union call_argument *argument)
{
	return (request == VIDIOC_EXPBUF &&
		argument->export.plane == UINT32_MAX) ||
	       (request == VIDIOC_QBUF &&
		argument->buffer.index == IOCTL_INVALID) ||
	       (request == VIDIOC_S_PRIORITY &&
		argument->number == IOCTL_INVALID);
}

/* Asking for no buffers is the documented test for a kind of memory. */
bool ioctl_is_query(uint32_t request, const union call_argument *argument)
{
	return ioctl_get_flags(request) & IOCTL_QUERY ||
	       is_invalid(request, argument) ||
	       (request == VIDIOC_REQBUFS && !argument->buffers.count) ||
	       (request == VIDIOC_CREATE_BUFS && !argument->create.count);
}

bool ioctl_is_answer(uint32_t request, int error,
		     const union call_argument *argument)
{
	if (is_invalid(request, argument))
		return true;

	switch (error) {
	case EAGAIN:
	case EINTR:
	case CALL_RESTARTED:
		return true;
	case EPIPE: /* after a codec's last buffer */
		return request == VIDIOC_DQBUF;
	case ENOTTY: /* isatty() asks too */
		return _IOC_TYPE(request) != 'V' ||
		       ioctl_is_query(request, argument);
	case EINVAL: /* no such thing, or the end of a list */
	case ENOENT:
	case ENODATA:
	case EACCES: /* a control that cannot be read */
	case ENOSPC: /* the answer needs more room */
	case E2BIG:
	case ENOLINK: /* the state of a signal */
	case ENOLCK:
	case ERANGE:
		return ioctl_is_query(request, argument);
	default:
		return false;
	}
}
