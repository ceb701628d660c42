// SPDX-License-Identifier: MIT OR GPL-2.0-only
/* A control of every type, and of every habit that real drivers have. */
#include <linux/delay.h>

#include "evtest.h"

enum {
	CID_STEPPED = V4L2_CID_USER_BASE | 0xf000,
	CID_SWITCH,
	CID_MENU,
	CID_INTEGER_MENU,
	CID_WIDE,
	CID_BITMASK,
	CID_BUTTON,
	CID_STRING,
	CID_U8_ARRAY,
	CID_U16_MATRIX,
	CID_U32_ARRAY,
	CID_S32_ARRAY,
	CID_BIG_ARRAY,
	CID_AREA,
	CID_COMPOUND,
	CID_READ_ONLY,
	CID_WRITE_ONLY,
	CID_DRIFTING,
	CID_LEADER,
	CID_FOLLOWER,
	CID_ROUNDED,
	CID_HOSTILE,
};

#define RANGE(min_, max_, step_, def_) \
	.min = (min_), .max = (max_), .step = (step_), .def = (def_)
#define CONTROL(id_, name_, type_, ...)                              \
	{                                                            \
		.id = CID_##id_, .name = (name_),                    \
		.type = (enum v4l2_ctrl_type)V4L2_CTRL_TYPE_##type_, \
		__VA_ARGS__                                          \
	}

static const char *const menu_labels[EVTEST_MENU_ITEMS] = {
	"Zero", "One", "Two", "Three", "Four", "Five, or More",
};

static const char *const hostile_labels[] = {
	"plain", "$(reboot)", "`reboot`;\"'\\\n\033[2J\xff\xc2\x9b", NULL
};

static const s64 integer_menu[] = { -5, 1000, 0, 5000000000LL };

static const struct v4l2_area default_area = { .width = 640, .height = 480 };

static const struct v4l2_ctrl_config custom_controls[] = {
	CONTROL(STEPPED, "Stepped", INTEGER, RANGE(-100, 100, 5, 0)),
	CONTROL(SWITCH, "Switch", BOOLEAN, RANGE(0, 1, 1, 0)),
	CONTROL(MENU, "Menu", MENU, .max = EVTEST_MENU_ITEMS - 1,
		.menu_skip_mask = BIT(2) | BIT(4)),
	CONTROL(INTEGER_MENU, "Integer Menu", INTEGER_MENU,
		.max = ARRAY_SIZE(integer_menu) - 1, .menu_skip_mask = BIT(2),
		.qmenu_int = integer_menu),
	CONTROL(WIDE, "Wide", INTEGER64, RANGE(-(1LL << 62), 1LL << 62, 1, 0)),
	CONTROL(BITMASK, "Bitmask", BITMASK, .max = 0x800000ff),
	CONTROL(BUTTON, "Button", BUTTON),
	CONTROL(STRING, "String", STRING, RANGE(0, 255, 1, 0)),
	CONTROL(U8_ARRAY, "U8 Array", U8, RANGE(0, U8_MAX, 1, 1),
		.dims = { 4 }),
	CONTROL(U16_MATRIX, "U16 Matrix", U16, RANGE(0, U16_MAX, 1, 2),
		.dims = { 2, 3 }),
	CONTROL(U32_ARRAY, "U32 Array", U32, RANGE(0, U32_MAX, 1, 3),
		.dims = { 2 }),
	CONTROL(S32_ARRAY, "S32 Array", INTEGER, RANGE(-100, 100, 1, -4),
		.dims = { 2 }),
	CONTROL(BIG_ARRAY, "Big Array", U8, RANGE(0, U8_MAX, 1, 0),
		.dims = { 65536 }),
	CONTROL(AREA, "Area", AREA, .p_def.p_const = &default_area),
	CONTROL(COMPOUND, "Compound", HDR10_CLL_INFO),
	CONTROL(READ_ONLY, "Read Only", INTEGER, RANGE(0, 1000, 1, 20),
		.flags = V4L2_CTRL_FLAG_READ_ONLY),
	CONTROL(WRITE_ONLY, "Write Only", INTEGER, RANGE(0, 1000, 1, 0),
		.flags = V4L2_CTRL_FLAG_WRITE_ONLY |
			 V4L2_CTRL_FLAG_EXECUTE_ON_WRITE),
	CONTROL(DRIFTING, "Drifting", INTEGER, RANGE(0, 255, 1, 0),
		.flags = V4L2_CTRL_FLAG_READ_ONLY | V4L2_CTRL_FLAG_VOLATILE),
	CONTROL(LEADER, "Leader", INTEGER, RANGE(0, 100, 1, 0)),
	CONTROL(FOLLOWER, "Follower", INTEGER, RANGE(0, 200, 1, 0)),
	CONTROL(ROUNDED, "Rounded", INTEGER, RANGE(0, 100, 1, 0)),
	CONTROL(HOSTILE, "Evil $(reboot) \"'\n\033[31m\xff", MENU, .max = 2,
		.qmenu = hostile_labels),
};

static void complete_late_writes(struct work_struct *work)
{
	struct evtest_node *node =
		container_of(work, struct evtest_node, late_work.work);
	struct evtest_late_write *late;

	mutex_lock(node->controls.lock);
	for (late = node->late; late < node->late + ARRAY_SIZE(node->late);
	     late++) {
		if (late->ctrl)
			evtest_send_ctrl_event(late->ctrl,
					       V4L2_EVENT_CTRL_CH_VALUE,
					       late->writer);
		late->ctrl = NULL;
	}
	mutex_unlock(node->controls.lock);
}

/* Like a UVC camera: take the value now, and report it when it is done. */
static void defer_event(struct evtest_node *node, struct v4l2_ctrl *ctrl)
{
	node->late[ctrl->id - V4L2_CID_BRIGHTNESS] =
		(struct evtest_late_write){ ctrl, node->writer };
	*ctrl->p_cur.p_s32 = ctrl->val;
	ctrl->has_changed = false;
	schedule_delayed_work(&node->late_work,
			      msecs_to_jiffies(evtest_params.late_ms));
}

void evtest_forget_writer(struct evtest_node *node, const struct v4l2_fh *fh)
{
	unsigned int i;

	mutex_lock(node->controls.lock);
	for (i = 0; i < ARRAY_SIZE(node->late); i++)
		if (node->late[i].writer == fh)
			node->late[i].writer = NULL;
	mutex_unlock(node->controls.lock);
}

static int get_volatile(struct v4l2_ctrl *ctrl)
{
	struct evtest_node *node = evtest_node_of_ctrl(ctrl);

	if (ctrl->id == V4L2_CID_AUTOGAIN)
		ctrl = node->gain_cluster[1];
	ctrl->val = node->drift;
	return 0;
}

static int try_control(struct v4l2_ctrl *ctrl)
{
	if (ctrl->id == CID_ROUNDED)
		ctrl->val = rounddown(ctrl->val, 10);
	evtest_fault_try_control(evtest_node_of_ctrl(ctrl), ctrl);
	return 0;
}

static int set_control(struct v4l2_ctrl *ctrl)
{
	struct evtest_node *node = evtest_node_of_ctrl(ctrl);

	if (evtest_params.write_delay_ms)
		fsleep(evtest_params.write_delay_ms * USEC_PER_MSEC);
	BUG_ON(ctrl->id == V4L2_CID_CONTRAST && ctrl->val &&
	       ctrl->val == node->fatal_contrast);
	if (node->write_error)
		return node->write_error;

	switch (ctrl->id) {
	case V4L2_CID_BRIGHTNESS ... V4L2_CID_HUE:
		if (evtest_params.late_ms)
			defer_event(node, ctrl);
		else
			evtest_fault_set_control(node, ctrl);
		break;
	case CID_LEADER:
		return __v4l2_ctrl_s_ctrl(node->follower, 2 * ctrl->val);
	}
	return 0;
}

static const struct v4l2_ctrl_ops control_ops = {
	.g_volatile_ctrl = get_volatile,
	.try_ctrl = try_control,
	.s_ctrl = set_control,
};

static struct v4l2_ctrl *add_standard(struct evtest_node *node, u32 id, s32 min,
				      s32 max, s32 def)
{
	return v4l2_ctrl_new_std(&node->controls, &control_ops, id, min, max, 1,
				 def);
}

static void add_every_type(struct evtest_node *node)
{
	unsigned int i;

	for (i = 0; i < EVTEST_MENU_ITEMS; i++) {
		strscpy(node->labels[i], menu_labels[i],
			sizeof(node->labels[i]));
		node->menu[i] = node->labels[i];
	}
	for (i = 0; i < ARRAY_SIZE(custom_controls); i++) {
		struct v4l2_ctrl_config config = custom_controls[i];

		config.ops = &control_ops;
		if (config.id == CID_MENU)
			config.qmenu = node->menu;
		v4l2_ctrl_new_custom(&node->controls, &config, NULL);
	}
	node->follower = v4l2_ctrl_find(&node->controls, CID_FOLLOWER);
	node->capture.grabbed = v4l2_ctrl_find(&node->controls, CID_SWITCH);

	node->gain_cluster[0] = add_standard(node, V4L2_CID_AUTOGAIN, 0, 1, 1);
	node->gain_cluster[1] = add_standard(node, V4L2_CID_GAIN, 0, 255, 100);
	if (!node->controls.error)
		v4l2_ctrl_auto_cluster(2, node->gain_cluster, 0, true);
}

void evtest_add_picture_controls(struct v4l2_ctrl_handler *handler,
				 const struct v4l2_ctrl_ops *ops)
{
	v4l2_ctrl_new_std(handler, ops, V4L2_CID_BRIGHTNESS, 0, 255, 1, 128);
	v4l2_ctrl_new_std(handler, ops, V4L2_CID_CONTRAST, 0, 255, 1, 128);
	v4l2_ctrl_new_std(handler, ops, V4L2_CID_SATURATION, 0, 255, 1, 128);
	v4l2_ctrl_new_std(handler, ops, V4L2_CID_HUE, -128, 127, 1, 0);
}

int evtest_init_controls(struct evtest_node *node)
{
	INIT_DELAYED_WORK(&node->late_work, complete_late_writes);
	node->drift = 42;
	v4l2_ctrl_handler_init(&node->controls, 32);
	if (node->role == EVTEST_CAMERA)
		evtest_init_camera(node);
	else if (node->role == EVTEST_FLASH)
		evtest_init_flash(node);
	else if (node->role != EVTEST_CODEC && node->role != EVTEST_DECODER &&
		 node->role != EVTEST_ENCODER)
		evtest_add_picture_controls(&node->controls, &control_ops);
	if (node->role == EVTEST_BRIDGE || node->role == EVTEST_SENSOR)
		add_every_type(node);
	return node->controls.error;
}

void evtest_free_controls(struct evtest_node *node)
{
	cancel_delayed_work_sync(&node->late_work);
	v4l2_ctrl_handler_free(&node->controls);
}
