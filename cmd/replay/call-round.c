// SPDX-License-Identifier: MIT
#include "replay/call-round.h"

#include <inttypes.h>
#include <poll.h>
#include <string.h>

#include "base/clock.h"
#include "base/signals.h"
#include "node/ctrl-traits.h"
#include "node/target.h"
#include "replay/call-effects.h"
#include "text/field.h"

/* A dequeue this soon after another program's call may have overlapped it. */
#define RACE_TIME (50 * NSEC_PER_MSEC)

static const char *word_result(int result, char words[TEXT_SIZE])
{
	return result ? call_errno_name(-result, words) : "success";
}

/* Show the call as we made it, and compare its result. */
static int finish_call(struct call_round *round, const struct script_step *step,
		       int result)
{
	static const enum field theirs[] = { FIELD_pid,	      FIELD_comm,
					     FIELD_waited,    FIELD_empty,
					     FIELD_depth,     FIELD_pending,
					     FIELD_unfinished };
	const struct checked_call *call = step->call;
	const struct sighting place = effects_place(step);
	struct v4l2ev_record *record = step->record;
	char words[TEXT_SIZE], name[TEXT_SIZE];
	int err;

	if (result == -ENODEV && call->result != -ENODEV)
		return monitor_check_gone(round->monitor, step->stage, result);

	for (size_t i = 0; i < ARRAY_SIZE(theirs); i++)
		field_set(record, theirs[i], NULL);
	if (field_set_text(record, FIELD_device, step->stage->location->name) ||
	    field_set_time(record, call->request == VIDIOC_DQEVENT ?
					   clock_now() :
					   round->made_at) ||
	    field_set_text(record, FIELD_errno,
			   result ? word_result(result, name) : NULL))
		return out_of_memory();
	++*round->calls;
	err = monitor_show(round->monitor, record);
	if (!err)
		err = monitor_drain(round->monitor);
	if (err || result == call->result || !call->result_is_known)
		return err;

	snprintf(words, sizeof(words), "%s: %s", field_text(record, FIELD_call),
		 word_result(call->result, name));
	return effects_differ_in_words(round, &place, words,
				       word_result(result, name));
}

static int await_dequeue(struct call_round *round,
			 const struct script_step *step,
			 struct v4l2ev_device *device,
			 struct v4l2ev_event *event)
{
	const bool is_motor =
		ctrl_position(field_integer(step->record, FIELD_id, 0));
	const uint64_t deadline = effects_due_time(round, step->time) +
				  (is_motor ? MOVE_TIME : GRACE);
	struct pollfd handle = { v4l2ev_device_get_fd(device),
				 DEBUG_LOG_OWN_POLL };
	int result;

	while ((result = v4l2ev_device_read(device, event)) == -EAGAIN &&
	       clock_now() < deadline && signals_poll(&handle, 1, deadline) > 0)
		;
	return result;
}

/* Of the fields that @stated has, which are all if it is NULL. */
static void word_dequeue(const struct v4l2ev_record *stated,
			 const struct v4l2ev_node *node,
			 const struct v4l2ev_event *event,
			 char words[TEXT_SIZE])
{
	const struct v4l2ev_control *control =
		event->type == V4L2_EVENT_CTRL ?
			v4l2ev_node_find_control(node, event->id) :
			NULL;
	char type[V4L2EV_NAME_SIZE];
	int length = snprintf(words, TEXT_SIZE, "DQEVENT %s",
			      v4l2ev_type_format(event->type, type));

	if (control)
		length += snprintf(words + length, TEXT_SIZE - length, "=%.40s",
				   control->name);
	else
		length += snprintf(words + length, TEXT_SIZE - length,
				   "=%" PRIu32, event->id);
	if (field_get(stated, FIELD_sequence))
		snprintf(words + length, TEXT_SIZE - length, " #%" PRIu32,
			 event->sequence);
}

/* The event that a recorded DQEVENT took, being @got in all that it leaves out.
 */
static struct v4l2ev_event recorded_dequeue(const struct script_step *step,
					    const struct v4l2ev_event *got)
{
	const struct v4l2ev_control *control =
		record_control(step->stage->node, step->record);
	struct v4l2ev_event event = *got;

	field_type(step->record, &event.type);
	event.id = field_integer(step->record, FIELD_id,
				 control ? control->id : event.id);
	event.sequence =
		field_integer(step->record, FIELD_sequence, event.sequence);
	return event;
}

static int show_dequeue(const struct script_step *step,
			const struct v4l2ev_event *event)
{
	const struct v4l2ev_control *control =
		event->type == V4L2_EVENT_CTRL ?
			v4l2ev_node_find_control(step->stage->node, event->id) :
			NULL;
	char type[V4L2EV_NAME_SIZE];

	if (field_set_text(step->record, FIELD_type,
			   v4l2ev_type_format(event->type, type)) ||
	    field_set_integer(step->record, FIELD_id, event->id) ||
	    field_set_text(step->record, FIELD_name,
			   control ? control->name : NULL) ||
	    field_set_integer(step->record, FIELD_sequence, event->sequence))
		return out_of_memory();
	return 0;
}

static int play_dequeue(struct call_round *round,
			const struct script_step *step,
			struct call_handle *handle)
{
	const struct sighting place = effects_place(step);
	const bool raced = place.pid != round->cause.pid &&
			   step->time - round->cause.time < RACE_TIME;
	struct v4l2ev_event got = { 0 }, expected;
	char words[2][TEXT_SIZE];
	int result, err;

	handle->is_loose |= round->has_drift && handle->hears_controls;
	result = handle->is_loose || step->call->result ?
			 v4l2ev_device_read(handle->device, &got) :
			 await_dequeue(round, step, handle->device, &got);
	if (signals_caught())
		return -EINTR;
	if (result == -EAGAIN && handle->is_loose)
		return 0;

	/* The program read amid a call, which we make whole. */
	expected = recorded_dequeue(step, &got);
	if (raced && (got.lost || got.pending) &&
	    (int64_t)got.sequence >
		    field_integer(step->record, FIELD_sequence, -1))
		handle->is_loose = true;

	word_dequeue(step->record, step->stage->node, &expected, words[0]);
	word_dequeue(step->record, step->stage->node, &got, words[1]);
	err = result ? 0 : show_dequeue(step, &got);
	if (!err)
		err = finish_call(round, step,
				  result == -EAGAIN ? -ENOENT : result);
	if (err || result || handle->is_loose || !strcmp(words[0], words[1]))
		return err;
	return effects_differ_in_words(round, &place, words[0], words[1]);
}

/* A handle that the file does not open was open before, or goes unsaid. */
static int get_handle(struct call_round *round, const struct script_step *step,
		      struct call_handle **handle)
{
	const int64_t number = field_integer(step->record, FIELD_handle, 0);
	int err;

	*handle = call_handle_find(round->handles, step->stage, number);
	if (*handle)
		return 0;

	err = call_handle_open(&round->handles, step->stage, number, handle);
	if (!err)
		(*handle)->is_loose = round->script->has_header;
	else if (err != -ENODEV)
		target_report(step->stage->location->path, err);
	return monitor_check_gone(round->monitor, step->stage, err);
}

static int play_open(struct call_round *round, const struct script_step *step)
{
	struct call_handle *handle;
	const int result = call_handle_open(
		&round->handles, step->stage,
		field_integer(step->record, FIELD_handle, 0), &handle);

	/* That is our limit, and no answer of the driver. */
	if (result == -EMFILE || result == -ENOMEM) {
		target_report(step->stage->location->path, result);
		return result;
	}
	return finish_call(round, step, result);
}

static int play_call(struct call_round *round, const struct script_step *step)
{
	struct checked_call *call = step->call;
	const bool dequeues = call->request == VIDIOC_DQEVENT;
	struct call_handle *handle;
	int result = 0;
	int err = dequeues ? 0 :
			     effects_conclude(round, effects_place(step).pid,
					      false);

	if (!err)
		err = monitor_wait_until(round->monitor,
					 replay_deadline(round->script->options,
							 round->start,
							 step->time));
	if (err)
		return err;

	if (!dequeues) {
		round->cause = effects_place(step);
		round->made_at = clock_now();
		round->lost = 0;
		round->has_streamed |= call->request == VIDIOC_STREAMON;
		call_handle_free_buffers(round->handles, call);
	}
	if (call->action == ACTION_OPEN)
		return play_open(round, step);

	err = get_handle(round, step, &handle);
	if (err || dequeues)
		return err ? err : play_dequeue(round, step, handle);

	if (call->action == ACTION_CLOSE)
		err = call_handle_close(&round->handles, handle);
	else
		err = call_handle_ioctl(handle, call, &result);
	if (err)
		return monitor_check_gone(round->monitor, step->stage, err);
	return finish_call(round, step, result);
}

static int keep_quiet(struct call_round *round)
{
	const uint64_t began = clock_now();
	uint64_t deadline, now = began;
	int result;

	do {
		deadline = replay_quiet_deadline(round->script->options, began,
						 round->script->quiet, now);
		result = monitor_wait_once(round->monitor, deadline);
		if (!result)
			result = effects_conclude(round, 0, true);
		now = clock_now();
	} while (!result && now < deadline);
	return result;
}

static int play_all(struct call_round *round)
{
	struct script_step step;
	int result = 0;

	for_each_stage(stage, round->monitor)
		call_compare_start(&stage->interests, stage->node);

	round->start = round->made_at = clock_now();
	while (!result && (result = script_next(round->script, &step)) > 0)
		result = step.call ? play_call(round, &step) :
				     effects_expect(round, &step);
	if (!result)
		result = effects_conclude(round, 0, true);
	return result || !round->script->quiet ? result : keep_quiet(round);
}

int call_round_play(struct script *script, struct monitor *monitor,
		    uint64_t number, uint64_t *calls)
{
	struct call_round round = { script, monitor, number, calls };
	int result = script_rewind(script);

	sightings_init(&round.got);
	sightings_init(&round.merged);
	if (!result)
		result = monitor_set_stages(monitor);

	monitor->observe = effects_observe;
	monitor->observer = &round;
	if (!result)
		result = play_all(&round);
	monitor->observe = NULL;
	monitor->observer = NULL;

	/* Restoring will tell if a stream's end could not be followed. */
	while (round.handles)
		call_handle_close(&round.handles, round.handles);
	sightings_clear(&round.got);
	sightings_clear(&round.merged);
	return result;
}
