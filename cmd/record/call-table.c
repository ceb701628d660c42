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
#define QUEUE(member) NEEDED(FIELD_queue, member, FORM_WORD, queue_name)

/* NOLINTBEGIN(bugprone-macro-parentheses): offsetof() takes none. */
#define IMAGE(image)                                               \
	NEEDED(FIELD_width, image.width, FORM_UNSIGNED),           \
		NEEDED(FIELD_height, image.height, FORM_UNSIGNED), \
		OPTIONAL(FIELD_field, image.field, FORM_WORD,      \
			 field_order_name),                        \
		NUMBER(FIELD_colorspace, image.colorspace),        \
		NUMBER(FIELD_ycbcr_enc, image.ycbcr_enc),          \
		NUMBER(FIELD_quantization, image.quantization),    \
		NUMBER(FIELD_xfer_func, image.xfer_func),          \
		OPTIONAL(FIELD_flags, image.flags, FORM_BITS)

#define SELECTION(selection)                                                   \
	NEEDED(FIELD_target, selection.target, FORM_WORD, target_name),        \
		OPTIONAL(FIELD_flags, selection.flags, FORM_BITS),             \
		MEMBER(FIELD_left, selection.r.left, PRESENT_OR_0,             \
		       FORM_SIGNED),                                           \
		MEMBER(FIELD_top, selection.r.top, PRESENT_OR_0, FORM_SIGNED), \
		NEEDED(FIELD_width, selection.r.width, FORM_UNSIGNED),         \
		NEEDED(FIELD_height, selection.r.height, FORM_UNSIGNED)

/* NOLINTEND(bugprone-macro-parentheses) */

/* Older headers count the stream, which follows @last, among the reserved. */
#define STREAM_AFTER(last)                                                \
	{                                                                 \
		FIELD_stream,                                             \
			offsetof(union call_argument, last) +             \
				sizeof(((union call_argument *)0)->last), \
			sizeof(uint32_t)                                  \
	}

#define END                 \
	{                   \
		FIELD_COUNT \
	}

#define TIMING(member) NUMBER(FIELD_##member, timings.bt.member)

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

static const struct call_member nothing[] = { END };
static const struct call_member port[] = {
	NEEDED(FIELD_index, number, FORM_UNSIGNED), END
};
static const struct call_member queue[] = { QUEUE(number), END };
static const struct call_member standard[] = {
	NEEDED(FIELD_std, std, FORM_UNSIGNED), END
};
static const struct call_member controls[] = {
	NUMBER(FIELD_which, controls.which), END
};

static const struct call_member subscription[] = {
	NEEDED(FIELD_type, subscription.type, FORM_EVENT_TYPE),
	USUAL(FIELD_id, subscription.id),
	OPTIONAL(FIELD_flags, subscription.flags, FORM_BITS),
	END,
};

static const struct call_member single_planar[] = {
	IMAGE(format.fmt.pix),
	NEEDED(FIELD_pixelformat, format.fmt.pix.pixelformat, FORM_FOURCC),
	OPTIONAL(FIELD_bytesperline, format.fmt.pix.bytesperline, FORM_PLANE),
	OPTIONAL(FIELD_sizeimage, format.fmt.pix.sizeimage, FORM_PLANE),
	END,
};

static const struct call_member multi_planar[] = {
	IMAGE(format.fmt.pix_mp),
	NEEDED(FIELD_pixelformat, format.fmt.pix_mp.pixelformat, FORM_FOURCC),
	OPTIONAL(FIELD_bytesperline,
		 format.fmt.pix_mp.plane_fmt[0].bytesperline, FORM_PLANES),
	OPTIONAL(FIELD_sizeimage, format.fmt.pix_mp.plane_fmt[0].sizeimage,
		 FORM_PLANES),
	END,
};

/* Radio samples are described in the same way. */
static const struct call_member metadata[] = {
	NEEDED(FIELD_pixelformat, format.fmt.meta.dataformat, FORM_FOURCC),
	OPTIONAL(FIELD_sizeimage, format.fmt.meta.buffersize, FORM_PLANE),
	END,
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
	END,
};

/* Those of an output lie in the same places. */
static const struct call_member parameters[] = {
	QUEUE(parm.type),
	NEEDED(FIELD_numerator, parm.parm.capture.timeperframe.numerator,
	       FORM_UNSIGNED),
	NEEDED(FIELD_denominator, parm.parm.capture.timeperframe.denominator,
	       FORM_UNSIGNED),
	NUMBER(FIELD_mode, parm.parm.capture.capturemode),
	NUMBER(FIELD_extended_mode, parm.parm.capture.extendedmode),
	NUMBER(FIELD_buffers, parm.parm.capture.readbuffers),
	END,
};

static const struct call_member bt_timings[] = {
	NEEDED(FIELD_width, timings.bt.width, FORM_UNSIGNED),
	NEEDED(FIELD_height, timings.bt.height, FORM_UNSIGNED),
	NEEDED(FIELD_pixelclock, timings.bt.pixelclock, FORM_UNSIGNED),
	OPTIONAL(FIELD_interlaced, timings.bt.interlaced, FORM_BOOLEAN),
	OPTIONAL(FIELD_flags, timings.bt.flags, FORM_BITS),
	NUMBER(FIELD_numerator, timings.bt.picture_aspect.numerator),
	NUMBER(FIELD_denominator, timings.bt.picture_aspect.denominator),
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
	END,
};

static const struct call_member *more_timings(
	const union call_argument *argument)
{
	return argument->timings.type == V4L2_DV_BT_656_1120 ? bt_timings :
							       NULL;
}

/* An encoder's command starts in the same way. */
static const struct call_member command[] = {
	NEEDED(FIELD_command, decoder.cmd, FORM_WORD, command_name),
	OPTIONAL(FIELD_flags, decoder.flags, FORM_BITS),
	END,
};

static const struct call_member *more_decoder(
	const union call_argument *argument)
{
	static const struct call_member start[] = {
		OPTIONAL(FIELD_start_speed, decoder.start.speed, FORM_SIGNED),
		NUMBER(FIELD_start_format, decoder.start.format),
		END,
	};
	static const struct call_member stop[] = {
		NUMBER(FIELD_pts, decoder.stop.pts),
		END,
	};

	if (argument->decoder.cmd == V4L2_DEC_CMD_START)
		return start;
	return argument->decoder.cmd == V4L2_DEC_CMD_STOP ? stop : nothing;
}

static const struct call_member pad_format[] = {
	MEMBER(FIELD_which, pad_format.which, PRESENT_OR_1, FORM_UNSIGNED),
	USUAL(FIELD_pad, pad_format.pad),
	STREAM_AFTER(pad_format.format),
	NEEDED(FIELD_code, pad_format.format.code, FORM_UNSIGNED),
	IMAGE(pad_format.format),
	END,
};

static const struct call_member pad_selection[] = {
	MEMBER(FIELD_which, pad_selection.which, PRESENT_OR_1, FORM_UNSIGNED),
	USUAL(FIELD_pad, pad_selection.pad),
	STREAM_AFTER(pad_selection.r),
	SELECTION(pad_selection),
	END,
};

static const struct call_member pad_interval[] = {
	USUAL(FIELD_pad, pad_interval.pad),
	STREAM_AFTER(pad_interval.interval),
	NEEDED(FIELD_numerator, pad_interval.interval.numerator, FORM_UNSIGNED),
	NEEDED(FIELD_denominator, pad_interval.interval.denominator,
	       FORM_UNSIGNED),
	END,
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
