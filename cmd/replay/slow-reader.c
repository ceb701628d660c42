// SPDX-License-Identifier: MIT
#include "replay/slow-reader.h"

#include <assert.h>
#include <errno.h>
#include <linux/videodev2.h>
#include <stdlib.h>
#include <string.h>

#include "cmd.h"
#include "text/field.h"

#define MIN_SWEEP 256

/* The ring carries the address of this, and drops it without telling. */
struct parcel {
	struct parcel *next;
	struct slow_handle *handle;
	struct v4l2ev_record *event;
};

struct slow_reader {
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

int slow_reader_new(uint32_t depth, struct slow_reader **created)
{
	struct slow_reader *slow_reader = calloc(1, sizeof(*slow_reader));

	if (!slow_reader)
		return -ENOMEM;
	slow_reader->depth = depth;
	slow_reader->end = &slow_reader->first;
	slow_reader->sweep_count = MIN_SWEEP;
	if (v4l2ev_ring_new(SIZE_MAX, &slow_reader->ring) ||
	    v4l2ev_record_new(&slow_reader->lost)) {
		slow_reader_free(slow_reader);
		return -ENOMEM;
	}
	*created = slow_reader;
	return 0;
}

static void drop_parcel(struct slow_reader *slow_reader, struct parcel **link)
{
	struct parcel *parcel = *link;

	*link = parcel->next;
	if (!*link)
		slow_reader->end = link;
	slow_reader->count--;
	v4l2ev_record_free(parcel->event);
	free(parcel);
}

void slow_reader_free(struct slow_reader *slow_reader)
{
	if (!slow_reader)
		return;
	while (slow_reader->first)
		drop_parcel(slow_reader, &slow_reader->first);
	v4l2ev_record_free(slow_reader->taken);
	v4l2ev_record_free(slow_reader->lost);
	v4l2ev_ring_free(slow_reader->ring);
	free(slow_reader);
}

/* Parcels from *@link up to @entry's are those that the ring has dropped. */
static struct parcel *skip_to(struct slow_reader *slow_reader,
			      struct parcel **link,
			      const struct v4l2ev_ring_entry *entry)
{
	struct parcel *parcel = *(struct parcel *const *)entry->attachment;

	while (*link && *link != parcel)
		drop_parcel(slow_reader, link);
	assert(*link);
	return *link;
}

static void sweep(struct slow_reader *slow_reader)
{
	struct parcel **link = &slow_reader->first;
	const struct v4l2ev_ring_entry *entry;
	uint64_t cursor = 0;

	while ((entry = v4l2ev_ring_peek(slow_reader->ring, &cursor)))
		link = &skip_to(slow_reader, link, entry)->next;
	slow_reader->sweep_count = 2 * slow_reader->count + MIN_SWEEP;
}

/* A control that was typed by name alone needs some id for its queue. */
static uint32_t queue_id(const struct slow_handle *handle, uint32_t type,
			 const struct v4l2ev_record *event)
{
	const char *title = field_text(event, FIELD_name);
	const struct v4l2ev_control *control;
	char name[V4L2EV_NAME_SIZE];
	uint32_t hash = 0;

	if (type != V4L2_EVENT_CTRL || !title || field_get(event, FIELD_id))
		return field_integer(event, FIELD_id, 0);
	control = record_control(handle->node, event);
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

int slow_reader_add(struct slow_reader *slow_reader, struct slow_handle *handle,
		    const struct v4l2ev_record *event)
{
	uint32_t changes = field_integer(event, FIELD_changes, 0);
	struct parcel *parcel = calloc(1, sizeof(*parcel));
	struct v4l2ev_event raw = { .lost = handle->lost };
	int err;

	if (!parcel || v4l2ev_record_copy(event, &parcel->event)) {
		free(parcel);
		return -ENOMEM;
	}
	parcel->handle = handle;
	*slow_reader->end = parcel;
	slow_reader->end = &parcel->next;
	slow_reader->count++;

	if (!handle->started)
		handle->sequence_base =
			field_integer(event, FIELD_sequence, raw.lost) -
			raw.lost;
	handle->started = true;
	handle->lost = 0;

	field_type(event, &raw.type);
	raw.id = queue_id(handle, raw.type, event);
	memcpy(raw.data, &changes, sizeof(changes));
	err = v4l2ev_ring_subscribe(slow_reader->ring, handle->number, raw.type,
				    raw.id, slow_reader->depth,
				    merges(raw.type) ? V4L2EV_RING_MERGE : 0);
	if (!err)
		err = v4l2ev_ring_push(slow_reader->ring, handle->number, &raw,
				       &parcel, sizeof(struct parcel *));
	if (!err && slow_reader->count >= slow_reader->sweep_count)
		sweep(slow_reader);
	return err;
}

/* What went before is now what the program saw last, not what was recorded. */
static int derive_previous(struct slow_handle *handle,
			   struct v4l2ev_record *event)
{
	static const enum field fields[] = { FIELD_previous,
					     FIELD_previous_label,
					     FIELD_previous_flags };

	if (handle->node || handle->dropped)
		for (size_t i = 0; i < ARRAY_SIZE(fields); i++)
			field_set(event, fields[i], NULL);
	if (handle->node && v4l2ev_node_update(handle->node, event) == -ENOMEM)
		return -ENOMEM;
	return 0;
}

static int derive(struct slow_handle *handle,
		  const struct v4l2ev_ring_entry *entry,
		  struct v4l2ev_record *event)
{
	struct v4l2ev_value changes = { .kind = V4L2EV_VALUE_BITS };
	uint32_t sequence;

	handle->dropped |= entry->dropped > 0;
	handle->sequence_base += entry->event.lost;
	sequence = handle->sequence_base + entry->sequence;
	memcpy(&changes.as.bits.mask, entry->event.data, sizeof(uint32_t));

	if (field_set_integer(event, FIELD_sequence, sequence) ||
	    field_set_integer(event, FIELD_pending, entry->pending) ||
	    (merges(entry->event.type) && changes.as.bits.mask &&
	     field_set(event, FIELD_changes, &changes)))
		return -ENOMEM;
	return derive_previous(handle, event);
}

static int describe_loss(struct slow_reader *slow_reader, uint64_t count)
{
	static const enum field shared[] = { FIELD_device, FIELD_entity,
					     FIELD_sec, FIELD_nsec };
	int err = field_start_lost(slow_reader->lost, NULL, 0, "kernel", count);

	for (size_t i = 0; !err && i < ARRAY_SIZE(shared); i++)
		err = field_set(slow_reader->lost, shared[i],
				field_get(slow_reader->taken, shared[i]));
	return err;
}

int slow_reader_take(struct slow_reader *slow_reader,
		     const struct v4l2ev_record **record)
{
	struct v4l2ev_ring_entry *entry;
	struct parcel *parcel;
	uint64_t lost;
	int err;

	if (slow_reader->taken_is_due) {
		slow_reader->taken_is_due = false;
		*record = slow_reader->taken;
		return 1;
	}
	err = v4l2ev_ring_pop(slow_reader->ring, &entry);
	if (err)
		return err == -EAGAIN ? 0 : err;

	parcel = skip_to(slow_reader, &slow_reader->first, entry);
	v4l2ev_record_free(slow_reader->taken);
	slow_reader->taken = parcel->event;
	parcel->event = NULL;
	err = derive(parcel->handle, entry, slow_reader->taken);
	drop_parcel(slow_reader, &slow_reader->first);

	lost = entry->dropped + entry->event.lost;
	free(entry);
	if (!err && lost)
		err = describe_loss(slow_reader, lost);
	slow_reader->taken_is_due = lost > 0;
	*record = lost ? slow_reader->lost : slow_reader->taken;
	return err ? err : 1;
}
