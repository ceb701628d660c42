// SPDX-License-Identifier: MIT OR GPL-2.0-only
/* The controls of an LED flash, whose faults stay latched until they are read.
 */
#include "evtest.h"

#define ALL_FAULTS 0x1ff

static int read_faults(struct v4l2_ctrl *ctrl)
{
	ctrl->val = xchg(&evtest_node_of_ctrl(ctrl)->latched_faults, 0);
	return 0;
}

static int set_control(struct v4l2_ctrl *ctrl)
{
	return evtest_node_of_ctrl(ctrl)->write_error;
}

static const struct v4l2_ctrl_ops control_ops = {
	.g_volatile_ctrl = read_faults,
	.s_ctrl = set_control,
};

void evtest_init_flash(struct evtest_node *node)
{
	struct v4l2_ctrl_handler *controls = &node->controls;
	struct v4l2_ctrl *faults;

	v4l2_ctrl_new_std_menu(controls, &control_ops, V4L2_CID_FLASH_LED_MODE,
			       V4L2_FLASH_LED_MODE_TORCH, 0,
			       V4L2_FLASH_LED_MODE_NONE);
	v4l2_ctrl_new_std(controls, &control_ops,
			  V4L2_CID_FLASH_TORCH_INTENSITY, 0, 100, 1, 10);
	faults = v4l2_ctrl_new_std(controls, &control_ops, V4L2_CID_FLASH_FAULT,
				   0, ALL_FAULTS, 0, 0);
	if (faults)
		faults->flags |= V4L2_CTRL_FLAG_VOLATILE;
}
