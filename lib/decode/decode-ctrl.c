// SPDX-License-Identifier: MIT
/* The decoder of control events. */
#include <stdlib.h>
#include <string.h>

#include "common/util.h"
#include "decode/decoding.h"
#include "device/details.h"
#include "model/meaning.h"
#include "model/node.h"

static void put_range(struct decoding *decoding,
		      const struct v4l2ev_control *limits)
{
	decoding_put_integer(decoding, FIELD_minimum, limits->minimum);
	decoding_put_integer(decoding, FIELD_maximum, limits->maximum);
	decoding_put_integer(decoding, FIELD_step, limits->step);
	decoding_put_integer(decoding, FIELD_default, limits->default_value);
}

static void put_dims(struct decoding *decoding,
		     const struct v4l2ev_control *limits)
{
	int64_t dims[ARRAY_SIZE(limits->dims)];
	const struct v4l2ev_value value = {
		.kind = V4L2EV_VALUE_ARRAY,
		.as.array = { dims, limits->dim_count },
	};

	for (size_t i = 0; i < ARRAY_SIZE(dims); i++)
		dims[i] = limits->dims[i];
	if (limits->dim_count)
		decoding_put(decoding, FIELD_dims, &value);
}

static int64_t widen(const struct v4l2_event_ctrl *ctrl, int32_t number)
{
	if (ctrl->type == V4L2_CTRL_TYPE_BITMASK ||
	    ctrl->type == V4L2_CTRL_TYPE_U32)
		return (uint32_t)number;
	return number;
}

/*
 * The event's range is of its own moment, so it is preferred where 32 bits hold
 * it. The rest comes from the driver's answer or, if unchanged, from the node.
 */
static void put_limits(struct decoding *decoding,
		       const struct v4l2_event_ctrl *ctrl,
		       const struct v4l2ev_control *control)
{
	const struct v4l2ev_control carried = {
		.minimum = widen(ctrl, ctrl->minimum),
		.maximum = widen(ctrl, ctrl->maximum),
		.step = (uint32_t)ctrl->step,
		.default_value = widen(ctrl, ctrl->default_value),
	};
	const struct v4l2ev_control *range = control;
	const struct v4l2ev_control *dims = control;
	struct v4l2ev_control answer;

	if (decoding->details) {
		control_from_query(&decoding->details->query, &answer);
		range = &answer;
		dims = &answer;
	} else {
		if (ctrl->changes & V4L2_EVENT_CTRL_CH_RANGE)
			range = NULL;
		if (ctrl->changes & V4L2_EVENT_CTRL_CH_DIMENSIONS)
			dims = NULL;
	}

	if (ctrl->type != V4L2_CTRL_TYPE_INTEGER64)
		range = &carried;
	if (range)
		put_range(decoding, range);
	if (dims)
		put_dims(decoding, dims);
}

/* Labels that may have changed and could not be read again are forgotten. */
static void update_menu(struct decoding *decoding,
			const struct v4l2ev_control *control)
{
	const struct details *details = decoding->details;

	decoding_check(decoding, menu_store(decoding->node, control,
					    details ? details->menu : NULL,
					    details ? details->menu_count : 0));
}

static void put_value(struct decoding *decoding,
		      const struct v4l2ev_control *control,
		      const struct v4l2ev_value *value)
{
	decoding_put(decoding, value_field(value), value);
	if (control && value->kind == V4L2EV_VALUE_INTEGER)
		decoding_put_text(
			decoding, FIELD_label,
			v4l2ev_control_get_label(control, value->as.integer));
}

static void put_answered_value(struct decoding *decoding,
			       const struct v4l2ev_control *control)
{
	const struct details *details = decoding->details;
	struct v4l2ev_value *value = NULL;

	decoding_check(decoding,
		       payload_to_value(&details->query,
					details_payload(details),
					details->payload_size, &value));
	if (value)
		put_value(decoding, control, value);
	free(value);
}

/* The kernel fills in a number even where it means nothing. */
static bool carries_value(const struct v4l2ev_event *event,
			  const struct v4l2_event_ctrl *ctrl)
{
	if (!ctrl_is_scalar(ctrl) || !control_is_readable(ctrl->type, 0))
		return false;
	if (!(ctrl->flags &
	      (V4L2_CTRL_FLAG_VOLATILE | V4L2_CTRL_FLAG_WRITE_ONLY)))
		return true;
	return ctrl->changes & V4L2_EVENT_CTRL_CH_VALUE &&
	       !(event->flags & V4L2EV_EVENT_INITIAL);
}

static void put_carried_value(struct decoding *decoding,
			      const struct v4l2_event_ctrl *ctrl,
			      const struct v4l2ev_control *control)
{
	const struct v4l2ev_value value = {
		.kind = V4L2EV_VALUE_INTEGER,
		.as.integer = ctrl->type == V4L2_CTRL_TYPE_INTEGER64 ?
				      ctrl->value64 :
				      widen(ctrl, ctrl->value),
	};

	put_value(decoding, control, &value);
}

void decode_ctrl(struct decoding *decoding)
{
	const struct v4l2ev_control *control =
		v4l2ev_node_find_control(decoding->node, decoding->event->id);
	char type[V4L2EV_NAME_SIZE];
	struct v4l2_event_ctrl ctrl;

	DECODING_GET(decoding, ctrl);
	decoding_put_text(decoding, FIELD_name,
			  control && *control->name ? control->name : NULL);
	decoding_put_text(decoding, FIELD_ctrl_type,
			  ctrl_type_format(ctrl.type, type));
	decoding_put_bits(decoding, FIELD_changes, ctrl.changes);
	decoding_put_bits(decoding, FIELD_flags, ctrl.flags);
	put_limits(decoding, &ctrl, control);

	if (control && control_is_menu(ctrl.type) &&
	    ctrl.changes & V4L2_EVENT_CTRL_CH_RANGE)
		update_menu(decoding, control);

	if (decoding->details && decoding->details->has_payload)
		put_answered_value(decoding, control);
	else if (carries_value(decoding->event, &ctrl))
		put_carried_value(decoding, &ctrl, control);
}
