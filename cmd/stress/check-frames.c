// SPDX-License-Identifier: MIT
/* Events that come with frames, if --stream or another program has them
 * flowing. */
#include <math.h>

#include "base/clock.h"
#include "stress/check.h"

#define SILENCE_NAPS 250
#define MIN_EVENTS 5
#define MAX_SAMPLE_TIME (2 * NSEC_PER_SEC)

struct flow {
	struct v4l2_event first;
	struct v4l2_event last;
	unsigned int received;
	uint64_t skipped_frames;

	/* Welford's running variance, over intervals with no event missing. */
	unsigned int intervals;
	double mean;
	double squares;
};

static int open_flow(struct trial *trial, uint32_t type)
{
	const struct selection *selection = &trial->subject->selection;
	char name[V4L2EV_NAME_SIZE];

	v4l2ev_type_format(type, name);
	for (size_t i = 0; i < selection->count; i++) {
		int fd;

		if (selection->choices[i].type != type)
			continue;
		fd = handle_open(trial);
		if (handle_subscribe(trial, fd, type, selection->choices[i].id,
				     0))
			skip(trial, "the node has no %s events", name);
		return fd;
	}
	skip(trial, "%s is not selected", name);
}

static void add_interval(struct flow *flow, uint64_t interval)
{
	double distance = (double)interval - flow->mean;

	flow->mean += distance / ++flow->intervals;
	flow->squares += distance * ((double)interval - flow->mean);
}

/* A frame that the driver drops is no fault of its events: it is counted. */
static void judge_frame_sync(struct trial *trial, struct flow *flow,
			     const struct v4l2_event *event)
{
	uint32_t before = flow->last.u.frame_sync.frame_sequence;
	uint32_t frame = event->u.frame_sync.frame_sequence;
	uint32_t raised = event->sequence - flow->last.sequence;
	uint32_t advance = frame - before;

	/* Streaming that starts anew counts from 0. */
	if (frame < raised && frame < before)
		return;
	if (!advance || advance > INT32_MAX)
		fail(trial, "a rising frame_sequence", "%u after %u", frame,
		     before);
	if (advance > raised)
		flow->skipped_frames += advance - raised;
}

static void add_event(struct trial *trial, struct flow *flow,
		      const struct v4l2_event *event)
{
	if (event->type == V4L2_EVENT_VSYNC &&
	    event->u.vsync.field > V4L2_FIELD_INTERLACED_BT)
		fail(trial, "one of enum v4l2_field", "field %u",
		     event->u.vsync.field);

	if (flow->received++ == 0) {
		flow->first = *event;
	} else {
		expect_later(trial, &flow->last, event);
		if (event->sequence - flow->last.sequence == 1)
			add_interval(flow, event_time(event) -
						   event_time(&flow->last));
		if (event->type == V4L2_EVENT_FRAME_SYNC)
			judge_frame_sync(trial, flow, event);
	}
	flow->last = *event;
}

static void add_figures(struct trial *trial, const struct flow *flow)
{
	uint64_t span = event_time(&flow->last) - event_time(&flow->first);
	uint32_t periods = flow->last.sequence - flow->first.sequence;

	add_figure(trial, "events", flow->received);
	add_figure(trial, "lost", (double)periods + 1 - flow->received);
	if (span)
		add_figure(trial, "rate_hz", periods * 1e9 / (double)span);
	if (flow->intervals > 1)
		add_figure(trial, "jitter_us",
			   sqrt(flow->squares / (flow->intervals - 1)) / 1e3);
	if (flow->last.type == V4L2_EVENT_FRAME_SYNC)
		add_figure(trial, "skipped_frames",
			   (double)flow->skipped_frames);
}

void check_flow(struct trial *trial)
{
	uint32_t type = trial->variant;
	uint64_t length = trial->subject->duration / 8;
	int fd = open_flow(trial, type);
	char name[V4L2EV_NAME_SIZE];
	struct flow flow = { 0 };
	struct v4l2_event event;
	uint64_t end;

	end = clock_now() +
	      (length < MAX_SAMPLE_TIME ? length : MAX_SAMPLE_TIME);
	while (flow.received < MIN_EVENTS || clock_now() < end) {
		/* A stream that has just started needs longer. */
		bool starting = trial->subject->stream && !flow.received;

		if (!handle_await(trial, fd,
				  starting ? PATIENCE_NAPS : SILENCE_NAPS,
				  &event))
			break;
		add_event(trial, &flow, &event);
	}
	if (flow.received < 2)
		skip(trial, "no %s events are flowing",
		     v4l2ev_type_format(type, name));
	add_figures(trial, &flow);
}
