// SPDX-License-Identifier: MIT
/* From an event to a record: the fields that every type has. */
#include <errno.h>

#include "common/util.h"
#include "decode/type.h"
#include "device/details.h"

static void decode_common(struct decoding *decoding,
			  const struct v4l2ev_node_info *info)
{
	const struct v4l2ev_event *event = decoding->event;
	char type[V4L2EV_NAME_SIZE];

	decoding_put_text(decoding, FIELD_device, info->name);
	decoding_put_text(decoding, FIELD_entity, info->entity);
	decoding_put_text(decoding, FIELD_type,
			  v4l2ev_type_format(event->type, type));
	decoding_put_integer(decoding, FIELD_id, event->id);
	decoding_put_integer(decoding, FIELD_sequence, event->sequence);
	decoding_put_integer(decoding, FIELD_pending, event->pending);
	decoding_put_integer(decoding, FIELD_sec,
			     (int64_t)(event->timestamp / NSEC_PER_SEC));
	decoding_put_integer(decoding, FIELD_nsec,
			     (int64_t)(event->timestamp % NSEC_PER_SEC));
	if (event->flags & V4L2EV_EVENT_INITIAL)
		decoding_put_true(decoding, FIELD_initial);
}

int v4l2ev_node_decode(struct v4l2ev_node *node,
		       const struct v4l2ev_event *event, const void *details,
		       size_t size, struct v4l2ev_record *record)
{
	const struct v4l2ev_node_info *info = v4l2ev_node_get_info(node);
	const struct type_row *row = type_find_row(event->type, info->driver);
	struct decoding decoding = { .node = node,
				     .event = event,
				     .details = size ? details : NULL,
				     .record = record };

	if (size && (size < sizeof(struct details) ||
		     size != details_size(decoding.details)))
		return -EINVAL;

	v4l2ev_record_reset(record, V4L2EV_RECORD_EVENT);
	decode_common(&decoding, info);

	if (!row || row->type.driver) {
		decoding_put_text(&decoding, FIELD_name,
				  row ? row->type.name : NULL);
		decoding_put_bytes(&decoding, FIELD_data, event->data,
				   sizeof(event->data));
	}
	if (row && row->decode)
		row->decode(&decoding);

	return decoding.err ? decoding.err : v4l2ev_node_update(node, record);
}
