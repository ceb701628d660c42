// SPDX-License-Identifier: MIT
#include "stress/dut.h"

#include <errno.h>
#include <linux/videodev2.h>
#include <string.h>

#include "base/report.h"
#include "common/kernel.h"
#include "common/util.h"
#include "node/advice.h"
#include "node/ctrl-traits.h"
#include "node/stream.h"

#define MAX_PICTURE_CTRLS 3

/* Controls that change the picture and nothing else, best first. */
static const uint32_t picture_controls[] = {
	V4L2_CID_BRIGHTNESS, V4L2_CID_CONTRAST,	     V4L2_CID_SATURATION,
	V4L2_CID_HUE,	     V4L2_CID_SHARPNESS,     V4L2_CID_GAMMA,
	V4L2_CID_GAIN,	     V4L2_CID_ANALOGUE_GAIN, V4L2_CID_DIGITAL_GAIN,
};

bool control_is_picture(uint32_t id)
{
	for (size_t i = 0; i < ARRAY_SIZE(picture_controls); i++)
		if (picture_controls[i] == id)
			return true;
	return false;
}

bool control_is_scalar(const struct v4l2ev_control *control)
{
	/* The type is 0 if the driver could not be asked for it. */
	return control->type &&
	       !(control->flags & V4L2_CTRL_FLAG_HAS_PAYLOAD) &&
	       !control_is_button(control);
}

bool control_is_button(const struct v4l2ev_control *control)
{
	return control->type == V4L2_CTRL_TYPE_BUTTON;
}

bool control_is_steady(uint32_t id, uint32_t flags)
{
	return !ctrl_is_automatic(id, flags) && !control_read_has_effect(id);
}

/* Why writing @control would prove nothing or could not be undone, or NULL. */
static const char *why_not_writable(const struct v4l2ev_node *node,
				    const struct v4l2ev_control *control)
{
	if (control->id == V4L2_CID_PRIVACY)
		return "that could uncover the camera";
	if (control->flags & V4L2_CTRL_FLAG_READ_ONLY)
		return "it is read-only";
	if (control->flags & V4L2_CTRL_FLAG_GRABBED)
		return "it is locked while the device streams";
	if (control->flags &
	    (V4L2_CTRL_FLAG_INACTIVE | V4L2_CTRL_FLAG_DISABLED))
		return "it is inactive";
	if (control_is_button(control))
		return NULL;
	if (control->flags & V4L2_CTRL_FLAG_VOLATILE)
		return "it is volatile";
	if (!control_is_scalar(control))
		return "its events carry no value";
	if (control->value.kind == V4L2EV_VALUE_NONE)
		return "it cannot be read, and so not be restored";
	if (snapshot_find_unreadable(node, control->id))
		return "it affects a control that cannot be read, and so not be restored";
	if (control->minimum == control->maximum)
		return "it has only one value";
	return NULL;
}

/* Whether the device chooses the value, and should ignore a write. */
static bool ignores_writes(const struct v4l2ev_control *control)
{
	return ctrl_is_automatic(control->id, control->flags) &&
	       control->type == V4L2_CTRL_TYPE_INTEGER &&
	       control->value.kind == V4L2EV_VALUE_INTEGER &&
	       !(control->flags &
		 (V4L2_CTRL_FLAG_READ_ONLY | V4L2_CTRL_FLAG_GRABBED |
		  V4L2_CTRL_FLAG_DISABLED | V4L2_CTRL_FLAG_EXECUTE_ON_WRITE));
}

static void add_ctrl(struct dut *dut, const struct v4l2ev_control *control,
		     bool named)
{
	const char *why = why_not_writable(dut->node, control);

	if (!why && dut->ctrl_count == MAX_TEST_CTRLS)
		why = "too many controls are named";
	/* Its effects on other controls would look like interference. */
	if (!why && dut->ctrl_count &&
	    (control->flags | dut->ctrls[0].control->flags) &
		    V4L2_CTRL_FLAG_UPDATE)
		why = "a control that affects others must be named alone";

	if (!why)
		dut->ctrls[dut->ctrl_count++] = (struct test_ctrl){
			.control = control,
			.id = control->id,
			.named = named,
			.original = control->value.as.integer,
			.current = control->value.as.integer,
		};
	else if (named)
		report("%s: not writing %s: %s", dut->location->name,
		       control->name, why);
}

static void choose_ctrls(struct dut *dut)
{
	const struct selection *selection = &dut->selection;

	for (size_t i = 0; i < selection->count; i++) {
		const struct choice *choice = &selection->choices[i];
		const struct v4l2ev_control *control =
			v4l2ev_node_find_control(dut->node, choice->id);

		if (choice->type != V4L2_EVENT_CTRL || !control)
			continue;
		if (ignores_writes(control) &&
		    (choice->exact || control_is_picture(control->id)) &&
		    dut->automatic_count < MAX_TEST_CTRLS)
			dut->automatic[dut->automatic_count++] = control;
		else if (choice->exact)
			add_ctrl(dut, control, true);
	}

	for (size_t plain = 0; plain < ARRAY_SIZE(picture_controls); plain++) {
		const struct v4l2ev_control *control = v4l2ev_node_find_control(
			dut->node, picture_controls[plain]);

		for (size_t i = 0; control && i < selection->count; i++) {
			const struct choice *choice = &selection->choices[i];

			if (choice->type == V4L2_EVENT_CTRL &&
			    choice->id == control->id && !choice->exact &&
			    dut->ctrl_count < MAX_PICTURE_CTRLS)
				add_ctrl(dut, control, false);
		}
	}
}

static void drop_intrusive(struct dut *dut)
{
	const char *driver = v4l2ev_node_get_info(dut->node)->driver;
	struct selection *selection = &dut->selection;
	size_t kept = 0;

	for (size_t i = 0; i < selection->count; i++) {
		const struct v4l2ev_type *type =
			v4l2ev_type_find(selection->choices[i].type, driver);

		if (type && type->flags & V4L2EV_TYPE_INTRUSIVE)
			report("%s: leaving out %s: " ADVICE_INTRUSIVE,
			       dut->location->name, type->name);
		else
			selection->choices[kept++] = selection->choices[i];
	}
	selection->count = kept;
}

int dut_select(struct dut *dut, const struct specs *specs)
{
	const struct v4l2ev_node *node = dut->node;

	if (!specs_check(specs, &node, 1))
		return -EINVAL;
	if (specs_select(specs, node, &dut->selection))
		return out_of_memory();

	drop_intrusive(dut);
	if (!node_is_mem2mem(dut->node))
		choose_ctrls(dut);
	return 0;
}

bool dut_is_stateful_codec(const struct dut *dut)
{
	return dut->codec == CODEC_DECODER || dut->codec == CODEC_ENCODER;
}

static const char *why_no_stream(const struct dut *dut)
{
	if (dut->input.count && dut->codec != CODEC_DECODER)
		return "--input is for a stateful decoder, and this is none";
	if (dut->codec == CODEC_DECODER && !dut->input.count &&
	    !dut->encoder_format)
		return "the driver has no encoder for this decoder; give it --input FILE";
	if (dut->codec == CODEC_STATELESS)
		return "a stateless codec needs a program that parses the video";
	if (dut_is_stateful_codec(dut))
		return NULL;
	return stream_obstacle(dut->node, stream_type(dut->node));
}

bool dut_can_stream(const struct dut *dut)
{
	const char *why = dut->stream ? why_no_stream(dut) : NULL;

	if (why)
		report("%s: cannot use --stream: %s", dut->location->name, why);
	return !why;
}

bool dut_reports_every_write(const struct dut *dut)
{
	return strcmp(v4l2ev_node_get_info(dut->node)->driver, "uvcvideo") == 0;
}

struct event_type *dut_find_type(struct dut *dut, uint32_t type)
{
	for (size_t i = 0; i < dut->type_count; i++)
		if (dut->types[i].type == type)
			return &dut->types[i];
	return NULL;
}

bool dut_type_has_checks(const struct dut *dut, uint32_t type)
{
	return type == V4L2_EVENT_CTRL || type == V4L2_EVENT_VSYNC ||
	       type == V4L2_EVENT_FRAME_SYNC ||
	       type == V4L2_EVENT_SOURCE_CHANGE ||
	       (type == V4L2_EVENT_EOS && dut_is_stateful_codec(dut));
}

const char *dut_type_name(const struct dut *dut, uint32_t type,
			  char name[V4L2EV_NAME_SIZE])
{
	const struct v4l2ev_type *known =
		v4l2ev_type_find(type, v4l2ev_node_get_info(dut->node)->driver);

	return known ? known->name : v4l2ev_type_format(type, name);
}

/* The option that raises events of @type, or NULL if it was given. */
static const char *missing_option(const struct dut *dut, uint32_t type)
{
	bool frames = type == V4L2_EVENT_VSYNC || type == V4L2_EVENT_FRAME_SYNC;

	if (type == V4L2_EVENT_CTRL)
		return "--check initial";
	if (frames && stream_obstacle(dut->node, stream_type(dut->node)))
		return "--check '*sync' while another program streams";
	if (frames ||
	    (dut_is_stateful_codec(dut) && dut_type_has_checks(dut, type)))
		return dut->stream ? NULL : "--stream";
	return dut->trigger ? NULL : "--trigger COMMAND";
}

const char *dut_type_options(const struct dut *dut,
			     const struct event_type *type,
			     char text[OPTIONS_SIZE])
{
	const char *option = missing_option(dut, type->type);
	char name[V4L2EV_NAME_SIZE];

	if (type->named ||
	    (type->selected && dut_type_has_checks(dut, type->type)))
		return option;
	if (type->type == V4L2_EVENT_CTRL)
		return "-e ctrl";
	snprintf(text, OPTIONS_SIZE, "-e %s%s%s",
		 dut_type_name(dut, type->type, name), option ? " " : "",
		 option ?: "");
	return text;
}

const struct v4l2ev_control *dut_get_control(const struct dut *dut,
					     size_t index)
{
	for (size_t i = 0; i < dut->selection.count; i++) {
		const struct choice *choice = &dut->selection.choices[i];
		const struct v4l2ev_control *control;

		if (choice->type != V4L2_EVENT_CTRL)
			continue;
		control = v4l2ev_node_find_control(dut->node, choice->id);
		if (control && index-- == 0)
			return control;
	}
	return NULL;
}

struct test_ctrl *dut_find_ctrl(struct dut *dut, uint32_t id)
{
	for (size_t i = 0; i < dut->ctrl_count; i++)
		if (dut->ctrls[i].id == id)
			return &dut->ctrls[i];
	return NULL;
}

bool dut_note_foreign_write(const struct dut *dut, struct test_ctrl *ctrl,
			    int64_t value)
{
	/* A driver that sends stale values also sends the original one. */
	if (!control_is_scalar(ctrl->control) || value == ctrl->current ||
	    value == ctrl->original)
		return false;
	/* Named controls come first, and may move the others. */
	if (dut->ctrl_count > 1 && dut->ctrls[0].named)
		return false;
	/* A motor passes other values on its way. */
	if (ctrl->written && (!ctrl->calibrated || ctrl_position(ctrl->id)))
		return false;
	for (size_t i = 0; i < ctrl->value_count; i++)
		if (ctrl->values[i] == value)
			return false;
	ctrl->original = value;
	ctrl->shared = true;
	return true;
}
