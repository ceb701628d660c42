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
	{ "reserved", check_reserved, "an event's reserved fields are zero" },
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
	  .captures = true },
	{ "stream-wake", check_stream_wake,
	  "a wait for frames and events together reports an event",
	  .captures = true },
	{ "stream-grabbed", check_stream_grabbed,
	  "grabbing a control for a stream, and releasing it, raises an event",
	  .captures = true },

	{ "load", check_load,
	  "the rules hold and the kernel stays quiet while handles churn" },
};

_Static_assert(ARRAY_SIZE(checks) <= 64, "a set of checks is a 64-bit mask");

const struct check *check_get(size_t index)
{
	return index < ARRAY_SIZE(checks) ? &checks[index] : NULL;
}

void check_run(const struct check *check, struct test *test)
{
	if (check->captures && !test->dut->stream)
		skip(test, "it takes --stream");

	/* The capture ends with the process. */
	if (test->dut->stream && !check->captures)
		handle_start_stream(test, handle_open(test));
	test->variant = check->variant;
	check->run(test);
}
