// SPDX-License-Identifier: MIT
#include "trace/step-record.h"

#include <errno.h>
#include <inttypes.h>
#include <math.h>
#include <string.h>
#include <sys/param.h>

#include "common/payload.h"
#include "common/util.h"
#include "text/field.h"
#include "text/value-text.h"
#include "trace/ioctl.h"
#include "trace/refusal.h"

/* A record that is being built, and the first failure. */
struct builder {
	struct v4l2ev_record *record;
	const struct v4l2ev_node *node;
	int err;
};

/* What a decoded payload points into. */
union payload_room {
	int64_t elements[PASSED_RAW_SIZE];
	char text[PASSED_TEXT_SIZE];
};

static void check(struct builder *builder, int err)
{
	if (!builder->err)
		builder->err = err;
}

static void put_integer(struct builder *builder, enum field field,
			int64_t integer)
{
	check(builder, field_set_integer(builder->record, field, integer));
}

static void put_unless_0(struct builder *builder, enum field field,
			 uint64_t number)
{
	if (number)
		put_integer(builder, field, (int64_t)number);
}

static void put_text(struct builder *builder, enum field field,
		     const char *text)
{
	if (text)
		check(builder, field_set_text(builder->record, field, text));
}

static void put_flag(struct builder *builder, enum field field, bool truth)
{
	if (truth)
		check(builder, field_set_flag(builder->record, field, true));
}

static void drop(struct builder *builder, enum field field)
{
	check(builder, field_set(builder->record, field, NULL));
}

static void put_program(struct builder *builder, enum field pid,
			enum field comm, const struct program *program)
{
	put_unless_0(builder, pid, program->pid);
	put_text(builder, comm, program->comm[0] ? program->comm : NULL);
}

static void put_queued(struct builder *builder, const struct step_event *raised)
{
	int64_t *numbers =
		reallocarray(NULL, raised->queued_count + 1, sizeof(*numbers));
	const struct v4l2ev_value value = {
		V4L2EV_VALUE_ARRAY,
		.as.array = { numbers, raised->queued_count }
	};

	for (uint32_t i = 0; numbers && i < raised->queued_count; i++)
		numbers[i] = raised->queued[i];
	check(builder,
	      numbers ? field_set(builder->record, FIELD_queued, &value) :
			-ENOMEM);
	free(numbers);
}

/* An event for one handle is independent of the node's state. */
static void decode_for_handle(struct builder *builder,
			      const struct v4l2ev_event *event)
{
	static const enum field foreign[] = {
		FIELD_previous, FIELD_previous_label, FIELD_previous_flags,
		FIELD_input,	FIELD_signal,
	};
	struct v4l2ev_node *copy = NULL;

	check(builder, v4l2ev_node_copy(builder->node, &copy));
	if (copy)
		check(builder, v4l2ev_node_decode(copy, event, NULL, 0,
						  builder->record));
	for (size_t i = 0; i < ARRAY_SIZE(foreign); i++)
		drop(builder, foreign[i]);
	v4l2ev_node_free(copy);
}

static void put_event(struct builder *builder, const struct step *step,
		      struct v4l2ev_node *node)
{
	const struct step_event *raised = &step->raised;

	if (step->handle)
		decode_for_handle(builder, &raised->event);
	else
		check(builder,
		      v4l2ev_node_decode(node, &raised->event, step->extra,
					 step->extra_size, builder->record));

	/* Each handle counts for itself. */
	drop(builder, FIELD_sequence);
	drop(builder, FIELD_pending);
	put_program(builder, FIELD_owner_pid, FIELD_owner_comm, &raised->owner);
	put_queued(builder, raised);
	if (raised->subscribers >= 0)
		put_integer(builder, FIELD_subscribers, raised->subscribers);
}

static void put_event_name(struct builder *builder, uint32_t type, uint32_t id)
{
	const struct v4l2ev_type *known = v4l2ev_type_find(
		type, v4l2ev_node_get_info(builder->node)->driver);
	const struct v4l2ev_control *control =
		type == V4L2_EVENT_CTRL ?
			v4l2ev_node_find_control(builder->node, id) :
			NULL;

	if (control)
		put_text(builder, FIELD_name, control->name);
	else if (known && known->driver)
		put_text(builder, FIELD_name, known->name);
}

static void put_taken(struct builder *builder, const struct taken *taken)
{
	char name[V4L2EV_NAME_SIZE];

	if (taken->has_type) {
		put_text(builder, FIELD_type,
			 v4l2ev_type_format(taken->type, name));
		put_integer(builder, FIELD_id, taken->id);
		put_event_name(builder, taken->type, taken->id);
	}
	if (taken->has_sequence) {
		put_integer(builder, FIELD_sequence, taken->sequence);
		put_integer(builder, FIELD_pending, taken->pending);
	}
	if (taken->has_waited)
		put_integer(builder, FIELD_waited, (int64_t)taken->waited);
}

/* The caller may pass more than the control has. */
static size_t get_payload_size(const struct v4l2ev_control *control,
			       size_t passed)
{
	size_t size = control->type == V4L2_CTRL_TYPE_AREA ?
			      sizeof(struct v4l2_area) :
			      payload_number_size(control->type);

	for (uint32_t i = 0; i < control->dim_count; i++)
		size *= control->dims[i];
	return size && size < passed ? size : passed;
}

/* No value unless it was read whole. @bytes has it as text, and then raw. */
static struct v4l2ev_value view_payload(const struct v4l2ev_control *control,
					const struct passed_control *passed,
					const uint8_t *bytes,
					union payload_room *room)
{
	int64_t *elements = room->elements;
	const size_t element = payload_number_size(control->type);
	const size_t size = get_payload_size(control, passed->raw_size);
	const uint8_t *raw = bytes + passed->text_size;
	struct v4l2ev_value value = { V4L2EV_VALUE_NONE };

	if (control->type == V4L2_CTRL_TYPE_STRING && !control->dim_count) {
		/* The kernel reads one character more, to see if it is too
		 * long. */
		if (!passed->text_size)
			return value;
		snprintf(room->text,
			 MIN(control->maximum + 2, passed->text_size), "%s",
			 (const char *)bytes);
		value = (struct v4l2ev_value){ V4L2EV_VALUE_TEXT,
					       .as.text = room->text };
	} else if (element && size >= element) {
		value = (struct v4l2ev_value){ V4L2EV_VALUE_ARRAY,
					       .as.array = { elements,
							     size / element } };
		for (size_t i = 0; i < value.as.array.count; i++)
			elements[i] = payload_get_number(control->type,
							 raw + i * element);
		if (!control->dim_count)
			value = (struct v4l2ev_value){ V4L2EV_VALUE_INTEGER,
						       .as.integer =
							       elements[0] };
	} else if (control->type == V4L2_CTRL_TYPE_AREA &&
		   !control->dim_count && size == sizeof(value.as.area)) {
		value.kind = V4L2EV_VALUE_AREA;
		memcpy(&value.as.area, raw, sizeof(value.as.area));
	} else if (size) {
		value = (struct v4l2ev_value){ V4L2EV_VALUE_BYTES,
					       .as.bytes = { raw, size } };
		if (!control->dim_count)
			payload_get_rect(control->type, &value, elements);
	}
	return value;
}

/* @bytes is NULL for VIDIOC_S_CTRL, which only ever has 32 bits. */
static void put_control(struct builder *call,
			const struct passed_control *passed,
			const uint8_t *bytes)
{
	const struct v4l2ev_control *control =
		v4l2ev_node_find_control(call->node, passed->control.id);
	struct v4l2ev_value value = { V4L2EV_VALUE_INTEGER,
				      .as.integer = passed->control.value };
	const uint32_t type = control ? control->type : 0;
	union payload_room room;
	struct builder builder = { 0 };

	/* A pointer is never taken for a value. */
	if (bytes && control && control->flags & V4L2_CTRL_FLAG_HAS_PAYLOAD)
		value = view_payload(control, passed, bytes, &room);
	else if (!type && passed->control.size)
		value.kind = V4L2EV_VALUE_NONE;
	else if (bytes && type == V4L2_CTRL_TYPE_INTEGER64)
		value.as.integer = passed->control.value64;
	else if (type == V4L2_CTRL_TYPE_BITMASK)
		value.as.integer = (uint32_t)passed->control.value;

	check(call, v4l2ev_record_add_control(call->record, &builder.record));
	if (!builder.record)
		return;
	put_integer(&builder, FIELD_id, passed->control.id);
	put_text(&builder, FIELD_name,
		 control && *control->name ? control->name : NULL);
	put_text(&builder, FIELD_label,
		 control ? value_label(control, &value) : NULL);
	check(&builder, field_set(builder.record, value_field(&value), &value));
	check(call, builder.err);
	put_flag(call, FIELD_truncated, value.kind == V4L2EV_VALUE_NONE);
}

static void put_controls(struct builder *builder, const struct step *step,
			 const struct v4l2_ext_controls *list)
{
	const uint8_t *bytes = step->extra;
	uint32_t count = 0;

	for (size_t at = 0; bytes && at < step->extra_size; count++) {
		struct passed_control passed;

		memcpy(&passed, bytes + at, sizeof(passed));
		at += sizeof(passed);
		put_control(builder, &passed, bytes + at);
		at += passed.text_size + passed.raw_size;
	}

	/* Values for a request take effect when that is queued, unseen. */
	if (count >= list->count && list->which != V4L2_CTRL_WHICH_REQUEST_VAL)
		return;

	/* Tell missing controls from the missing value of one that is there. */
	if (field_integer(builder->record, FIELD_truncated, false))
		put_control(builder,
			    &(struct passed_control){ .control.size = 1 },
			    NULL);
	put_flag(builder, FIELD_truncated, true);
}

static void put_arguments(struct builder *builder, const struct step *step,
			  const struct call_type *type,
			  const union call_argument *argument)
{
	/* The start of a buffer says which it is, and the rest is unknown. */
	if (type->kind == CALL_BUFFER && !step->call.whole) {
		put_text(builder, FIELD_queue,
			 call_queue_name(ioctl_queue(type->request, argument)));
		if (type->request != VIDIOC_DQBUF &&
		    type->request != VIDIOC_EXPBUF)
			put_integer(builder, FIELD_index,
				    argument->buffer.index);
		return;
	}

	check(builder, call_from_argument(type, argument, builder->record));
	switch (type->kind) {
	case CALL_S_CTRL:
		put_control(builder,
			    &(struct passed_control){
				    { argument->control.id,
				      .value = argument->control.value } },
			    NULL);
		break;
	case CALL_S_EXT_CTRLS:
		put_controls(builder, step, &argument->controls);
		return;
	case CALL_SUBSCRIBE:
	case CALL_UNSUBSCRIBE:
		put_event_name(builder, argument->subscription.type,
			       argument->subscription.id);
		put_unless_0(builder, FIELD_depth, step->call.depth);
		break;
	default:
		break;
	}
	put_flag(builder, FIELD_truncated, !step->call.whole);
}

static void put_ioctl(struct builder *builder, const struct step *step)
{
	const bool subdev = v4l2ev_node_get_info(builder->node)->subdev;
	const struct step_call *call = &step->call;
	const struct call_type *type =
		call->request == REQUEST_READ ?
			call_type_of_kind(CALL_READ) :
			call_type_for(call->request, subdev);
	char name[V4L2EV_NAME_SIZE], why[REFUSAL_SIZE];
	union call_argument argument;

	memset(&argument, 0, sizeof(argument));
	memcpy(&argument, call->head, call->head_size);
	if (step->extra && type->kind != CALL_S_EXT_CTRLS)
		memcpy(&argument, step->extra, step->extra_size);

	put_text(builder, FIELD_call,
		 type->name ? type->name :
		 call->request == REQUEST_WRITE ?
			      "write" :
			      ioctl_name(call->request, subdev, name));
	if (type->name)
		put_arguments(builder, step, type, &argument);
	if (call->answer && type->flags & CALL_GRANTS)
		check(builder,
		      call_set_granted(type, call->answer, builder->record));
	if (call->failure &&
	    refusal_explain(&(struct refusal){ call->request, call->error,
					       &argument, call->failure,
					       builder->record, builder->node },
			    why))
		put_text(builder, FIELD_why, why);
}

static void put_call(struct builder *builder, const struct step *step)
{
	const struct step_call *call = &step->call;
	char name[V4L2EV_NAME_SIZE];

	if (step->kind == STEP_IOCTL)
		put_ioctl(builder, step);
	else
		put_text(builder, FIELD_call,
			 call_type_of_kind(
				 step->kind == STEP_OPEN  ? CALL_OPEN :
				 step->kind == STEP_CLOSE ? CALL_CLOSE :
							    CALL_DQEVENT)
				 ->name);

	put_taken(builder, &call->taken);
	put_text(builder, FIELD_errno,
		 call->error ? call_errno_name(call->error, name) : NULL);
	put_flag(builder, FIELD_unfinished, call->unfinished);
	put_unless_0(builder, FIELD_empty, call->empty);
}

static void put_buffers(struct builder *builder, uint32_t type, uint32_t memory,
			uint32_t count)
{
	const char *file = V4L2_TYPE_IS_OUTPUT(type) ? "write" : "read";

	put_text(builder, FIELD_queue, call_queue_name(type));
	put_text(builder, FIELD_memory,
		 memory == MEMORY_FILE ? file : call_memory_name(memory));
	put_unless_0(builder, FIELD_buffers, count);
}

/* The buffers of read() come and go with its stream. */
static void put_held(struct builder *builder, const struct step_held *held)
{
	const struct mark_buffers *buffers = &held->buffers;

	put_flag(builder, FIELD_initial, held->initial);
	put_unless_0(builder, FIELD_empty, held->empty);
	if (held->waiting)
		put_text(builder, FIELD_waiting,
			 call_type_for(held->waiting, false)->name);
	put_unless_0(builder, FIELD_waited, held->waited);
	if (held->silent)
		put_integer(builder, FIELD_frames, 0);
	if (buffers->count && buffers->memory != MEMORY_FILE)
		put_buffers(builder, buffers->type, buffers->memory,
			    buffers->count);
}

static void put_stall(struct builder *builder, const struct step_stream *stream)
{
	static const char *const texts[][2] = {
		[STALL_UNKNOWN] = { "no frame is dequeued" },
		[STALL_TOO_FEW] = { "the driver has ", " and may need more" },
		[STALL_NOT_RETURNED] = { "the driver has ",
					 " and returns none" },
		[STALL_NOT_QUEUED] = { "the program queues no buffer" },
		[STALL_NOT_DEQUEUED] = { "the program leaves ",
					 " finished and dequeues none" },
		[STALL_NO_CAPTURE] = { "the program has not started the capture queue" },
	};
	const char *const *text = texts[stream->cause];
	char buffers[32] = "buffers", why[REFUSAL_SIZE];

	if (stream->buffers)
		snprintf(buffers, sizeof(buffers), "%" PRIu32 " buffer%s",
			 stream->buffers, stream->buffers == 1 ? "" : "s");
	snprintf(why, sizeof(why), "%s%s%s", text[0], text[1] ? buffers : "",
		 text[1] ? text[1] : "");
	put_text(builder, FIELD_why, why);
	if (stream->cause >= STALL_NOT_RETURNED)
		put_text(builder, FIELD_side,
			 stall_is_programs(stream->cause) ? "program" :
							    "driver");
}

static void put_frame(struct builder *builder, const struct hit_buffer *buffer)
{
	put_integer(builder, FIELD_index, buffer->index);
	put_integer(builder, FIELD_bytesused, buffer->bytesused);
	if (buffer->has_sequence) {
		put_integer(builder, FIELD_sequence, buffer->sequence);
		put_unless_0(builder, FIELD_errors,
			     !!(buffer->flags & V4L2_BUF_FLAG_ERROR));
	}
}

static void put_stream(struct builder *builder,
		       const struct step_stream *stream)
{
	const struct stream_counts *counts = &stream->counts;

	put_text(builder, FIELD_state, stream_state_names[stream->state]);
	put_buffers(builder, stream->type, stream->memory,
		    stream->state == STREAM_STARTED ? stream->buffers : 0);
	put_flag(builder, FIELD_initial, stream->initial);
	put_unless_0(builder, FIELD_waited, stream->waited);
	put_unless_0(builder,
		     stream->state == STREAM_FRAME ? FIELD_age : FIELD_max_age,
		     stream->age);

	switch (stream->state) {
	case STREAM_RUNNING:
		put_integer(builder, FIELD_frames, (int64_t)counts->frames);
		put_unless_0(builder, FIELD_dropped, counts->dropped);
		put_unless_0(builder, FIELD_errors, counts->errors);
		check(builder,
		      field_set(builder->record, FIELD_fps,
				&(struct v4l2ev_value){
					V4L2EV_VALUE_REAL,
					.as.real = round(stream->fps * 10) /
						   10 }));
		break;
	case STREAM_STOPPED:
		put_integer(builder, FIELD_frames, (int64_t)counts->frames);
		if (counts->frames_only)
			break;
		put_integer(builder, FIELD_dropped, (int64_t)counts->dropped);
		put_integer(builder, FIELD_errors, (int64_t)counts->errors);
		break;
	case STREAM_STALLED:
		put_stall(builder, stream);
		break;
	case STREAM_FRAME:
		put_frame(builder, &stream->buffer);
		break;
	default:
		break;
	}
}

int step_to_record(const struct step *step, struct v4l2ev_node *node,
		   struct v4l2ev_record *record)
{
	struct builder builder = { record, node };

	if (step->kind == STEP_GAP) {
		builder.err = field_start(record, V4L2EV_RECORD_LOST, NULL,
					  step->time);
		put_text(&builder, FIELD_where, "kernel");
		put_unless_0(&builder, FIELD_hits, step->gap.overrun);
		put_unless_0(&builder, FIELD_missed, step->gap.missed);
		return builder.err;
	}

	if (step->kind == STEP_EVENT) {
		put_event(&builder, step, node);
	} else if (step->kind == STEP_HELD) {
		builder.err = field_start(record, V4L2EV_RECORD_HELD, node,
					  step->time);
		put_held(&builder, &step->held);
	} else if (step->kind == STEP_STREAM) {
		builder.err = field_start(record, V4L2EV_RECORD_STREAM, node,
					  step->time);
		put_stream(&builder, &step->stream);
	} else {
		builder.err = field_start(record, V4L2EV_RECORD_CALL, node,
					  step->time);
		put_call(&builder, step);
	}
	put_program(&builder, FIELD_pid, FIELD_comm, &step->program);
	put_unless_0(&builder, FIELD_handle, step->handle);
	return builder.err;
}
