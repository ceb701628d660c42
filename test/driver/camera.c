// SPDX-License-Identifier: MIT OR GPL-2.0-only
/*
 * An image sensor. As on the imx219, an exposure cannot outlast its frame, so
 * its range follows the vertical blanking, which a new format resets.
 */
#include <media/v4l2-rect.h>

#include "evtest.h"

#define ARRAY_WIDTH 1920U
#define ARRAY_HEIGHT 1080U
#define MIN_SIZE 16U

/* In lines. */
#define MAX_FRAME 0xffff
#define DEFAULT_FRAME 1763
#define DEFAULT_EXPOSURE 1600
#define MARGIN 4

/* V4L2_CTRL_TYPE_RECT, which came with Linux 6.15. */
#define TYPE_RECT ((enum v4l2_ctrl_type)0x0107)

static const struct v4l2_rect whole_array = { 0, 0, ARRAY_WIDTH, ARRAY_HEIGHT };

static struct evtest_camera *camera_of(struct v4l2_subdev *subdev)
{
	return &container_of(subdev, struct evtest_node, subdev)->camera;
}

static int fit_exposure(struct evtest_camera *camera, s32 vblank)
{
	s32 max = camera->size.height + vblank - MARGIN;

	return __v4l2_ctrl_modify_range(camera->exposure, MARGIN, max, 1,
					min(max, DEFAULT_EXPOSURE));
}

static int set_control(struct v4l2_ctrl *ctrl)
{
	struct evtest_node *node = evtest_node_of_ctrl(ctrl);

	if (node->write_error || ctrl->id != V4L2_CID_VBLANK)
		return node->write_error;
	return fit_exposure(&node->camera, ctrl->val);
}

static const struct v4l2_ctrl_ops control_ops = { .s_ctrl = set_control };

static void describe(struct v4l2_mbus_framefmt *format, struct v4l2_area size)
{
	*format = (struct v4l2_mbus_framefmt){
		.width = size.width,
		.height = size.height,
		.code = MEDIA_BUS_FMT_Y8_1X8,
		.field = V4L2_FIELD_NONE,
		.colorspace = V4L2_COLORSPACE_RAW,
	};
}

static int get_format(struct v4l2_subdev *subdev,
		      struct v4l2_subdev_state *state,
		      struct v4l2_subdev_format *request)
{
	describe(&request->format, camera_of(subdev)->size);
	return 0;
}

static int set_format(struct v4l2_subdev *subdev,
		      struct v4l2_subdev_state *state,
		      struct v4l2_subdev_format *request)
{
	struct evtest_camera *camera = camera_of(subdev);
	struct v4l2_area size = {
		.width = clamp(request->format.width, MIN_SIZE, ARRAY_WIDTH),
		.height = clamp(request->format.height, MIN_SIZE, ARRAY_HEIGHT),
	};
	s32 vblank = DEFAULT_FRAME - size.height;

	describe(&request->format, size);
	if (request->which == V4L2_SUBDEV_FORMAT_TRY)
		return 0;

	v4l2_ctrl_lock(camera->vblank);
	camera->size = size;
	camera->crop = whole_array;
	__v4l2_ctrl_modify_range(camera->vblank, MARGIN,
				 MAX_FRAME - size.height, 1, vblank);
	__v4l2_ctrl_s_ctrl(camera->vblank, vblank);
	fit_exposure(camera, vblank);
	v4l2_ctrl_unlock(camera->vblank);
	return 0;
}

static int get_selection(struct v4l2_subdev *subdev,
			 struct v4l2_subdev_state *state,
			 struct v4l2_subdev_selection *request)
{
	if (request->target == V4L2_SEL_TGT_CROP)
		request->r = camera_of(subdev)->crop;
	else if (request->target == V4L2_SEL_TGT_CROP_BOUNDS)
		request->r = whole_array;
	else
		return -EINVAL;
	return 0;
}

static int set_selection(struct v4l2_subdev *subdev,
			 struct v4l2_subdev_state *state,
			 struct v4l2_subdev_selection *request)
{
	if (request->target != V4L2_SEL_TGT_CROP)
		return -EINVAL;
	v4l2_rect_set_min_size(&request->r,
			       &(struct v4l2_rect){ 0, 0, MIN_SIZE, MIN_SIZE });
	v4l2_rect_map_inside(&request->r, &whole_array);
	if (request->which == V4L2_SUBDEV_FORMAT_ACTIVE)
		camera_of(subdev)->crop = request->r;
	return 0;
}

static int get_interval(struct v4l2_subdev *subdev,
#if LINUX_VERSION_CODE >= KERNEL_VERSION(6, 8, 0)
			struct v4l2_subdev_state *state,
#endif
			struct v4l2_subdev_frame_interval *request)
{
	request->interval = camera_of(subdev)->interval;
	return 0;
}

static int set_interval(struct v4l2_subdev *subdev,
#if LINUX_VERSION_CODE >= KERNEL_VERSION(6, 8, 0)
			struct v4l2_subdev_state *state,
#endif
			struct v4l2_subdev_frame_interval *request)
{
	struct v4l2_fract *interval = &request->interval;
	u32 rate = interval->denominator / max(interval->numerator, 1U);

	*interval = (struct v4l2_fract){ 1, clamp(rate, 1U, 120U) };
#if LINUX_VERSION_CODE >= KERNEL_VERSION(6, 8, 0)
	if (request->which == V4L2_SUBDEV_FORMAT_TRY)
		return 0;
#endif
	camera_of(subdev)->interval = *interval;
	return 0;
}

static const struct v4l2_subdev_pad_ops pad_ops = {
	.get_fmt = get_format,
	.set_fmt = set_format,
	.get_selection = get_selection,
	.set_selection = set_selection,
#if LINUX_VERSION_CODE >= KERNEL_VERSION(6, 8, 0)
	.get_frame_interval = get_interval,
	.set_frame_interval = set_interval,
#endif
};

static const struct v4l2_subdev_video_ops video_ops = {
#if LINUX_VERSION_CODE < KERNEL_VERSION(6, 8, 0)
	.g_frame_interval = get_interval,
	.s_frame_interval = set_interval,
#endif
};

const struct v4l2_subdev_ops evtest_camera_ops = {
	.core = &evtest_core_ops,
	.video = &video_ops,
	.pad = &pad_ops,
};

static int accept_rect(const struct v4l2_ctrl *ctrl, union v4l2_ctrl_ptr value)
{
	return 0;
}

/* The framework of older kernels refuses values of a type that it lacks. */
static const struct v4l2_ctrl_type_ops rect_ops = {
	.equal = v4l2_ctrl_type_op_equal,
	.init = v4l2_ctrl_type_op_init,
	.log = v4l2_ctrl_type_op_log,
	.validate = accept_rect,
};

static const struct v4l2_rect default_rect = { -8, 16, 640, 480 };

static const struct v4l2_ctrl_config rect_control = {
	.ops = &control_ops,
	.type_ops = &rect_ops,
	.id = V4L2_CID_USER_BASE | 0xf100,
	.name = "Rect",
	.type = TYPE_RECT,
	.elem_size = sizeof(default_rect),
	.p_def.p_const = &default_rect,
};

void evtest_init_camera(struct evtest_node *node)
{
	struct v4l2_ctrl_handler *controls = &node->controls;
	struct evtest_camera *camera = &node->camera;

	camera->size = (struct v4l2_area){ ARRAY_WIDTH, ARRAY_HEIGHT };
	camera->crop = whole_array;
	camera->interval = (struct v4l2_fract){ 1, 30 };
	camera->vblank = v4l2_ctrl_new_std(
		controls, &control_ops, V4L2_CID_VBLANK, MARGIN,
		MAX_FRAME - ARRAY_HEIGHT, 1, DEFAULT_FRAME - ARRAY_HEIGHT);
	camera->exposure = v4l2_ctrl_new_std(
		controls, &control_ops, V4L2_CID_EXPOSURE, MARGIN,
		DEFAULT_FRAME - MARGIN, 1, DEFAULT_EXPOSURE);
	v4l2_ctrl_new_std(controls, &control_ops, V4L2_CID_ANALOGUE_GAIN, 0,
			  232, 1, 0);
	v4l2_ctrl_new_custom(controls, &rect_control, NULL);
}
