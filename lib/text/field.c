// SPDX-License-Identifier: MIT
#include "text/field.h"

#include <math.h>
#include <string.h>

#include "common/chars.h"
#include "common/util.h"

int64_t field_integer(const struct v4l2ev_record *record, enum field field,
		      int64_t fallback)
{
	const struct v4l2ev_value *value = field_get(record, field);

	switch (value ? value->kind : V4L2EV_VALUE_NONE) {
	case V4L2EV_VALUE_BOOLEAN:
	case V4L2EV_VALUE_INTEGER:
		return value->as.integer;
	case V4L2EV_VALUE_BITS:
		return value->as.bits.mask;
	default:
		return fallback;
	}
}

const char *field_text(const struct v4l2ev_record *record, enum field field)
{
	const struct v4l2ev_value *value = field_get(record, field);

	return value && value->kind == V4L2EV_VALUE_TEXT ? value->as.text :
							   NULL;
}

bool field_is(const struct v4l2ev_record *record, enum field field,
	      const char *text)
{
	const char *held = field_text(record, field);

	return held && ascii_equal_nocase(held, text);
}

bool field_time(const struct v4l2ev_record *record, uint64_t *time)
{
	const int64_t sec = field_integer(record, FIELD_sec, -1);
	const int64_t nsec = field_integer(record, FIELD_nsec, -1);

	if (sec < 0 && nsec < 0)
		return false;

	/* A typed record may give either half alone. */
	*time = (sec < 0 ? 0 : (uint64_t)sec * NSEC_PER_SEC) +
		(nsec < 0 ? 0 : (uint64_t)nsec);
	return true;
}

bool field_type(const struct v4l2ev_record *record, uint32_t *type)
{
	const char *name = field_text(record, FIELD_type);

	return name && v4l2ev_type_parse(name, type) == 0;
}

uint32_t field_millihertz(const struct v4l2ev_record *record)
{
	const struct v4l2ev_value *fps = field_get(record, FIELD_fps);
	double rate = fps && fps->kind == V4L2EV_VALUE_REAL ?
			      fps->as.real :
			      (double)field_integer(record, FIELD_fps, 0);

	rate = round(rate * 1000);
	return rate > 0 && rate <= UINT32_MAX ? (uint32_t)rate : 0;
}

bool field_signal(const struct v4l2ev_record *record,
		  struct v4l2ev_signal *signal)
{
	const char *stated = field_text(record, FIELD_signal), *name;

	*signal = (struct v4l2ev_signal){
		.width = (uint32_t)field_integer(record, FIELD_width, 0),
		.height = (uint32_t)field_integer(record, FIELD_height, 0),
		.millihertz = field_millihertz(record),
		.interlaced = field_integer(record, FIELD_interlaced, false),
		.no_edid = field_integer(record, FIELD_no_edid, false),
	};
	for (; stated && (name = v4l2ev_signal_name(signal->state));
	     signal->state++)
		if (!strcasecmp(stated, name))
			return true;
	signal->state = V4L2EV_SIGNAL_UNKNOWN;
	return false;
}

int field_set_integer(struct v4l2ev_record *record, enum field field,
		      int64_t integer)
{
	const struct v4l2ev_value value = { .kind = V4L2EV_VALUE_INTEGER,
					    .as.integer = integer };

	return field_set(record, field, &value);
}

int field_set_flag(struct v4l2ev_record *record, enum field field, bool truth)
{
	const struct v4l2ev_value value = { .kind = V4L2EV_VALUE_BOOLEAN,
					    .as.integer = true };

	return field_set(record, field, truth ? &value : NULL);
}

int field_set_text(struct v4l2ev_record *record, enum field field,
		   const char *text)
{
	const struct v4l2ev_value value = { .kind = V4L2EV_VALUE_TEXT,
					    .as.text = text };

	return field_set(record, field, text ? &value : NULL);
}

int field_set_time(struct v4l2ev_record *record, uint64_t time)
{
	const int err = field_set_integer(record, FIELD_sec,
					  (int64_t)(time / NSEC_PER_SEC));

	if (err)
		return err;
	return field_set_integer(record, FIELD_nsec,
				 (int64_t)(time % NSEC_PER_SEC));
}

int field_set_signal(struct v4l2ev_record *record,
		     const struct v4l2ev_signal *signal)
{
	const struct v4l2ev_value fps = { V4L2EV_VALUE_REAL,
					  .as.real = signal->millihertz / 1e3 };
	int err = field_set_text(record, FIELD_signal,
				 v4l2ev_signal_name(signal->state));

	if (!err && signal->width)
		err = field_set_integer(record, FIELD_width, signal->width);
	if (!err && signal->width)
		err = field_set_integer(record, FIELD_height, signal->height);
	if (!err && signal->millihertz)
		err = field_set(record, FIELD_fps, &fps);
	if (!err)
		err = field_set_flag(record, FIELD_interlaced,
				     signal->interlaced);
	if (!err)
		err = field_set_flag(record, FIELD_no_edid, signal->no_edid);
	return err;
}

int field_start(struct v4l2ev_record *record, enum v4l2ev_record_kind kind,
		const struct v4l2ev_node *node, uint64_t time)
{
	const struct v4l2ev_node_info *info;
	int err;

	v4l2ev_record_reset(record, kind);
	err = field_set_time(record, time);
	if (err || !node)
		return err;

	info = v4l2ev_node_get_info(node);
	err = field_set_text(record, FIELD_device, info->name);
	return err ? err : field_set_text(record, FIELD_entity, info->entity);
}

int field_start_lost(struct v4l2ev_record *record,
		     const struct v4l2ev_node *node, uint64_t time,
		     const char *where, uint64_t count)
{
	int err = field_start(record, V4L2EV_RECORD_LOST, node, time);

	if (!err)
		err = field_set_text(record, FIELD_where, where);
	if (!err)
		err = field_set_integer(record, FIELD_count, (int64_t)count);
	return err;
}

const struct v4l2ev_control *field_control(const struct v4l2ev_record *record,
					   const struct v4l2ev_node *node,
					   struct bare_control *bare)
{
	const struct v4l2ev_control *known = record_control(node, record);
	const char *title = field_text(record, FIELD_name);

	if (known)
		return known;
	bare->item.index = (uint32_t)field_integer(record, FIELD_value, 0);
	bare->item.label = field_text(record, FIELD_label);
	bare->control = (struct v4l2ev_control){
		.id = (uint32_t)field_integer(record, FIELD_id, 0),
		.name = v4l2ev_control_name(title ? title : "", bare->name),
		.title = title ? title : "",
		.minimum = field_integer(record, FIELD_minimum, INT64_MIN),
		.maximum = field_integer(record, FIELD_maximum, INT64_MAX),
		.menu = &bare->item,
		.menu_count = bare->item.label != NULL,
	};
	return &bare->control;
}

bool field_is_payload(enum field field)
{
	static const enum field common[] = {
		FIELD_kind,	   FIELD_device,     FIELD_entity,
		FIELD_type,	   FIELD_id,	     FIELD_sequence,
		FIELD_pending,	   FIELD_sec,	     FIELD_nsec,
		FIELD_initial,	   FIELD_name,	     FIELD_data,
		FIELD_pid,	   FIELD_comm,	     FIELD_handle,
		FIELD_owner_pid,   FIELD_owner_comm, FIELD_queued,
		FIELD_subscribers, FIELD_polled,
	};

	for (size_t i = 0; i < ARRAY_SIZE(common); i++)
		if (field == common[i])
			return false;
	return schema_has_field(V4L2EV_RECORD_EVENT, field);
}
