/* SPDX-License-Identifier: MIT */
/* The checks. A new one is a function here and a row in check.c. */
#ifndef CMD_STRESS_CHECK_H
#define CMD_STRESS_CHECK_H

#include "stress/waiter.h"
#include "stress/writer.h"

#define MAX_CHECKS 256

typedef void check_function(struct test *test);

/* What a check has to do with --stream. */
enum stream_use {
	STREAM_MEANWHILE, /* a capture runs in the background */
	STREAM_NEVER,
	STREAM_CAPTURE, /* it takes --stream, and starts the capture itself */
	STREAM_CODEC, /* it takes --stream and a stateful codec */
};

struct check {
	const char *name;
	check_function *run;
	const char *rule;
	unsigned int variant; /* for a function that serves several checks */
	enum stream_use stream;
	bool triggers; /* it may run the command of --trigger */
};

/* Walk the checks in the order in which they run. NULL past the last. */
const struct check *check_get(size_t index);

/* Runs in the test's own process. */
void check_run(const struct check *check, struct test *test);

/* check-subscribe.c */
check_function check_subscribe_controls, check_subscribe_unknown,
	check_subscribe_all, check_subscribe_twice, check_unsubscribe_one,
	check_unsubscribe_all, check_unsubscribe_stops, check_empty_queue;

/* check-deliver.c */
check_function check_initial, check_initial_class, check_change,
	check_every_handle, check_payload, check_once, check_no_change,
	check_no_echo, check_feedback, check_reserved, check_timestamps;

/* check-write.c */
check_function check_batch, check_side_effects, check_volatile;

/* check-overflow.c */
check_function check_depth, check_overflow_last, check_overflow_merge,
	check_overflow_sequence, check_overflow_quiet, check_pending;

/* check-wake.c */
check_function check_wake, check_wake_early, check_wake_pending,
	check_wake_order, check_wake_unread, check_wake_empty;

/* check-frames.c */
check_function check_frame_events;

/* check-stream.c */
check_function check_stream_survive, check_stream_wake, check_stream_grabbed;

/* check-source.c */
check_function check_source, check_source_stream;

/* check-codec.c */
check_function check_codec_headers, check_codec_resolution, check_codec_drain,
	check_codec_resume, check_codec_drain_empty, check_codec_wake,
	check_codec_isolation;

/* check-load.c */
check_function check_shared_handle, check_load;

/* check-node.c. The probe is no check: it fills in the types and the codec. */
check_function check_probe, check_subscribe_types, check_other_events,
	check_unplug;

#endif
