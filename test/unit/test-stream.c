// SPDX-License-Identifier: MIT
/* From hits to stream steps: random streams with stalls, and a few by hand. */
#include <errno.h>

#include "trace/tracker.h"
#include "unit.h"

#define HISTORIES 200
#define VDEV 0x1000
#define OWN_TID 1
#define TID 10
#define FH 0x3000
#define CAPTURE V4L2_BUF_TYPE_VIDEO_CAPTURE
#define OUTPUT V4L2_BUF_TYPE_VIDEO_OUTPUT
#define MS NSEC_PER_MSEC

static struct tracker *tracker;
static uint64_t now, last_step;
static bool has_vb2;

/* What the kernel knows of a queue. */
static struct queue {
	uint32_t queued, in_driver, sequence;
	uint64_t timestamp;
} queues[OUTPUT + 1];

static struct {
	char story[1024]; /* a word for each step but running and frame */
	uint64_t running, frames, running_frames;
	struct step_stream stopped, rate;
} seen;

static void take_stream(const struct step_stream *stream)
{
	static const char *const states[] = { "started", NULL,	 NULL,
					      "resumed", "last", "stopped" };
	static const char *const causes[] = { "none",	   "unknown",
					      "too-few",   "driver",
					      "unqueued",  "lying",
					      "no-capture" };
	const size_t length = strlen(seen.story);

	if (stream->state == STREAM_FRAME) {
		seen.frames++;
	} else if (stream->state == STREAM_RUNNING) {
		seen.running++;
		seen.running_frames += stream->counts.frames;
		seen.rate = *stream;
	} else {
		snprintf(seen.story + length, sizeof(seen.story) - length,
			 "%s ",
			 stream->initial       ? "joined" :
			 states[stream->state] ? states[stream->state] :
						 causes[stream->cause]);
	}
	if (stream->state == STREAM_STOPPED)
		seen.stopped = *stream;
}

static void take_steps(void)
{
	struct step *step;

	for (; (step = tracker_take(tracker)); step_free(step)) {
		CHECK(step->time >= last_step && step->time <= now);
		last_step = step->time;
		if (step->kind == STEP_STREAM)
			take_stream(&step->stream);
	}
}

/* The result must not depend on when the collector happens to look. */
static void pass(uint64_t time)
{
	const uint64_t part = unit_random_below(time + 1);

	now += part;
	if (unit_random_below(2))
		tracker_advance(tracker, now);
	now += time - part;
	take_steps();
}

static const char *story(void)
{
	tracker_advance(tracker, now);
	take_steps();
	return seen.story;
}

static void put(struct hit hit)
{
	hit.time = now;
	hit.tid = hit.tid ? hit.tid : TID;
	hit.fh = hit.fh ? hit.fh : FH;
	hit.vdev = VDEV;
	hit.whole = true;
	tracker_put(tracker, &hit);
}

static void enter(uint32_t request, union call_argument argument)
{
	put((struct hit){ HIT_IOCTL, .number = request, .data = &argument,
			  .size = sizeof(argument) });
}

static void call(uint32_t request, union call_argument argument)
{
	enter(request, argument);
	put((struct hit){ HIT_RETURN, .data = &argument,
			  .size = sizeof(argument) });
}

static void put_buffer(enum hit_kind kind, uint32_t type, uint32_t flags)
{
	const struct queue *queue = &queues[type];

	put((struct hit){
		kind, .buffer = { .queue = has_vb2 ? type : 0,
				  .type = type,
				  .bytesused = !(flags & V4L2_BUF_FLAG_LAST),
				  .timestamp = queue->timestamp,
				  .has_counts = has_vb2,
				  .queued = queue->queued,
				  .in_driver = queue->in_driver,
				  .has_sequence = kind == HIT_DQBUF,
				  .sequence = queue->sequence,
				  .flags = flags } });
}

static void give(uint32_t type)
{
	queues[type].queued++;
	put_buffer(HIT_QBUF, type, 0);
	queues[type].in_driver++;
}

static void finish(uint32_t type)
{
	queues[type].in_driver--;
	queues[type].timestamp = now;
	if (has_vb2)
		put_buffer(HIT_BUFFER_DONE, type, 0);
}

static void take(uint32_t type, uint32_t flags)
{
	queues[type].queued--;
	queues[type].sequence++;
	put_buffer(HIT_DQBUF, type, flags | V4L2_BUF_FLAG_TIMESTAMP_MONOTONIC);
}

static void cycle(uint32_t type, unsigned int frames, uint64_t interval)
{
	while (frames--) {
		pass(interval);
		finish(type);
		take(type, 0);
		give(type);
	}
}

static void begin(uint32_t capabilities, bool opens)
{
	const struct hit_mark own = { MARK_OWN, .detail = capabilities };

	tracker_free(tracker);
	tracker = tracker_new(&(struct tracker_setup){
		1, OWN_TID, .streams = { true, true, true } });
	REQUIRE(tracker);
	memset(&seen, 0, sizeof(seen));
	memset(queues, 0, sizeof(queues));
	now = last_step = NSEC_PER_SEC;
	has_vb2 = true;
	put((struct hit){ HIT_IOCTL, .tid = OWN_TID, .fh = 1,
			  .number = MARK_REQUEST, .data = &own,
			  .size = sizeof(own) });
	if (opens)
		put((struct hit){ HIT_JOIN });
}

static void start(uint32_t type, uint32_t buffers, uint32_t given)
{
	call(VIDIOC_REQBUFS,
	     (union call_argument){
		     .buffers = { buffers, type, V4L2_MEMORY_MMAP } });
	while (given--)
		give(type);
	call(VIDIOC_STREAMON, (union call_argument){ type });
}

/* Returns the words that it must give, and the frames that it has taken. */
static const char *add_stall(uint32_t buffers, uint64_t interval,
			     uint64_t stall, uint64_t *frames)
{
	switch (unit_random_below(3)) {
	case 0:
		pass(stall);
		return "driver resumed ";
	case 1:
		for (uint32_t i = 0; i < buffers; i++, pass(interval)) {
			finish(CAPTURE);
			take(CAPTURE, 0);
		}
		pass(stall);
		for (uint32_t i = 0; i < buffers; i++)
			give(CAPTURE);
		*frames += buffers;
		return "unqueued resumed ";
	default:
		finish(CAPTURE);
		pass(stall);
		take(CAPTURE, 0);
		give(CAPTURE);
		*frames += 1;
		return "lying resumed ";
	}
}

static void run_history(void)
{
	const uint64_t interval = (4 + unit_random_below(900)) * MS;
	const uint32_t buffers = 2 + (uint32_t)unit_random_below(6);
	const bool joined = !unit_random_below(4);
	const uint64_t stall = 2 * STALL_MIN + 12 * interval;
	struct stream_counts want = { 0 };
	char wanted[sizeof(seen.story)];
	char *end = stpcpy(wanted, joined ? "joined " : "started ");
	uint64_t age = 0;

	begin(0, !joined);
	if (joined)
		queues[CAPTURE] = (struct queue){ buffers, buffers };
	else
		start(CAPTURE, buffers, buffers);
	queues[CAPTURE].sequence = UINT32_MAX - 20;
	put((struct hit){ HIT_IOCTL, .number = VIDIOC_DQBUF, .data = "" });
	pass(unit_random_below(STALL_FIRST_FRAME - interval));

	for (uint64_t acts = unit_random_below(6); acts--;) {
		const char *words = "";

		for (uint64_t i = 20 + unit_random_below(50); i--;) {
			const bool error = !unit_random_below(20);
			const uint32_t gap =
				want.frames && !unit_random_below(9) ?
					unit_random_below(4) :
					0;

			pass(interval / 2 + unit_random_below(interval));
			finish(CAPTURE);
			queues[CAPTURE].sequence += gap;
			take(CAPTURE, error ? V4L2_BUF_FLAG_ERROR : 0);
			give(CAPTURE);
			want.frames++;
			want.errors += error;
			want.dropped += gap;
		}
		if (unit_random_below(2))
			words = add_stall(buffers, interval, stall,
					  &want.frames);
		age = *words == 'l' ? stall : age;
		end = stpcpy(end, words);
		cycle(CAPTURE, 1, 0);
		want.frames++;
	}

	if (unit_random_below(2))
		call(VIDIOC_STREAMOFF, (union call_argument){ CAPTURE });
	put((struct hit){ HIT_RELEASE });
	pass(60 * NSEC_PER_SEC);
	stpcpy(end, "stopped ");

	CHECK_STR(story(), joined && !want.frames ? "" : wanted);
	CHECK_INT(seen.stopped.counts.frames, want.frames);
	CHECK_INT(seen.stopped.counts.dropped, want.dropped);
	CHECK_INT(seen.stopped.counts.errors, want.errors);
	CHECK_INT(seen.stopped.age, age);
	CHECK_INT(seen.frames, want.frames);
	CHECK(seen.running_frames <= want.frames);
	CHECK(seen.running <= now / NSEC_PER_SEC - 60);
	CHECK(tracker_advance(tracker, now) == UINT64_MAX);
}

static void test_every_frame_is_counted_and_every_stall_has_its_side(void)
{
	for (int i = 0; i < HISTORIES && !unit.failed_checks; i++)
		run_history();
}

static void test_the_rate_is_told_once_a_second(void)
{
	begin(0, true);
	start(CAPTURE, 4, 4);
	cycle(CAPTURE, 251, 40 * MS);
	CHECK_STR(story(), "started ");
	CHECK_INT(seen.running, 10);
	CHECK_INT(seen.rate.counts.frames, 25);
	CHECK_INT((int)(seen.rate.fps * 10), 250);
}

static void test_a_first_frame_that_never_comes(void)
{
	begin(0, true);
	start(CAPTURE, 4, 4);
	pass(STALL_FIRST_FRAME - 1);
	CHECK_STR(story(), "started ");
	pass(1);
	CHECK_STR(story(), "started driver ");
	CHECK(tracker_advance(tracker, now) == UINT64_MAX);
}

static void test_a_stream_that_slows_down_is_soon_left_alone(void)
{
	size_t length;

	begin(0, true);
	start(CAPTURE, 4, 4);
	cycle(CAPTURE, 30, 30 * MS);
	cycle(CAPTURE, 5, 3000 * MS);
	length = strlen(story());
	CHECK(strstr(story(), "driver resumed"));
	cycle(CAPTURE, 20, 3000 * MS);
	CHECK_INT(strlen(story()), length);
}

static void test_a_stall_can_pass_to_the_other_side(void)
{
	begin(0, true);
	start(CAPTURE, 2, 0);
	pass(STALL_PROGRAM);
	give(CAPTURE);
	give(CAPTURE);
	pass(STALL_FIRST_FRAME);
	CHECK_STR(story(), "started unqueued driver ");
}

static void test_a_driver_that_may_need_more_buffers_is_not_blamed(void)
{
	begin(0, true);
	start(CAPTURE, 4, 1);
	pass(STALL_FIRST_FRAME);
	CHECK_STR(story(), "started too-few ");

	cycle(CAPTURE, 9, 20 * MS);
	pass(60 * NSEC_PER_SEC);
	CHECK_STR(story(), "started too-few resumed driver ");

	begin(0, true);
	start(OUTPUT, 1, 1);
	enter(VIDIOC_DQBUF, (union call_argument){ .buffer.type = OUTPUT });
	pass(STALL_FIRST_FRAME);
	CHECK_STR(story(), "started too-few ");
}

static void test_a_read_that_cannot_start_leaves_no_stream(void)
{
	for (int starts = 0; starts < 2; starts++) {
		begin(0, true);
		put((struct hit){ HIT_READ });
		give(CAPTURE);
		put((struct hit){ HIT_RETURN,
				  .result = starts ? -EAGAIN : -EPIPE });
		pass(STALL_FIRST_FRAME);
		CHECK_STR(story(),
			  starts ? "started driver " : "started stopped ");
	}
}

static void test_an_unplug_stops_a_stream_and_the_end_does_not(void)
{
	for (int gone = 0; gone < 2; gone++) {
		begin(0, true);
		start(CAPTURE, 4, 4);
		if (gone)
			tracker_forget_node(tracker, 0);
		tracker_finish(tracker);
		CHECK_STR(story(), gone ? "started stopped " : "started ");
	}
}

static void test_a_display_keeps_its_last_buffer(void)
{
	begin(0, true);
	start(OUTPUT, 2, 2);
	cycle(OUTPUT, 9, 20 * MS);
	finish(OUTPUT);
	take(OUTPUT, 0);
	pass(STALL_MIN);
	CHECK_STR(story(), "started unqueued ");
}

static void test_a_codec_stalls_only_while_it_has_work(void)
{
	begin(V4L2_CAP_VIDEO_M2M, true);
	start(OUTPUT, 4, 0);
	pass(60 * NSEC_PER_SEC);
	give(OUTPUT);
	pass(STALL_PROGRAM);
	CHECK_STR(story(), "started no-capture ");

	start(CAPTURE, 4, 4);
	finish(OUTPUT);
	cycle(CAPTURE, 1, 0);
	take(OUTPUT, 0);
	give(OUTPUT);
	pass(60 * NSEC_PER_SEC);
	CHECK_STR(story(), "started no-capture started resumed ");

	seen.story[0] = '\0';
	give(OUTPUT);
	pass(STALL_DRIVER);
	finish(OUTPUT);
	finish(OUTPUT);
	finish(CAPTURE);
	take(CAPTURE, V4L2_BUF_FLAG_LAST);
	pass(60 * NSEC_PER_SEC);
	call(VIDIOC_STREAMOFF, (union call_argument){ CAPTURE });
	CHECK_STR(story(), "driver resumed last stopped ");
	CHECK_INT(seen.stopped.counts.frames, 1);
}

static void test_a_decoder_owes_the_source_change(void)
{
	const struct v4l2ev_event change = { .type = V4L2_EVENT_SOURCE_CHANGE };

	begin(V4L2_CAP_VIDEO_M2M, true);
	enter(VIDIOC_SUBSCRIBE_EVENT, (union call_argument){ change.type });
	put((struct hit){ HIT_SUBSCRIBE, .event = change });
	put((struct hit){ HIT_RETURN });
	start(OUTPUT, 4, 2);
	pass(STALL_FIRST_FRAME);
	put((struct hit){ HIT_QUEUE_FH, .event = change });
	pass(STALL_PROGRAM);
	CHECK_STR(story(), "started driver no-capture ");
}

static void test_a_restarted_codec_is_judged_again(void)
{
	begin(V4L2_CAP_VIDEO_M2M, true);
	start(OUTPUT, 4, 0);
	start(CAPTURE, 4, 4);
	finish(CAPTURE);
	take(CAPTURE, V4L2_BUF_FLAG_LAST);
	call(VIDIOC_DECODER_CMD, (union call_argument){ V4L2_DEC_CMD_START });
	give(OUTPUT);
	give(OUTPUT);
	pass(STALL_FIRST_FRAME);
	CHECK_STR(story(), "started started last driver ");
}

/* Nothing is queued after the mark, so a finished buffer may be anyone's. */
static void test_a_stream_that_hung_before_the_trace(void)
{
	static const char *const stories[] = { "joined driver ",
					       "joined lying ",
					       "joined unknown " };
	const struct hit_mark marks[] = {
		{ MARK_BUFFERS, .buffers = { CAPTURE, V4L2_MEMORY_MMAP, 4, 4,
					     .streaming = 1 } },
		{ MARK_HOLDER, .number = TID },
	};

	for (size_t i = 0; i < ARRAY_SIZE(stories); i++) {
		begin(0, false);
		for (size_t j = 0; j < ARRAY_SIZE(marks); j++)
			put((struct hit){ HIT_IOCTL, .tid = OWN_TID,
					  .number = MARK_REQUEST,
					  .data = &marks[j],
					  .size = sizeof(marks[j]) });
		if (i)
			tracker_put(tracker,
				    &(struct hit){ HIT_BUFFER_DONE, now,
						   .fh = i == 1 ? FH : 0,
						   .buffer.type = CAPTURE });
		pass(STALL_DRIVER);
		CHECK_STR(story(), stories[i]);
	}
}

static void test_without_finished_buffers_the_side_needs_a_waiter(void)
{
	for (int waits = 0; waits < 2; waits++) {
		begin(0, true);
		has_vb2 = false;
		start(CAPTURE, 4, 4);
		cycle(CAPTURE, 9, 20 * MS);
		if (waits)
			enter(VIDIOC_DQBUF,
			      (union call_argument){ .buffer.type = CAPTURE });
		pass(STALL_MIN);
		CHECK_STR(story(),
			  waits ? "started driver " : "started unknown ");
	}
}

static void test_a_wait_that_ended_early_is_no_evidence(void)
{
	for (int late = 0; late < 2; late++) {
		begin(0, true);
		has_vb2 = false;
		start(CAPTURE, 4, 4);
		cycle(CAPTURE, 9, 20 * MS);
		pass(late ? 900 * MS : MS);
		enter(VIDIOC_DQBUF,
		      (union call_argument){ .buffer.type = CAPTURE });
		put((struct hit){ HIT_RETURN, .result = -EAGAIN });
		pass(STALL_MIN);
		CHECK_STR(story(),
			  late ? "started driver " : "started unknown ");
	}
}

static void test_a_loss_is_neither_a_stall_nor_a_drop(void)
{
	begin(0, true);
	start(CAPTURE, 4, 4);
	cycle(CAPTURE, 9, 20 * MS);
	put((struct hit){ HIT_GAP, .gap = { 99, 0, now + 9 * NSEC_PER_SEC } });
	pass(9 * NSEC_PER_SEC);
	enter(VIDIOC_DQBUF, (union call_argument){ .buffer.type = CAPTURE });
	pass(9 * NSEC_PER_SEC);
	queues[CAPTURE].sequence += 900;
	cycle(CAPTURE, 9, 20 * MS);
	put((struct hit){ HIT_RELEASE });
	CHECK_STR(story(), "started stopped ");
	CHECK_INT(seen.stopped.counts.dropped, 0);
}

int main(void)
{
	RUN(test_every_frame_is_counted_and_every_stall_has_its_side);
	RUN(test_the_rate_is_told_once_a_second);
	RUN(test_a_first_frame_that_never_comes);
	RUN(test_a_stream_that_slows_down_is_soon_left_alone);
	RUN(test_a_stall_can_pass_to_the_other_side);
	RUN(test_a_driver_that_may_need_more_buffers_is_not_blamed);
	RUN(test_a_read_that_cannot_start_leaves_no_stream);
	RUN(test_an_unplug_stops_a_stream_and_the_end_does_not);
	RUN(test_a_display_keeps_its_last_buffer);
	RUN(test_a_codec_stalls_only_while_it_has_work);
	RUN(test_a_decoder_owes_the_source_change);
	RUN(test_a_restarted_codec_is_judged_again);
	RUN(test_a_stream_that_hung_before_the_trace);
	RUN(test_without_finished_buffers_the_side_needs_a_waiter);
	RUN(test_a_wait_that_ended_early_is_no_evidence);
	RUN(test_a_loss_is_neither_a_stall_nor_a_drop);
	tracker_free(tracker);
	return unit_finish();
}
