// SPDX-License-Identifier: MIT
#include "replay/device.h"

#include <stdlib.h>
#include <string.h>

#include "base/report.h"
#include "base/signals.h"
#include "node/advice.h"
#include "node/ctrl-traits.h"
#include "node/listen.h"
#include "node/target.h"

int replay_dev_open(struct replay_dev *dev)
{
	return target_open(dev->location, 0, &dev->writer, &dev->node);
}

static void stop_watching(struct replay_dev *dev)
{
	v4l2ev_device_close(dev->watcher);
	free(dev->refused);
	dev->watcher = NULL;
	dev->refused = NULL;
	dev->subscribed = false;
}

void replay_dev_close(struct replay_dev *dev)
{
	stop_watching(dev);
	free(dev->writes);
	snapshot_free(dev->snapshot);
	v4l2ev_node_free(dev->node);
	v4l2ev_device_close(dev->writer);
	v4l2ev_location_free(dev->location);
}

int replay_dev_save(struct replay_dev *dev, struct snapshot *peer, bool quiet)
{
	const int err =
		snapshot_take(dev->writer, dev->location->name, &dev->snapshot);

	return err ? err :
		     snapshot_follow(dev->snapshot, dev->writer, peer, quiet);
}

int replay_dev_restore(struct replay_dev *dev)
{
	stop_watching(dev);
	return snapshot_restore(dev->snapshot);
}

int replay_dev_restore_all(struct replay_dev *devs, size_t count)
{
	int result = 0;

	for (size_t i = 0; i < count; i++) {
		const int err = replay_dev_restore(&devs[i]);

		if (err && err != -ENODEV)
			result = err;
	}
	return result;
}

/* A mem2mem node keeps its controls, and so their events, to each handle. */
struct v4l2ev_device *replay_dev_get_writer(const struct replay_dev *dev)
{
	return node_is_mem2mem(dev->node) ? dev->watcher : dev->writer;
}

bool replay_dev_holds(const struct replay_dev *dev,
		      const struct batch_item *item)
{
	struct v4l2ev_value *now = NULL;
	const bool same = item->value &&
			  !v4l2ev_device_get_control(replay_dev_get_writer(dev),
						     item->id, &now) &&
			  v4l2ev_value_equal(now, item->value);

	free(now);
	return same;
}

/* The starting steps of one node. */
struct start {
	struct replay_dev *dev;
	const struct step *steps;
	size_t count;
	size_t index;
	int *refusals; /* of each one's last try */
};

static bool is_due(const struct start *start, const struct step *step)
{
	return step->node == start->index && !step->skip;
}

static int select_input(const struct replay_dev *dev, uint32_t input)
{
	uint32_t now = input;

	batch_ioctl(dev->writer, VIDIOC_G_INPUT, &now);
	return now == input ? 0 :
			      snapshot_select(dev->snapshot, VIDIOC_S_INPUT,
					      (int)input);
}

/* Returns the number of writes. */
static int set_controls(const struct start *start)
{
	const struct replay_dev *dev = start->dev;
	int written = 0, err = 0;

	for (size_t i = 0; !err && i < start->count; i++) {
		const struct step *step = &start->steps[i];
		struct batch_item items[2];
		size_t count = 1;

		if (signals_caught())
			return -EINTR;
		if (!is_due(start, step) || !step->item_count ||
		    replay_dev_holds(dev, step->items))
			continue;

		items[0] = *step->items;
		for (const struct step *other = start->steps;
		     count == 1 && other < start->steps + start->count; other++)
			if (is_due(start, other) && other->item_count &&
			    other->items->id == ctrl_partner(items->id))
				items[count++] = *other->items;
		err = snapshot_write(dev->snapshot, replay_dev_get_writer(dev),
				     items, count, &start->refusals[i]);
		written++;

		/* Until it has moved, the partner reads as it did. */
		if (!err && count > 1)
			err = snapshot_wait(dev->snapshot);
	}
	if (!err)
		err = snapshot_wait(dev->snapshot);
	return err ? err : written;
}

bool replay_dev_has_format(const struct replay_dev *dev,
			   const struct step *step)
{
	const bool subdev = v4l2ev_node_get_info(dev->node)->subdev;
	union call_argument now = step->argument;
	struct v4l2ev_record *record = NULL;
	char why[CALL_WHY_SIZE];
	bool same = false;

	if (!batch_ioctl(dev->writer,
			 subdev ? VIDIOC_SUBDEV_G_FMT : VIDIOC_G_FMT, &now) &&
	    !v4l2ev_record_new(&record)) {
		v4l2ev_record_reset(record, V4L2EV_RECORD_CALL);
		same = !call_from_argument(step->type, &now, record) &&
		       !call_to_argument(step->type, record, &now, why) &&
		       !memcmp((const char *)&now,
			       (const char *)&step->argument, sizeof(now));
	}
	v4l2ev_record_free(record);
	return same;
}

static int set_format(const struct replay_dev *dev, const struct step *step,
		      int *refusal)
{
	int err;

	if (replay_dev_has_format(dev, step))
		return 0;
	err = snapshot_begin(dev->snapshot, NULL, 0);
	if (err)
		return err;
	*refusal = batch_set(dev->writer, step->type->request, &step->argument);
	return snapshot_end(dev->snapshot, NULL, 0);
}

/* The comparison will tell whether it matters. */
static void report_unset(const struct replay_dev *dev, const struct step *step,
			 int refusal)
{
	const char *cause =
		refusal ? strerror(-refusal) : "the driver does not keep it";
	const struct v4l2ev_control *control =
		step->item_count ?
			v4l2ev_node_find_control(dev->node, step->items->id) :
			NULL;

	if (control && !replay_dev_holds(dev, step->items))
		report("%s: cannot give %s its starting value: %s; going on without",
		       dev->location->name, control->name, cause);
	if (step->record && !replay_dev_has_format(dev, step))
		report("%s: cannot set the starting format: %s; going on without",
		       dev->location->name, cause);
}

static int make_start(const struct start *start)
{
	const struct step *steps = start->steps;
	int result = 0, written = 1;

	for (size_t i = 0; !result && i < start->count; i++)
		if (is_due(start, &steps[i]) &&
		    steps[i].type->flags & CALL_SETS_INPUT)
			result = select_input(start->dev,
					      steps[i].argument.number);
	for (int pass = 0; !result && written && pass < SETTING_PASSES;
	     pass++) {
		for (size_t i = 0; !result && i < start->count; i++)
			if (is_due(start, &steps[i]) && steps[i].record)
				result = set_format(start->dev, &steps[i],
						    &start->refusals[i]);
		written = result ? result : set_controls(start);
		result = written < 0 ? written : 0;
	}

	for (size_t i = 0; !result && i < start->count; i++)
		if (is_due(start, &steps[i]) && (written || steps[i].record) &&
		    !start->dev->has_started)
			report_unset(start->dev, &steps[i], start->refusals[i]);
	return result;
}

static int describe(struct replay_dev *dev)
{
	struct v4l2ev_node *node;
	const int err = v4l2ev_device_describe(dev->watcher, &node);

	if (err)
		return err == -ENOMEM ? out_of_memory() : err;
	v4l2ev_node_free(dev->node);
	dev->node = node;
	return 0;
}

int replay_dev_start(struct replay_dev *dev, const struct plan *plan,
		     size_t index)
{
	struct start start = { dev, plan->steps, 0, index };
	int err;

	while (start.count < plan->step_count &&
	       plan->steps[start.count].kind == STEP_START)
		start.count++;
	start.refusals = calloc(start.count + 1, sizeof(*start.refusals));
	if (!start.refusals)
		return out_of_memory();

	stop_watching(dev);
	err = target_open(dev->location, 0, &dev->watcher, NULL);
	if (!err)
		err = make_start(&start);
	dev->has_started = true;
	free(start.refusals);
	return err;
}

/* What the driver will not tell is left out, and so differs. */
static int decode(struct replay_dev *dev, const struct v4l2ev_event *event,
		  struct v4l2ev_record *record)
{
	const int err = listen_decode(dev->watcher, dev->node, event, record);

	return err && err != -ENODEV ? out_of_memory() : err;
}

int replay_dev_read(struct replay_dev *dev, struct v4l2ev_record *record,
		    uint32_t *lost)
{
	struct v4l2ev_event event;
	int err = -EAGAIN;

	while (dev->subscribed &&
	       (err = v4l2ev_device_read(dev->watcher, &event)) == -EINTR)
		;
	if (err == -EAGAIN)
		return 0;
	if (err && err != -ENODEV)
		report("%s: cannot read events: %s", dev->location->name,
		       strerror(-err));
	if (err)
		return err;

	*lost = event.lost;
	return decode(dev, &event, record) ?: 1;
}

struct listener {
	struct replay_dev *dev;
	struct v4l2ev_record *record;
	replay_dev_take_fn *take;
	void *context;
};

/* Whatever comes while subscribing is the state that the replay starts from. */
static int take_initial(void *context, const struct v4l2ev_event *event)
{
	const struct listener *listener = context;
	struct v4l2ev_event initial = *event;

	initial.flags |= V4L2EV_EVENT_INITIAL;
	initial.lost = 0;
	return decode(listener->dev, &initial, listener->record) ?:
		       listener->take(listener->context, listener->record);
}

static int subscribe(struct listener *listener, uint32_t type, uint32_t id,
		     bool *refused)
{
	const uint32_t resolution = V4L2_EVENT_SRC_CH_RESOLUTION;
	struct v4l2ev_event event = { .type = type, .id = id };
	const bool is_control = type == V4L2_EVENT_CTRL;
	struct replay_dev *dev = listener->dev;
	int refusal, err;

	/* Of two subscriptions, the flags of the first count. */
	if (is_control && replay_dev_get_writer(dev) == dev->watcher)
		v4l2ev_device_subscribe(
			dev->watcher, type, id,
			V4L2_EVENT_SUB_FL_SEND_INITIAL |
				V4L2_EVENT_SUB_FL_ALLOW_FEEDBACK);
	err = listen_subscribe(dev->watcher, type, id,
			       is_control ? take_initial : NULL, listener,
			       &refusal);

	/* The comparison will miss the events of a refused subscription. */
	if (err || refusal)
		return err;
	dev->subscribed = true;
	*refused = false;
	if (type != V4L2_EVENT_SOURCE_CHANGE)
		return 0;

	/* There is no initial event for the signal, so make one. */
	memcpy(event.data, &resolution, sizeof(resolution));
	return take_initial(listener, &event);
}

int replay_dev_watch(struct replay_dev *dev, const struct plan_node *node,
		     replay_dev_take_fn *take, void *context)
{
	struct listener listener = { dev, NULL, take, context };
	int err = describe(dev);

	if (err)
		return err;
	dev->refused = calloc(node->subscription_count + 1, sizeof(bool));
	if (!dev->refused || v4l2ev_record_new(&listener.record))
		return out_of_memory();

	for (size_t i = 0; !err && i < node->subscription_count; i++) {
		const struct subscription *sub = &node->subscriptions[i];
		const uint32_t first = sub->id == ANY_ID ? 0 : sub->id;
		const uint32_t ports =
			sub->id == ANY_ID &&
					sub->type == V4L2_EVENT_SOURCE_CHANGE ?
				v4l2ev_node_get_info(dev->node)->port_count :
				0;

		dev->refused[i] = true;
		for (uint32_t port = 0; !err && (!port || port < ports); port++)
			err = subscribe(&listener, sub->type, first + port,
					&dev->refused[i]);
	}
	v4l2ev_record_free(listener.record);
	return err;
}

int replay_dev_before(struct replay_dev *dev, const struct step *step)
{
	return dev->is_bare ? 0 :
			      snapshot_begin(dev->snapshot, step->items,
					     step->item_count);
}

/* Only a motor needs the value, to be waited for. */
static int note_write(struct replay_dev *dev, struct batch_item item)
{
	size_t i = 0;

	while (i < dev->write_count && dev->writes[i].id != item.id)
		i++;
	if (i == dev->write_count) {
		struct batch_item *writes =
			plan_grow(dev->writes, i, sizeof(*writes));

		if (!writes)
			return -ENOMEM;
		dev->writes = writes;
		dev->write_count++;
	}
	if (!ctrl_position(item.id))
		item.value = NULL;
	dev->writes[i] = item;
	return 0;
}

int replay_dev_after(struct replay_dev *dev, const struct step *step,
		     int result)
{
	const size_t count = result ? 0 : step->item_count;

	if (!dev->is_bare)
		return snapshot_end_before_close(dev->snapshot, step->items,
						 count);
	for (size_t i = 0; i < count; i++)
		if (note_write(dev, step->items[i]))
			return -ENOMEM;
	return 0;
}

/* Show the snapshot each input or output on which the plan sets something. */
static int visit(const struct replay_dev *dev, const struct plan *plan,
		 size_t index, unsigned long get, unsigned long set)
{
	int first = 0, now, wanted, err = 0;

	if (batch_ioctl(dev->writer, get, &first))
		return 0;
	now = wanted = first;
	for (const struct step *step = plan->steps;
	     !err && step < plan->steps + plan->step_count; step++) {
		const enum call_kind kind = step->type->kind;

		if (step->node != index || step->skip || step->result)
			continue;
		if (step->type->request == set) {
			wanted = (int)step->argument.number;
		} else if (wanted != now &&
			   (kind == CALL_SET || step->item_count)) {
			now = wanted;
			err = snapshot_select(dev->snapshot, set, now);
		}
	}
	return err || now == first ? err :
				     snapshot_select(dev->snapshot, set, first);
}

static int visit_all(const struct replay_dev *dev, const struct plan *plan,
		     size_t index)
{
	return visit(dev, plan, index, VIDIOC_G_INPUT, VIDIOC_S_INPUT) ?:
		       visit(dev, plan, index, VIDIOC_G_OUTPUT,
			     VIDIOC_S_OUTPUT);
}

int replay_dev_begin_bare(struct replay_dev *dev, const struct plan *plan,
			  size_t index)
{
	int err = describe(dev) ?: visit_all(dev, plan, index);

	if (!err)
		err = snapshot_begin(dev->snapshot, NULL, 0);
	dev->is_bare = !err;
	dev->write_count = 0;
	return err;
}

int replay_dev_end_bare(struct replay_dev *dev, const struct plan *plan,
			size_t index)
{
	int err;

	if (!dev->is_bare)
		return 0;
	dev->is_bare = false;
	err = snapshot_end_before_close(dev->snapshot, dev->writes,
					dev->write_count);
	if (!err && dev->write_count)
		err = snapshot_end(dev->snapshot, NULL, 0);
	return err ? err : visit_all(dev, plan, index);
}
