// SPDX-License-Identifier: MIT OR GPL-2.0-only
/*
 * Bugs to order, one at a time, through the parameter "fault". Each hook does
 * what a healthy driver would unless its fault is selected.
 */
#include <linux/delay.h>
#include <linux/module.h>
#include <linux/uaccess.h>

#include "evtest.h"

static const char *const fault_names[] = {
	[NONE] = "none",
	[NO_POLLPRI] = "no-pollpri",
	[NO_WAIT_QUEUE] = "no-wait-queue",
	[LATE_WAIT_QUEUE] = "late-wait-queue",
	[ALWAYS_READY] = "always-ready",
	[EARLY_RETURN] = "early-return",
	[LOST_WAIT_QUEUE] = "lost-wait-queue",
	[DEQUEUE_CLEARS] = "dequeue-clears",
	[ACCEPT_ALL] = "accept-all",
	[ACCEPT_UNKNOWN] = "accept-unknown",
	[RESUBSCRIBE] = "resubscribe",
	[NO_INITIAL] = "no-initial",
	[CLASS_INITIAL] = "class-initial",
	[ECHO] = "echo",
	[NO_FEEDBACK] = "no-feedback",
	[NO_MERGE] = "no-merge",
	[NO_EVENT] = "no-event",
	[STALE_VALUE] = "stale-value",
	[ONE_HANDLE] = "one-handle",
	[DUPLICATE] = "duplicate",
	[KEEP_OLDEST] = "keep-oldest",
	[FLUSH_WHEN_FULL] = "flush-when-full",
	[SHARED_QUEUE] = "shared-queue",
	[UNCHANGED_EVENT] = "unchanged-event",
	[MUTE_SUBDEV] = "mute-subdev",
	[UNFLAGGED_SUBDEV] = "unflagged-subdev",
	[NO_UNSUBSCRIBE] = "no-unsubscribe",
	[IGNORE_UNSUBSCRIBE] = "ignore-unsubscribe",
	[EMPTY_EAGAIN] = "empty-eagain",
	[NEVER_BLOCK] = "never-block",
	[DIRTY_RESERVED] = "dirty-reserved",
	[REVERSED_CLOCK] = "reversed-clock",
	[NO_SEQUENCE] = "no-sequence",
	[NO_PENDING] = "no-pending",
	[HANG_UNSUBSCRIBE] = "hang-unsubscribe",
	[HANG_ALL] = "hang-all",
	[HANG_GRAPH] = "hang-graph",
	[CHURN_WARNING] = "churn-warning",
	[UNREAD_WARNING] = "unread-warning",
	[RARE_WARNING] = "rare-warning",
	[BAD_FIELD] = "bad-field",
	[STUCK_FRAME] = "stuck-frame",
	[START_FLUSHES] = "start-flushes",
	[STOP_UNSUBSCRIBES] = "stop-unsubscribes",
	[FRAMES_HIDE_EVENTS] = "frames-hide-events",
	[SILENT_GRAB] = "silent-grab",
	[SILENT_RELEASE] = "silent-release",
	[SILENT_SWITCH] = "silent-switch",
	[DIRTY_PAYLOAD] = "dirty-payload",
	[BATCH_FLAGS] = "batch-flags",
	[BATCH_ECHO] = "batch-echo",
	[SILENT_FLAGS] = "silent-flags",
	[VOLATILE_EVENT] = "volatile-event",
	[REFUSE_SOURCE] = "refuse-source",
	[ENCODER_SOURCE] = "encoder-source",
	[SILENT_LOSS] = "silent-loss",
	[WRONG_INPUT] = "wrong-input",
	[NO_CHANGES] = "no-changes",
	[MERGE_CLEARS] = "merge-clears",
	[ONE_SOURCE_HANDLE] = "one-source-handle",
	[NO_FORWARD] = "no-forward",
	[INVERTED_POWER] = "inverted-power",
	[AUTO_TIMINGS] = "auto-timings",
	[SILENT_STREAM] = "silent-stream",
	[DIRTY_MOTION] = "dirty-motion",
	[SILENT_HEADERS] = "silent-headers",
	[LATE_FORMAT] = "late-format",
	[SILENT_RESOLUTION] = "silent-resolution",
	[SHORT_DRAIN] = "short-drain",
	[NO_LAST] = "no-last",
	[NO_EOS] = "no-eos",
	[NO_EPIPE] = "no-epipe",
	[NO_EMPTY_DRAIN] = "no-empty-drain",
	[NO_RESUME] = "no-resume",
	[IDLE_POLLERR] = "idle-pollerr",
	[SHARED_EOS] = "shared-eos",
	[RACY_SUBSCRIBE] = "racy-subscribe",
	[SILENT_UNPLUG] = "silent-unplug",
};

/* Flushing a queue of one event would be no fault. */
#define FLUSHED_DEPTH 7

static enum fault selected;
static atomic_t warned;

/* The handle that dequeued last, and how many events it had been sent by then.
 */
static const struct v4l2_fh *last_reader;
static u32 last_read_at;

/* The handle on which a thread is subscribing or unsubscribing. */
static const struct v4l2_fh *subscriber;

static int set_fault(const char *name, const struct kernel_param *param)
{
	int fault = sysfs_match_string(fault_names, name);

	if (fault < 0)
		return fault;
	atomic_set(&warned, 0);
	WRITE_ONCE(selected, fault);
	return 0;
}

static int get_fault(char *buffer, const struct kernel_param *param)
{
	return sysfs_emit(buffer, "%s\n", fault_names[READ_ONCE(selected)]);
}

static const struct kernel_param_ops fault_ops = {
	.set = set_fault,
	.get = get_fault,
};

module_param_cb(fault, &fault_ops, NULL, 0644);
MODULE_PARM_DESC(fault, "the bug to have, or none");

bool evtest_has(enum fault fault)
{
	return READ_ONCE(selected) == fault;
}

static bool is_muted(const struct evtest_node *node)
{
	return evtest_has(MUTE_SUBDEV) && evtest_is_subdev(node);
}

/* As the core treats a sub-device without V4L2_SUBDEV_FL_HAS_EVENTS. */
static bool is_unflagged(const struct evtest_node *node)
{
	return is_muted(node) ||
	       (evtest_has(UNFLAGGED_SUBDEV) && evtest_is_subdev(node));
}

__poll_t evtest_fault_poll(struct evtest_node *node, struct file *file,
			   poll_table *wait)
{
	struct v4l2_fh *fh = file->private_data;
	__poll_t ready;

	if (is_unflagged(node))
		return EPOLLERR;
	if (evtest_has(EARLY_RETURN) && v4l2_event_pending(fh))
		return EPOLLPRI;
	if (evtest_has(NO_WAIT_QUEUE) ||
	    (evtest_has(LATE_WAIT_QUEUE) && list_empty(&fh->subscribed)))
		return v4l2_event_pending(fh) ? EPOLLPRI : 0;

	ready = node->inner_fops->poll(file, wait);
	if (evtest_has(NO_POLLPRI) ||
	    (evtest_has(DEQUEUE_CLEARS) && fh == last_reader &&
	     fh->sequence == last_read_at))
		ready &= ~EPOLLPRI;
	if (evtest_has(FRAMES_HIDE_EVENTS) &&
	    poll_requested_events(wait) & EPOLLIN)
		ready &= ~EPOLLPRI;
	if (evtest_has(ALWAYS_READY))
		ready |= EPOLLPRI;
	return ready;
}

int evtest_fault_subscribe(struct v4l2_fh *fh,
			   const struct v4l2_event_subscription *request,
			   unsigned int depth,
			   const struct v4l2_subscribed_event_ops *ops)
{
	struct v4l2_event_subscription sub = *request;
	struct v4l2_ctrl *ctrl = NULL;
	struct v4l2_event event;
	int ret;

	if (sub.type == V4L2_EVENT_CTRL)
		ctrl = v4l2_ctrl_find(fh->ctrl_handler, sub.id);

	if (evtest_has(ACCEPT_ALL) && sub.type == V4L2_EVENT_ALL)
		return 0;
	if (evtest_has(ACCEPT_UNKNOWN) && !ctrl)
		ops = NULL;
	if (evtest_has(RESUBSCRIBE) && ctrl)
		v4l2_event_unsubscribe(fh, &sub);
	if (evtest_has(NO_INITIAL))
		sub.flags &= ~V4L2_EVENT_SUB_FL_SEND_INITIAL;
	if (evtest_has(ECHO))
		sub.flags |= V4L2_EVENT_SUB_FL_ALLOW_FEEDBACK;
	if (evtest_has(NO_FEEDBACK))
		sub.flags &= ~V4L2_EVENT_SUB_FL_ALLOW_FEEDBACK;
	if (evtest_has(FLUSH_WHEN_FULL))
		depth = FLUSHED_DEPTH;

	ret = v4l2_event_subscribe(fh, &sub, depth, ops);
	if (!ret && evtest_has(CLASS_INITIAL) && ctrl &&
	    ctrl->type == V4L2_CTRL_TYPE_CTRL_CLASS &&
	    sub.flags & V4L2_EVENT_SUB_FL_SEND_INITIAL) {
		evtest_fill_ctrl_event(&event, ctrl, V4L2_EVENT_CTRL_CH_FLAGS);
		v4l2_event_queue_fh(fh, &event);
	}
	return ret;
}

static void flush(struct v4l2_fh *fh)
{
	struct v4l2_event dropped;

	while (!v4l2_event_dequeue(fh, &dropped, true))
		continue;
}

static void deliver(struct v4l2_subscribed_event *sev,
		    const struct v4l2_event *event)
{
	bool full = READ_ONCE(sev->in_use) == sev->elems;

	if (evtest_has(NO_EVENT) || (evtest_has(KEEP_OLDEST) && full))
		return;
	if (evtest_has(SHARED_QUEUE) || (evtest_has(FLUSH_WHEN_FULL) && full))
		flush(sev->fh);
	v4l2_event_queue_fh(sev->fh, event);
	if (evtest_has(DUPLICATE))
		v4l2_event_queue_fh(sev->fh, event);
}

/* Take the value and send its event here, in place of the control framework. */
void evtest_fault_set_control(struct evtest_node *node, struct v4l2_ctrl *ctrl)
{
	enum fault fault = READ_ONCE(selected);
	struct v4l2_ctrl *gain = node->gain_cluster[1];
	struct v4l2_subscribed_event *sev;
	struct v4l2_event event;

	if (node->batch && (fault == BATCH_FLAGS || fault == BATCH_ECHO))
		evtest_send_ctrl_event(
			ctrl,
			fault == BATCH_FLAGS ? V4L2_EVENT_CTRL_CH_FLAGS :
					       V4L2_EVENT_CTRL_CH_VALUE,
			fault == BATCH_FLAGS ? node->writer : NULL);
	if (fault == SILENT_FLAGS && ctrl->id == V4L2_CID_CONTRAST && gain) {
		gain->flags ^= V4L2_CTRL_FLAG_SLIDER;
		evtest_send_ctrl_event(gain, V4L2_EVENT_CTRL_CH_FLAGS,
				       node->writer);
	}
	if (fault < NO_EVENT || fault > SHARED_QUEUE)
		return;

	evtest_fill_ctrl_event(&event, ctrl, V4L2_EVENT_CTRL_CH_VALUE);
	if (fault != STALE_VALUE)
		event.u.ctrl.value = ctrl->val;
	*ctrl->p_cur.p_s32 = ctrl->val;
	ctrl->has_changed = false;

	list_for_each_entry(sev, &ctrl->ev_subs, node) {
		if (sev->fh == node->writer &&
		    !(sev->flags & V4L2_EVENT_SUB_FL_ALLOW_FEEDBACK))
			continue;
		deliver(sev, &event);
		if (fault == ONE_HANDLE)
			break;
	}
}

/* The framework calls s_ctrl only for a change, but try_ctrl for any write. */
void evtest_fault_try_control(struct evtest_node *node, struct v4l2_ctrl *ctrl)
{
	struct v4l2_ctrl *gain = node->gain_cluster[1];

	if (evtest_has(VOLATILE_EVENT) && ctrl->id == V4L2_CID_AUTOGAIN &&
	    gain->is_new && gain->flags & V4L2_CTRL_FLAG_VOLATILE)
		evtest_send_ctrl_event(gain, V4L2_EVENT_CTRL_CH_VALUE,
				       node->writer);
	if (evtest_has(UNCHANGED_EVENT) && node->writer && !ctrl->is_ptr &&
	    ctrl->is_int && ctrl->val == *ctrl->p_cur.p_s32)
		evtest_send_ctrl_event(ctrl, V4L2_EVENT_CTRL_CH_VALUE,
				       node->writer);
}

void evtest_fault_set_streaming(struct evtest_node *node, bool running)
{
	struct v4l2_ctrl *ctrl = node->capture.grabbed;
	struct v4l2_fh *owner = node->capture.queue.owner;

	if (evtest_has(START_FLUSHES) && running)
		flush(owner);
	if (evtest_has(STOP_UNSUBSCRIBES) && !running)
		v4l2_event_unsubscribe_all(owner);

	v4l2_ctrl_lock(ctrl);
	if (evtest_has(running ? SILENT_GRAB : SILENT_RELEASE))
		ctrl->flags ^= V4L2_CTRL_FLAG_GRABBED;
	else
		__v4l2_ctrl_grab(ctrl, running);
	v4l2_ctrl_unlock(ctrl);
}

/* The program that captures has to hear that its picture has changed. */
void evtest_fault_switch_input(struct evtest_node *node)
{
	if (!evtest_has(SILENT_SWITCH))
		evtest_raise_source_change(node, node->input);
}

void evtest_fault_frame_event(struct v4l2_event *event)
{
	if (evtest_has(BAD_FIELD) && event->type == V4L2_EVENT_VSYNC)
		event->u.vsync.field = 99;
	if (evtest_has(STUCK_FRAME) && event->type == V4L2_EVENT_FRAME_SYNC)
		event->u.frame_sync.frame_sequence = 7;
}

static struct v4l2_fh *oldest_subscriber(struct video_device *vdev)
{
	struct v4l2_fh *fh, *oldest = NULL;

	spin_lock_irq(&vdev->fh_lock);
	list_for_each_entry(fh, &vdev->fh_list, list)
		if (!list_empty(&fh->subscribed))
			oldest = fh;
	spin_unlock_irq(&vdev->fh_lock);
	return oldest;
}

void evtest_fault_source_change(struct evtest_node *node,
				struct v4l2_event *event)
{
	struct v4l2_fh *only = evtest_has(ONE_SOURCE_HANDLE) ?
				       oldest_subscriber(node->vdev) :
				       NULL;

	if (evtest_has(WRONG_INPUT))
		event->id ^= 1;
	if (evtest_has(NO_CHANGES))
		event->u.src_change.changes = 0;
	if (only)
		v4l2_event_queue_fh(only, event);
	else if (!(evtest_has(SILENT_STREAM) &&
		   READ_ONCE(node->capture.running)))
		evtest_raise(node, event);
}

/* The core wakes only the handles that are on the node's list. */
void evtest_fault_unplug(struct evtest_node *node)
{
	struct v4l2_fh *fh, *next;

	if (!evtest_has(SILENT_UNPLUG))
		return;
	spin_lock_irq(&node->vdev->fh_lock);
	list_for_each_entry_safe(fh, next, &node->vdev->fh_list, list)
		list_del_init(&fh->list);
	spin_unlock_irq(&node->vdev->fh_lock);
}

static long damage_event(struct v4l2_event __user *dequeued)
{
	struct v4l2_event event;

	if (copy_from_user(&event, dequeued, sizeof(event)))
		return -EFAULT;
	if (evtest_has(DIRTY_RESERVED))
		event.reserved[7] = 0xdeadbeef;
	if (evtest_has(DIRTY_PAYLOAD) ||
	    (evtest_has(DIRTY_MOTION) && event.type == V4L2_EVENT_MOTION_DET))
		event.u.data[36] = 0xaa;
	if (evtest_has(NO_SEQUENCE))
		event.sequence = 0;
	if (evtest_has(NO_PENDING))
		event.pending = 0;
	if (evtest_has(REVERSED_CLOCK)) {
		event.timestamp.tv_sec = S32_MAX - event.timestamp.tv_sec;
		event.timestamp.tv_nsec =
			NSEC_PER_SEC - 1 - event.timestamp.tv_nsec;
	}
	return copy_to_user(dequeued, &event, sizeof(event)) ? -EFAULT : 0;
}

long evtest_fault_ioctl(struct evtest_node *node, struct file *file,
			unsigned int cmd, unsigned long arg)
{
	struct v4l2_fh *fh = file->private_data;
	enum fault fault = READ_ONCE(selected);
	bool subscribes = cmd == VIDIOC_SUBSCRIBE_EVENT;
	bool unsubscribes = cmd == VIDIOC_UNSUBSCRIBE_EVENT;
	bool dequeues = cmd == VIDIOC_DQEVENT;
	long ret;

	/* Beyond the reach of SIGKILL, until another fault is selected. */
	while (evtest_has(HANG_ALL) ||
	       (evtest_has(HANG_UNSUBSCRIBE) && unsubscribes))
		msleep(50);
	if (fault == HANG_GRAPH) {
		mutex_lock(&node->dev->media.graph_mutex);
		while (evtest_has(HANG_GRAPH))
			msleep(50);
		mutex_unlock(&node->dev->media.graph_mutex);
	}

	if ((is_muted(node) && (subscribes || unsubscribes)) ||
	    (is_unflagged(node) && dequeues))
		return -ENOTTY;
	if (fault == NO_UNSUBSCRIBE && unsubscribes)
		return -ENOTTY;
	if (fault == IGNORE_UNSUBSCRIBE && unsubscribes)
		return 0;
	if (fault == NEVER_BLOCK && dequeues && !v4l2_event_pending(fh))
		return -ENOENT;

	if (fault == RACY_SUBSCRIBE && (subscribes || unsubscribes))
		WARN(xchg(&subscriber, fh) == fh && !atomic_xchg(&warned, 1),
		     "evtest: deliberate warning: two threads subscribe\n");
	if (unsubscribes && v4l2_event_pending(fh)) {
		WARN_ON_ONCE(fault == UNREAD_WARNING);
		WARN_ON(fault == RARE_WARNING &&
			atomic_inc_return(&warned) % 2 == 0);
	}

	ret = node->inner_fops->unlocked_ioctl(file, cmd, arg);
	if (subscribes || unsubscribes)
		WRITE_ONCE(subscriber, NULL);
	/* POLLFREE makes epoll leave the wait queue. */
	if (unsubscribes && fault == LOST_WAIT_QUEUE)
		wake_up_poll(&fh->wait, EPOLLHUP | POLLFREE);
	if (dequeues && fault == DEQUEUE_CLEARS) {
		last_reader = fh;
		last_read_at = fh->sequence;
	}
	if (dequeues && ret == -ENOENT && fault == EMPTY_EAGAIN)
		return -EAGAIN;
	if (dequeues && !ret && fault >= DIRTY_RESERVED)
		return damage_event((void __user *)arg);
	return ret;
}

void evtest_fault_release(struct evtest_node *node, struct v4l2_fh *fh)
{
	cmpxchg(&last_reader, fh, NULL);

	/* A race: a handle closes with events pending while another is writing.
	 */
	WARN(evtest_has(CHURN_WARNING) && v4l2_event_pending(fh) &&
		     mutex_is_locked(&node->write_lock) &&
		     !atomic_xchg(&warned, 1),
	     "evtest: deliberate warning: closed during a write\n");
}
