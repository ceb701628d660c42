// SPDX-License-Identifier: MIT
#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <sys/eventfd.h>
#include <time.h>

#include <linux/videodev2.h>

#include "base/report.h"
#include "cmd.h"
#include "record/field.h"
#include "watch/feed.h"
#include "watch/to-record.h"

void to_record_set_state(struct watch *watch, enum output_state state)
{
	if (state > atomic_load(&watch->state)) {
		atomic_store(&watch->state, state);
		eventfd_write(watch->attention_fd, 1);
	}
}

static bool succeeded(struct watch *watch, int err)
{
	if (err && atomic_load(&watch->state) != OUTPUT_FAILED) {
		report("cannot make a record: %s", strerror(-err));
		to_record_set_state(watch, OUTPUT_FAILED);
	}
	return !err;
}

/* Put @record, unless making it ended in @err. */
static void put(struct watch *watch, const struct v4l2ev_record *record,
		int err)
{
	if (succeeded(watch, err))
		to_record_set_state(watch,
				    output_put(watch->output, NULL, record));
}

static void show_header(struct watch *watch)
{
	struct v4l2ev_record *header = NULL;

	if (succeeded(watch, v4l2ev_record_new(&header)) &&
	    succeeded(watch, v4l2ev_record_make_header(header)))
		to_record_set_state(watch, output_begin(watch->output, header));
	v4l2ev_record_free(header);
}

static void adopt_node(struct watched *source, struct arrival *arrival)
{
	struct watch *watch = source->watch;

	v4l2ev_node_free(source->node);
	source->node = arrival->node;
	arrival->node = NULL;
	to_record_set_state(watch,
			    output_add_node(watch->output, source->node));
}

void to_record_start(struct watch *watch, struct arrival *const *arrivals)
{
	show_header(watch);
	for (size_t i = 0; i < watch->source_count; i++)
		if (arrivals[i])
			adopt_node(&watch->sources[i], arrivals[i]);

	for (size_t i = 0; watch->options->initial && i < watch->source_count;
	     i++)
		for (size_t j = 0;
		     arrivals[i] && j < arrivals[i]->initial_count; j++)
			put(watch, arrivals[i]->initials[j], 0);

	to_record_set_state(watch, output_flush(watch->output));
}

/* How the control of the initial event @record differs between two nodes. */
static uint32_t changes_between(const struct v4l2ev_node *old,
				const struct v4l2ev_node *new,
				const struct v4l2ev_record *record)
{
	const uint32_t id = (uint32_t)field_integer(record, "id", 0);
	const struct v4l2ev_control *before = v4l2ev_node_find_control(old, id);
	const struct v4l2ev_control *after = v4l2ev_node_find_control(new, id);
	uint32_t changes = 0;

	if (!before || !after)
		return after ? V4L2_EVENT_CTRL_CH_VALUE : 0;

	/* A volatile value drifts by itself, so a difference says nothing. */
	if (!(after->flags & V4L2_CTRL_FLAG_VOLATILE) &&
	    after->value.kind != V4L2EV_VALUE_NONE &&
	    !v4l2ev_value_equal(&before->value, &after->value))
		changes |= V4L2_EVENT_CTRL_CH_VALUE;
	if (before->flags != after->flags)
		changes |= V4L2_EVENT_CTRL_CH_FLAGS;
	if (before->minimum != after->minimum ||
	    before->maximum != after->maximum || before->step != after->step ||
	    before->default_value != after->default_value)
		changes |= V4L2_EVENT_CTRL_CH_RANGE;
	return changes;
}

/* Give the initial event @record its @changes, and what they replaced. */
static int relate(struct v4l2ev_record *record, uint32_t changes,
		  struct v4l2ev_node *old)
{
	const struct v4l2ev_value bits = { .kind = V4L2EV_VALUE_BITS,
					   .as.bits.mask = changes };
	const struct v4l2ev_value yes = { .kind = V4L2EV_VALUE_BOOLEAN,
					  .as.integer = true };
	int err = v4l2ev_record_set(record, "changes", &bits);

	/* An initial event is given no previous value. */
	if (!err)
		err = v4l2ev_record_set(record, "initial", NULL);
	if (!err)
		err = v4l2ev_node_update(old, record);
	return err ? err : v4l2ev_record_set(record, "initial", &yes);
}

/* Neither has an event of its own that could be shown. */
static void report_differences(const struct v4l2ev_node_info *before,
			       const struct v4l2ev_node_info *after)
{
	if (strcmp(before->name, after->name) != 0)
		report("%s is back as %s", before->name, after->name);
	if (before->input != after->input)
		report("%s: the input changed meanwhile from %" PRId32
		       " to %" PRId32,
		       after->name, before->input, after->input);
	if (before->signal.state != after->signal.state)
		report("%s: the signal changed meanwhile from %s to %s",
		       after->name, v4l2ev_signal_name(before->signal.state),
		       v4l2ev_signal_name(after->signal.state));
}

static void show_back(struct watched *source, struct arrival *arrival,
		      struct v4l2ev_record *record)
{
	struct watch *watch = source->watch;
	struct v4l2ev_node *old = source->node;

	put(watch, record,
	    field_start(record, V4L2EV_RECORD_BACK, arrival->node,
			arrival->time));
	source->node = NULL;
	adopt_node(source, arrival);
	report_differences(v4l2ev_node_get_info(old),
			   v4l2ev_node_get_info(source->node));

	for (size_t i = 0; i < arrival->initial_count; i++) {
		struct v4l2ev_record *initial = arrival->initials[i];
		const uint32_t changes =
			changes_between(old, source->node, initial);

		if (changes)
			put(watch, initial, relate(initial, changes, old));
		else if (watch->options->initial)
			put(watch, initial, 0);
	}

	v4l2ev_node_free(old);
	arrival_free(arrival);
}

static void show_log(struct watch *watch, uint64_t time, const char *device,
		     const char *message, struct v4l2ev_record *record)
{
	const struct v4l2ev_node *node = NULL;
	int err;

	for (size_t i = 0; i < watch->source_count && !node; i++) {
		node = watch->sources[i].node;
		if (node &&
		    strcmp(v4l2ev_node_get_info(node)->name, device) != 0)
			node = NULL;
	}

	err = field_start(record, V4L2EV_RECORD_LOG, node, time);
	if (!err && *device)
		err = field_set_text(record, "device", device);
	put(watch, record,
	    err ? err : field_set_text(record, "message", message));
}

static void show_losses(struct watch *watch,
			const struct v4l2ev_ring_entry *entry,
			struct v4l2ev_record *record)
{
	const uint64_t time = entry->event.timestamp;
	const struct v4l2ev_node *node;
	char message[80];

	/* Lines of the log are not events, and stay out of those totals. */
	if (entry->source == watch->source_count) {
		snprintf(message, sizeof(message),
			 "%" PRIu64 " log lines were lost in the ring",
			 entry->dropped);
		show_log(watch, time, "", message, record);
		return;
	}

	node = watch->sources[entry->source].node;
	if (entry->event.lost)
		put(watch, record,
		    field_start_lost(record, node, time, "kernel",
				     entry->event.lost));
	if (entry->dropped)
		put(watch, record,
		    field_start_lost(record, node, time, "ring",
				     entry->dropped));
}

static void show_mark(struct watch *watch,
		      const struct v4l2ev_ring_entry *entry,
		      const struct mark *mark, struct v4l2ev_record *record)
{
	struct watched *source = &watch->sources[entry->source];
	const uint64_t time = entry->event.timestamp;

	switch (mark->kind) {
	case MARK_LOSS:
		break;
	case MARK_GONE:
		put(watch, record,
		    field_start(record, V4L2EV_RECORD_GONE, source->node,
				time));
		break;
	case MARK_BACK:
		show_back(source, mark->arrival, record);
		break;
	case MARK_DUMP:
		to_record_set_state(watch, output_dump(watch->output));
		break;
	case MARK_LOG:
		show_log(watch, time, mark->device, mark->message, record);
		break;
	}
}

void to_record_entry(struct watch *watch, const struct v4l2ev_ring_entry *entry,
		     struct v4l2ev_record *record)
{
	const struct mark *mark = feed_get_mark(entry);

	if (atomic_load(&watch->state) != OUTPUT_OPEN) {
		if (mark && mark->kind == MARK_BACK)
			arrival_free(mark->arrival);
		return;
	}

	if (entry->event.lost || entry->dropped)
		show_losses(watch, entry, record);

	if (mark)
		show_mark(watch, entry, mark, record);
	else
		put(watch, record,
		    v4l2ev_node_decode(watch->sources[entry->source].node,
				       &entry->event, entry->attachment,
				       entry->size, record));
}
