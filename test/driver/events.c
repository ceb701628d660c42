// SPDX-License-Identifier: MIT OR GPL-2.0-only
/* Subscribing to events and raising them. */
#include "evtest.h"

static void replace_source_change(struct v4l2_event *old,
				  const struct v4l2_event *new)
{
	u32 changes = old->u.src_change.changes;

	old->u = new->u;
	old->u.src_change.changes |= changes;
	if (evtest_has(MERGE_CLEARS))
		old->u.src_change.changes = 0;
}

static void merge_source_change(const struct v4l2_event *old,
				struct v4l2_event *new)
{
	new->u.src_change.changes |= old->u.src_change.changes;
}

static const struct v4l2_subscribed_event_ops source_change_ops = {
	.replace = replace_source_change,
	.merge = merge_source_change,
};

static int add_ctrl(struct v4l2_subscribed_event *sev, unsigned int depth)
{
	return v4l2_ctrl_sub_ev_ops.add(sev, depth);
}

static void del_ctrl(struct v4l2_subscribed_event *sev)
{
	v4l2_ctrl_sub_ev_ops.del(sev);
}

static const struct v4l2_subscribed_event_ops merging_ctrl_ops = {
	.add = add_ctrl,
	.del = del_ctrl,
	.replace = v4l2_ctrl_replace,
	.merge = v4l2_ctrl_merge,
};

static const struct v4l2_subscribed_event_ops plain_ctrl_ops = {
	.add = add_ctrl,
	.del = del_ctrl,
};

/* v4l2loopback answers SEND_INITIAL with an event for every subscriber. */
static int add_client_usage(struct v4l2_subscribed_event *sev,
			    unsigned int depth)
{
	struct evtest_node *node = evtest_node_of(sev->fh->vdev);
	const struct v4l2_event event = { .type = sev->type };

	if (sev->flags & V4L2_EVENT_SUB_FL_SEND_INITIAL)
		evtest_raise(node, &event);
	return 0;
}

static const struct v4l2_subscribed_event_ops client_usage_ops = {
	.add = add_client_usage,
};

int evtest_subscribe(struct v4l2_fh *fh,
		     const struct v4l2_event_subscription *sub)
{
	u32 client_usage = evtest_node_of(fh->vdev)->client_usage;
	const struct v4l2_subscribed_event_ops *ops = NULL;
	bool merge = evtest_params.merge && !evtest_has(NO_MERGE);

	if (sub->type == V4L2_EVENT_CTRL) {
		ops = merge ? &merging_ctrl_ops : &plain_ctrl_ops;
	} else if (client_usage) {
		if (sub->type != client_usage)
			return -EINVAL;
		ops = &client_usage_ops;
	} else if (sub->type == V4L2_EVENT_SOURCE_CHANGE) {
		if (sub->id >= EVTEST_PORTS || evtest_has(REFUSE_SOURCE))
			return -EINVAL;
		ops = merge ? &source_change_ops : NULL;
	}
	return evtest_fault_subscribe(fh, sub, evtest_params.depth, ops);
}

int evtest_unsubscribe(struct v4l2_fh *fh,
		       const struct v4l2_event_subscription *sub)
{
	return v4l2_event_unsubscribe(fh, sub);
}

void evtest_raise(struct evtest_node *node, const struct v4l2_event *event)
{
	if (evtest_is_subdev(node))
		v4l2_subdev_notify_event(&node->subdev, event);
	else
		v4l2_event_queue(node->vdev, event);
}

void evtest_raise_source_change(struct evtest_node *node, u32 input)
{
	struct v4l2_event event = {
		.type = V4L2_EVENT_SOURCE_CHANGE,
		.id = input,
		.u.src_change.changes = V4L2_EVENT_SRC_CH_RESOLUTION,
	};

	evtest_fault_source_change(node, &event);
}

void evtest_fill_ctrl_event(struct v4l2_event *event,
			    const struct v4l2_ctrl *ctrl, u32 changes)
{
	struct v4l2_event_ctrl *payload = &event->u.ctrl;

	memset(event, 0, sizeof(*event));
	event->type = V4L2_EVENT_CTRL;
	event->id = ctrl->id;
	payload->changes = changes;
	payload->type = ctrl->type;
	payload->flags = ctrl->flags;
	if (ctrl->is_ptr)
		payload->flags |= V4L2_CTRL_FLAG_HAS_PAYLOAD;
	else if (ctrl->type == V4L2_CTRL_TYPE_INTEGER64)
		payload->value64 = *ctrl->p_cur.p_s64;
	else
		payload->value = *ctrl->p_cur.p_s32;
	payload->minimum = ctrl->minimum;
	payload->maximum = ctrl->maximum;
	payload->default_value = ctrl->default_value;
	/* A menu keeps its holes where other controls keep their step. */
	if (ctrl->type == V4L2_CTRL_TYPE_MENU ||
	    ctrl->type == V4L2_CTRL_TYPE_INTEGER_MENU)
		payload->step = 1;
	else
		payload->step = ctrl->step;
}

/* For changes that bypass the control framework. The control must be locked. */
void evtest_send_ctrl_event(struct v4l2_ctrl *ctrl, u32 changes,
			    const struct v4l2_fh *writer)
{
	struct v4l2_subscribed_event *sev;
	struct v4l2_event event;

	evtest_fill_ctrl_event(&event, ctrl, changes);
	list_for_each_entry(sev, &ctrl->ev_subs, node)
		if (sev->fh != writer ||
		    sev->flags & V4L2_EVENT_SUB_FL_ALLOW_FEEDBACK)
			v4l2_event_queue_fh(sev->fh, &event);
}

void evtest_set_sequence(struct evtest_node *node, u32 next)
{
	struct v4l2_fh *fh;

	spin_lock_irq(&node->vdev->fh_lock);
	list_for_each_entry(fh, &node->vdev->fh_list, list)
		fh->sequence = next - 1;
	spin_unlock_irq(&node->vdev->fh_lock);
}

static enum hrtimer_restart tick(struct hrtimer *timer)
{
	struct evtest_ticker *ticker =
		container_of(timer, struct evtest_ticker, timer);
	struct v4l2_event event = { .type = ticker->type };

	if (ticker->type == V4L2_EVENT_VSYNC)
		event.u.vsync.field =
			ticker->frame % 2 ? V4L2_FIELD_BOTTOM : V4L2_FIELD_TOP;
	else
		event.u.frame_sync.frame_sequence = ticker->frame;
	evtest_fault_frame_event(&event);
	evtest_raise(ticker->node, &event);
	if (ticker->type == V4L2_EVENT_FRAME_SYNC &&
	    READ_ONCE(ticker->node->capture.running))
		evtest_complete_frame(ticker->node, ticker->frame);

	ticker->frame++;
	if (ticker->gap_every && ++ticker->ticks % ticker->gap_every == 0)
		ticker->frame++;
	hrtimer_forward_now(timer, ticker->period);
	return HRTIMER_RESTART;
}

void evtest_init_ticker(struct evtest_ticker *ticker, struct evtest_node *node,
			u32 type)
{
	ticker->node = node;
	ticker->type = type;
#if LINUX_VERSION_CODE >= KERNEL_VERSION(6, 13, 0)
	hrtimer_setup(&ticker->timer, tick, CLOCK_MONOTONIC, HRTIMER_MODE_REL);
#else
	hrtimer_init(&ticker->timer, CLOCK_MONOTONIC, HRTIMER_MODE_REL);
	ticker->timer.function = tick;
#endif
}

/* A period of 0 stops the ticker. */
void evtest_set_ticker(struct evtest_ticker *ticker, u32 period_us,
		       u32 gap_every)
{
	hrtimer_cancel(&ticker->timer);
	if (!period_us)
		return;
	ticker->period = ns_to_ktime((u64)period_us * NSEC_PER_USEC);
	ticker->gap_every = gap_every;
	ticker->ticks = 0;
	ticker->frame = 0;
	hrtimer_start(&ticker->timer, ticker->period, HRTIMER_MODE_REL);
}
