// SPDX-License-Identifier: MIT
#include "trace/stream.h"

#include <errno.h>
#include <sys/param.h>

#include "trace/ioctl.h"

/* One queue of one handle. */
struct stream {
	LIST_ENTRY(stream) link;
	struct traced_handle *handle;
	struct program program; /* the last to start it or pass a buffer */
	uint32_t type;
	uint32_t memory;
	uint64_t queue; /* 0 unless finished buffers are seen */
	uint32_t buffers; /* 0 if it is not known how many */
	uint32_t queued; /* and not dequeued, finished or not */
	uint32_t finished;
	bool allocated;
	bool known; /* whether it is on, and has buffers */
	bool counted; /* queued is exact, and not just a lower bound */
	bool on;
	bool none_done; /* no buffer that may be its own has been finished */

	/* Since it was started. */
	struct stream_run {
		bool initial;
		bool drained; /* the last frame was a codec's last */
		bool unsure; /* hits were lost since the last frame */
		bool asked; /* for a frame, since the last */
		bool passed_on; /* vb2 is known to have started the driver */
		bool sequenced; /* the last frame had a sequence number */
		uint32_t sequence;
		struct stream_counts total, reported;
		uint64_t max_age;
		uint64_t progress; /* the last frame, or else the start */
		uint64_t pace; /* the usual interval, or 0 */
		enum stall_cause cause; /* if no further frame should come */
		uint64_t cause_time;
		enum stall_cause stalled; /* as last told */
		uint64_t window_start; /* of the frames for the next rate */
		uint64_t window_frames;
		uint64_t report_time;
		uint64_t finish_times[2 * VIDEO_MAX_FRAME];
	} run;
};

static bool is_codec(const struct streams *streams,
		     const struct traced_handle *handle)
{
	const struct traced_node *node =
		table_find_node(streams->table, handle->vdev);

	return node && node->codec;
}

static struct stream *find(const struct streams *streams,
			   const struct traced_handle *handle, uint32_t type)
{
	struct stream *stream;

	LIST_FOREACH(stream, &streams->list, link)
		if (stream->handle == handle && stream->type == type)
			break;
	return stream;
}

static struct stream *get(struct streams *streams, struct traced_handle *handle,
			  uint32_t type)
{
	struct stream *stream = find(streams, handle, type);

	if (stream || !call_queue_name(type))
		return stream;
	stream = calloc(1, sizeof(*stream));
	if (!stream) {
		streams->table->err = -ENOMEM;
		return NULL;
	}
	stream->handle = handle;
	stream->program = handle->owner;
	stream->type = type;
	stream->known = stream->counted = handle->from_open;
	LIST_INSERT_HEAD(&streams->list, stream, link);
	return stream;
}

/* Never NULL: the caller fills in a spare if the step is not wanted. */
static struct step_stream *add_step(struct streams *streams,
				    const struct stream *stream,
				    enum stream_state state)
{
	const struct traced_node *node =
		table_find_node(streams->table, stream->handle->vdev);
	struct step *added =
		streams->options.sees_buffers ?
			table_add_call(streams->table, STEP_STREAM, node,
				       stream->handle, &stream->program) :
			NULL;
	struct step_stream *step = added ? &added->stream : &streams->spare;

	*step = (struct step_stream){ state, stream->type };
	return step;
}

static uint32_t count_in_driver(const struct stream *stream)
{
	return stream->queued - MIN(stream->finished, stream->queued);
}

static enum stall_cause judge_queue(const struct stream *stream)
{
	if (stream->finished)
		return STALL_NOT_DEQUEUED;
	if (stream->counted && !stream->queued)
		return STALL_NOT_QUEUED;

	/* A display keeps the picture that it shows until it has another. */
	if (stream->counted && stream->queued == 1 &&
	    V4L2_TYPE_IS_OUTPUT(stream->type))
		return stream->run.asked ? STALL_TOO_FEW : STALL_NOT_QUEUED;

	/* Many drivers are not started until they have two buffers or more. */
	if (stream->queue && !stream->run.passed_on &&
	    stream->queued < stream->buffers)
		return STALL_TOO_FEW;
	return stream->queue || stream->none_done ||
			       (stream->run.asked && stream->queued) ?
		       STALL_NOT_RETURNED :
		       STALL_UNKNOWN;
}

/* A codec has input, and its @result queue is NULL or has had its last frame.
 */
static enum stall_cause judge_input(const struct stream *input,
				    const struct stream *result)
{
	const struct traced_handle *handle = input->handle;

	if (!result && !handle->from_open)
		return STALL_NONE;

	/* A decoder's user cannot set up capture before the source change. */
	if (!result && !handle->had_source_change &&
	    shadow_has(&handle->shadow, V4L2_EVENT_SOURCE_CHANGE, 0))
		return count_in_driver(input) > 1 ? STALL_NOT_RETURNED :
						    STALL_NONE;
	return STALL_NO_CAPTURE;
}

/* A codec with no work is idle, and may hold one buffer to wait for more. */
static enum stall_cause judge_codec(const struct streams *streams,
				    const struct stream *stream)
{
	const struct stream *each, *input = NULL, *result = NULL;
	uint32_t work;

	LIST_FOREACH(each, &streams->list, link)
		if (each->handle == stream->handle && each->on)
			*(V4L2_TYPE_IS_OUTPUT(each->type) ? &input : &result) =
				each;

	work = input && input->queue ? count_in_driver(input) : 0;
	if (!work)
		return STALL_NONE;
	if (!result || result->run.drained)
		return stream == input ? judge_input(input, result) :
					 STALL_NONE;
	if (stream == input ||
	    (!stall_is_programs(judge_queue(result)) && work == 1 &&
	     input->buffers != 1 && !result->run.asked))
		return STALL_NONE;
	return judge_queue(result);
}

static enum stall_cause judge(const struct streams *streams,
			      const struct stream *stream)
{
	if (!stream->on || stream->run.drained || stream->run.unsure)
		return STALL_NONE;
	return is_codec(streams, stream->handle) ?
		       judge_codec(streams, stream) :
		       judge_queue(stream);
}

static uint64_t get_timeout(const struct stream_run *run)
{
	if (run->pace)
		return MAX(STALL_INTERVALS * run->pace, STALL_MIN);
	if (stall_is_programs(run->cause))
		return STALL_PROGRAM;
	return run->total.frames || run->initial ? STALL_DRIVER :
						   STALL_FIRST_FRAME;
}

/* A stall is told again only if it has become the other side's. */
static uint64_t get_due(const struct stream *stream)
{
	const struct stream_run *run = &stream->run;

	if (!run->cause ||
	    (run->stalled &&
	     stall_is_programs(run->stalled) == stall_is_programs(run->cause)))
		return UINT64_MAX;
	return MAX(run->progress, run->cause_time) + get_timeout(run);
}

/* After any change to @handle's queues, since a codec's depend on each other.
 */
static void update(struct streams *streams, const struct traced_handle *handle)
{
	struct stream *stream;

	LIST_FOREACH(stream, &streams->list, link) {
		enum stall_cause cause;

		if (stream->handle != handle)
			continue;
		cause = judge(streams, stream);
		if (cause != stream->run.cause)
			stream->run.cause_time = streams->table->time;
		stream->run.cause = cause;
		streams->due = MIN(streams->due, get_due(stream));
	}
}

static void start(struct streams *streams, struct stream *stream, bool initial)
{
	struct step_stream *step = add_step(streams, stream, STREAM_STARTED);

	step->initial = initial;
	step->memory = stream->memory;
	step->buffers = stream->buffers;
	stream->on = stream->known = true;
	stream->run = (struct stream_run){ .initial = initial,
					   .progress = streams->table->time };
}

static void stop(struct streams *streams, struct stream *stream)
{
	if (stream->on) {
		struct step_stream *step =
			add_step(streams, stream, STREAM_STOPPED);

		step->counts = stream->run.total;
		step->age = stream->run.max_age;
	}
	stream->on = false;
	stream->run.cause = STALL_NONE;
	stream->counted = true;
	stream->queued = stream->finished = 0;
}

static void allocate(struct stream *stream, uint32_t memory, uint32_t asked,
		     uint32_t buffers)
{
	stream->program = stream->handle->owner;
	stream->memory = memory;
	stream->allocated = asked;
	stream->buffers = buffers;
}

static bool is_restart(uint32_t request, const union call_argument *argument)
{
	return (request == VIDIOC_DECODER_CMD &&
		argument->decoder.cmd == V4L2_DEC_CMD_START) ||
	       (request == VIDIOC_ENCODER_CMD &&
		argument->encoder.cmd == V4L2_ENC_CMD_START);
}

static void restart(struct streams *streams, const struct traced_handle *handle)
{
	struct stream *stream;

	LIST_FOREACH(stream, &streams->list, link)
		if (stream->handle == handle)
			stream->run.drained = false;
	update(streams, handle);
}

/* Unless the frame is late already, the program may hang before it comes. */
static void end_wait(struct streams *streams, struct stream *stream)
{
	if (!stream ||
	    streams->table->time >=
		    stream->run.progress + get_timeout(&stream->run) / 2)
		return;
	stream->run.asked = false;
	update(streams, stream->handle);
}

/* vb2 frees the buffers of a stream that read() could not start. */
static void fail_read(struct streams *streams,
		      const struct traced_handle *handle)
{
	struct stream *stream;

	LIST_FOREACH(stream, &streams->list, link) {
		if (stream->handle != handle || stream->memory != MEMORY_FILE ||
		    stream->run.initial || stream->run.total.frames)
			continue;
		stop(streams, stream);
		stream->allocated = false;
	}
}

void streams_take_source_change(struct streams *streams,
				struct traced_handle *handle)
{
	handle->had_source_change = true;
	update(streams, handle);
}

void streams_take_ioctl(struct streams *streams, struct traced_handle *handle,
			uint32_t request, int error,
			const union call_argument *argument,
			const union call_argument *answer)
{
	const enum call_kind kind = call_type_for(request, false)->kind;
	struct stream *stream = NULL;

	if (kind == CALL_STREAMON || kind == CALL_STREAMOFF ||
	    kind == CALL_ALLOCATE)
		stream = get(streams, handle, ioctl_queue(request, argument));

	if (!error && is_restart(request, argument))
		restart(streams, handle);
	if (error && request == REQUEST_READ &&
	    !ioctl_is_answer(request, error, argument))
		fail_read(streams, handle);
	if (error && request == VIDIOC_DQBUF)
		end_wait(streams, find(streams, handle, argument->buffer.type));

	/* A driver that cannot start gives its buffers back unfilled. */
	if (stream && error && !stream->on)
		stream->finished = 0;
	if (!stream || error)
		return;

	if (kind == CALL_STREAMON && !stream->on) {
		stream->program = handle->owner;
		start(streams, stream, false);
	} else if (kind == CALL_STREAMOFF) {
		stop(streams, stream);
	} else if (request == VIDIOC_REQBUFS) {
		stop(streams, stream);
		stream->known = true;
		allocate(stream, argument->buffers.memory,
			 argument->buffers.count,
			 answer ? answer->buffers.count : 0);
	} else if (request == VIDIOC_CREATE_BUFS && argument->create.count) {
		allocate(stream, argument->create.memory, 1,
			 answer && (stream->buffers || !answer->create.index) ?
				 stream->buffers + answer->create.count :
				 0);
	} else if (request == VIDIOC_REMOVE_BUFS) {
		stream->buffers = 0;
	}
	update(streams, handle);
}

void streams_take_wait(struct streams *streams,
		       const struct traced_handle *handle, uint32_t type)
{
	struct stream *stream;

	LIST_FOREACH(stream, &streams->list, link)
		if (stream->handle == handle && stream->type == type)
			stream->run.asked = true;
	update(streams, handle);
}

/* 0 if it is not known. A codec's timestamps are the program's own. */
static uint64_t measure_age(struct stream_run *run,
			    const struct hit_buffer *buffer, uint64_t now)
{
	uint64_t born = 0;

	if (buffer->index < ARRAY_SIZE(run->finish_times)) {
		born = run->finish_times[buffer->index];
		run->finish_times[buffer->index] = 0;
	}
	if (buffer->has_sequence && !V4L2_TYPE_IS_OUTPUT(buffer->type) &&
	    (buffer->flags & V4L2_BUF_FLAG_TIMESTAMP_MASK) ==
		    V4L2_BUF_FLAG_TIMESTAMP_MONOTONIC &&
	    buffer->timestamp && buffer->timestamp < now)
		born = buffer->timestamp;
	return born ? now - born : 0;
}

/* Two fields share a number, and some drivers start again from 0. */
static void count_frame(struct stream_run *run, const struct hit_buffer *buffer)
{
	const uint32_t step = buffer->sequence - run->sequence;

	run->total.frames++;
	if (buffer->has_sequence && run->sequenced && step && step <= INT32_MAX)
		run->total.dropped += step - 1;
	if (buffer->has_sequence && buffer->flags & V4L2_BUF_FLAG_ERROR)
		run->total.errors++;
	run->total.frames_only |= !buffer->has_sequence;
	run->sequenced = buffer->has_sequence;
	run->sequence = buffer->sequence;
}

/* One stall must not become the pace, but a stream may slow down for good. */
static void learn_pace(struct stream_run *run, uint64_t now)
{
	const uint64_t interval = MIN(now - run->progress, get_timeout(run));

	if (run->total.frames && !run->unsure)
		run->pace =
			run->pace ? (3 * run->pace + interval) / 4 : interval;
}

static void add_rate(struct streams *streams, struct stream *stream)
{
	const uint64_t now = streams->table->time;
	struct stream_run *run = &stream->run;
	struct step_stream *step;

	if (!run->window_start) {
		run->window_start = now;
		run->window_frames = run->total.frames;
		run->report_time = now + NSEC_PER_SEC;
	}
	if (now < run->report_time)
		return;

	step = add_step(streams, stream, STREAM_RUNNING);
	step->counts = (struct stream_counts){
		run->total.frames - run->reported.frames,
		run->total.dropped - run->reported.dropped,
		run->total.errors - run->reported.errors,
	};
	step->fps = (double)(run->total.frames - run->window_frames) *
		    NSEC_PER_SEC / (double)(now - run->window_start);
	run->reported = run->total;
	run->window_start = now;
	run->window_frames = run->total.frames;
	run->report_time =
		now + NSEC_PER_SEC - (now - run->report_time) % NSEC_PER_SEC;
}

static void take_frame(struct streams *streams, struct stream *stream,
		       const struct hit_buffer *buffer)
{
	const uint64_t now = streams->table->time;
	struct stream_run *run = &stream->run;
	const uint64_t age = measure_age(run, buffer, now);

	if (run->stalled)
		add_step(streams, stream, STREAM_RESUMED)->waited =
			now - run->progress;
	if (run->stalled || run->unsure)
		run->window_start = 0;
	learn_pace(run, now);
	run->stalled = STALL_NONE;
	run->unsure = run->asked = false;
	run->progress = now;
	run->drained =
		buffer->has_sequence && buffer->flags & V4L2_BUF_FLAG_LAST;

	/* A codec may mark the end with an empty buffer. */
	if (!run->drained || buffer->bytesused) {
		count_frame(run, buffer);
		run->max_age = MAX(run->max_age, age);
	}
	if (streams->options.frames) {
		struct step_stream *step =
			add_step(streams, stream, STREAM_FRAME);

		step->buffer = *buffer;
		step->age = age;
	}
	if (run->drained)
		add_step(streams, stream, STREAM_LAST);
	else
		add_rate(streams, stream);
}

/* The kernel's own counts are right for a stream that we joined late too. */
static void take_counts(struct stream *stream, const struct hit *hit)
{
	const struct hit_buffer *buffer = &hit->buffer;

	stream->run.passed_on |= buffer->in_driver || hit->kind != HIT_QBUF;
	if (buffer->has_counts) {
		stream->counted = true;
		stream->queued = buffer->queued;
		if (hit->kind != HIT_QBUF)
			stream->finished =
				buffer->queued -
				MIN(buffer->in_driver, buffer->queued);
	} else if (hit->kind == HIT_QBUF) {
		stream->queued++;
	} else if (hit->kind == HIT_BUFFER_DONE) {
		stream->finished++;
	} else {
		stream->queued -= stream->queued > 0;
		stream->finished -= stream->finished > 0;
	}
}

bool streams_take_buffer(struct streams *streams, struct traced_handle *handle,
			 const struct hit *hit, bool by_file)
{
	struct stream *stream = get(streams, handle, hit->buffer.type);
	bool starts;

	if (!stream)
		return false;
	stream->program = handle->owner;
	stream->allocated = true;
	if (by_file)
		stream->memory = MEMORY_FILE;
	if (hit->kind == HIT_QBUF)
		stream->queue = hit->buffer.queue;
	stream->none_done = false;
	take_counts(stream, hit);

	/* A frame of a stream that is known to be off raced with its stop. */
	starts = !stream->on && by_file &&
		 (hit->kind == HIT_QBUF || stream->known);
	if (starts || (!stream->on && !stream->known && hit->kind == HIT_DQBUF))
		start(streams, stream, !starts && handle->from_before);
	if (stream->on && hit->kind == HIT_DQBUF)
		take_frame(streams, stream, &hit->buffer);
	update(streams, handle);
	return starts;
}

/* Until a buffer is queued, only its owner tells a queue, if it has one. */
static bool is_its_buffer(const struct stream *stream, const struct hit *hit)
{
	return stream->queue ? stream->queue == hit->buffer.queue :
			       stream->handle->fh == hit->fh &&
				       stream->type == hit->buffer.type;
}

void streams_take_done(struct streams *streams, const struct hit *hit)
{
	const uint32_t index = hit->buffer.index;
	struct stream *stream;

	LIST_FOREACH(stream, &streams->list, link) {
		if (stream->queued && is_its_buffer(stream, hit)) {
			take_counts(stream, hit);
			if (index < ARRAY_SIZE(stream->run.finish_times))
				stream->run.finish_times[index] =
					streams->table->time;
		} else if (stream->none_done && !hit->fh) {
			stream->none_done = false;
		} else {
			continue;
		}
		update(streams, stream->handle);
	}
}

void streams_take_mark(struct streams *streams, struct traced_handle *handle,
		       const struct mark_buffers *buffers, bool waiting)
{
	struct stream *stream = get(streams, handle, buffers->type);

	if (!stream)
		return;
	allocate(stream, buffers->memory, 1, buffers->count);
	if (stream->on || stream->known)
		return;

	stream->counted = true;
	stream->queued = buffers->queued;
	stream->finished = buffers->finished;
	stream->none_done = streams->options.sees_done;

	/* Buffers that are only queued may be waiting for a STREAMON. */
	if (buffers->streaming || buffers->finished ||
	    buffers->memory == MEMORY_FILE || waiting)
		start(streams, stream, true);
	stream->run.asked = waiting;
	update(streams, handle);
}

bool streams_is_on(const struct streams *streams,
		   const struct traced_handle *handle)
{
	const struct stream *stream;

	LIST_FOREACH(stream, &streams->list, link)
		if (stream->handle == handle && stream->on)
			break;
	return stream;
}

bool streams_is_silent(const struct streams *streams,
		       const struct traced_handle *handle)
{
	const struct stream *stream;

	LIST_FOREACH(stream, &streams->list, link)
		if (stream->handle == handle && stream->allocated &&
		    !stream->known)
			break;
	return stream && streams->options.sees_buffers &&
	       !is_codec(streams, handle);
}

void streams_describe(const struct streams *streams,
		      const struct traced_handle *handle, uint32_t type,
		      struct failure *failure)
{
	const struct stream *stream = find(streams, handle, type);

	failure->queue_known = stream ? stream->known : handle->from_open;
	if (stream) {
		failure->streaming = stream->on;
		failure->has_buffers = failure->allocated = stream->allocated;
		failure->buffers = stream->buffers;
	}

	/* Each handle of a codec has queues of its own. */
	if (is_codec(streams, handle))
		return;
	LIST_FOREACH(stream, &streams->list, link) {
		if (stream->handle == handle)
			failure->has_buffers |= stream->allocated;
		else if (stream->handle->vdev == handle->vdev &&
			 stream->allocated)
			failure->buffer_owner = stream->program;
	}
}

void streams_distrust(struct streams *streams)
{
	struct stream *stream;

	LIST_FOREACH(stream, &streams->list, link) {
		stream->known = stream->counted = stream->allocated = false;
		stream->none_done = false;
		stream->buffers = 0;
		stream->run.unsure = true;
		stream->run.sequenced = false;
		stream->run.cause = STALL_NONE;
	}
}

void streams_remove(struct streams *streams, const struct traced_handle *handle,
		    bool closed)
{
	struct stream *next;

	for (struct stream *stream = LIST_FIRST(&streams->list); stream;
	     stream = next) {
		next = LIST_NEXT(stream, link);
		if (stream->handle != handle)
			continue;
		if (closed)
			stop(streams, stream);
		LIST_REMOVE(stream, link);
		free(stream);
	}
}

static void stall(struct streams *streams, struct stream *stream)
{
	struct stream_run *run = &stream->run;
	struct step_stream *step;

	streams->table->time = MAX(streams->table->time, get_due(stream));
	step = add_step(streams, stream, STREAM_STALLED);
	step->cause = run->stalled = run->cause;
	step->waited = streams->table->time - run->progress;
	if (stream->counted)
		step->buffers = run->cause == STALL_NOT_DEQUEUED ?
					stream->finished :
					count_in_driver(stream);
}

uint64_t streams_expire(struct streams *streams, uint64_t now)
{
	while (streams->due <= now) {
		struct stream *stream, *first = NULL;

		streams->due = UINT64_MAX;
		LIST_FOREACH(stream, &streams->list, link) {
			if (get_due(stream) < streams->due) {
				streams->due = get_due(stream);
				first = stream;
			}
		}
		if (!first || streams->due > now)
			break;
		stall(streams, first);
	}
	return streams->due;
}
