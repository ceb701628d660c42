// SPDX-License-Identifier: MIT
#include "stress/check.h"

#include "cmd.h"

/* v4l2ev-stress(1) repeats the names and the rules; a test compares them. */
static const struct check checks[] = {
	{ "subscribe-controls", check_subscribe_controls,
	  "every control can be subscribed to" },
	{ "subscribe-unknown", check_subscribe_unknown,
	  "a control that does not exist is refused" },
	{ "subscribe-all", check_subscribe_all,
	  "subscribing to V4L2_EVENT_ALL is refused" },
	{ "subscribe-twice", check_subscribe_twice,
	  "a repeated subscription succeeds and changes nothing" },
	{ "subscribe-types", check_subscribe_types,
	  "a codec, or an input with timings, has the events of its kind" },
	{ "unsubscribe-one", check_unsubscribe_one,
	  "unsubscribing drops that subscription's events and no others" },
	{ "unsubscribe-all", check_unsubscribe_all,
	  "unsubscribing from V4L2_EVENT_ALL drops every pending event" },
	{ "unsubscribe-stops", check_unsubscribe_stops,
	  "nothing is delivered after either way of unsubscribing" },
	{ "empty-queue", check_empty_queue,
	  "dequeuing from an empty queue gives ENOENT" },

	{ "initial", check_initial,
	  "SEND_INITIAL gives each control's present state" },
	{ "initial-class", check_initial_class,
	  "SEND_INITIAL gives nothing for a control class" },
	{ "change", check_change, "changing a control raises an event" },
	{ "every-handle", check_every_handle,
	  "a change reaches every other subscribed handle" },
	{ "payload", check_payload,
	  "an event carries the new value, the type, flags and range" },
	{ "once", check_once, "one change raises one event" },
	{ "no-change", check_no_change,
	  "writing the value that a control holds raises no event" },
	{ "no-echo", check_no_echo, "the writer is not told of its own write" },
	{ "feedback", check_feedback,
	  "with ALLOW_FEEDBACK the writer is told of its own write" },
	{ "batch", check_batch,
	  "each control of one call gets its own changes, and its own echo" },
	{ "side-effects", check_side_effects,
	  "the writer is told when its write changes another control's flags or range" },
	{ "volatile", check_volatile,
	  "writing a volatile or automatic control raises no change of value" },
	{ "reserved", check_reserved,
	  "every byte that an event does not use is zero" },
	{ "timestamps", check_timestamps,
	  "a subscription's timestamps are valid and never go back" },

	{ "depth", check_depth,
	  "an overflowing queue always keeps the same number of events" },
	{ "overflow-last", check_overflow_last,
	  "the last value survives an overflow" },
	{ "overflow-merge", check_overflow_merge,
	  "the changes bits of dropped events survive an overflow" },
	{ "overflow-sequence", check_overflow_sequence,
	  "events received plus gaps in sequence equal events raised" },
	{ "overflow-quiet", check_overflow_quiet,
	  "a flooded subscription does not evict a quiet one" },
	{ "pending", check_pending, "pending counts down to zero" },

	{ "wake-select", check_wake, "an event wakes select()", WAIT_SELECT },
	{ "wake-poll", check_wake, "an event wakes poll()", WAIT_POLL },
	{ "wake-epoll", check_wake, "an event wakes level-triggered epoll",
	  WAIT_EPOLL },
	{ "wake-epoll-edge", check_wake,
	  "each event wakes edge-triggered epoll", WAIT_EPOLL_EDGE },
	{ "wake-dequeue", check_wake,
	  "an event wakes a blocking VIDIOC_DQEVENT", WAIT_DEQUEUE },
	{ "wake-early", check_wake_early,
	  "a wait that began before subscribing is woken too" },
	{ "wake-pending", check_wake_pending,
	  "epoll is woken on a handle that was added with an event pending" },
	{ "wake-order", check_wake_order,
	  "epoll is woken in any order of subscribing, adding and draining" },
	{ "wake-unread", check_wake_unread,
	  "a handle stays ready until its last event is read" },
	{ "wake-empty", check_wake_empty,
	  "no way of waiting reports an empty queue as ready" },

	{ "vsync", check_frame_events,
	  "vsync events come in time order and name a valid field",
	  V4L2_EVENT_VSYNC },
	{ "frame-sync", check_frame_events,
	  "frame_sync events come in time order and count upwards",
	  V4L2_EVENT_FRAME_SYNC },

	{ "stream-survive", check_stream_survive,
	  "subscriptions and pending events outlast the start and stop of a stream",
	  .stream = STREAM_CAPTURE },
	{ "stream-wake", check_stream_wake,
	  "a wait for frames and events together reports an event",
	  .stream = STREAM_CAPTURE },
	{ "stream-grabbed", check_stream_grabbed,
	  "grabbing a control for a stream, and releasing it, raises an event",
	  .stream = STREAM_CAPTURE },

	{ "source-change", check_source,
	  "a source_change comes whenever the answer about the signal changes",
	  SOURCE_CHANGE, STREAM_NEVER, .triggers = true },
	{ "source-id", check_source,
	  "a source_change has the id of the input or pad", SOURCE_ID,
	  STREAM_NEVER, .triggers = true },
	{ "source-payload", check_source,
	  "a source_change has its changes field set, and the rest zero",
	  SOURCE_PAYLOAD, STREAM_NEVER, .triggers = true },
	{ "source-merge", check_source,
	  "the changes field of a source_change survives a merge", SOURCE_MERGE,
	  STREAM_NEVER, .triggers = true },
	{ "source-wake", check_source,
	  "every subscribed handle gets a source_change, and is woken",
	  SOURCE_WAKE, STREAM_NEVER, .triggers = true },
	{ "source-pipeline", check_source,
	  "a sub-device's source_change also reaches its video node",
	  SOURCE_PIPELINE, STREAM_NEVER, .triggers = true },
	{ "source-power", check_source,
	  "power_present agrees with the signal, and raises an event",
	  SOURCE_POWER, STREAM_NEVER, .triggers = true },
	{ "source-timings", check_source,
	  "the driver does not switch the timings by itself", SOURCE_TIMINGS,
	  STREAM_NEVER, .triggers = true },
	{ "source-stream", check_source_stream,
	  "a source_change comes while streaming too", .stream = STREAM_CAPTURE,
	  .triggers = true },
	{ "other-events", check_other_events,
	  "any other event that -e names is well formed", .triggers = true },

	{ "codec-headers", check_codec_headers,
	  "a decoder raises source_change after the headers, with the format set",
	  .stream = STREAM_CODEC },
	{ "codec-resolution", check_codec_resolution,
	  "a decoder raises source_change at a new resolution in mid-stream",
	  .stream = STREAM_CODEC },
	{ "codec-drain", check_codec_drain,
	  "a drain gives every frame, a LAST buffer, eos and then EPIPE",
	  .stream = STREAM_CODEC },
	{ "codec-drain-empty", check_codec_drain_empty,
	  "a drain with nothing queued ends in the same way",
	  .stream = STREAM_CODEC },
	{ "codec-resume", check_codec_resume, "START resumes after a drain",
	  .stream = STREAM_CODEC },
	{ "codec-wake", check_codec_wake,
	  "a codec's event wakes a handle that has no buffer queued",
	  .stream = STREAM_CODEC },
	{ "codec-isolation", check_codec_isolation,
	  "one handle's events never reach another", .stream = STREAM_CODEC },

	{ "shared-handle", check_shared_handle,
	  "threads can subscribe, unsubscribe and dequeue on one handle at once" },
	{ "load", check_load,
	  "the rules hold and the kernel stays quiet while handles churn" },

	/* The device is restored before this one, so it must be the last. */
	{ "unplug", check_unplug,
	  "select, poll and epoll wake when the device goes" },
};

_Static_assert(ARRAY_SIZE(checks) <= MAX_CHECKS, "raise MAX_CHECKS");

const struct check *check_get(size_t index)
{
	return index < ARRAY_SIZE(checks) ? &checks[index] : NULL;
}

static void need_codec(struct test *test)
{
	const struct event_type *eos = dut_find_type(test->dut, V4L2_EVENT_EOS);
	const struct event_type *change =
		dut_find_type(test->dut, V4L2_EVENT_SOURCE_CHANGE);

	if (!dut_is_stateful_codec(test->dut))
		skip(test, "the node is no stateful codec");
	if (!eos->selected && !change->selected)
		skip(test, "neither eos nor source_change is selected");
}

void check_run(const struct check *check, struct test *test)
{
	const struct dut *dut = test->dut;
	bool captures = dut->stream && dut->codec == CODEC_NONE;

	if (check->stream == STREAM_CODEC)
		need_codec(test);
	if (check->stream == STREAM_CAPTURE && dut->codec != CODEC_NONE)
		skip(test, "a codec does not capture");
	if (check->stream >= STREAM_CAPTURE && !dut->stream)
		skip(test, "it takes --stream");

	/* The capture ends with the process. */
	if (check->stream == STREAM_MEANWHILE && captures)
		handle_start_stream(test, handle_open(test));
	test->variant = check->variant;
	check->run(test);
}
