// SPDX-License-Identifier: MIT
#include "replay/slow-reader.h"

#include <assert.h>
#include <errno.h>
#include <linux/videodev2.h>
#include <stdlib.h>
#include <string.h>

#include "cmd.h"
#include "record/field.h"

#define MIN_SWEEP 256

/* The ring carries the address of this, and drops it without telling. */
struct parcel {
	struct parcel *next;
	struct handle *handle;
	struct v4l2ev_record *event;
};

struct backlog {
	struct v4l2ev_ring *ring;
	uint32_t depth;
	struct parcel *first; /* in order of arrival, as in the ring */
	struct parcel **end;
	size_t count;
	size_t sweep_count; /* at which dropped parcels are looked for */
	struct v4l2ev_record *lost;
	struct v4l2ev_record *taken;
	bool taken_is_due; /* its "lost" record went first */
};

int backlog_new(uint32_t depth, struct backlog **created)
{
	struct backlog *backlog = calloc(1, sizeof(*backlog));

	if (!backlog)
		return -ENOMEM;
	backlog->depth = depth;
	backlog->end = &backlog->first;
	backlog->sweep_count = MIN_SWEEP;
	if (v4l2ev_ring_new(SIZE_MAX, &backlog->ring) ||
	    v4l2ev_record_new(&backlog->lost)) {
		backlog_free(backlog);
		return -ENOMEM;
	}
	*created = backlog;
	return 0;
}

static void drop_parcel(struct backlog *backlog, struct parcel **link)
{
	struct parcel *parcel = *link;

	*link = parcel->next;
	if (!*link)
		backlog->end = link;
	backlog->count--;
	v4l2ev_record_free(parcel->event);
	free(parcel);
}

void backlog_free(struct backlog *backlog)
{
	if (!backlog)
		return;
	while (backlog->first)
		drop_parcel(backlog, &backlog->first);
	v4l2ev_record_free(backlog->taken);
	v4l2ev_record_free(backlog->lost);
	v4l2ev_ring_free(backlog->ring);
	free(backlog);
}

/* Parcels from *@link up to @entry's are those that the ring has dropped. */
static struct parcel *skip_to(struct backlog *backlog, struct parcel **link,
			      const struct v4l2ev_ring_entry *entry)
{
	struct parcel *parcel = *(struct parcel *const *)entry->attachment;

	while (*link && *link != parcel)
		drop_parcel(backlog, link);
	assert(*link);
	return *link;
}

static void sweep(struct backlog *backlog)
{
	struct parcel **link = &backlog->first;
	const struct v4l2ev_ring_entry *entry;
	uint64_t cursor = 0;

	while ((entry = v4l2ev_ring_peek(backlog->ring, &cursor)))
		link = &skip_to(backlog, link, entry)->next;
	backlog->sweep_count = 2 * backlog->count + MIN_SWEEP;
}

/* A control that was typed by name alone needs some id for its queue. */
static uint32_t queue_id(const struct handle *handle, uint32_t type,
			 const struct v4l2ev_record *event)
{
	const char *title = field_text(event, "name");
	const struct v4l2ev_control *control = NULL;
	char name[V4L2EV_NAME_SIZE];
	uint32_t hash = 0;

	if (type != V4L2_EVENT_CTRL || !title || v4l2ev_record_get(event, "id"))
		return field_integer(event, "id", 0);
	if (handle->node)
		control = v4l2ev_node_find_control_by_name(handle->node, title);
	if (control)
		return control->id;
	for (const char *c = v4l2ev_control_name(title, name); *c; c++)
		hash = hash * 131 + (unsigned char)*c;
	return hash;
}

static bool merges(uint32_t type)
{
	return type == V4L2_EVENT_CTRL || type == V4L2_EVENT_SOURCE_CHANGE;
}

int backlog_add(struct backlog *backlog, struct handle *handle,
		const struct v4l2ev_record *event)
{
	uint32_t changes = field_integer(event, "changes", 0);
	struct parcel *parcel = calloc(1, sizeof(*parcel));
	struct v4l2ev_event raw = { .lost = handle->lost };
	int error;

	if (!parcel || v4l2ev_record_copy(event, &parcel->event)) {
		free(parcel);
		return -ENOMEM;
	}
	parcel->handle = handle;
	*backlog->end = parcel;
	backlog->end = &parcel->next;
	backlog->count++;

	if (!handle->started)
		handle->sequence_base =
			field_integer(event, "sequence", raw.lost) - raw.lost;
	handle->started = true;
	handle->lost = 0;

	field_type(event, &raw.type);
	raw.id = queue_id(handle, raw.type, event);
	memcpy(raw.data, &changes, sizeof(changes));
	error = v4l2ev_ring_subscribe(backlog->ring, handle->number, raw.type,
				      raw.id, backlog->depth,
				      merges(raw.type) ? V4L2EV_RING_MERGE : 0);
	if (!error)
		error = v4l2ev_ring_push(backlog->ring, handle->number, &raw,
					 &parcel, sizeof(struct parcel *));
	if (!error && backlog->count >= backlog->sweep_count)
		sweep(backlog);
	return error;
}

/* What went before is now what the program saw last, not what was recorded. */
static int derive_previous(struct handle *handle, struct v4l2ev_record *event)
{
	static const char *const fields[] = { "previous", "previous_label",
					      "previous_flags" };

	if (handle->node || handle->dropped)
		for (size_t i = 0; i < ARRAY_SIZE(fields); i++)
			v4l2ev_record_set(event, fields[i], NULL);
	if (handle->node && v4l2ev_node_update(handle->node, event) == -ENOMEM)
		return -ENOMEM;
	return 0;
}

static int derive(struct handle *handle, const struct v4l2ev_ring_entry *entry,
		  struct v4l2ev_record *event)
{
	struct v4l2ev_value changes = { .kind = V4L2EV_VALUE_BITS };
	uint32_t sequence;

	handle->dropped |= entry->dropped > 0;
	handle->sequence_base += entry->event.lost;
	sequence = handle->sequence_base + entry->sequence;
	memcpy(&changes.as.bits.mask, entry->event.data, sizeof(uint32_t));

	if (field_set_integer(event, "sequence", sequence) ||
	    field_set_integer(event, "pending", entry->pending) ||
	    (merges(entry->event.type) && changes.as.bits.mask &&
	     v4l2ev_record_set(event, "changes", &changes)))
		return -ENOMEM;
	return derive_previous(handle, event);
}

static int describe_loss(struct backlog *backlog, uint64_t count)
{
	static const char *const shared[] = { "device", "entity", "sec",
					      "nsec" };
	int error = field_start_lost(backlog->lost, NULL, 0, "kernel", count);

	for (size_t i = 0; !error && i < ARRAY_SIZE(shared); i++)
		error = v4l2ev_record_set(
			backlog->lost, shared[i],
			v4l2ev_record_get(backlog->taken, shared[i]));
	return error;
}

int backlog_take(struct backlog *backlog, const struct v4l2ev_record **record)
{
	struct v4l2ev_ring_entry *entry;
	struct parcel *parcel;
	uint64_t lost;
	int error;

	if (backlog->taken_is_due) {
		backlog->taken_is_due = false;
		*record = backlog->taken;
		return 1;
	}
	error = v4l2ev_ring_pop(backlog->ring, &entry);
	if (error)
		return error == -EAGAIN ? 0 : error;

	parcel = skip_to(backlog, &backlog->first, entry);
	v4l2ev_record_free(backlog->taken);
	backlog->taken = parcel->event;
	parcel->event = NULL;
	error = derive(parcel->handle, entry, backlog->taken);
	drop_parcel(backlog, &backlog->first);

	lost = entry->dropped + entry->event.lost;
	free(entry);
	if (!error && lost)
		error = describe_loss(backlog, lost);
	backlog->taken_is_due = lost > 0;
	*record = lost ? backlog->lost : backlog->taken;
	return error ? error : 1;
}
