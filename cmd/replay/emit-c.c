// SPDX-License-Identifier: MIT
/*
 * --emit-c: a plan as a C program that needs only libc and the UAPI headers.
 * The steps are written first, into memory, since they decide which of the
 * helpers in emit-c.in go before them.
 */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <unistd.h>

#include "base/lines.h"
#include "base/report.h"
#include "node/ctrl-traits.h"
#include "replay/c-text.h"
#include "replay/replay.h"
#include "text/field.h"
#include "text/text.h"

__asm__(".pushsection .rodata\n"
	".globl emit_c_helpers\n"
	"emit_c_helpers: .incbin \"cmd/replay/emit-c.in\"\n"
	".byte 0\n"
	".popsection");
extern const char emit_c_helpers[] __attribute__((visibility("hidden")));

/* Shorter pauses add up until they are worth a line. */
#define MIN_WAIT (10 * NSEC_PER_MSEC)

/* A recording of watch may have an effect this long before its cause. */
#define EFFECT_LEAD (100 * NSEC_PER_MSEC)

struct handle {
	bool is_used;
	bool hears_controls;
	bool may_have_raced;
	bool has_buffers; /* by a recorded call */
	bool is_streaming;
};

struct program {
	struct c_text text;
	const struct plan *plan;
	const struct replay_options *options;
	size_t *nodes; /* from 1, in the order of the arguments; 0 if unused */
	struct handle *handles;
	bool streams; /* at some time */
	bool is_traced; /* its events say which call raised them */
	size_t watch_count;

	/* So far. */
	const struct step *halted; /* a STREAMOFF that left buffers of ours */
	bool has_drift;
	size_t judged; /* events of the first step that has some left */
	size_t merged;
	uint64_t time; /* that the waits add up to */
};

#define put(p, ...) c_put(&(p)->text, __VA_ARGS__)

/* Start the next term of a condition. @terms counts them. */
static void put_and(struct program *p, size_t *terms)
{
	if ((*terms)++)
		put(p, SAME_WORD, " &&");
}

/*
 * Calls.
 */

static const char *variable_of(const struct call_type *type)
{
	const size_t length = strlen("struct v4l2_");

	return type->c_type && strlen(type->c_type) > length ?
		       type->c_type + length :
		       NULL;
}

/*
 * Assign the argument to a variable, if it is looked at after the call or no
 * literal can hold it. Returns that variable, or NULL.
 */
static const char *put_variable(struct program *p, const struct step *step)
{
	const char *variable = variable_of(step->type);
	bool is_needed = step->kind == STEP_CALL && !step->result &&
			 field_has_granted(step->record);
	struct call_members members;

	call_list_members(step->type, &step->argument, &members);
	for (size_t i = 0; i < members.count; i++)
		is_needed |=
			members.at[i].distance &&
			call_load_member(&step->argument, &members.at[i], 0);
	if (!is_needed || !variable || step->item_count)
		return NULL;

	put(p, NEW_LINE, "%s = ", variable);
	c_put_literal(&p->text, step);
	put(p, SAME_WORD, ";");
	for (size_t i = 0; i < members.count; i++) {
		const struct call_member *member = &members.at[i];
		const uint64_t number =
			call_load_member(&step->argument, member, 0);

		if (!member->distance || !number)
			continue;
		c_put_member(&p->text, NEW_LINE, variable, member, 0);
		put(p, SAME_WORD, " =");
		c_put_member_value(&p->text, member, number);
		put(p, SAME_WORD, ";");
	}
	return variable;
}

static void put_argument(struct program *p, const struct step *step,
			 const char *variable)
{
	if (variable) {
		put(p, NEW_WORD, "&%s", variable);
	} else if (step->type->kind == CALL_S_CTRL) {
		put(p, NEW_PART, "&(%s)", step->type->c_type);
		c_put_controls(&p->text, step);
	} else if (step->item_count) {
		put(p, NEW_PART, "CONTROLS(");
		c_put_member_value(&p->text, step->type->members,
				   step->argument.controls.which);
		put(p, SAME_WORD, ",");
		c_put_controls(&p->text, step);
		put(p, SAME_WORD, ")");
	} else {
		put(p, NEW_PART, "&");
		c_put_literal(&p->text, step);
	}
	put(p, SAME_WORD, ");");
}

/* The least number of buffers is the core's choice, and differs by version. */
static bool put_least_buffers(struct program *p, const struct step *step,
			      const char *variable)
{
	const char *kernel = plan_get_kernel(p->plan);
	const int64_t asked = field_integer(step->record, FIELD_count, 0);

	if (step->type->kind != CALL_ALLOCATE || !kernel || !asked ||
	    field_integer(step->record, GRANTED(FIELD_count), 0) < asked)
		return false;
	put(p, NEW_LINE, "if (%s.count < %" PRId64 " || is_kernel(\"", variable,
	    asked);
	c_put_escaped(&p->text, kernel);
	put(p, SAME_WORD, "\"))");
	return true;
}

static void put_granted(struct program *p, const struct step *step,
			const char *variable)
{
	union call_argument answer = step->argument;
	struct call_members members;
	size_t terms = 0;

	if (call_apply_granted(step->type, step->record, &answer))
		c_refuse(&p->text, step->line, "this \"granted\"");
	call_list_members(step->type, &step->argument, &members);
	for (size_t i = 0; i < members.count; i++) {
		const struct call_member *member = &members.at[i];
		const struct v4l2ev_value *value =
			field_get(step->record, GRANTED(member->field));

		/* Words and pads only say what the call is about. */
		if (!value || member->form == FORM_WORD ||
		    member->field == FIELD_pad)
			continue;
		for (size_t plane = 0;
		     plane <
		     (member->form == FORM_PLANES ?
			      MIN(value->as.array.count, VIDEO_MAX_PLANES) :
			      1);
		     plane++) {
			if (!terms)
				put(p, NEW_LINE, "%sCHECK(",
				    put_least_buffers(p, step, variable) ?
					    "\t" :
					    "");
			put_and(p, &terms);
			c_put_member(&p->text, NEW_WORD, variable, member,
				     plane);
			put(p, SAME_WORD, " ==");
			c_put_member_value(
				&p->text, member,
				call_load_member(&answer, member, plane));
		}
	}
	if (terms)
		put(p, SAME_WORD, ");");
}

static void put_result(struct program *p, const struct step *step)
{
	char name[V4L2EV_NAME_SIZE];

	put(p, NEW_WORD, "%s",
	    !step->result_is_known ? "ANY_RESULT" :
	    step->result	   ? call_errno_name(-step->result, name) :
				     "0");
}

static void put_open(struct program *p, const struct step *step)
{
	const char *comm = field_text(step->record, FIELD_comm);
	const size_t node = p->nodes[step->node];

	if (step->handle == NO_HANDLE)
		put(p, NEW_LINE, "OPEN(unwanted, NODE%zu,", node);
	else
		put(p, NEW_LINE, "OPEN(h%zu, NODE%zu,", step->handle + 1, node);
	if (step->type->kind == CALL_OPEN)
		put_result(p, step);
	put(p, SAME_WORD, step->type->kind == CALL_OPEN ? ");" : " 0);");
	if (step->handle == NO_HANDLE)
		put(p, NEW_LINE, "close(unwanted);");
	if (comm) {
		put(p, SAME_WORD, " /* ");
		c_put_escaped(&p->text, comm);
		put(p, SAME_WORD, " */");
	}
}

static void put_dequeue(struct program *p, const struct step *step,
			struct handle *handle)
{
	const struct v4l2ev_record *record = step->record;
	const char *name = field_text(record, FIELD_name);
	const int64_t sequence = field_integer(record, FIELD_sequence, -1);
	const uint32_t id =
		plan_control_id(p->plan->nodes[step->node].recorded, record);
	const size_t fd = step->handle + 1;
	const int patience = ctrl_position(id) ? 10000 : 1000;
	size_t terms = 0;
	uint32_t type = 0;

	if (step->result) {
		put(p, NEW_LINE, "DEQUEUE(h%zu,", fd);
		put_result(p, step);
		put(p, SAME_WORD, ", 0);");
		return;
	}
	if (step->queue_differs || (handle->hears_controls && p->has_drift)) {
		put(p, NEW_LINE, "DEQUEUE(h%zu, ANY_RESULT, 0);", fd);
		return;
	}
	if (handle->may_have_raced)
		put(p, NEW_LINE, "DEQUEUE_UNLESS_RACED(h%zu, %d);", fd,
		    patience);
	else
		put(p, NEW_LINE, "DEQUEUE(h%zu, 0, %d);", fd, patience);
	if (!field_type(record, &type) && sequence < 0)
		return;

	if (step->may_race && sequence >= 0) {
		put(p, NEW_LINE, "if (!raced(h%zu, %" PRId64 "))", fd,
		    sequence);
		handle->may_have_raced = true;
	} else if (handle->may_have_raced) {
		put(p, NEW_LINE, "if (!has_raced[h%zu])", fd);
	}
	put(p, NEW_LINE, handle->may_have_raced ? "\tCHECK(" : "CHECK(");
	if (type) {
		put_and(p, &terms);
		put(p, SAME_WORD, "ev.type ==");
		c_put_event_type(&p->text, type);
	}
	if (type && (name || field_get(record, FIELD_id))) {
		put_and(p, &terms);
		put(p, NEW_WORD, "ev.id ==");
		c_put_id(&p->text, step->node, type, id, name);
	}
	if (sequence >= 0) {
		put_and(p, &terms);
		put(p, NEW_WORD, "ev.sequence == %" PRId64, sequence);
	}
	put(p, SAME_WORD, ");");
}

static void put_queue(struct program *p, const struct step *step)
{
	c_put_member_value(&p->text, step->type->members,
			   step->argument.number);
}

static void put_ioctl(struct program *p, const struct step *step)
{
	const char *variable = put_variable(p, step);
	const bool has_planes = step->type->kind == CALL_BUFFER &&
				step->type->request != VIDIOC_EXPBUF;

	put(p, NEW_LINE, "%s(h%zu, VIDIOC_%s,", has_planes ? "BUFFER" : "CALL",
	    step->handle + 1, step->type->name);
	put_result(p, step);
	put(p, SAME_WORD, ",");
	put_argument(p, step, variable);
	if (variable && !step->result && step->result_is_known)
		put_granted(p, step, variable);
}

static void put_call(struct program *p, const struct step *step)
{
	const enum call_kind kind = step->type->kind;
	struct handle unwanted = { 0 };
	struct handle *handle = step->handle == NO_HANDLE ?
					&unwanted :
					&p->handles[step->handle];
	const size_t fd = step->handle + 1;

	if (p->halted && kind != CALL_DQEVENT && step_frees_buffers(step)) {
		put(p, NEW_LINE, "request_buffers(h%zu,",
		    p->halted->handle + 1);
		put_queue(p, p->halted);
		put(p, SAME_WORD, ", 0);");
		p->halted = NULL;
	}
	if (kind == CALL_OPEN ||
	    (!handle->is_used && field_get(step->record, FIELD_handle)))
		put_open(p, step);
	else if (!handle->is_used)
		put(p, NEW_LINE, "h%zu = open_shared(NODE%zu);", fd,
		    p->nodes[step->node]);
	handle->is_used = true;

	switch (kind) {
	case CALL_OPEN:
		break;
	case CALL_CLOSE:
		put(p, NEW_LINE, "CLOSE(h%zu);", fd);
		break;
	case CALL_DQEVENT:
		put_dequeue(p, step, handle);
		break;
	case CALL_READ:
		put(p, NEW_LINE, "READ(h%zu,", fd);
		put_result(p, step);
		put(p, SAME_WORD, ", %zu);", step_read_length(step));
		break;
	case CALL_STREAMON:
		put(p, NEW_LINE, "STREAM_ON(h%zu,", fd);
		put_result(p, step);
		put(p, SAME_WORD, ",");
		put_queue(p, step);
		put(p, SAME_WORD, ");");
		break;
	default:
		put_ioctl(p, step);
	}

	if (step->result)
		return;
	handle->has_buffers |= kind == CALL_ALLOCATE;
	handle->is_streaming |= kind == CALL_STREAMON;
	handle->hears_controls |=
		kind == CALL_SUBSCRIBE &&
		step->argument.subscription.type == V4L2_EVENT_CTRL;
	if (kind == CALL_STREAMOFF && handle->is_streaming &&
	    !handle->has_buffers)
		p->halted = step;
}

/* A starting value, or an inferred write. Neither has a result to compare. */
static void put_setting(struct program *p, const struct step *step)
{
	const size_t node = p->nodes[step->node];
	const char *variable;

	if (step->item_count) {
		const bool always =
			step->kind == STEP_WRITE &&
			(!step->items->value ||
			 part_is_repeat(
				 p->plan->events[step->first_event].record));

		put(p, NEW_LINE, "%s(NODE%zu,", always ? "WRITE" : "SET", node);
		c_put_controls(&p->text, step);
		put(p, SAME_WORD, ");");
	} else if (step->type->flags & CALL_SETS_INPUT) {
		put(p, NEW_LINE, "select_input(NODE%zu, %" PRId32 ");", node,
		    (int32_t)step->argument.number);
	} else {
		variable = put_variable(p, step);
		put(p, NEW_LINE, "set_and_close(NODE%zu, VIDIOC_%s,", node,
		    step->type->name);
		put_argument(p, step, variable);
	}
}

/*
 * Events.
 */

/* The one that @event is compared under, or NULL. One for any id is first. */
static const struct subscription *find_subscription(
	const struct program *p, const struct plan_event *event)
{
	const struct plan_node *node = &p->plan->nodes[event->node];
	const uint32_t id = field_integer(event->record, FIELD_id, ANY_ID);
	const struct subscription *sub;
	uint32_t type;

	if (p->options->bare || !field_type(event->record, &type))
		return NULL;
	sub = plan_find_subscription(node, type, ANY_ID);
	if (!sub)
		sub = plan_find_subscription(node, type, id);
	return sub && sub->flags & SUB_COMPARED ? sub : NULL;
}

/* The parts of @event that must come again. */
static uint32_t get_expected_parts(const struct program *p,
				   const struct plan_event *event)
{
	const struct v4l2ev_record *record = event->record;
	const bool is_drift =
		part_is_automatic(record) ||
		(p->streams && part_may_count_frames(record) &&
		 p->plan->header && !field_get(record, FIELD_pid));

	return parts_of(record) & ~(is_drift ? PART_BIT(PART_VALUE) : 0);
}

/* Whether the kernel merges @event into a later one of @step's call. */
static bool is_merged(const struct program *p, const struct step *step,
		      const struct plan_event *event)
{
	const struct plan *plan = p->plan;
	const struct subscription *sub = find_subscription(p, event);
	const int64_t pid = field_integer(event->record, FIELD_pid, 0);

	if (!pid || (sub->type != V4L2_EVENT_CTRL &&
		     sub->type != V4L2_EVENT_SOURCE_CHANGE))
		return false;

	/* A dequeue can come amid another program's call. */
	do {
		for (size_t i = 0; i < step->event_count; i++) {
			const struct plan_event *later =
				&plan->events[step->first_event + i];

			if (later > event &&
			    field_integer(later->record, FIELD_pid, 0) == pid &&
			    find_subscription(p, later) == sub)
				return true;
		}
	} while (++step < plan->steps + plan->step_count &&
		 step->type->kind == CALL_DQEVENT);
	return false;
}

static void put_term(struct program *p, size_t *terms, const char *member,
		     const struct v4l2ev_record *record, enum field field)
{
	if (!field_get(record, field))
		return;
	put_and(p, terms);
	put(p, NEW_WORD, "%s == %" PRIu32, member,
	    (uint32_t)field_integer(record, field, 0));
}

static void put_value_term(struct program *p, size_t *terms,
			   const struct plan_event *event)
{
	const struct v4l2ev_control *control = record_control(
		p->plan->nodes[event->node].recorded, event->record);
	const struct batch_item item = { .type = control ? control->type : 0,
					 .value = record_value(event->record) };

	if (!item.value || item.type == V4L2_CTRL_TYPE_BUTTON)
		return;
	put_and(p, terms);
	if (item.value->kind != V4L2EV_VALUE_INTEGER ||
	    item.type >= V4L2_CTRL_COMPOUND_TYPES) {
		/* The event does not carry it. */
		put(p, NEW_WORD, "holds(NODE%zu, CONTROLS(0, { .id = ev.id,",
		    p->nodes[event->node]);
		c_put_control_value(&p->text, event->line, &item);
		put(p, SAME_WORD, " }))");
	} else if (item.type == V4L2_CTRL_TYPE_INTEGER64) {
		put(p, NEW_WORD, "ev.u.ctrl.value64 ==");
		c_put_integer(&p->text, item.value->as.integer);
	} else {
		put(p, NEW_WORD, "ev.u.ctrl.value == %" PRId32,
		    (int32_t)item.value->as.integer);
	}
}

static void put_control_terms(struct program *p, size_t *terms,
			      const struct plan_event *event, uint32_t parts)
{
	static const enum field range[] = { FIELD_minimum, FIELD_maximum,
					    FIELD_step, FIELD_default };
	const struct v4l2ev_record *record = event->record;

	if (parts & PART_BIT(PART_VALUE))
		put_value_term(p, terms, event);
	if (parts & PART_BIT(PART_FLAGS) && field_get(record, FIELD_flags)) {
		const uint32_t flags = part_driver_flags(
			field_integer(record, FIELD_flags, 0));
		const bool are_several = flags & (flags - 1);

		put_and(p, terms);
		put(p, NEW_WORD, "ev.u.ctrl.flags ==%s",
		    are_several ? " (" : "");
		c_put_ctrl_flags(&p->text, flags);
		put(p, SAME_WORD, "%s", are_several ? ")" : "");
	}

	/* The event has the low 32 bits of each. */
	for (size_t i = 0; i < ARRAY_SIZE(range); i++) {
		if (!(parts & PART_BIT(PART_RANGE)) ||
		    !field_get(record, range[i]))
			continue;
		put_and(p, terms);
		put(p, NEW_WORD, "ev.u.ctrl.%s%s == %" PRId32,
		    field_name(range[i]),
		    range[i] == FIELD_default ? "_value" : "",
		    (int32_t)field_integer(record, range[i], 0));
	}
}

static void put_signal_terms(struct program *p, size_t *terms,
			     const struct v4l2ev_record *record)
{
	static const char *const errors[] = {
		[V4L2EV_SIGNAL_OK] = "0",
		[V4L2EV_SIGNAL_NO_SIGNAL] = "ENOLINK",
		[V4L2EV_SIGNAL_NO_LOCK] = "ENOLCK",
		[V4L2EV_SIGNAL_OUT_OF_RANGE] = "ERANGE",
	};
	const uint32_t millihertz = field_millihertz(record);
	struct v4l2ev_signal signal;

	if (field_signal(record, &signal) && errors[signal.state]) {
		put_and(p, terms);
		put(p, NEW_WORD, "input.error == %s", errors[signal.state]);
	}
	put_term(p, terms, "input.bt.width", record, FIELD_width);
	put_term(p, terms, "input.bt.height", record, FIELD_height);
	put_term(p, terms, "input.bt.interlaced", record, FIELD_interlaced);
	if (millihertz) {
		put_and(p, terms);
		put(p, NEW_WORD, "NEAR(input.fps, %" PRIu32 ".%03" PRIu32 ")",
		    millihertz / 1000, millihertz % 1000);
	}
	if (field_integer(record, FIELD_changes, 0) ==
	    V4L2_EVENT_SRC_CH_RESOLUTION) {
		put_and(p, terms);
		put(p, NEW_WORD,
		    "ev.u.src_change.changes == V4L2_EVENT_SRC_CH_RESOLUTION");
	} else {
		put_term(p, terms, "ev.u.src_change.changes", record,
			 FIELD_changes);
	}
}

static void put_payload_terms(struct program *p, size_t *terms,
			      const struct plan_event *event, uint32_t type)
{
	const struct v4l2ev_record *record = event->record;
	const struct v4l2ev_value *data = field_get(record, FIELD_data);
	const size_t size = sizeof(((struct v4l2_event *)0)->u.data);
	uint32_t order = 0;

	while (field_order_name(order) &&
	       !field_is(record, FIELD_field, field_order_name(order)))
		order++;

	if (type == V4L2_EVENT_SOURCE_CHANGE) {
		put_signal_terms(p, terms, record);
	} else if (type == V4L2_EVENT_MOTION_DET) {
		put_term(p, terms, "ev.u.motion_det.region_mask", record,
			 FIELD_region_mask);
	} else if (type == V4L2_EVENT_VSYNC && field_order_name(order)) {
		put_and(p, terms);
		c_put_upper(&p->text, NEW_WORD,
			    "ev.u.vsync.field == V4L2_FIELD_",
			    field_order_name(order));
	} else if (data && data->as.bytes.size == size) {
		put_and(p, terms);
		put(p, NEW_WORD, "!memcmp(ev.u.data,");
		c_put_array(&p->text, "__u8", size, data);
		put(p, SAME_WORD, ", %zu)", size);
	} else if (part_is_stated(record, PART_PAYLOAD)) {
		c_refuse(
			&p->text, event->line,
			"this event's fields without its 64 bytes of \"data\"");
	}
}

/* The line that replay prints for @record, for a string or a comment. */
static void put_record_text(struct program *p,
			    const struct v4l2ev_record *record)
{
	static const enum field incidental[] = { FIELD_device, FIELD_sequence,
						 FIELD_pid, FIELD_comm,
						 FIELD_handle };
	char text[200] = "";
	const struct pen pen = { fmemopen(text, sizeof(text) - 1, "w") };
	struct v4l2ev_record *copy = NULL;

	if (pen.stream && !v4l2ev_record_copy(record, &copy)) {
		for (size_t i = 0; i < ARRAY_SIZE(incidental); i++)
			field_set(copy, incidental[i], NULL);
		text_print_untimed(&pen, copy);
	} else {
		p->text.err = out_of_memory();
	}
	if (pen.stream)
		fclose(pen.stream);
	v4l2ev_record_free(copy);
	c_put_escaped(&p->text, text + strspn(text, " "));
}

static void put_expectation(struct program *p, const struct plan_event *event,
			    uint32_t parts)
{
	static const char *const names[] = { "VALUE", "FLAGS", "RANGE",
					     "DIMENSIONS" };
	const struct subscription *sub = find_subscription(p, event);
	const bool is_control = sub->type == V4L2_EVENT_CTRL;
	size_t terms = 0;

	put(p, NEW_LINE, is_control ? "EXPECT_CTRL(\"" : "EXPECT(\"");
	put_record_text(p, event->record);
	put(p, SAME_WORD, "\",");
	put(p, NEW_PART, "NODE%zu,", p->nodes[event->node]);
	if (!is_control) {
		c_put_event_type(&p->text, sub->type);
		put(p, SAME_WORD, ",");
	}
	c_put_id(&p->text, event->node, sub->type, sub->id,
		 field_text(event->record, FIELD_name));
	put(p, SAME_WORD, is_control ? "," : ", 0,");

	for (size_t i = 0; is_control && i < ARRAY_SIZE(names); i++)
		if (parts & PART_BIT(i))
			put(p, NEW_WORD, "%s%s", names[i],
			    parts >> (i + 1) ? " |" : ",");
	if (sub->id == ANY_ID)
		put_term(p, &terms, "ev.id", event->record, FIELD_id);
	if (is_control)
		put_control_terms(p, &terms, event, parts);
	else
		put_payload_terms(p, &terms, event, sub->type);
	put(p, SAME_WORD, terms ? ");" : " 1);");
}

/* Whether the device may report a value of its own choice for this control. */
static bool may_drift(const struct program *p, uint32_t id, uint32_t flags)
{
	return ctrl_is_automatic(id, flags) ||
	       (p->streams && flags & V4L2_CTRL_FLAG_READ_ONLY);
}

static void put_watch(struct program *p, size_t node,
		      const struct subscription *sub)
{
	const struct plan *plan = p->plan;
	const bool is_control = sub->type == V4L2_EVENT_CTRL;
	bool is_exact = plan->has_calls && subscription_is_strict(sub) &&
			!(is_control && may_drift(p, sub->id, sub->ctrl_flags));
	const struct v4l2ev_record *expected = NULL;

	for (const struct step *step = plan->steps;
	     step < plan->steps + plan->step_count; step++) {
		for (size_t i = 0; i < step->event_count; i++) {
			const struct plan_event *event =
				&plan->events[step->first_event + i];
			const struct v4l2ev_record *record = event->record;

			if (find_subscription(p, event) != sub)
				continue;
			if (get_expected_parts(p, event))
				expected = record;
			is_exact &= !part_is_automatic(record) &&
				    !is_merged(p, step, event);
		}
	}
	if (!is_exact && !expected)
		return;

	p->watch_count++;
	put(p, NEW_LINE, "watch(NODE%zu,", p->nodes[node]);
	c_put_event_type(&p->text, sub->type);
	put(p, SAME_WORD, ",");
	c_put_id(&p->text, node, sub->type, sub->id,
		 expected ? field_text(expected, FIELD_name) : NULL);
	put(p, SAME_WORD, ", %s,",
	    is_exact ? "EXACTLY" :
	    !plan->has_calls && is_control && !(sub->flags & SUB_MOMENTARY) ?
		       "BY_STATE" :
	    sub->flags & SUB_MOTOR ? "SLOWLY" :
				     "AT_LEAST");
	c_put_ctrl_flags(&p->text, sub->ctrl_flags);
	put(p, SAME_WORD, ");");
}

static void put_wait(struct program *p, uint64_t time)
{
	const uint64_t due = exec_deadline(p->options->speed, 0, time);
	const uint64_t ms = due > p->time ? (due - p->time) / NSEC_PER_MSEC : 0;

	if (ms * NSEC_PER_MSEC < MIN_WAIT)
		return;
	put(p, NEW_LINE, "wait_ms(%" PRIu64 ");", MIN(ms, INT32_MAX));
	p->time += ms * NSEC_PER_MSEC;
}

/* Go on with @step's events that came before @time. Returns whether all did. */
static bool put_events(struct program *p, const struct step *step,
		       uint64_t time)
{
	for (; p->judged < step->event_count; p->judged++) {
		const struct plan_event *event =
			&p->plan->events[step->first_event + p->judged];
		const uint32_t parts = get_expected_parts(p, event);

		if (event->time >= time)
			return false;
		if (!find_subscription(p, event))
			continue;
		p->has_drift |= !parts;
		if (parts && is_merged(p, step, event)) {
			p->merged++;
		} else if (parts) {
			put_wait(p, event->time);
			put_expectation(p, event, parts);
		}
	}
	p->judged = 0;
	return true;
}

/* The events before this time are to have come when step @next is made. */
static uint64_t get_due_time(const struct step *unjudged,
			     const struct step *next)
{
	const struct batch_item *item = next->items;
	uint64_t time = next->time - MIN(next->time, EFFECT_LEAD);

	/* A payload is in no event, so it is read before it is written again.
	 */
	for (const struct step *step = unjudged; step < next; step++)
		if (next->kind == STEP_WRITE && step->kind == STEP_WRITE &&
		    step->items->id == item->id && item->value &&
		    item->value->kind != V4L2EV_VALUE_INTEGER)
			time = MAX(time, step->time + 1);
	return time;
}

/*
 * The program.
 */

static void put_set_up(struct program *p)
{
	const struct plan *plan = p->plan;
	bool has_set_up = false;
	size_t settings = 0;

	for (const struct step *step = plan->steps;
	     step < plan->steps + plan->step_count && step->kind == STEP_START;
	     step++) {
		if (!p->nodes[step->node])
			continue;
		if (!has_set_up)
			fputs("\n/* The device as the recording found it. */\n"
			      "static void set_up(void)\n{",
			      p->text.out);
		has_set_up = true;
		put_setting(p, step);
		settings += step->item_count || step->record;
	}

	fputs(has_set_up ? "\n}\n" : "", p->text.out);
	fputs("\nint main(int argc, char **argv)\n{", p->text.out);
	put(p, NEW_LINE, "start(argc, argv);");
	if (has_set_up)
		put(p, NEW_LINE, "set_up();");
	if (settings > 1)
		put(p, NEW_LINE,
		    "set_up(); /* one value may have unlocked another */");

	for (size_t node = 0; !p->options->bare && node < plan->node_count;
	     node++) {
		const struct plan_node *of = &plan->nodes[node];

		for (size_t i = 0; p->nodes[node] && i < of->subscription_count;
		     i++) {
			const struct subscription *sub = &of->subscriptions[i];
			const struct subscription *any =
				plan_find_subscription(of, sub->type, ANY_ID);

			if (sub->flags & SUB_COMPARED && (!any || any == sub))
				put_watch(p, node, sub);
		}
	}
	if (plan_sets_priority(plan)) {
		put(p, NEW_LINE, "for (int node = 0; node < NODES; node++)");
		put(p, NEW_LINE,
		    "\tioctl(own[node], VIDIOC_S_PRIORITY, &(__u32){ V4L2_PRIORITY_BACKGROUND });");
	}
	fputc('\n', p->text.out);
}

static void put_functions(struct program *p)
{
	const struct plan *plan = p->plan;
	const struct step *const end = plan->steps + plan->step_count;
	const struct step *unjudged = plan->steps;
	const uint64_t quiet =
		p->options->speed > 0 ?
			exec_deadline(p->options->speed, 0, plan->quiet) :
			MIN(plan->quiet, SETTLED_AFTER);

	put_set_up(p);
	for (const struct step *step = plan->steps; step < end; step++) {
		const uint64_t due = plan->has_calls || step + 1 == end ?
					     UINT64_MAX :
					     get_due_time(unjudged, step + 1);

		put_wait(p, step->time);
		if (step->kind == STEP_CALL)
			put_call(p, step);
		else if (step->kind == STEP_WRITE)
			put_setting(p, step);

		while (unjudged <= step && put_events(p, unjudged, due))
			unjudged++;
	}

	/* What was merged can be counted only if all of it is in the file. */
	fputc('\n', p->text.out);
	if (p->watch_count && p->is_traced && !plan->is_filtered &&
	    !p->has_drift && !p->streams)
		put(p, NEW_LINE, "CHECK(merged == %zu);", p->merged);
	put(p, NEW_LINE, "finish(%" PRIu64 ");",
	    MIN(quiet / NSEC_PER_MSEC, INT32_MAX));
	fputs("\n}\n", p->text.out);
}

static void put_head_comment(struct program *p)
{
	const struct plan *plan = p->plan;
	const char *symptom =
		plan->header ? field_text(plan->header, FIELD_symptom) : NULL;
	const struct step *failed = plan_find_failed_call(plan);
	FILE *out = p->text.out;

	fputs("/*\n * A recording of V4L2 calls and events, made into a program by v4l2ev.\n"
	      " *\n * Kernel:  ",
	      out);
	c_put_escaped(&p->text, plan_get_kernel(plan) ?: "not recorded");
	for (size_t i = 0; i < plan->node_count; i++) {
		const struct plan_node *node = &plan->nodes[i];
		const struct v4l2ev_node_info *info =
			node->recorded ? v4l2ev_node_get_info(node->recorded) :
					 NULL;

		if (!p->nodes[i])
			continue;
		fprintf(out, "\n * NODE%zu:   ", p->nodes[i]);
		c_put_escaped(&p->text, node->name ?: "a node");
		fputs(", driver ", out);
		c_put_escaped(&p->text, info && *info->driver ? info->driver :
								"not recorded");
		if (info && *info->card) {
			fputs(", ", out);
			c_put_escaped(&p->text, info->card);
		}
	}

	fputs("\n * Symptom: ", out);
	if (failed && !symptom)
		put_record_text(p, failed->record);
	else
		c_put_escaped(&p->text,
			      symptom ?: "none is named, and no call fails");
	fputs(".\n *\n"
	      " * Build it with cc, and give it the path of each NODE; main() has the calls.\n"
	      " * It exits with 0 if all goes as recorded, with 1 if not or if the kernel logs\n"
	      " * a warning, and with 2 if it cannot run.\n"
	      " * It restores nothing: the device keeps what was set.\n"
	      " */\n",
	      out);
}

/* Whether @code has what a line of emit-c.in asks for, as in " A|B C". */
static bool has_all(const char *code, const char *words)
{
	bool has_any = true;

	while (*words != '\n') {
		const size_t length = strcspn(words + 1, " |\n");

		if (*words == ' ' && !has_any)
			return false;
		has_any = (*words == '|' && has_any) ||
			  memmem(code, strlen(code), words + 1, length);
		words += 1 + length;
	}
	return has_any;
}

static void put_helpers(const struct program *p, const char *code)
{
	const size_t mark = strlen("//@");
	bool is_wanted = false;

	for (const char *line = emit_c_helpers, *end;
	     (end = strchr(line, '\n')); line = end + 1) {
		if (!strncmp(line, "//@", mark))
			is_wanted = has_all(code, line + mark);
		else if (is_wanted)
			fwrite(line, 1, end + 1 - line, p->text.out);
	}
}

static void put_declarations(struct program *p, const char *code)
{
	FILE *out = p->text.out;
	bool has_handles = false;

	c_put_macros(&p->text, p->nodes);
	for (size_t i = 0; i < p->plan->handle_count; i++) {
		if (!p->handles[i].is_used)
			continue;
		fputs(has_handles ? "," : "\nstatic int", out);
		put(p, NEW_WORD, "h%zu", i + 1);
		has_handles = true;
	}
	fputs(has_handles ? ";\n" : "", out);
	if (strstr(code, "unwanted"))
		fputs("static int unwanted;\n", out);

	for (const struct call_type *type = call_types; type->name; type++) {
		char assignment[V4L2EV_NAME_SIZE];

		snprintf(assignment, sizeof(assignment), "\n%s = \n",
			 variable_of(type) ?: "");
		if (variable_of(type) && strstr(code, assignment))
			fprintf(out, "static %s %s;\n", type->c_type,
				variable_of(type));
	}
}

static void put_preamble(struct program *p, const char *code)
{
	FILE *out = p->text.out;

	put_head_comment(p);
	fputs("enum {", out);
	for (size_t i = 0; i < p->plan->node_count; i++)
		if (p->nodes[i])
			fprintf(out, " NODE%zu,", p->nodes[i]);
	fputs(" NODES };\n", out);
	if (p->watch_count)
		fprintf(out, "enum { WATCHES = %zu, IS_TRACE = %d };\n",
			p->watch_count, p->is_traced);
	fputc('\n', out);
	put_helpers(p, code);
	put_declarations(p, code);
}

/* A node on which nothing happens is not asked for. */
static void survey(struct program *p)
{
	const struct plan *plan = p->plan;
	size_t count = 0;

	for (const struct step *step = plan->steps;
	     step < plan->steps + plan->step_count; step++) {
		if (step->kind == STEP_CALL || step->kind == STEP_WRITE ||
		    (step->kind == STEP_START && plan->node_count == 1))
			p->nodes[step->node] = 1;
		p->streams |= step_captures(step);
	}
	for (const struct plan_event *event = plan->events;
	     event < plan->events + plan->event_count; event++) {
		p->nodes[event->node] |= find_subscription(p, event) != NULL;
		p->is_traced |= plan->header && plan->has_calls &&
				field_get(event->record, FIELD_pid);
	}
	for (size_t i = 0; i < plan->node_count; i++)
		p->nodes[i] = p->nodes[i] ? ++count : 0;
}

/* The texts that make up the program. Nothing is printed unless all can be. */
enum {
	FUNCTIONS,
	CODE,
	PREAMBLE,
	WHOLE,
	TEXT_COUNT
};

static int put_program(struct program *p, struct lines texts[TEXT_COUNT])
{
	int err;

	p->text.out = texts[FUNCTIONS].stream;
	p->text.code = texts[CODE].stream;
	survey(p);
	put_functions(p);
	if (p->text.err)
		return p->text.err;
	if (fflush(p->text.out) || fflush(p->text.code))
		return out_of_memory();

	p->text.out = texts[PREAMBLE].stream;
	p->text.code = NULL;
	put_preamble(p, texts[CODE].text);
	if (p->text.err || fflush(p->text.out))
		return p->text.err ?: out_of_memory();

	c_wrap(texts[PREAMBLE].text, texts[WHOLE].stream);
	c_wrap(texts[FUNCTIONS].text, texts[WHOLE].stream);
	err = lines_flush(&texts[WHOLE], STDOUT_FILENO);
	if (err && err != -EPIPE)
		report("cannot write to standard output: %s", strerror(-err));
	return err;
}

static int emit(const struct replay_options *options, const struct plan *plan)
{
	struct lines texts[TEXT_COUNT] = { 0 };
	struct program p = {
		.text.plan = plan,
		.plan = plan,
		.options = options,
		.nodes = calloc(plan->node_count + 1, sizeof(*p.nodes)),
		.handles = calloc(plan->handle_count + 1, sizeof(*p.handles)),
	};
	int err = !p.nodes || !p.handles;

	for (size_t i = 0; !err && i < TEXT_COUNT; i++)
		err = lines_init(&texts[i]);
	err = err ? out_of_memory() : put_program(&p, texts);

	for (size_t i = 0; i < TEXT_COUNT; i++)
		lines_clear(&texts[i]);
	free(p.nodes);
	free(p.handles);
	free(p.text.macros);
	return err;
}

enum status replay_emit_c(const struct replay_options *options)
{
	const struct plan_options how = { .specs = &options->specs,
					  .force = options->force,
					  .stream = true };
	struct infile *infile = NULL;
	struct plan plan = { 0 };
	const int err = infile_open(options->path, false, &infile) ?:
				plan_read(&plan, infile, &how)	   ?:
				emit(options, &plan);

	plan_clear(&plan);
	infile_close(infile);
	return err ? STATUS_TROUBLE : STATUS_YES;
}
