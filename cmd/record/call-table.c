// SPDX-License-Identifier: MIT
#include "record/call-table.h"

#define SIZE_OF(member) sizeof(((union call_argument *)0)->member)
#define MEMBER(field, member, ...)                                     \
	{                                                              \
		field, #member, offsetof(union call_argument, member), \
			SIZE_OF(member), 0, __VA_ARGS__                \
	}

/* One of @type that older headers lack, @gap bytes after the member @last. */
#define NEWER(field, type, last, gap, ...)                                    \
	{                                                                     \
		field, #last,                                                 \
			offsetof(union call_argument, last) + SIZE_OF(last) + \
				(gap),                                        \
			sizeof(type), SIZE_OF(last) + (gap), __VA_ARGS__      \
	}

#define NEEDED(field, member, ...) \
	MEMBER(field, member, PRESENT_ALWAYS, __VA_ARGS__)
#define OPTIONAL(field, member, ...) \
	MEMBER(field, member, PRESENT_UNLESS_0, __VA_ARGS__)
#define NUMBER(field, member) OPTIONAL(field, member, FORM_UNSIGNED)
#define USUAL(field, member) MEMBER(field, member, PRESENT_OR_0, FORM_UNSIGNED)
#define QUEUE(member) NEEDED(FIELD_queue, member, FORM_WORD, queues)
#define MEMORY(member) \
	MEMBER(FIELD_memory, member, PRESENT_OR_1, FORM_WORD, memories)
#define WHICH(member) \
	MEMBER(FIELD_which, member, PRESENT_OR_1, FORM_UNSIGNED, whiches)
#define NAMED(field, member, constants) \
	OPTIONAL(field, member, FORM_UNSIGNED, constants)

/* NOLINTBEGIN(bugprone-macro-parentheses): offsetof() takes none. */
#define IMAGE(image)                                                          \
	NEEDED(FIELD_width, image.width, FORM_UNSIGNED),                      \
		NEEDED(FIELD_height, image.height, FORM_UNSIGNED),            \
		OPTIONAL(FIELD_field, image.field, FORM_FIELD_ORDER),         \
		NAMED(FIELD_colorspace, image.colorspace, colorspaces),       \
		NAMED(FIELD_ycbcr_enc, image.ycbcr_enc, encodings),           \
		NAMED(FIELD_quantization, image.quantization, quantizations), \
		NAMED(FIELD_xfer_func, image.xfer_func, transfers),           \
		OPTIONAL(FIELD_flags, image.flags, FORM_BITS)

#define SELECTION(selection)                                                   \
	NEEDED(FIELD_target, selection.target, FORM_WORD, targets),            \
		OPTIONAL(FIELD_flags, selection.flags, FORM_BITS),             \
		MEMBER(FIELD_left, selection.r.left, PRESENT_OR_0,             \
		       FORM_SIGNED),                                           \
		MEMBER(FIELD_top, selection.r.top, PRESENT_OR_0, FORM_SIGNED), \
		NEEDED(FIELD_width, selection.r.width, FORM_UNSIGNED),         \
		NEEDED(FIELD_height, selection.r.height, FORM_UNSIGNED)

/* NOLINTEND(bugprone-macro-parentheses) */

#define STREAM_AFTER(last) \
	NEWER(FIELD_stream, uint32_t, last, 0, PRESENT_UNLESS_0)

#define END                 \
	{                   \
		FIELD_COUNT \
	}

#define TIMING(member) NUMBER(FIELD_##member, timings.bt.member)

#define WORD(constant, word)              \
	{                                 \
		constant, #constant, word \
	}
#define CONSTANT(constant)          \
	{                           \
		constant, #constant \
	}

static const struct call_constant queues[] = {
	WORD(V4L2_BUF_TYPE_VIDEO_CAPTURE, "capture"),
	WORD(V4L2_BUF_TYPE_VIDEO_OUTPUT, "output"),
	WORD(V4L2_BUF_TYPE_VIDEO_OVERLAY, "overlay"),
	WORD(V4L2_BUF_TYPE_VBI_CAPTURE, "vbi_capture"),
	WORD(V4L2_BUF_TYPE_VBI_OUTPUT, "vbi_output"),
	WORD(V4L2_BUF_TYPE_SLICED_VBI_CAPTURE, "sliced_vbi_capture"),
	WORD(V4L2_BUF_TYPE_SLICED_VBI_OUTPUT, "sliced_vbi_output"),
	WORD(V4L2_BUF_TYPE_VIDEO_OUTPUT_OVERLAY, "output_overlay"),
	WORD(V4L2_BUF_TYPE_VIDEO_CAPTURE_MPLANE, "capture_mplane"),
	WORD(V4L2_BUF_TYPE_VIDEO_OUTPUT_MPLANE, "output_mplane"),
	WORD(V4L2_BUF_TYPE_SDR_CAPTURE, "sdr_capture"),
	WORD(V4L2_BUF_TYPE_SDR_OUTPUT, "sdr_output"),
	WORD(V4L2_BUF_TYPE_META_CAPTURE, "meta_capture"),
	WORD(V4L2_BUF_TYPE_META_OUTPUT, "meta_output"),
	{ 0 },
};

static const struct call_constant memories[] = {
	WORD(V4L2_MEMORY_MMAP, "mmap"),
	WORD(V4L2_MEMORY_USERPTR, "userptr"),
	WORD(V4L2_MEMORY_OVERLAY, "overlay"),
	WORD(V4L2_MEMORY_DMABUF, "dmabuf"),
	{ 0 },
};

static const struct call_constant priorities[] = {
	WORD(V4L2_PRIORITY_BACKGROUND, "background"),
	WORD(V4L2_PRIORITY_INTERACTIVE, "interactive"),
	WORD(V4L2_PRIORITY_RECORD, "record"),
	{ 0 },
};

/* The other targets can only be read. */
static const struct call_constant targets[] = {
	WORD(V4L2_SEL_TGT_CROP, "crop"),
	WORD(V4L2_SEL_TGT_NATIVE_SIZE, "native_size"),
	WORD(V4L2_SEL_TGT_COMPOSE, "compose"),
	{ 0 },
};

static const struct call_constant encoder_commands[] = {
	WORD(V4L2_ENC_CMD_START, "start"),
	WORD(V4L2_ENC_CMD_STOP, "stop"),
	WORD(V4L2_ENC_CMD_PAUSE, "pause"),
	WORD(V4L2_ENC_CMD_RESUME, "resume"),
	WORD(V4L2_DEC_CMD_FLUSH, "flush"), /* a mistake that programs make */
	{ 0 },
};

static const struct call_constant decoder_commands[] = {
	WORD(V4L2_DEC_CMD_START, "start"), WORD(V4L2_DEC_CMD_STOP, "stop"),
	WORD(V4L2_DEC_CMD_PAUSE, "pause"), WORD(V4L2_DEC_CMD_RESUME, "resume"),
	WORD(V4L2_DEC_CMD_FLUSH, "flush"), { 0 },
};

static const struct call_constant whiches[] = {
	CONSTANT(V4L2_SUBDEV_FORMAT_TRY),
	CONSTANT(V4L2_SUBDEV_FORMAT_ACTIVE),
	{ 0 },
};

static const struct call_constant classes[] = {
	CONSTANT(V4L2_CTRL_CLASS_USER),
	CONSTANT(V4L2_CTRL_CLASS_CAMERA),
	CONSTANT(V4L2_CTRL_WHICH_DEF_VAL),
	{ 0 },
};

static const struct call_constant subscription_flags[] = {
	CONSTANT(V4L2_EVENT_SUB_FL_SEND_INITIAL),
	CONSTANT(V4L2_EVENT_SUB_FL_ALLOW_FEEDBACK),
	{ 0 },
};

static const struct call_constant colorspaces[] = {
	CONSTANT(V4L2_COLORSPACE_SMPTE170M),
	CONSTANT(V4L2_COLORSPACE_SMPTE240M),
	CONSTANT(V4L2_COLORSPACE_REC709),
	CONSTANT(V4L2_COLORSPACE_JPEG),
	CONSTANT(V4L2_COLORSPACE_SRGB),
	CONSTANT(V4L2_COLORSPACE_OPRGB),
	CONSTANT(V4L2_COLORSPACE_BT2020),
	CONSTANT(V4L2_COLORSPACE_RAW),
	CONSTANT(V4L2_COLORSPACE_DCI_P3),
	{ 0 },
};

static const struct call_constant encodings[] = {
	CONSTANT(V4L2_YCBCR_ENC_601),
	CONSTANT(V4L2_YCBCR_ENC_709),
	CONSTANT(V4L2_YCBCR_ENC_BT2020),
	{ 0 },
};

static const struct call_constant quantizations[] = {
	CONSTANT(V4L2_QUANTIZATION_FULL_RANGE),
	CONSTANT(V4L2_QUANTIZATION_LIM_RANGE),
	{ 0 },
};

static const struct call_constant transfers[] = {
	CONSTANT(V4L2_XFER_FUNC_709),
	CONSTANT(V4L2_XFER_FUNC_SRGB),
	CONSTANT(V4L2_XFER_FUNC_NONE),
	{ 0 },
};

const struct call_constant *call_find_constant(
	const struct call_constant *constants, uint64_t value)
{
	for (; constants && constants->name; constants++)
		if (constants->value == value)
			return constants;
	return NULL;
}

static const char *find_word(const struct call_constant *words, uint32_t value)
{
	const struct call_constant *found = call_find_constant(words, value);

	return found ? found->word : NULL;
}

const char *call_queue_name(uint32_t queue)
{
	return find_word(queues, queue);
}

const char *call_memory_name(uint32_t memory)
{
	return find_word(memories, memory);
}

static const struct call_member nothing[] = { END };
static const struct call_member port[] = {
	NEEDED(FIELD_index, number, FORM_UNSIGNED), END
};
static const struct call_member queue[] = { QUEUE(number), END };
static const struct call_member length[] = { NUMBER(FIELD_length, number),
					     END };
static const struct call_member priority[] = {
	NEEDED(FIELD_priority, number, FORM_WORD, priorities), END
};
static const struct call_member standard[] = {
	NEEDED(FIELD_std, std, FORM_UNSIGNED), END
};
static const struct call_member controls[] = {
	NAMED(FIELD_which, controls.which, classes), END
};

static const struct call_member subscription[] = {
	NEEDED(FIELD_type, subscription.type, FORM_EVENT_TYPE),
	USUAL(FIELD_id, subscription.id),
	OPTIONAL(FIELD_flags, subscription.flags, FORM_BITS,
		 subscription_flags),
	END,
};

static const struct call_constant magic[] = { CONSTANT(V4L2_PIX_FMT_PRIV_MAGIC),
					      { 0 } };

static const struct call_member single_planar[] = {
	IMAGE(format.fmt.pix),
	NEEDED(FIELD_pixelformat, format.fmt.pix.pixelformat, FORM_FOURCC),
	OPTIONAL(FIELD_bytesperline, format.fmt.pix.bytesperline, FORM_PLANE),
	OPTIONAL(FIELD_sizeimage, format.fmt.pix.sizeimage, FORM_PLANE),
	MEMBER(FIELD_kind, format.fmt.pix.priv, PRESENT_NEVER, FORM_UNSIGNED,
	       magic),
	END,
};

static const struct call_member multi_planar[] = {
	IMAGE(format.fmt.pix_mp),
	NEEDED(FIELD_pixelformat, format.fmt.pix_mp.pixelformat, FORM_FOURCC),
	OPTIONAL(FIELD_bytesperline,
		 format.fmt.pix_mp.plane_fmt[0].bytesperline, FORM_PLANES),
	OPTIONAL(FIELD_sizeimage, format.fmt.pix_mp.plane_fmt[0].sizeimage,
		 FORM_PLANES),
	/* Last, so that it overrules the length of the lists. */
	USUAL(FIELD_planes, format.fmt.pix_mp.num_planes),
	END,
};

static const struct call_member samples[] = {
	NEEDED(FIELD_pixelformat, format.fmt.sdr.pixelformat, FORM_FOURCC),
	OPTIONAL(FIELD_sizeimage, format.fmt.sdr.buffersize, FORM_PLANE),
	END,
};

static const struct call_member metadata[] = {
	NEEDED(FIELD_pixelformat, format.fmt.meta.dataformat, FORM_FOURCC),
	OPTIONAL(FIELD_sizeimage, format.fmt.meta.buffersize, FORM_PLANE),
	NEWER(FIELD_width, uint32_t, format.fmt.meta.buffersize, 0,
	      PRESENT_UNLESS_0),
	NEWER(FIELD_height, uint32_t, format.fmt.meta.buffersize, 4,
	      PRESENT_UNLESS_0),
	NEWER(FIELD_bytesperline, uint32_t, format.fmt.meta.buffersize, 8,
	      PRESENT_UNLESS_0, FORM_PLANE),
	END,
};

static const struct call_member *members_of_format(uint32_t type)
{
	switch (type) {
	case V4L2_BUF_TYPE_VIDEO_CAPTURE:
	case V4L2_BUF_TYPE_VIDEO_OUTPUT:
		return single_planar;
	case V4L2_BUF_TYPE_VIDEO_CAPTURE_MPLANE:
	case V4L2_BUF_TYPE_VIDEO_OUTPUT_MPLANE:
		return multi_planar;
	case V4L2_BUF_TYPE_SDR_CAPTURE:
	case V4L2_BUF_TYPE_SDR_OUTPUT:
		return samples;
	case V4L2_BUF_TYPE_META_CAPTURE:
	case V4L2_BUF_TYPE_META_OUTPUT:
		return metadata;
	default:
		/* The kernel refuses an unknown queue whatever follows. */
		return call_queue_name(type) ? NULL : nothing;
	}
}

static const struct call_member format[] = { QUEUE(format.type), END };

static const struct call_member *more_format(
	const union call_argument *argument)
{
	return members_of_format(argument->format.type);
}

/* The members that these leave out are only written by the kernel. */
static const struct call_member request_buffers[] = {
	QUEUE(buffers.type),
	NEEDED(FIELD_count, buffers.count, FORM_UNSIGNED),
	MEMORY(buffers.memory),
	NEWER(FIELD_memory_flags, uint8_t, buffers.capabilities, 0,
	      PRESENT_UNLESS_0),
	END,
};

static const struct call_member create_buffers[] = {
	NEEDED(FIELD_count, create.count, FORM_UNSIGNED),
	MEMORY(create.memory),
	NEWER(FIELD_memory_flags, uint32_t, create.capabilities, 0,
	      PRESENT_UNLESS_0),
	QUEUE(create.format.type),
	END,
};

static const struct call_member *more_created(
	const union call_argument *argument)
{
	return members_of_format(argument->create.format.type);
}

static const struct call_member remove_buffers[] = {
	QUEUE(remove.type),
	USUAL(FIELD_index, remove.index),
	NEEDED(FIELD_count, remove.count, FORM_UNSIGNED),
	END,
};

static const struct call_member export_buffer[] = {
	QUEUE(export.type),
	USUAL(FIELD_index, export.index),
	NUMBER(FIELD_plane, export.plane),
	OPTIONAL(FIELD_flags, export.flags, FORM_BITS),
	END,
};

static const struct call_member query_buffer[] = {
	QUEUE(buffer.type),
	USUAL(FIELD_index, buffer.index),
	NUMBER(FIELD_length, buffer.length),
	END,
};

static const struct call_member dequeue_buffer[] = {
	QUEUE(buffer.type),
	MEMORY(buffer.memory),
	NUMBER(FIELD_length, buffer.length),
	END,
};

static const struct call_member queue_buffer[] = {
	QUEUE(buffer.type),
	USUAL(FIELD_index, buffer.index),
	MEMORY(buffer.memory),
	NUMBER(FIELD_length, buffer.length),
	NUMBER(FIELD_bytesused, buffer.bytesused),
	OPTIONAL(FIELD_flags, buffer.flags, FORM_BITS),
	OPTIONAL(FIELD_field, buffer.field, FORM_FIELD_ORDER),
	END,
};

/* A program's own memory, frames and descriptors cannot be recorded. */
static const struct call_member *more_queued(
	const union call_argument *argument)
{
	const struct v4l2_buffer *buffer = &argument->buffer;

	if (buffer->memory != V4L2_MEMORY_MMAP ||
	    V4L2_TYPE_IS_OUTPUT(buffer->type) ||
	    buffer->flags & V4L2_BUF_FLAG_REQUEST_FD)
		return NULL;
	return nothing;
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
	NUMBER(FIELD_capabilities, parm.parm.capture.capability),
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

static const struct call_member encoder[] = {
	NEEDED(FIELD_command, encoder.cmd, FORM_WORD, encoder_commands),
	OPTIONAL(FIELD_flags, encoder.flags, FORM_BITS),
	END,
};

static const struct call_member decoder[] = {
	NEEDED(FIELD_command, decoder.cmd, FORM_WORD, decoder_commands),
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
	WHICH(pad_format.which),
	USUAL(FIELD_pad, pad_format.pad),
	STREAM_AFTER(pad_format.format),
	NEEDED(FIELD_code, pad_format.format.code, FORM_UNSIGNED),
	IMAGE(pad_format.format),
	END,
};

static const struct call_member pad_selection[] = {
	WHICH(pad_selection.which),
	USUAL(FIELD_pad, pad_selection.pad),
	STREAM_AFTER(pad_selection.r),
	SELECTION(pad_selection),
	END,
};

static const struct call_member pad_interval[] = {
	USUAL(FIELD_pad, pad_interval.pad),
	STREAM_AFTER(pad_interval.interval),
	NEWER(FIELD_which, uint32_t, pad_interval.interval, 4, PRESENT_OR_1,
	      FORM_UNSIGNED, whiches),
	NEEDED(FIELD_numerator, pad_interval.interval.numerator, FORM_UNSIGNED),
	NEEDED(FIELD_denominator, pad_interval.interval.denominator,
	       FORM_UNSIGNED),
	END,
};

static const struct call_member client_cap[] = {
	NEEDED(FIELD_capabilities, client_cap.capabilities, FORM_UNSIGNED),
	END,
};

#define IOCTL(name, kind, flags, c_type, ...)                                  \
	{                                                                      \
#name, VIDIOC_##name, CALL_##kind, flags, #c_type, __VA_ARGS__ \
	}

const struct call_type call_types[] = {
	{ "open", .kind = CALL_OPEN, .members = nothing },
	{ "close", .kind = CALL_CLOSE, .members = nothing },
	{ "read", .kind = CALL_READ, .members = length },
	IOCTL(S_CTRL, S_CTRL, 0, struct v4l2_control, nothing),
	IOCTL(S_EXT_CTRLS, S_EXT_CTRLS, 0, struct v4l2_ext_controls, controls),
	IOCTL(DQEVENT, DQEVENT, 0, struct v4l2_event, nothing),
	IOCTL(SUBSCRIBE_EVENT, SUBSCRIBE, 0, struct v4l2_event_subscription,
	      subscription),
	IOCTL(UNSUBSCRIBE_EVENT, UNSUBSCRIBE, 0, struct v4l2_event_subscription,
	      subscription),
	IOCTL(S_PRIORITY, SET, CALL_WAS_BARE, __u32, priority),
	IOCTL(S_INPUT, SET, CALL_SETS_INPUT | CALL_RESETS_FORMAT, __u32, port),
	IOCTL(S_OUTPUT, SET, CALL_RESETS_FORMAT, __u32, port),
	IOCTL(S_FMT, SET, CALL_GRANTS | CALL_SETS_FORMAT, struct v4l2_format,
	      format, more_format),
	IOCTL(S_SELECTION, SET, CALL_GRANTS | CALL_RESETS_FORMAT,
	      struct v4l2_selection, selection),
	IOCTL(S_PARM, SET, CALL_GRANTS, struct v4l2_streamparm, parameters),
	IOCTL(S_STD, SET, CALL_RESETS_FORMAT, v4l2_std_id, standard),
	IOCTL(S_DV_TIMINGS, SET, CALL_RESETS_FORMAT, struct v4l2_dv_timings,
	      nothing, more_timings),
	IOCTL(REQBUFS, ALLOCATE, CALL_GRANTS | CALL_WAS_BARE,
	      struct v4l2_requestbuffers, request_buffers),
	IOCTL(CREATE_BUFS, ALLOCATE, CALL_WAS_BARE, struct v4l2_create_buffers,
	      create_buffers, more_created,
	      offsetof(struct v4l2_create_buffers, format)),
	IOCTL(REMOVE_BUFS, ALLOCATE, CALL_WAS_BARE, struct v4l2_remove_buffers,
	      remove_buffers),
	IOCTL(QUERYBUF, BUFFER, CALL_WAS_BARE, struct v4l2_buffer,
	      query_buffer),
	IOCTL(EXPBUF, BUFFER, CALL_WAS_BARE, struct v4l2_exportbuffer,
	      export_buffer),
	IOCTL(PREPARE_BUF, BUFFER, CALL_WAS_BARE, struct v4l2_buffer,
	      queue_buffer, more_queued),
	IOCTL(QBUF, BUFFER, CALL_WAS_BARE, struct v4l2_buffer, queue_buffer,
	      more_queued),
	IOCTL(DQBUF, BUFFER, CALL_WAS_BARE, struct v4l2_buffer, dequeue_buffer),
	IOCTL(STREAMON, STREAMON, 0, __u32, queue),
	IOCTL(STREAMOFF, STREAMOFF, 0, __u32, queue),
	IOCTL(DECODER_CMD, SET, 0, struct v4l2_decoder_cmd, decoder,
	      more_decoder),
	IOCTL(ENCODER_CMD, SET, 0, struct v4l2_encoder_cmd, encoder),
	IOCTL(SUBDEV_S_CLIENT_CAP, SET, CALL_WAS_BARE,
	      struct v4l2_subdev_client_capability, client_cap),
	IOCTL(SUBDEV_S_FMT, SET, CALL_GRANTS | CALL_SETS_FORMAT,
	      struct v4l2_subdev_format, pad_format),
	IOCTL(SUBDEV_S_SELECTION, SET, CALL_GRANTS | CALL_RESETS_FORMAT,
	      struct v4l2_subdev_selection, pad_selection),
	IOCTL(SUBDEV_S_FRAME_INTERVAL, SET, CALL_GRANTS,
	      struct v4l2_subdev_frame_interval, pad_interval),
	IOCTL(SUBDEV_S_STD, SET, CALL_RESETS_FORMAT, v4l2_std_id, standard),
	IOCTL(SUBDEV_S_DV_TIMINGS, SET, CALL_RESETS_FORMAT,
	      struct v4l2_dv_timings, nothing, more_timings),
	{ .kind = CALL_OTHER, .members = nothing },
};
