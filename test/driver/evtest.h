/* SPDX-License-Identifier: MIT OR GPL-2.0-only */
#ifndef EVTEST_H
#define EVTEST_H

#include <linux/hrtimer.h>
#include <linux/version.h>
#include <linux/workqueue.h>
#if __has_include(<linux/hex.h>)
#include <linux/hex.h>
#endif
#include <media/media-device.h>
#include <media/v4l2-ctrls.h>
#include <media/v4l2-device.h>
#include <media/v4l2-event.h>
#include <media/v4l2-fh.h>
#include <media/v4l2-subdev.h>
#include <media/videobuf2-v4l2.h>

#include "faults.h"

/* Since Linux 6.18 the core ties a handle to its file. */
static inline void evtest_fh_add(struct v4l2_fh *fh, struct file *file)
{
#if LINUX_VERSION_CODE >= KERNEL_VERSION(6, 18, 0)
	v4l2_fh_add(fh, file);
#else
	file->private_data = fh;
	v4l2_fh_add(fh);
#endif
}

static inline void evtest_fh_del(struct v4l2_fh *fh, struct file *file)
{
#if LINUX_VERSION_CODE >= KERNEL_VERSION(6, 18, 0)
	v4l2_fh_del(fh, file);
#else
	v4l2_fh_del(fh);
#endif
}

/* A video node's inputs, and a sub-device's pads. */
#define EVTEST_PORTS 2
#define EVTEST_INPUT_HDMI 0
#define EVTEST_INPUT_COMPOSITE 1

/* Brightness, contrast, saturation and hue, whose ids are consecutive. */
#define EVTEST_PICTURE_CONTROLS 4

#define EVTEST_MENU_ITEMS 6

enum evtest_role {
	EVTEST_BRIDGE,
	EVTEST_SENSOR,
	EVTEST_MUTE_VIDEO,
	EVTEST_MUTE_SUBDEV,
	EVTEST_CODEC,

	/* These exist only once the command "add" has asked for them. */
	EVTEST_FIRST_OPTIONAL,
	EVTEST_CAMERA = EVTEST_FIRST_OPTIONAL,
	EVTEST_FLASH,
	EVTEST_RADIO,
	EVTEST_GRABBER,
	EVTEST_DECODER,
	EVTEST_ENCODER,
	EVTEST_NODES
};

struct evtest_params {
	unsigned int depth;
	bool merge;
	bool forward;
	bool validate;
	char pose[16];
	unsigned int query_delay_ms;
	unsigned int write_delay_ms;
	unsigned int late_ms;
};

extern struct evtest_params evtest_params;

/* Raises one type of event periodically. */
struct evtest_ticker {
	struct hrtimer timer;
	struct evtest_node *node;
	u32 type;
	ktime_t period;
	u32 gap_every;
	u32 ticks;
	u32 frame;
};

/* A write whose event is still to come. */
struct evtest_late_write {
	struct v4l2_ctrl *ctrl;
	struct v4l2_fh *writer;
};

struct evtest_buffer {
	struct vb2_v4l2_buffer v4l2; /* first, as videobuf2 requires */
	struct list_head link;
};

/* The bridge's capture queue. */
struct evtest_capture {
	struct vb2_queue queue;
	struct mutex lock;
	spinlock_t waiting_lock;
	struct list_head waiting; /* buffers that are to be filled */
	bool running;
	struct v4l2_ctrl *grabbed; /* while running */
};

/* What the camera's pad is set to, under the lock of its controls. */
struct evtest_camera {
	struct v4l2_area size;
	struct v4l2_rect crop;
	struct v4l2_fract interval;
	struct v4l2_ctrl *vblank;
	struct v4l2_ctrl *exposure;
};

struct evtest_node {
	struct evtest *dev;
	enum evtest_role role;
	const char *name;
	struct video_device *vdev; /* &video, or the sub-device's node */
	struct video_device video;
	struct v4l2_subdev subdev;
	struct media_pad pads[EVTEST_PORTS];
	struct mutex ioctl_lock;
	struct mutex command_lock;

	struct mutex open_lock;
	u32 opens;
	u32 max_handles; /* 0 for no limit */
	struct list_head codec_handles; /* oldest first, under open_lock */

	/* The node's own file operations, and the wrappers around them. */
	const struct v4l2_file_operations *inner_fops;
	struct v4l2_file_operations fops;

	struct v4l2_ctrl_handler controls;
	struct v4l2_ctrl *gain_cluster[2];
	struct v4l2_ctrl *follower;
	char labels[EVTEST_MENU_ITEMS][32];
	const char *menu[EVTEST_MENU_ITEMS + 1];
	s32 drift;
	s32 latched_faults;
	int write_error;
	s32 fatal_contrast; /* 0 for none */

	/* The handle that is writing a control, while write_lock is held. */
	struct mutex write_lock;
	struct v4l2_fh *writer;
	bool batch; /* its call has several controls */
	struct evtest_late_write late[EVTEST_PICTURE_CONTROLS];
	struct delayed_work late_work;

	struct evtest_ticker vsync;
	struct evtest_ticker frame_sync;

	u32 client_usage; /* the event's type, while posing as v4l2loopback */

	struct evtest_capture capture;
	struct evtest_camera camera;
	struct v4l2_pix_format format;
	struct v4l2_area pad_size; /* the sensor's, on both its pads */
	v4l2_std_id standard;
	unsigned int input;
	const struct evtest_signal *signal;
	u32 analogue_status;

	/* These exist only after the command "receiver". */
	struct v4l2_ctrl *power_present;
	struct v4l2_dv_timings timings;
};

struct evtest {
	struct v4l2_device v4l2;
	struct media_device media;
	struct evtest_node nodes[EVTEST_NODES];
	struct dentry *debugfs;
};

static inline bool evtest_is_subdev(const struct evtest_node *node)
{
	return node->role == EVTEST_SENSOR ||
	       node->role == EVTEST_MUTE_SUBDEV ||
	       node->role == EVTEST_CAMERA || node->role == EVTEST_FLASH;
}

static inline bool evtest_is_mute(const struct evtest_node *node)
{
	return node->role == EVTEST_MUTE_VIDEO ||
	       node->role == EVTEST_MUTE_SUBDEV;
}

static inline struct evtest_node *evtest_node_of(struct video_device *vdev)
{
	if (vdev->vfl_type == VFL_TYPE_SUBDEV)
		return container_of(vdev_to_v4l2_subdev(vdev),
				    struct evtest_node, subdev);
	return container_of(vdev, struct evtest_node, video);
}

static inline struct evtest_node *evtest_node_of_file(struct file *file)
{
	return evtest_node_of(video_devdata(file));
}

static inline struct evtest_node *evtest_node_of_ctrl(
	const struct v4l2_ctrl *ctrl)
{
	return container_of(ctrl->handler, struct evtest_node, controls);
}

/* camera.c */
extern const struct v4l2_subdev_ops evtest_camera_ops;
void evtest_init_camera(struct evtest_node *node);

/* capture.c */
int evtest_init_queue(struct vb2_queue *queue, u32 type);
int evtest_init_capture(struct evtest_node *node);
void evtest_complete_frame(struct evtest_node *node, u32 sequence);

/* codec.c */
void evtest_init_codec(struct evtest_node *node);
int evtest_tell_handle(struct evtest_node *node, unsigned int index,
		       const struct v4l2_event *event);

/* commands.c */
void evtest_add_debug_files(struct evtest_node *node, struct dentry *dir);

/* controls.c */
int evtest_init_controls(struct evtest_node *node);
void evtest_free_controls(struct evtest_node *node);
void evtest_add_picture_controls(struct v4l2_ctrl_handler *handler,
				 const struct v4l2_ctrl_ops *ops);
void evtest_forget_writer(struct evtest_node *node, const struct v4l2_fh *fh);

/* device.c */
int evtest_register_node(struct evtest_node *node);

/* events.c */
int evtest_subscribe(struct v4l2_fh *fh,
		     const struct v4l2_event_subscription *sub);
int evtest_unsubscribe(struct v4l2_fh *fh,
		       const struct v4l2_event_subscription *sub);
void evtest_raise(struct evtest_node *node, const struct v4l2_event *event);
void evtest_raise_source_change(struct evtest_node *node, u32 input);
void evtest_fill_ctrl_event(struct v4l2_event *event,
			    const struct v4l2_ctrl *ctrl, u32 changes);
void evtest_send_ctrl_event(struct v4l2_ctrl *ctrl, u32 changes,
			    const struct v4l2_fh *writer);
void evtest_set_sequence(struct evtest_node *node, u32 next);
void evtest_init_ticker(struct evtest_ticker *ticker, struct evtest_node *node,
			u32 type);
void evtest_set_ticker(struct evtest_ticker *ticker, u32 period_us,
		       u32 gap_every);

/* faults.c */
long evtest_fault_ioctl(struct evtest_node *node, struct file *file,
			unsigned int cmd, unsigned long arg);
__poll_t evtest_fault_poll(struct evtest_node *node, struct file *file,
			   poll_table *wait);
void evtest_fault_release(struct evtest_node *node, struct v4l2_fh *fh);
int evtest_fault_subscribe(struct v4l2_fh *fh,
			   const struct v4l2_event_subscription *request,
			   unsigned int depth,
			   const struct v4l2_subscribed_event_ops *ops);
void evtest_fault_try_control(struct evtest_node *node, struct v4l2_ctrl *ctrl);
void evtest_fault_set_control(struct evtest_node *node, struct v4l2_ctrl *ctrl);
void evtest_fault_set_streaming(struct evtest_node *node, bool running);
void evtest_fault_switch_input(struct evtest_node *node);
void evtest_fault_frame_event(struct v4l2_event *event);
void evtest_fault_source_change(struct evtest_node *node,
				struct v4l2_event *event);
void evtest_fault_unplug(struct evtest_node *node);

/* file.c */
void evtest_wrap_fops(struct evtest_node *node);

/* flash.c */
void evtest_init_flash(struct evtest_node *node);

/* signal.c */
const struct evtest_signal *evtest_find_signal(const char *name);
int evtest_query_timings(struct evtest_node *node,
			 struct v4l2_dv_timings *timings);
void evtest_set_signal(struct evtest_node *node,
		       const struct evtest_signal *signal);
int evtest_add_receiver(struct evtest_node *node);
u32 evtest_input_status(const struct evtest_node *node, unsigned int input);

/* stateful.c */
void evtest_init_stateful(struct evtest_node *node);

/* subdev.c */
extern const struct v4l2_subdev_core_ops evtest_core_ops;
int evtest_register_subdev(struct evtest_node *node);
int evtest_validate_links(struct evtest *dev);

/* video.c */
int evtest_querycap(struct file *file, void *fh, struct v4l2_capability *cap);
int evtest_enum_format(struct file *file, void *fh, struct v4l2_fmtdesc *desc);
int evtest_try_format(struct file *file, void *fh, struct v4l2_format *format);
struct v4l2_pix_format evtest_fit_format(u32 width, u32 height);
int evtest_register_video(struct evtest_node *node);

#endif
