// SPDX-License-Identifier: MIT
#include "replay/exec.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/param.h>
#include <sys/utsname.h>

#include "base/report.h"
#include "base/signals.h"
#include "node/ctrl-traits.h"
#include "node/target.h"
#include "replay/handle.h"
#include "replay/match-order.h"
#include "replay/match-state.h"
#include "text/field.h"

/* How long an event that is overdue in recorded time is really waited for. */
#define GRACE NSEC_PER_SEC

/* At full speed, things that have not settled by then never will. */
#define SETTLED_LATEST (2 * NSEC_PER_SEC)

/* Besides 0 and a negative errno, functions here give this: the run is over. */
#define DECIDED 1

struct exec {
	const struct plan *plan;
	const struct exec_options *options;
	struct replay_dev *devs;
	struct verdict *verdict;
	struct replay_handle *handles;
	size_t halted; /* no handle from this one on has a halted stream */

	/* One way of comparing, or neither. */
	struct order_match *by_order;
	struct state_match **by_state; /* for each node */

	struct v4l2ev_record *event;
	struct v4l2ev_record *note; /* a lost, log or gone record */
	struct pollfd *fds;

	uint64_t start; /* the real time of the recorded time 0 */
	const struct step *last; /* call or write, but for dequeues */
	uint64_t made_at;
};

uint64_t exec_deadline(double speed, uint64_t start, uint64_t elapsed)
{
	const double longest = (double)(INT64_MAX / 2);

	if (speed <= 0)
		return start;
	return start + (uint64_t)fmin((double)elapsed / speed, longest);
}

/*
 * Watching.
 */

static int put(const struct exec *exec, const struct v4l2ev_record *record)
{
	return exec->options->sink.put(exec->options->sink.context, record);
}

static int flush(const struct exec *exec)
{
	const struct exec_sink *sink = &exec->options->sink;

	return sink->flush ? sink->flush(sink->context) : 0;
}

/* Pass on @result, having noted it if it says that the device has gone. */
static int check_gone(const struct exec *exec, size_t node, int result)
{
	if (result != -ENODEV)
		return result;
	exec->verdict->outcome = OUTCOME_GONE;
	exec->verdict->node = node;
	if (!field_start(exec->note, V4L2EV_RECORD_GONE, exec->devs[node].node,
			 clock_now()))
		put(exec, exec->note);
	return DECIDED;
}

static int take_event(const struct exec *exec, size_t node, uint32_t lost)
{
	uint64_t time = 0;
	int err = 0;

	field_time(exec->event, &time);
	if (lost)
		err = field_start_lost(exec->note, exec->devs[node].node, time,
				       "kernel", lost) ?
			      out_of_memory() :
			      put(exec, exec->note);
	if (!err)
		err = put(exec, exec->event);
	if (err)
		return err;

	if (exec->by_state && lost)
		match_state_lose(exec->by_state[node]);
	if (exec->by_state)
		err = match_state_observe(exec->by_state[node], exec->event);
	if (exec->by_order)
		err = match_order_observe(exec->by_order, node, exec->event,
					  lost);
	return err ? out_of_memory() : 0;
}

static int drain_node(const struct exec *exec, size_t node)
{
	uint32_t lost;
	int result;

	while ((result = replay_dev_read(&exec->devs[node], exec->event,
					 &lost)) > 0) {
		result = take_event(exec, node, lost);
		if (result || signals_caught() ||
		    !field_integer(exec->event, FIELD_pending, 0))
			break;
	}
	return check_gone(exec, node, result);
}

/* Take in all that has happened. */
static int drain(const struct exec *exec)
{
	struct debug_log *log = exec->options->debug_log;
	struct debug_log_line line;
	int result = 0;

	while (!result && log && debug_log_read(log, &line))
		result = debug_log_to_record(&line, NULL, exec->note) ?
				 out_of_memory() :
				 put(exec, exec->note);
	for (size_t node = 0; !result && node < exec->plan->node_count; node++)
		result = drain_node(exec, node);

	if (result || !oops_guard_has_failed(exec->options->guard))
		return result;
	exec->verdict->outcome = OUTCOME_KERNEL_FAULT;
	return DECIDED;
}

/* Wait until there is something to drain, or until @deadline. */
static int await(const struct exec *exec, uint64_t deadline)
{
	struct debug_log *log = exec->options->debug_log;
	struct pollfd *fd = exec->fds;
	int result = flush(exec);

	if (result)
		return result;
	if (log)
		*fd++ = (struct pollfd){ debug_log_get_fd(log), POLLIN };
	for (size_t node = 0; node < exec->plan->node_count; node++)
		if (exec->devs[node].subscribed)
			*fd++ = (struct pollfd){
				v4l2ev_device_get_fd(exec->devs[node].watcher),
				DEBUG_LOG_OWN_POLL
			};
	result = signals_poll(exec->fds, fd - exec->fds, deadline);
	return MIN(result, 0);
}

static int drain_until(const struct exec *exec, uint64_t time)
{
	const uint64_t deadline =
		exec_deadline(exec->options->speed, exec->start, time);
	int result = signals_caught() ? -EINTR : 0;

	while (!result && clock_now() < deadline)
		result = await(exec, deadline) ?: drain(exec);
	return result;
}

/*
 * Comparing.
 */

/* The caller has filled in the verdict's "expected" and "got". */
static int differs(const struct exec *exec, size_t node, uint64_t line,
		   uint64_t time)
{
	exec->verdict->outcome = OUTCOME_DIFFERS;
	exec->verdict->node = node;
	exec->verdict->line = line;
	exec->verdict->time = time;
	return DECIDED;
}

static bool find_difference(const struct exec *exec, bool end,
			    struct difference *first)
{
	struct difference difference;
	bool found = false;

	if (exec->by_order)
		return match_order_check(exec->by_order, first);
	for (size_t node = 0; exec->by_state && node < exec->plan->node_count;
	     node++) {
		if (match_state_check(exec->by_state[node], end, &difference) &&
		    (!found || difference.line < first->line)) {
			*first = difference;
			first->node = node;
			found = true;
		}
	}
	return found;
}

/* A deadline for an event that was recorded @delay after the last call. */
static uint64_t give_grace(const struct exec *exec, uint64_t delay,
			   bool is_motor)
{
	return MAX(clock_now(), exec->made_at + delay) +
	       (is_motor ? MOVE_TIME : GRACE);
}

/* Wait for overdue events. The wait restarts whenever one of them comes. */
static int settle(const struct exec *exec, bool end)
{
	struct verdict *verdict = exec->verdict;
	uint64_t serial = 0, deadline = 0;
	struct difference found;
	int result = 0;

	while (!result && find_difference(exec, end, &found)) {
		if (found.serial > serial) {
			serial = found.serial;
			deadline =
				give_grace(exec, found.delay, found.is_motor);
		}
		if (found.may_resolve && clock_now() < deadline) {
			result = await(exec, deadline) ?: drain(exec);
			continue;
		}
		difference_describe(&found, verdict->expected, verdict->got);
		verdict->write_error = found.write_error;
		if (found.is_motor && !found.got)
			verdict->silent_motor =
				field_integer(found.expected, FIELD_id, 0);
		return differs(exec, found.node, found.line, found.time);
	}
	return result;
}

/* The recording has reached @time. */
static void advance(const struct exec *exec, uint64_t time)
{
	for (size_t node = 0; exec->by_state && node < exec->plan->node_count;
	     node++)
		match_state_advance(exec->by_state[node], time);
}

/* Judge the events that precede a step of @pid, then wait until its @time. */
static int reach(const struct exec *exec, int64_t pid, uint64_t time)
{
	if (exec->by_order)
		match_order_conclude(exec->by_order, pid, false);
	advance(exec, time);
	return settle(exec, false) ?: drain_until(exec, time);
}

static int expect(const struct exec *exec, const struct plan_event *event)
{
	const bool is_loss =
		v4l2ev_record_get_kind(event->record) == V4L2EV_RECORD_LOST;
	bool lacking;
	int result;

	if (exec->by_order && !is_loss)
		return match_order_expect(exec->by_order, event) ?
			       out_of_memory() :
			       settle(exec, false);
	if (!exec->by_state)
		return 0;
	if (is_loss) {
		match_state_lose(exec->by_state[event->node]);
		return 0;
	}

	result = reach(exec, 0, event->time);
	if (!result && match_state_expect(exec->by_state[event->node],
					  event->record, event->line, &lacking))
		return out_of_memory();
	return result;
}

/*
 * Making steps.
 */

static void begin_step(struct exec *exec, const struct step *step)
{
	exec->last = step;
	exec->made_at = clock_now();
	if (exec->by_order)
		match_order_begin(exec->by_order, step);
}

/* Returns 1 if item @index of a STEP_WRITE is still to be brought about. */
static int needs_write(const struct exec *exec, const struct step *step,
		       size_t index)
{
	const struct plan_event *event =
		&exec->plan->events[step->first_event + index];
	bool lacking;

	if (!exec->by_state)
		return exec->options->bare || part_is_repeat(event->record) ||
		       !replay_dev_holds(&exec->devs[step->node],
					 &step->items[index]);

	return match_state_expect(exec->by_state[step->node], event->record,
				  event->line, &lacking) ?
		       out_of_memory() :
		       lacking;
}

/* A motor is waited for here, so that its speed changes nothing. */
static int write_items(const struct exec *exec, const struct step *step,
		       const struct batch_item *items, size_t count,
		       int *refusal)
{
	struct replay_dev *dev = &exec->devs[step->node];
	struct v4l2ev_device *writer = replay_dev_get_writer(dev);
	int err;

	if (exec->options->bare) {
		*refusal = batch_write_as_is(v4l2ev_device_get_fd(writer), 0,
					     items, count);
		return replay_dev_after(dev, step, *refusal);
	}
	err = snapshot_write(dev->snapshot, writer, items, count, refusal);
	if (!err && ctrl_position(items->id))
		err = flush(exec);
	return err ? err : snapshot_wait(dev->snapshot);
}

static int make_write(struct exec *exec, const struct step *step)
{
	struct batch_item items[2];
	uint64_t lines[2];
	size_t count = 0;
	int refusal, result;

	for (size_t i = 0; i < step->item_count; i++) {
		result = needs_write(exec, step, i);
		if (result < 0)
			return result;
		items[count] = step->items[i];
		lines[count] = exec->plan->events[step->first_event + i].line;
		count += result > 0;
	}
	if (!count)
		return 0;

	begin_step(exec, step);
	result = write_items(exec, step, items, count, &refusal);
	if (result)
		return check_gone(exec, step->node, result);

	/* A refused value may be an effect that a later write brings about. */
	exec->verdict->made += !refusal;
	for (size_t node = 0; exec->by_state && node < exec->plan->node_count;
	     node++)
		for (size_t i = 0; i < count; i++)
			match_state_wrote(exec->by_state[node], lines[i],
					  refusal);
	return drain(exec);
}

static const char *name_result(int result, char name[V4L2EV_NAME_SIZE])
{
	return result ? call_errno_name(-result, name) : "success";
}

static const struct v4l2ev_control *find_event_control(
	const struct v4l2ev_node *node, const struct v4l2_event *event)
{
	return event->type == V4L2_EVENT_CTRL ?
		       v4l2ev_node_find_control(node, event->id) :
		       NULL;
}

/* Turn a copy of the recorded call into the one that we made. */
static int describe_call(const struct exec *exec, const struct step *step,
			 int result, const union call_argument *answer,
			 struct v4l2ev_record *call)
{
	static const enum field theirs[] = {
		FIELD_pid,   FIELD_comm,    FIELD_waited,     FIELD_empty,
		FIELD_depth, FIELD_pending, FIELD_unfinished, FIELD_why,
	};
	const struct replay_dev *dev = &exec->devs[step->node];
	const bool dequeues = step->type->kind == CALL_DQEVENT;
	const struct v4l2ev_control *control;
	char name[V4L2EV_NAME_SIZE];

	for (size_t i = 0; i < ARRAY_SIZE(theirs); i++)
		field_set(call, theirs[i], NULL);
	call_drop_granted(call);
	if (field_set_text(call, FIELD_device, dev->location->name) ||
	    field_set_time(call, dequeues ? clock_now() : exec->made_at) ||
	    field_set_text(call, FIELD_errno,
			   result ? name_result(result, name) : NULL))
		return -ENOMEM;
	if (!result && step->type->flags & CALL_GRANTS)
		return call_set_granted(step->type, answer, call);
	if (result || !dequeues)
		return 0;

	control = find_event_control(dev->node, &answer->event);
	return field_set_text(call, FIELD_type,
			      v4l2ev_type_format(answer->event.type, name)) ||
	       field_set_integer(call, FIELD_id, answer->event.id) ||
	       field_set_text(call, FIELD_name,
			      control ? control->name : NULL) ||
	       field_set_integer(call, FIELD_sequence, answer->event.sequence);
}

/* The least number of buffers is the core's choice, and differs by version. */
static bool is_cores_minimum(const struct plan *plan, const struct step *step,
			     const struct v4l2ev_record *made)
{
	const char *kernel = plan_get_kernel(plan);
	const int64_t asked = field_integer(made, FIELD_count, 0);
	struct utsname system;

	return step->type->kind == CALL_ALLOCATE && kernel && !uname(&system) &&
	       strcmp(kernel, system.release) &&
	       field_integer(made, GRANTED(FIELD_count), 0) >= asked &&
	       field_integer(step->record, GRANTED(FIELD_count), 0) >= asked;
}

static void describe_granted(const struct step *step,
			     const struct v4l2ev_record *call, enum field field,
			     char text[PART_TEXT_SIZE])
{
	const struct v4l2ev_value *value = field_get(call, field);
	char shown[2 * V4L2EV_NAME_SIZE] = "0";

	if (value)
		v4l2ev_value_format(value, shown, sizeof(shown));
	snprintf(text, PART_TEXT_SIZE, "%s %s=%s", step->type->name,
		 field_name(field), shown);
}

static int judge_call(const struct exec *exec, const struct step *step,
		      int result, const struct v4l2ev_record *made)
{
	struct verdict *verdict = exec->verdict;
	char name[V4L2EV_NAME_SIZE];
	enum field field = FIELD_COUNT;

	if (!exec->options->compare || !step->result_is_known)
		return 0;
	if (result != step->result) {
		snprintf(verdict->expected, PART_TEXT_SIZE, "%s: %s",
			 step->type->name, name_result(step->result, name));
		snprintf(verdict->got, PART_TEXT_SIZE, "%s",
			 name_result(result, name));
		return differs(exec, step->node, step->line, step->time);
	}

	if (!result && step->type->flags & CALL_GRANTS &&
	    !is_cores_minimum(exec->plan, step, made))
		field = call_find_granted_difference(step->record, made);
	if (field == FIELD_COUNT)
		return 0;
	describe_granted(step, step->record, field, verdict->expected);
	describe_granted(step, made, field, verdict->got);
	return differs(exec, step->node, step->line, step->time);
}

/* Show the call as we made it and what followed, and compare its result. */
static int finish_call(const struct exec *exec, const struct step *step,
		       int result, const union call_argument *answer)
{
	const struct exec_sink *sink = &exec->options->sink;
	struct v4l2ev_record *made = NULL;
	int err;

	if (result == -ENODEV && step->result != -ENODEV)
		return check_gone(exec, step->node, result);

	exec->verdict->made++;
	if (v4l2ev_record_copy(step->record, &made) ||
	    describe_call(exec, step, result, answer, made))
		err = out_of_memory();
	else
		err = sink->call ? sink->call(sink->context, step, made) :
				   put(exec, made);
	if (!err)
		err = drain(exec) ?: judge_call(exec, step, result, made);
	v4l2ev_record_free(made);
	return err;
}

/* The sequence number counts only if @step gives one. */
static void describe_dequeue(const struct v4l2ev_node *node,
			     const struct step *step,
			     const struct v4l2_event *event,
			     char text[PART_TEXT_SIZE])
{
	const struct v4l2ev_control *control = find_event_control(node, event);
	char type[V4L2EV_NAME_SIZE], id[V4L2EV_NAME_SIZE];
	int length;

	snprintf(id, sizeof(id), "%" PRIu32, event->id);
	length = snprintf(text, PART_TEXT_SIZE, "DQEVENT %s=%.40s",
			  v4l2ev_type_format(event->type, type),
			  control ? control->name : id);
	if (field_get(step->record, FIELD_sequence))
		snprintf(text + length, PART_TEXT_SIZE - length, " #%" PRIu32,
			 event->sequence);
}

static int judge_dequeue(const struct exec *exec, const struct step *step,
			 const struct v4l2_event *got)
{
	const struct v4l2ev_node *node = exec->devs[step->node].node;
	const struct v4l2ev_control *control =
		record_control(node, step->record);
	struct verdict *verdict = exec->verdict;
	struct v4l2_event expected = *got;

	field_type(step->record, &expected.type);
	expected.id = field_integer(step->record, FIELD_id,
				    control ? control->id : got->id);
	expected.sequence =
		field_integer(step->record, FIELD_sequence, got->sequence);
	describe_dequeue(node, step, &expected, verdict->expected);
	describe_dequeue(node, step, got, verdict->got);
	return strcmp(verdict->expected, verdict->got) ?
		       differs(exec, step->node, step->line, step->time) :
		       0;
}

static int make_dequeue(const struct exec *exec, const struct step *step,
			struct replay_handle *handle)
{
	const uint64_t delay = step->time - (exec->last ? exec->last->time : 0);
	const uint64_t deadline = give_grace(
		exec, delay,
		ctrl_position(field_integer(step->record, FIELD_id, 0)));
	struct pollfd ready = { handle->fd, DEBUG_LOG_OWN_POLL };
	union call_argument answer;
	const struct v4l2_event *got = &answer.event;
	int result, err;

	handle->queue_differs |= step->queue_differs || !exec->by_order ||
				 (handle->hears_controls &&
				  match_order_has_drift(exec->by_order));
	while ((result = replay_handle_call(handle, step, &answer)) ==
		       -ENOENT &&
	       !handle->queue_differs && !step->result &&
	       clock_now() < deadline && signals_poll(&ready, 1, deadline) > 0)
		;
	if (signals_caught())
		return -EINTR;
	if (result == -ENOENT && handle->queue_differs && !step->result)
		return 0;

	/* The program read amid another's call, which we make whole. */
	if (!result && step->may_race &&
	    (got->sequence != handle->next_sequence || got->pending) &&
	    got->sequence > field_integer(step->record, FIELD_sequence, -1))
		handle->queue_differs = true;
	if (!result)
		handle->next_sequence = got->sequence + 1;

	err = finish_call(exec, step, result, &answer);
	if (err || result || handle->queue_differs)
		return err;
	return judge_dequeue(exec, step, got);
}

static int make_open(const struct exec *exec, const struct step *step)
{
	struct replay_dev *dev = &exec->devs[step->node];
	struct replay_handle unwanted;
	struct replay_handle *handle = step->handle == NO_HANDLE ?
					       &unwanted :
					       &exec->handles[step->handle];
	const int result = replay_handle_open(handle, dev);

	/* That is our limit, and no answer of the driver. */
	if (result == -EMFILE || result == -ENOMEM) {
		target_report(dev->location->path, result);
		return result;
	}
	if (!result && handle == &unwanted)
		replay_handle_close(handle);
	return finish_call(exec, step, result, NULL);
}

static bool may_change_device(const struct step *step,
			      const struct replay_handle *handle)
{
	const enum call_kind kind = step->type->kind;

	return kind == CALL_CLOSE ?
		       handle->stream != NULL :
		       kind != CALL_SUBSCRIBE && kind != CALL_UNSUBSCRIBE;
}

static int make_call(struct exec *exec, const struct step *step)
{
	struct replay_dev *dev = &exec->devs[step->node];
	struct replay_handle *handle;
	union call_argument answer;
	bool may_change;
	int result, err = 0;

	if (step->type->kind != CALL_DQEVENT) {
		begin_step(exec, step);
		for (size_t i = 0; i < exec->halted; i++)
			replay_handle_free_buffers(&exec->handles[i], step);
	}
	if (step->type->kind == CALL_OPEN)
		return make_open(exec, step);

	/* A handle that the file does not open was open before, or is typed. */
	handle = &exec->handles[step->handle];
	if (!handle->dev)
		err = replay_handle_open(handle, dev);
	if (err && err != -ENODEV)
		target_report(dev->location->path, err);
	if (err)
		return check_gone(exec, step->node, err);
	if (step->type->kind == CALL_DQEVENT)
		return make_dequeue(exec, step, handle);

	may_change = may_change_device(step, handle);
	err = may_change ? replay_dev_before(dev, step) : 0;
	if (err)
		return check_gone(exec, step->node, err);
	result = replay_handle_call(handle, step, &answer);
	if (handle->is_halted)
		exec->halted = MAX(exec->halted, step->handle + 1);
	err = may_change ? replay_dev_after(dev, step, result) : 0;
	if (err)
		return check_gone(exec, step->node, err);
	return finish_call(exec, step, result, &answer);
}

static int make_step(struct exec *exec, const struct step *step)
{
	const struct plan_event *events = exec->plan->events;
	size_t next = 0;
	int result = 0;

	if (step->no_wait)
		exec->start = clock_now() - exec_deadline(exec->options->speed,
							  0, step->time);

	/* A dequeue can come amid another program's call. */
	if (step->kind == STEP_CALL && step->type->kind == CALL_DQEVENT)
		result = drain_until(exec, step->time);
	else if (step->kind != STEP_NONE)
		result = reach(exec, step->pid, step->time);

	if (!result && step->kind == STEP_CALL)
		result = make_call(exec, step);
	if (!result && step->kind == STEP_WRITE) {
		result = make_write(exec, step);
		next = exec->by_state ? step->item_count : 0;
	}
	for (; !result && next < step->event_count; next++)
		result = expect(exec, &events[step->first_event + next]);
	return result;
}

static int conclude(const struct exec *exec)
{
	const int result = drain(exec);

	if (exec->by_order)
		match_order_conclude(exec->by_order, 0, true);
	return result ? result : settle(exec, true);
}

/* The recording has no event for this @quiet time at its end: nor may we. */
static int keep_quiet(const struct exec *exec, double speed, uint64_t quiet)
{
	const uint64_t began = clock_now();
	uint64_t deadline, now = began;
	int result;

	do {
		deadline = speed > 0 ? exec_deadline(speed, began, quiet) :
				       MIN(now + SETTLED_AFTER,
					   began + MIN(quiet, SETTLED_LATEST));
		result = await(exec, deadline);
		now = clock_now();
		advance(exec, exec->plan->end_time +
				      (uint64_t)((double)(now - began) *
						 (speed > 0 ? speed : 1)));
		if (!result)
			result = conclude(exec);
	} while (!result && now < deadline);
	return result;
}

/* With no recorded event to wait for, give late ones their time. */
static int await_effects(const struct exec *exec)
{
	int result = 0;

	for (size_t node = 0; !result && node < exec->plan->node_count; node++)
		result = check_gone(exec, node,
				    snapshot_wait(exec->devs[node].snapshot));
	return result ? result : keep_quiet(exec, 0, SETTLED_LATEST);
}

static int make_steps(struct exec *exec)
{
	const struct plan *plan = exec->plan;
	int result = drain(exec);

	exec->start = exec->made_at = clock_now();
	for (const struct step *step = plan->steps;
	     !result && step < plan->steps + plan->step_count; step++)
		if (step->kind != STEP_START && !step->skip)
			result = make_step(exec, step);

	if (!result)
		result = conclude(exec);
	if (!result && plan->quiet)
		result = keep_quiet(exec, exec->options->speed, plan->quiet);
	return result || exec->options->compare ? result : await_effects(exec);
}

/*
 * Beginning and ending.
 */

static int take_initial(void *match, const struct v4l2ev_record *event)
{
	return match && match_state_observe(match, event) ? out_of_memory() : 0;
}

static int watch_node(const struct exec *exec, size_t index)
{
	const struct plan_node *node = &exec->plan->nodes[index];
	struct replay_dev *dev = &exec->devs[index];
	struct state_match *match = NULL;
	int err = 0;

	if (exec->options->bare)
		return replay_dev_begin_bare(dev, exec->plan, index);

	if (exec->by_state) {
		err = match_state_new(node->cut, &exec->by_state[index]);
		match = exec->by_state[index];
	}
	for (size_t i = 0; match && !err && i < node->subscription_count; i++)
		err = match_state_follow(match, node->subscriptions[i].type,
					 node->subscriptions[i].id,
					 node->subscriptions[i].flags);
	if (err)
		return out_of_memory();

	err = replay_dev_watch(dev, node, take_initial, match);
	if (!err && exec->by_order &&
	    match_order_start(exec->by_order, index, dev->node, dev->refused))
		return out_of_memory();
	return err;
}

/* Our own handles would keep out a recorded one of background priority. */
static void set_own_priority(const struct exec *exec, uint32_t priority)
{
	const struct plan *plan = exec->plan;
	const bool matters = plan_sets_priority(plan);

	for (size_t i = 0; matters && i < plan->node_count; i++) {
		snapshot_set_priority(exec->devs[i].snapshot, priority);
		if (exec->devs[i].watcher)
			batch_ioctl(exec->devs[i].watcher, VIDIOC_S_PRIORITY,
				    &priority);
	}
}

static int run(struct exec *exec)
{
	const struct exec_sink *sink = &exec->options->sink;
	const struct plan *plan = exec->plan;
	int result = 0;

	/* Nodes can share controls, so none is watched until all are set. */
	for (size_t i = 0; !result && i < plan->node_count; i++)
		result = check_gone(exec, i,
				    replay_dev_start(&exec->devs[i], plan, i));
	for (size_t i = 0; !result && i < plan->node_count; i++) {
		result = check_gone(exec, i, watch_node(exec, i));
		if (!result && sink->start)
			result = sink->start(sink->context, &exec->devs[i]);
	}
	set_own_priority(exec, V4L2_PRIORITY_BACKGROUND);
	if (!result)
		result = make_steps(exec);

	/* Restoring will tell if a stream's end could not be followed. */
	for (size_t i = 0; i < plan->handle_count; i++) {
		static const struct step nothing;
		struct replay_handle *handle = &exec->handles[i];
		struct replay_dev *dev = handle->dev;
		const bool streams =
			handle->stream && !replay_dev_before(dev, &nothing);

		if (dev)
			replay_handle_close(handle);
		if (streams)
			replay_dev_after(dev, &nothing, 0);
	}
	set_own_priority(exec, V4L2_PRIORITY_DEFAULT);
	for (size_t i = 0; i < plan->node_count; i++) {
		const int err = replay_dev_end_bare(&exec->devs[i], plan, i);

		if (!result)
			result = check_gone(exec, i, err);
	}
	return MIN(result, 0);
}

int exec_run(const struct plan *plan, struct replay_dev *devs,
	     const struct exec_options *options, struct verdict *verdict)
{
	const bool by_order = options->compare && plan->has_calls;
	const bool by_state = options->compare && !plan->has_calls;
	struct exec exec = {
		plan,
		options,
		devs,
		verdict,
		.handles =
			calloc(plan->handle_count + 1, sizeof(*exec.handles)),
		.fds = calloc(plan->node_count + 1, sizeof(*exec.fds)),
	};
	int err;

	*verdict = (struct verdict){ OUTCOME_SAME };
	if (by_state)
		exec.by_state = calloc(plan->node_count + 1,
				       sizeof(struct state_match *));
	if (!exec.handles || !exec.fds || (by_state && !exec.by_state) ||
	    (by_order && match_order_new(plan, &exec.by_order)) ||
	    v4l2ev_record_new(&exec.event) || v4l2ev_record_new(&exec.note))
		err = out_of_memory();
	else
		err = run(&exec);

	for (size_t i = 0; exec.by_state && i < plan->node_count; i++)
		match_state_free(exec.by_state[i]);
	free(exec.by_state);
	match_order_free(exec.by_order);
	v4l2ev_record_free(exec.note);
	v4l2ev_record_free(exec.event);
	free(exec.fds);
	free(exec.handles);
	return err;
}
