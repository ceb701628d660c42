// SPDX-License-Identifier: MIT
/* The decoders of the standard events about frames and their source. */
#include <string.h>

#include "decode/decoding.h"
#include "device/details.h"
#include "model/meaning.h"
#include "model/node.h"

void decode_vsync(struct decoding *decoding)
{
	struct v4l2_event_vsync vsync;

	DECODING_GET(decoding, vsync);
	decoding_put_enum(decoding, FIELD_field, vsync.field,
			  field_order_name(vsync.field));
}

void decode_frame_sync(struct decoding *decoding)
{
	struct v4l2_event_frame_sync sync;

	DECODING_GET(decoding, sync);
	decoding_put_integer(decoding, FIELD_frame_sequence,
			     sync.frame_sequence);
}

void decode_motion_det(struct decoding *decoding)
{
	struct v4l2_event_motion_det motion;

	DECODING_GET(decoding, motion);
	decoding_put_integer(decoding, FIELD_region_mask, motion.region_mask);
	if (motion.flags & V4L2_EVENT_MD_FL_HAVE_FRAME_SEQ)
		decoding_put_integer(decoding, FIELD_frame_sequence,
				     motion.frame_sequence);
}

static void put_signal(struct decoding *decoding,
		       const struct v4l2ev_signal *signal)
{
	const struct v4l2ev_value fps = { .kind = V4L2EV_VALUE_REAL,
					  .as.real =
						  signal->millihertz / 1000.0 };

	decoding_put_text(decoding, FIELD_signal,
			  v4l2ev_signal_name(signal->state));
	if (signal->no_edid)
		decoding_put_true(decoding, FIELD_no_edid);
	if (!signal->width)
		return;

	decoding_put_integer(decoding, FIELD_width, signal->width);
	decoding_put_integer(decoding, FIELD_height, signal->height);
	if (signal->millihertz)
		decoding_put(decoding, FIELD_fps, &fps);
	if (signal->interlaced)
		decoding_put_true(decoding, FIELD_interlaced);
}

void decode_source_change(struct decoding *decoding)
{
	static const struct v4l2ev_signal unknown;
	const uint32_t port = decoding->event->id;
	struct v4l2_event_src_change change;

	DECODING_GET(decoding, change);
	decoding_put_bits(decoding, FIELD_changes, change.changes);

	if (v4l2ev_node_get_info(decoding->node)->subdev)
		decoding_put_integer(decoding, FIELD_pad, port);
	else
		decoding_put_text(decoding, FIELD_input,
				  node_get_input(decoding->node, port));

	put_signal(decoding,
		   decoding->details ? &decoding->details->signal : &unknown);
}
