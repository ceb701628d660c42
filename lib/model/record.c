// SPDX-License-Identifier: MIT
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/utsname.h>
#include <time.h>

#include "common/kernel.h"
#include "model/record.h"
#include "model/value.h"

/* A buffer up to this size stays for the record's next use. */
#define KEPT_BUFFER_SIZE 4096

struct slot {
	struct v4l2ev_value value;
	void *buffer; /* holds what the value points to */
	size_t capacity;
};

/*
 * Slots are handed out in the order of setting, so that a copy needs only those
 * in use, and they keep their buffers, so that a reused record takes no memory.
 */
struct v4l2ev_record {
	enum v4l2ev_record_kind kind;
	uint16_t used;
	uint16_t slot_count;
	uint16_t slot_of[FIELD_END]; /* from 1; 0 if it has none */
	struct slot *slots;
	/* A call's controls, which likewise stay for its next use. */
	bool is_control;
	uint16_t controls_used;
	uint16_t control_count;
	struct v4l2ev_record **controls;
};

static int record_new(enum v4l2ev_record_kind kind, uint16_t slot_count,
		      struct v4l2ev_record **result)
{
	struct v4l2ev_record *record = calloc(1, sizeof(*record));
	struct slot *slots = calloc(slot_count, sizeof(*slots));

	if (!record || !slots) {
		free(record);
		free(slots);
		return -ENOMEM;
	}

	record->slots = slots;
	record->slot_count = slot_count;
	v4l2ev_record_reset(record, kind);
	*result = record;
	return 0;
}

int v4l2ev_record_new(struct v4l2ev_record **record)
{
	return record_new(V4L2EV_RECORD_EVENT, FIELD_COUNT, record);
}

static int copy_fields(const struct v4l2ev_record *record,
		       struct v4l2ev_record *twin)
{
	int err = 0;

	for (enum field field = FIELD_kind + 1; !err && field < FIELD_END;
	     field++) {
		if (record->slot_of[field])
			err = record_set(twin, field,
					 record_get(record, field));
	}
	return err;
}

int v4l2ev_record_copy(const struct v4l2ev_record *record,
		       struct v4l2ev_record **copy)
{
	struct v4l2ev_record *twin = NULL, *control;
	int err = record_new(record->kind, record->used, &twin);

	if (!err)
		err = copy_fields(record, twin);
	for (size_t i = 0; !err && i < record->controls_used; i++) {
		err = v4l2ev_record_add_control(twin, &control);
		if (!err)
			err = copy_fields(record->controls[i], control);
	}
	if (err) {
		v4l2ev_record_free(twin);
		return err;
	}

	*copy = twin;
	return 0;
}

static void release(struct v4l2ev_record *record)
{
	for (size_t i = 0; i < record->slot_count; i++)
		free(record->slots[i].buffer);
	free(record->slots);
	free(record->controls);
	free(record);
}

void v4l2ev_record_free(struct v4l2ev_record *record)
{
	if (!record)
		return;

	for (size_t i = 0; i < record->control_count; i++)
		release(record->controls[i]);
	release(record);
}

void v4l2ev_record_reset(struct v4l2ev_record *record,
			 enum v4l2ev_record_kind kind)
{
	for (size_t i = 0; i < record->used; i++) {
		if (record->slots[i].capacity > KEPT_BUFFER_SIZE) {
			free(record->slots[i].buffer);
			record->slots[i] = (struct slot){ 0 };
		}
	}

	memset(record->slot_of, 0, sizeof(record->slot_of));
	record->kind = kind;
	record->controls_used = 0;
	record->used = record->slot_of[FIELD_kind] = 1;
	record->slots[0].value.kind = V4L2EV_VALUE_TEXT;
	record->slots[0].value.as.text = record_kind_name(kind);
}

enum v4l2ev_record_kind v4l2ev_record_get_kind(
	const struct v4l2ev_record *record)
{
	return record->kind;
}

const struct v4l2ev_record *v4l2ev_record_get_control(
	const struct v4l2ev_record *record, size_t index)
{
	return index < record->controls_used ? record->controls[index] : NULL;
}

static int grow_controls(struct v4l2ev_record *record)
{
	struct v4l2ev_record **controls =
		reallocarray(record->controls, record->control_count + 1,
			     sizeof(struct v4l2ev_record *));
	int err;

	if (!controls)
		return -ENOMEM;
	record->controls = controls;

	err = record_new(V4L2EV_RECORD_CALL, 1,
			 &controls[record->control_count]);
	if (!err)
		controls[record->control_count++]->is_control = true;
	return err;
}

int v4l2ev_record_add_control(struct v4l2ev_record *record,
			      struct v4l2ev_record **control)
{
	if (record->kind != V4L2EV_RECORD_CALL || record->is_control)
		return -ENOENT;
	if (record->controls_used == V4L2_CID_MAX_CTRLS)
		return -E2BIG;
	if (record->controls_used == record->control_count &&
	    grow_controls(record))
		return -ENOMEM;

	*control = record->controls[record->controls_used++];
	v4l2ev_record_reset(*control, V4L2EV_RECORD_CALL);
	return 0;
}

const struct v4l2ev_bit_name *record_bit_names(
	const struct v4l2ev_record *record, enum field field)
{
	const char *call = record_get_text(record, FIELD_call);

	/* A node's format is a call without a name. */
	if (!call && record->kind == V4L2EV_RECORD_CALL && !record->is_control)
		call = "";
	return schema_bit_names(field, record_get_text(record, FIELD_type),
				call);
}

const struct v4l2ev_value *record_get(const struct v4l2ev_record *record,
				      enum field field)
{
	const struct v4l2ev_value *value;

	if (!record->slot_of[field])
		return NULL;

	value = &record->slots[record->slot_of[field] - 1].value;
	return value->kind == V4L2EV_VALUE_NONE ? NULL : value;
}

static struct slot *claim_slot(struct v4l2ev_record *record, enum field field)
{
	struct slot *slots = record->slots;

	if (record->slot_of[field])
		return &slots[record->slot_of[field] - 1];

	if (record->used == record->slot_count) {
		slots = reallocarray(slots, record->used + 1, sizeof(*slots));
		if (!slots)
			return NULL;
		slots[record->slot_count++] = (struct slot){ 0 };
		record->slots = slots;
	}

	slots[record->used].value.kind = V4L2EV_VALUE_NONE;
	record->slot_of[field] = ++record->used;
	return &slots[record->used - 1];
}

static int fill_slot(struct slot *slot, struct v4l2ev_value value)
{
	size_t size = value_payload_size(&value);

	/* The value may point into the slot, so its old buffer goes last. */
	if (size > slot->capacity) {
		void *buffer = malloc(size);

		if (!buffer)
			return -ENOMEM;
		value_move_payload(&value, buffer);
		free(slot->buffer);
		slot->buffer = buffer;
		slot->capacity = size;
	} else {
		value_move_payload(&value, slot->buffer);
	}

	slot->value = value;
	return 0;
}

int record_set(struct v4l2ev_record *record, enum field field,
	       const struct v4l2ev_value *value)
{
	struct v4l2ev_value stored = { V4L2EV_VALUE_NONE };
	struct slot *slot;

	if (!schema_has_field(record->kind, field))
		return -ENOENT;
	if (field == FIELD_kind)
		return -EINVAL;

	if (value && value->kind != V4L2EV_VALUE_NONE) {
		if (!schema_accepts(schema_fields[field].type, value))
			return -EINVAL;
		stored = *value;
	} else if (!record->slot_of[field]) {
		return 0;
	}

	if (stored.kind == V4L2EV_VALUE_BITS)
		stored.as.bits.names = record_bit_names(record, field);
	else if (stored.kind == V4L2EV_VALUE_BOOLEAN)
		stored.as.integer = !!stored.as.integer;

	slot = claim_slot(record, field);
	return slot ? fill_slot(slot, stored) : -ENOMEM;
}

const struct v4l2ev_value *v4l2ev_record_get(const struct v4l2ev_record *record,
					     const char *field)
{
	return record_get(record, schema_find_field(field));
}

int v4l2ev_record_set(struct v4l2ev_record *record, const char *field,
		      const struct v4l2ev_value *value)
{
	return record_set(record, schema_find_field(field), value);
}

enum field record_next_field(const struct v4l2ev_record *record,
			     enum field field, enum field end)
{
	while (field < end && !record_get(record, field))
		field++;
	return field;
}

const char *record_get_text(const struct v4l2ev_record *record,
			    enum field field)
{
	const struct v4l2ev_value *value = record_get(record, field);

	return value ? value->as.text : NULL;
}

int record_set_text(struct v4l2ev_record *record, enum field field,
		    const char *text)
{
	struct v4l2ev_value value = { V4L2EV_VALUE_TEXT, .as.text = text };

	return record_set(record, field, text ? &value : NULL);
}

int64_t record_get_integer(const struct v4l2ev_record *record, enum field field,
			   int64_t otherwise)
{
	const struct v4l2ev_value *value = record_get(record, field);

	return value ? value->as.integer : otherwise;
}

int record_set_integer(struct v4l2ev_record *record, enum field field,
		       int64_t integer)
{
	struct v4l2ev_value value = { V4L2EV_VALUE_INTEGER,
				      .as.integer = integer };

	return record_set(record, field, &value);
}

static int set_time(struct v4l2ev_record *record, clockid_t clock,
		    enum field sec, enum field nsec)
{
	struct timespec now;
	int err;

	if (clock_gettime(clock, &now))
		return -errno;

	err = record_set_integer(record, sec, now.tv_sec);
	return err ? err : record_set_integer(record, nsec, now.tv_nsec);
}

int v4l2ev_record_make_header(struct v4l2ev_record *record)
{
	struct utsname system;
	int err;

	if (uname(&system))
		return -errno;

	v4l2ev_record_reset(record, V4L2EV_RECORD_HEADER);
	err = record_set_integer(record, FIELD_format, SCHEMA_FORMAT);
	if (!err)
		err = record_set_text(record, FIELD_version, V4L2EV_VERSION);
	if (!err)
		err = record_set_text(record, FIELD_kernel, system.release);
	if (!err)
		err = record_set_text(record, FIELD_arch, system.machine);
	if (!err)
		err = set_time(record, CLOCK_REALTIME, FIELD_wall_sec,
			       FIELD_wall_nsec);
	if (!err)
		err = set_time(record, CLOCK_MONOTONIC, FIELD_sec, FIELD_nsec);
	return err;
}
