// SPDX-License-Identifier: MIT
#include "trace/step-record.h"

#include <errno.h>
#include <string.h>

#include "common/payload.h"
#include "common/util.h"
#include "text/field.h"
#include "text/value-text.h"
#include "trace/ioctl-name.h"

/* A record in the making, and the first failure. */
struct sketch {
	struct v4l2ev_record *record;
	const struct v4l2ev_node *node;
	int err;
};

static void check(struct sketch *sketch, int err)
{
	if (!sketch->err)
		sketch->err = err;
}

static void put_integer(struct sketch *sketch, enum field field,
			int64_t integer)
{
	check(sketch, field_set_integer(sketch->record, field, integer));
}

static void put_unless_0(struct sketch *sketch, enum field field,
			 uint64_t number)
{
	if (number)
		put_integer(sketch, field, (int64_t)number);
}

static void put_text(struct sketch *sketch, enum field field, const char *text)
{
	if (text)
		check(sketch, field_set_text(sketch->record, field, text));
}

static void put_flag(struct sketch *sketch, enum field field, bool truth)
{
	if (truth)
		check(sketch, field_set_flag(sketch->record, field, true));
}

static void drop(struct sketch *sketch, enum field field)
{
	check(sketch, field_set(sketch->record, field, NULL));
}

static void put_program(struct sketch *sketch, enum field pid, enum field comm,
			const struct program *program)
{
	put_unless_0(sketch, pid, program->pid);
	put_text(sketch, comm, program->comm[0] ? program->comm : NULL);
}

static void put_queued(struct sketch *sketch, const struct step_event *raised)
{
	int64_t *numbers =
		reallocarray(NULL, raised->queued_count + 1, sizeof(*numbers));
	const struct v4l2ev_value value = {
		V4L2EV_VALUE_ARRAY,
		.as.array = { numbers, raised->queued_count }
	};

	for (uint32_t i = 0; numbers && i < raised->queued_count; i++)
		numbers[i] = raised->queued[i];
	check(sketch, numbers ?
			      field_set(sketch->record, FIELD_queued, &value) :
			      -ENOMEM);
	free(numbers);
}

/* One handle's own event neither follows from the node's state nor changes it.
 */
static void decode_for_handle(struct sketch *sketch,
			      const struct v4l2ev_event *event)
{
	static const enum field foreign[] = {
		FIELD_previous, FIELD_previous_label, FIELD_previous_flags,
		FIELD_input,	FIELD_signal,
	};
	struct v4l2ev_node *copy = NULL;

	check(sketch, v4l2ev_node_copy(sketch->node, &copy));
	if (copy)
		check(sketch,
		      v4l2ev_node_decode(copy, event, NULL, 0, sketch->record));
	for (size_t i = 0; i < ARRAY_SIZE(foreign); i++)
		drop(sketch, foreign[i]);
	v4l2ev_node_free(copy);
}

static void put_event(struct sketch *sketch, const struct step *step,
		      struct v4l2ev_node *node)
{
	const struct step_event *raised = &step->raised;

	if (step->handle)
		decode_for_handle(sketch, &raised->event);
	else
		check(sketch,
		      v4l2ev_node_decode(node, &raised->event, step->extra,
					 step->extra_size, sketch->record));

	/* Each handle counts for itself. */
	drop(sketch, FIELD_sequence);
	drop(sketch, FIELD_pending);
	put_program(sketch, FIELD_owner_pid, FIELD_owner_comm, &raised->owner);
	put_queued(sketch, raised);
	if (raised->subscribers >= 0)
		put_integer(sketch, FIELD_subscribers, raised->subscribers);
}

static void put_event_name(struct sketch *sketch, uint32_t type, uint32_t id)
{
	const struct v4l2ev_type *known = v4l2ev_type_find(
		type, v4l2ev_node_get_info(sketch->node)->driver);
	const struct v4l2ev_control *control =
		type == V4L2_EVENT_CTRL ?
			v4l2ev_node_find_control(sketch->node, id) :
			NULL;

	if (control)
		put_text(sketch, FIELD_name, control->name);
	else if (known && known->driver)
		put_text(sketch, FIELD_name, known->name);
}

static void put_taken(struct sketch *sketch, const struct taken *taken)
{
	char name[V4L2EV_NAME_SIZE];

	if (taken->has_type) {
		put_text(sketch, FIELD_type,
			 v4l2ev_type_format(taken->type, name));
		put_integer(sketch, FIELD_id, taken->id);
		put_event_name(sketch, taken->type, taken->id);
	}
	if (taken->has_sequence) {
		put_integer(sketch, FIELD_sequence, taken->sequence);
		put_integer(sketch, FIELD_pending, taken->pending);
	}
	if (taken->has_waited)
		put_integer(sketch, FIELD_waited, (int64_t)taken->waited);
}

/* No value if the payload was not read whole. @bytes are its text, then itself.
 */
static struct v4l2ev_value view_payload(const struct v4l2ev_control *control,
					const struct passed_control *passed,
					const uint8_t *bytes, int64_t *elements)
{
	const size_t element = payload_number_size(control->type);
	const uint8_t *raw = bytes + passed->text_size;
	struct v4l2ev_value value = { V4L2EV_VALUE_NONE };

	if (control->type == V4L2_CTRL_TYPE_STRING && !control->dim_count) {
		if (passed->text_size)
			value = (struct v4l2ev_value){
				V4L2EV_VALUE_TEXT,
				.as.text = (const char *)bytes
			};
	} else if (element && passed->raw_size >= element) {
		value = (struct v4l2ev_value){
			V4L2EV_VALUE_ARRAY,
			.as.array = { elements, passed->raw_size / element }
		};
		for (size_t i = 0; i < value.as.array.count; i++)
			elements[i] = payload_get_number(control->type,
							 raw + i * element);
		if (!control->dim_count)
			value = (struct v4l2ev_value){ V4L2EV_VALUE_INTEGER,
						       .as.integer =
							       elements[0] };
	} else if (control->type == V4L2_CTRL_TYPE_AREA &&
		   !control->dim_count &&
		   passed->raw_size == sizeof(value.as.area)) {
		value.kind = V4L2EV_VALUE_AREA;
		memcpy(&value.as.area, raw, sizeof(value.as.area));
	} else if (passed->raw_size) {
		value = (struct v4l2ev_value){
			V4L2EV_VALUE_BYTES,
			.as.bytes = { raw, passed->raw_size }
		};
		if (!control->dim_count)
			payload_get_rect(control->type, &value, elements);
	}
	return value;
}

/* @bytes is NULL for VIDIOC_S_CTRL, which only ever has 32 bits. */
static void put_control(struct sketch *call,
			const struct passed_control *passed,
			const uint8_t *bytes)
{
	const struct v4l2ev_control *control =
		v4l2ev_node_find_control(call->node, passed->control.id);
	struct v4l2ev_value value = { V4L2EV_VALUE_INTEGER,
				      .as.integer = passed->control.value };
	const uint32_t type = control ? control->type : 0;
	int64_t elements[PASSED_RAW_SIZE];
	struct sketch sketch = { 0 };

	/* A pointer is never taken for a value. */
	if (bytes && control && control->flags & V4L2_CTRL_FLAG_HAS_PAYLOAD)
		value = view_payload(control, passed, bytes, elements);
	else if (!type && passed->control.size)
		value.kind = V4L2EV_VALUE_NONE;
	else if (bytes && type == V4L2_CTRL_TYPE_INTEGER64)
		value.as.integer = passed->control.value64;
	else if (type == V4L2_CTRL_TYPE_BITMASK)
		value.as.integer = (uint32_t)passed->control.value;

	check(call, v4l2ev_record_add_control(call->record, &sketch.record));
	if (!sketch.record)
		return;
	put_integer(&sketch, FIELD_id, passed->control.id);
	put_text(&sketch, FIELD_name,
		 control && *control->name ? control->name : NULL);
	put_text(&sketch, FIELD_label,
		 control ? value_label(control, &value) : NULL);
	check(&sketch, field_set(sketch.record, value_field(&value), &value));
	check(call, sketch.err);
	put_flag(call, FIELD_truncated, value.kind == V4L2EV_VALUE_NONE);
}

static void put_controls(struct sketch *sketch, const struct step *step,
			 const struct v4l2_ext_controls *list)
{
	const uint8_t *bytes = step->extra;
	uint32_t count = 0;

	for (size_t at = 0; bytes && at < step->extra_size; count++) {
		struct passed_control passed;

		memcpy(&passed, bytes + at, sizeof(passed));
		at += sizeof(passed);
		put_control(sketch, &passed, bytes + at);
		at += passed.text_size + passed.raw_size;
	}

	/* Values for a request take effect when that is queued, unseen. */
	put_flag(sketch, FIELD_truncated,
		 count < list->count ||
			 list->which == V4L2_CTRL_WHICH_REQUEST_VAL);
}

static void put_ioctl(struct sketch *sketch, const struct step *step)
{
	const bool subdev = v4l2ev_node_get_info(sketch->node)->subdev;
	const uint32_t request = step->call.request;
	const struct call_type *type = call_find_request(request, subdev);
	char name[V4L2EV_NAME_SIZE];
	union call_argument argument;

	put_text(sketch, FIELD_call,
		 type ? type->name : ioctl_name(request, subdev, name));
	if (!type)
		return;

	memset(&argument, 0, sizeof(argument));
	memcpy(&argument, step->call.head, step->call.head_size);
	if (step->extra && request != VIDIOC_S_EXT_CTRLS)
		memcpy(&argument, step->extra, step->extra_size);
	check(sketch, call_from_argument(type, &argument, sketch->record));

	switch (request) {
	case VIDIOC_S_CTRL:
		put_control(sketch,
			    &(struct passed_control){
				    { argument.control.id,
				      .value = argument.control.value } },
			    NULL);
		break;
	case VIDIOC_S_EXT_CTRLS:
		put_controls(sketch, step, &argument.controls);
		break;
	case VIDIOC_SUBSCRIBE_EVENT:
	case VIDIOC_UNSUBSCRIBE_EVENT:
		put_event_name(sketch, argument.subscription.type,
			       argument.subscription.id);
		put_unless_0(sketch, FIELD_depth, step->call.depth);
		break;
	case VIDIOC_S_FMT:
	case VIDIOC_S_DV_TIMINGS:
	case VIDIOC_SUBDEV_S_FMT:
		/* The core refused it before the probe that has the rest. */
		put_flag(sketch, FIELD_truncated, !step->extra);
		break;
	default:
		break;
	}
}

static void put_call(struct sketch *sketch, const struct step *step)
{
	const struct step_call *call = &step->call;
	char name[V4L2EV_NAME_SIZE];

	if (step->kind == STEP_IOCTL) {
		put_ioctl(sketch, step);
	} else if (step->kind == STEP_DEQUEUE) {
		put_text(sketch, FIELD_call, "DQEVENT");
		put_taken(sketch, &call->taken);
	} else if (step->kind != STEP_HELD) {
		put_text(sketch, FIELD_call,
			 step->kind == STEP_OPEN ? "open" : "close");
	}

	put_text(sketch, FIELD_errno,
		 call->error ? call_errno_name(call->error, name) : NULL);
	put_flag(sketch, FIELD_unfinished, call->unfinished);
	put_flag(sketch, FIELD_initial, call->initial);
	put_unless_0(sketch, FIELD_empty, call->empty);
}

int step_to_record(const struct step *step, struct v4l2ev_node *node,
		   struct v4l2ev_record *record)
{
	struct sketch sketch = { record, node };

	if (step->kind == STEP_GAP) {
		sketch.err = field_start(record, V4L2EV_RECORD_LOST, NULL,
					 step->time);
		put_text(&sketch, FIELD_where, "kernel");
		put_unless_0(&sketch, FIELD_hits, step->gap.overrun);
		put_unless_0(&sketch, FIELD_missed, step->gap.missed);
		return sketch.err;
	}

	if (step->kind == STEP_EVENT) {
		put_event(&sketch, step, node);
	} else {
		sketch.err = field_start(record,
					 step->kind == STEP_HELD ?
						 V4L2EV_RECORD_HELD :
						 V4L2EV_RECORD_CALL,
					 node, step->time);
		put_call(&sketch, step);
	}
	put_program(&sketch, FIELD_pid, FIELD_comm, &step->program);
	put_unless_0(&sketch, FIELD_handle, step->handle);
	return sketch.err;
}
