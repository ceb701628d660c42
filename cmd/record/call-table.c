// SPDX-License-Identifier: MIT
#include "record/call-table.h"

#include "common/util.h"
#include "model/meaning.h"

#define MEMBER(field, member, ...)                                  \
	{                                                           \
		field, offsetof(union call_argument, member),       \
			sizeof(((union call_argument *)0)->member), \
			__VA_ARGS__                                 \
	}
#define NEEDED(field, member, ...) \
	MEMBER(field, member, PRESENT_ALWAYS, __VA_ARGS__)
#define OPTIONAL(field, member, ...) \
	MEMBER(field, member, PRESENT_UNLESS_0, __VA_ARGS__)
#define NUMBER(field, member) OPTIONAL(field, member, FORM_UNSIGNED)
#define USUAL(field, member) MEMBER(field, member, PRESENT_OR_0, FORM_UNSIGNED)
#define QUEUE(member) NEEDED("queue", member, FORM_WORD, queue_name)

/* NOLINTBEGIN(bugprone-macro-parentheses): offsetof() takes none. */
#define IMAGE(image)                                                         \
	NEEDED("width", image.width, FORM_UNSIGNED),                         \
		NEEDED("height", image.height, FORM_UNSIGNED),               \
		OPTIONAL("field", image.field, FORM_WORD, field_order_name), \
		NUMBER("colorspace", image.colorspace),                      \
		NUMBER("ycbcr_enc", image.ycbcr_enc),                        \
		NUMBER("quantization", image.quantization),                  \
		NUMBER("xfer_func", image.xfer_func),                        \
		OPTIONAL("flags", image.flags, FORM_BITS)

#define SELECTION(selection)                                                 \
	NEEDED("target", selection.target, FORM_WORD, target_name),          \
		OPTIONAL("flags", selection.flags, FORM_BITS),               \
		MEMBER("left", selection.r.left, PRESENT_OR_0, FORM_SIGNED), \
		MEMBER("top", selection.r.top, PRESENT_OR_0, FORM_SIGNED),   \
		NEEDED("width", selection.r.width, FORM_UNSIGNED),           \
		NEEDED("height", selection.r.height, FORM_UNSIGNED)

/* NOLINTEND(bugprone-macro-parentheses) */

/* Older headers count the stream, which follows @last, among the reserved. */
#define STREAM_AFTER(last)                                                \
	{                                                                 \
		"stream",                                                 \
			offsetof(union call_argument, last) +             \
				sizeof(((union call_argument *)0)->last), \
			sizeof(uint32_t)                                  \
	}

#define TIMING(member) NUMBER(#member, timings.bt.member)

static const char *queue_name(uint32_t queue)
{
	static const char *const names[] = {
		[V4L2_BUF_TYPE_VIDEO_CAPTURE] = "capture",
		[V4L2_BUF_TYPE_VIDEO_OUTPUT] = "output",
		[V4L2_BUF_TYPE_VIDEO_OVERLAY] = "overlay",
		[V4L2_BUF_TYPE_VBI_CAPTURE] = "vbi_capture",
		[V4L2_BUF_TYPE_VBI_OUTPUT] = "vbi_output",
		[V4L2_BUF_TYPE_SLICED_VBI_CAPTURE] = "sliced_vbi_capture",
		[V4L2_BUF_TYPE_SLICED_VBI_OUTPUT] = "sliced_vbi_output",
		[V4L2_BUF_TYPE_VIDEO_OUTPUT_OVERLAY] = "output_overlay",
		[V4L2_BUF_TYPE_VIDEO_CAPTURE_MPLANE] = "capture_mplane",
		[V4L2_BUF_TYPE_VIDEO_OUTPUT_MPLANE] = "output_mplane",
		[V4L2_BUF_TYPE_SDR_CAPTURE] = "sdr_capture",
		[V4L2_BUF_TYPE_SDR_OUTPUT] = "sdr_output",
		[V4L2_BUF_TYPE_META_CAPTURE] = "meta_capture",
		[V4L2_BUF_TYPE_META_OUTPUT] = "meta_output",
	};

	return queue < ARRAY_SIZE(names) ? names[queue] : NULL;
}

/* The other targets can only be read. */
static const char *target_name(uint32_t target)
{
	switch (target) {
	case V4L2_SEL_TGT_CROP:
		return "crop";
	case V4L2_SEL_TGT_NATIVE_SIZE:
		return "native_size";
	case V4L2_SEL_TGT_COMPOSE:
		return "compose";
	default:
		return NULL;
	}
}

/* An encoder has the same but for the last. */
static const char *command_name(uint32_t command)
{
	static const char *const names[] = { "start", "stop", "pause", "resume",
					     "flush" };

	return command < ARRAY_SIZE(names) ? names[command] : NULL;
}

static const struct call_member nothing[] = { { NULL } };
static const struct call_member port[] = {
	NEEDED("index", number, FORM_UNSIGNED), { NULL }
};
static const struct call_member queue[] = { QUEUE(number), { NULL } };
static const struct call_member standard[] = {
	NEEDED("std", std, FORM_UNSIGNED), { NULL }
};
static const struct call_member controls[] = { NUMBER("which", controls.which),
					       { NULL } };

static const struct call_member subscription[] = {
	NEEDED("type", subscription.type, FORM_EVENT_TYPE),
	USUAL("id", subscription.id),
	OPTIONAL("flags", subscription.flags, FORM_BITS),
	{ NULL },
};

static const struct call_member single_planar[] = {
	IMAGE(format.fmt.pix),
	NEEDED("pixelformat", format.fmt.pix.pixelformat, FORM_FOURCC),
	OPTIONAL("bytesperline", format.fmt.pix.bytesperline, FORM_PLANE),
	OPTIONAL("sizeimage", format.fmt.pix.sizeimage, FORM_PLANE),
	{ NULL },
};

static const struct call_member multi_planar[] = {
	IMAGE(format.fmt.pix_mp),
	NEEDED("pixelformat", format.fmt.pix_mp.pixelformat, FORM_FOURCC),
	OPTIONAL("bytesperline", format.fmt.pix_mp.plane_fmt[0].bytesperline,
		 FORM_PLANES),
	OPTIONAL("sizeimage", format.fmt.pix_mp.plane_fmt[0].sizeimage,
		 FORM_PLANES),
	{ NULL },
};

/* Radio samples are described in the same way. */
static const struct call_member metadata[] = {
	NEEDED("pixelformat", format.fmt.meta.dataformat, FORM_FOURCC),
	OPTIONAL("sizeimage", format.fmt.meta.buffersize, FORM_PLANE),
	{ NULL },
};

static const struct call_member *more_format(
	const union call_argument *argument)
{
	switch (argument->format.type) {
	case V4L2_BUF_TYPE_VIDEO_CAPTURE:
	case V4L2_BUF_TYPE_VIDEO_OUTPUT:
		return single_planar;
	case V4L2_BUF_TYPE_VIDEO_CAPTURE_MPLANE:
	case V4L2_BUF_TYPE_VIDEO_OUTPUT_MPLANE:
		return multi_planar;
	case V4L2_BUF_TYPE_SDR_CAPTURE:
	case V4L2_BUF_TYPE_SDR_OUTPUT:
	case V4L2_BUF_TYPE_META_CAPTURE:
	case V4L2_BUF_TYPE_META_OUTPUT:
		return metadata;
	default:
		/* The kernel refuses an unknown queue whatever follows. */
		return queue_name(argument->format.type) ? NULL : nothing;
	}
}

static const struct call_member selection[] = {
	QUEUE(selection.type),
	SELECTION(selection),
	{ NULL },
};

/* Those of an output lie in the same places. */
static const struct call_member parameters[] = {
	QUEUE(parm.type),
	NEEDED("numerator", parm.parm.capture.timeperframe.numerator,
	       FORM_UNSIGNED),
	NEEDED("denominator", parm.parm.capture.timeperframe.denominator,
	       FORM_UNSIGNED),
	NUMBER("mode", parm.parm.capture.capturemode),
	NUMBER("extended_mode", parm.parm.capture.extendedmode),
	NUMBER("buffers", parm.parm.capture.readbuffers),
	{ NULL },
};

static const struct call_member bt_timings[] = {
	NEEDED("width", timings.bt.width, FORM_UNSIGNED),
	NEEDED("height", timings.bt.height, FORM_UNSIGNED),
	NEEDED("pixelclock", timings.bt.pixelclock, FORM_UNSIGNED),
	OPTIONAL("interlaced", timings.bt.interlaced, FORM_BOOLEAN),
	OPTIONAL("flags", timings.bt.flags, FORM_BITS),
	NUMBER("numerator", timings.bt.picture_aspect.numerator),
	NUMBER("denominator", timings.bt.picture_aspect.denominator),
	TIMING(polarities),
	TIMING(hfrontporch),
	TIMING(hsync),
	TIMING(hbackporch),
	TIMING(vfrontporch),
	TIMING(vsync),
	TIMING(vbackporch),
	TIMING(il_vfrontporch),
	TIMING(il_vsync),
	TIMING(il_vbackporch),
	TIMING(standards),
	TIMING(cea861_vic),
	TIMING(hdmi_vic),
	{ NULL },
};

static const struct call_member *more_timings(
	const union call_argument *argument)
{
	return argument->timings.type == V4L2_DV_BT_656_1120 ? bt_timings :
							       NULL;
}

/* An encoder's command starts in the same way. */
static const struct call_member command[] = {
	NEEDED("command", decoder.cmd, FORM_WORD, command_name),
	OPTIONAL("flags", decoder.flags, FORM_BITS),
	{ NULL },
};

static const struct call_member *more_decoder(
	const union call_argument *argument)
{
	static const struct call_member start[] = {
		OPTIONAL("start_speed", decoder.start.speed, FORM_SIGNED),
		NUMBER("start_format", decoder.start.format),
		{ NULL },
	};
	static const struct call_member stop[] = {
		NUMBER("pts", decoder.stop.pts),
		{ NULL },
	};

	if (argument->decoder.cmd == V4L2_DEC_CMD_START)
		return start;
	return argument->decoder.cmd == V4L2_DEC_CMD_STOP ? stop : nothing;
}

static const struct call_member pad_format[] = {
	MEMBER("which", pad_format.which, PRESENT_OR_1, FORM_UNSIGNED),
	USUAL("pad", pad_format.pad),
	STREAM_AFTER(pad_format.format),
	NEEDED("code", pad_format.format.code, FORM_UNSIGNED),
	IMAGE(pad_format.format),
	{ NULL },
};

static const struct call_member pad_selection[] = {
	MEMBER("which", pad_selection.which, PRESENT_OR_1, FORM_UNSIGNED),
	USUAL("pad", pad_selection.pad),
	STREAM_AFTER(pad_selection.r),
	SELECTION(pad_selection),
	{ NULL },
};

static const struct call_member pad_interval[] = {
	USUAL("pad", pad_interval.pad),
	STREAM_AFTER(pad_interval.interval),
	NEEDED("numerator", pad_interval.interval.numerator, FORM_UNSIGNED),
	NEEDED("denominator", pad_interval.interval.denominator, FORM_UNSIGNED),
	{ NULL },
};

#define CALL(name, ...)                           \
	{                                         \
#name, VIDIOC_##name, __VA_ARGS__ \
	}

const struct call_type call_types[] = {
	CALL(S_CTRL, nothing),
	CALL(S_EXT_CTRLS, controls),
	CALL(DQEVENT, nothing),
	CALL(SUBSCRIBE_EVENT, subscription),
	CALL(UNSUBSCRIBE_EVENT, subscription),
	CALL(S_INPUT, port),
	CALL(S_OUTPUT, port),
	CALL(S_FMT, queue, more_format),
	CALL(S_SELECTION, selection),
	CALL(S_PARM, parameters),
	CALL(S_STD, standard),
	CALL(S_DV_TIMINGS, nothing, more_timings),
	CALL(STREAMON, queue),
	CALL(STREAMOFF, queue),
	CALL(DECODER_CMD, command, more_decoder),
	CALL(ENCODER_CMD, command),
	CALL(SUBDEV_S_FMT, pad_format),
	CALL(SUBDEV_S_SELECTION, pad_selection),
	CALL(SUBDEV_S_FRAME_INTERVAL, pad_interval),
	CALL(SUBDEV_S_STD, standard),
	CALL(SUBDEV_S_DV_TIMINGS, nothing, more_timings),
	{ NULL },
};
