// SPDX-License-Identifier: MIT
#include "stress/subject.h"

#include <errno.h>
#include <linux/videodev2.h>

#include "base/report.h"
#include "common/kernel.h"
#include "common/util.h"
#include "node/advice.h"
#include "node/ctrl-traits.h"
#include "node/stream.h"

#define MAX_PLAIN_CTRLS 3

/* Controls that change the picture and nothing else, best first. */
static const uint32_t plain_controls[] = {
	V4L2_CID_BRIGHTNESS, V4L2_CID_CONTRAST,	     V4L2_CID_SATURATION,
	V4L2_CID_HUE,	     V4L2_CID_SHARPNESS,     V4L2_CID_GAMMA,
	V4L2_CID_GAIN,	     V4L2_CID_ANALOGUE_GAIN, V4L2_CID_DIGITAL_GAIN,
};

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
static const char *obstacle(const struct v4l2ev_node *node,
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

static void add_ctrl(struct subject *subject,
		     const struct v4l2ev_control *control, bool named)
{
	const char *why = obstacle(subject->node, control);

	if (!why && subject->test_ctrl_count == MAX_CTRLS)
		why = "too many controls are named";
	/* Its side effects on other controls would look like interference. */
	if (!why && subject->test_ctrl_count &&
	    (control->flags | subject->ctrls[0].control->flags) &
		    V4L2_CTRL_FLAG_UPDATE)
		why = "a control that affects others must be named alone";

	if (!why)
		subject->ctrls[subject->test_ctrl_count++] = (struct test_ctrl){
			.control = control,
			.id = control->id,
			.named = named,
			.home = control->value.as.integer,
			.held = control->value.as.integer,
		};
	else if (named)
		report("%s: not writing %s: %s", subject->location->name,
		       control->name, why);
}

static void choose_ctrls(struct subject *subject)
{
	const struct selection *selection = &subject->selection;

	for (size_t i = 0; i < selection->count; i++) {
		const struct choice *choice = &selection->choices[i];
		const struct v4l2ev_control *control =
			v4l2ev_node_find_control(subject->node, choice->id);

		if (choice->type == V4L2_EVENT_CTRL && choice->exact && control)
			add_ctrl(subject, control, true);
	}

	for (size_t plain = 0; plain < ARRAY_SIZE(plain_controls); plain++) {
		const struct v4l2ev_control *control = v4l2ev_node_find_control(
			subject->node, plain_controls[plain]);

		for (size_t i = 0; control && i < selection->count; i++) {
			const struct choice *choice = &selection->choices[i];

			if (choice->type == V4L2_EVENT_CTRL &&
			    choice->id == control->id && !choice->exact &&
			    subject->test_ctrl_count < MAX_PLAIN_CTRLS)
				add_ctrl(subject, control, false);
		}
	}
}

static void drop_intrusive(struct subject *subject)
{
	const char *driver = v4l2ev_node_get_info(subject->node)->driver;
	struct selection *selection = &subject->selection;
	size_t kept = 0;

	for (size_t i = 0; i < selection->count; i++) {
		const struct v4l2ev_type *type =
			v4l2ev_type_find(selection->choices[i].type, driver);

		if (type && type->flags & V4L2EV_TYPE_INTRUSIVE)
			report("%s: leaving out %s: " ADVICE_INTRUSIVE,
			       subject->location->name, type->name);
		else
			selection->choices[kept++] = selection->choices[i];
	}
	selection->count = kept;
}

int subject_select(struct subject *subject, const struct specs *specs)
{
	const struct v4l2ev_node *node = subject->node;
	const char *why = subject->stream ?
				  stream_obstacle(node, stream_type(node)) :
				  NULL;

	if (why) {
		report("%s: cannot use --stream: %s", subject->location->name,
		       why);
		return -EINVAL;
	}
	if (!specs_check(specs, &node, 1))
		return -EINVAL;
	if (specs_select(specs, node, &subject->selection))
		return out_of_memory();

	drop_intrusive(subject);
	if (!node_is_mem2mem(subject->node))
		choose_ctrls(subject);
	return 0;
}

const struct v4l2ev_control *subject_get_control(const struct subject *subject,
						 size_t index)
{
	for (size_t i = 0; i < subject->selection.count; i++) {
		const struct choice *choice = &subject->selection.choices[i];
		const struct v4l2ev_control *control;

		if (choice->type != V4L2_EVENT_CTRL)
			continue;
		control = v4l2ev_node_find_control(subject->node, choice->id);
		if (control && index-- == 0)
			return control;
	}
	return NULL;
}

struct test_ctrl *subject_find_ctrl(struct subject *subject, uint32_t id)
{
	for (size_t i = 0; i < subject->test_ctrl_count; i++)
		if (subject->ctrls[i].id == id)
			return &subject->ctrls[i];
	return NULL;
}

bool subject_note_foreign(const struct subject *subject, struct test_ctrl *ctrl,
			  int64_t value)
{
	/* A driver that sends stale values starts with the one it held. */
	if (!control_is_scalar(ctrl->control) || value == ctrl->held ||
	    value == ctrl->home)
		return false;
	/* Named controls come first, and may move the others. */
	if (subject->test_ctrl_count > 1 && subject->ctrls[0].named)
		return false;
	/* A motor passes other values on its way. */
	if (ctrl->written && (!ctrl->calibrated || ctrl_position(ctrl->id)))
		return false;
	for (size_t i = 0; i < ctrl->palette_size; i++)
		if (ctrl->palette[i] == value)
			return false;
	ctrl->home = value;
	ctrl->contested = true;
	return true;
}
