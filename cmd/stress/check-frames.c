// SPDX-License-Identifier: MIT
/* vsync and frame_sync, while --stream or another program is streaming. */
#include <math.h>

#include "base/clock.h"
#include "stress/check.h"

#define SILENCE_NAPS 250
#define MIN_EVENTS 5
#define MAX_SAMPLE_TIME (2 * NSEC_PER_SEC)

struct frame_stats {
	struct v4l2_event first;
	struct v4l2_event last;
	unsigned int received;
	uint64_t skipped_frames;

	/* Welford's running variance, over intervals with no event missing. */
	unsigned int intervals;
	double mean;
	double squares;
};

static int open_subscribed(struct test *test, uint32_t type)
{
	const struct selection *selection = &test->dut->selection;
	int fd;

	need_event_type(test, type);
	fd = handle_open(test);
	for (size_t i = 0; i < selection->count; i++)
		if (selection->choices[i].type == type &&
		    !handle_subscribe(test, fd, type, selection->choices[i].id,
				      0))
			break;
	return fd;
}

static void add_interval(struct frame_stats *stats, uint64_t interval)
{
	double distance = (double)interval - stats->mean;

	stats->mean += distance / ++stats->intervals;
	stats->squares += distance * ((double)interval - stats->mean);
}

/* A frame that the driver drops is no fault of its events: it is counted. */
static void verify_frame_sync(struct test *test, struct frame_stats *stats,
			      const struct v4l2_event *event)
{
	uint32_t before = stats->last.u.frame_sync.frame_sequence;
	uint32_t frame = event->u.frame_sync.frame_sequence;
	uint32_t raised = event->sequence - stats->last.sequence;
	uint32_t advance = frame - before;

	/* Streaming that starts anew counts from 0. */
	if (frame < raised && frame < before)
		return;
	if (!advance || advance > INT32_MAX)
		fail(test, "a rising frame_sequence", "%u after %u", frame,
		     before);
	if (advance > raised)
		stats->skipped_frames += advance - raised;
}

static void add_event(struct test *test, struct frame_stats *stats,
		      const struct v4l2_event *event)
{
	expect_unused_zero(test, event);
	if (event->type == V4L2_EVENT_VSYNC &&
	    event->u.vsync.field > V4L2_FIELD_INTERLACED_BT)
		fail(test, "one of enum v4l2_field", "field %u",
		     event->u.vsync.field);

	if (stats->received++ == 0) {
		stats->first = *event;
	} else {
		expect_later(test, &stats->last, event);
		if (event->sequence - stats->last.sequence == 1)
			add_interval(stats, event_time(event) -
						    event_time(&stats->last));
		if (event->type == V4L2_EVENT_FRAME_SYNC)
			verify_frame_sync(test, stats, event);
	}
	stats->last = *event;
}

static void add_figures(struct test *test, const struct frame_stats *stats)
{
	uint64_t span = event_time(&stats->last) - event_time(&stats->first);
	uint32_t periods = stats->last.sequence - stats->first.sequence;

	add_figure(test, "events", stats->received);
	add_figure(test, "lost", (double)periods + 1 - stats->received);
	if (span)
		add_figure(test, "rate_hz", periods * 1e9 / (double)span);
	if (stats->intervals > 1)
		add_figure(test, "jitter_us",
			   sqrt(stats->squares / (stats->intervals - 1)) / 1e3);
	if (stats->last.type == V4L2_EVENT_FRAME_SYNC)
		add_figure(test, "skipped_frames",
			   (double)stats->skipped_frames);
}

void check_frame_events(struct test *test)
{
	uint32_t type = test->variant;
	uint64_t length = test->dut->duration / 8;
	int fd = open_subscribed(test, type);
	char name[V4L2EV_NAME_SIZE];
	struct frame_stats stats = { 0 };
	struct v4l2_event event;
	uint64_t end;

	end = clock_now() +
	      (length < MAX_SAMPLE_TIME ? length : MAX_SAMPLE_TIME);
	while (stats.received < MIN_EVENTS || clock_now() < end) {
		/* A stream that has just started needs longer. */
		bool starting = test->dut->stream && !stats.received;

		if (!handle_await(test, fd,
				  starting ? PATIENCE_NAPS : SILENCE_NAPS,
				  &event))
			break;
		add_event(test, &stats, &event);
	}
	if (stats.received < 2)
		skip(test, "no %s events are flowing",
		     v4l2ev_type_format(type, name));
	add_figures(test, &stats);
}
