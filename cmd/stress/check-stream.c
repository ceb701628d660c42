// SPDX-License-Identifier: MIT
/* What starting and stopping a stream does to events. */
#include <poll.h>
#include <stdlib.h>

#include "common/util.h"
#include "stress/check.h"

/* More than there are buffers, so that each buffer is used. */
#define FRAMES 6

/* The handle that captures, and its stream while that runs. */
struct capturer {
	struct test *test;
	int fd;
	struct stream *stream;
	uint64_t frames;
};

/*
 * Start or stop, and return the name of that call. Without a signal no frame
 * comes, which is no failure.
 */
static const char *toggle(struct capturer *capturer)
{
	struct test *test = capturer->test;

	if (!capturer->stream) {
		capturer->stream = handle_start_stream(test, capturer->fd);
		return "VIDIOC_STREAMON";
	}
	for (int naps = 0; naps < PATIENCE_NAPS &&
			   stream_get_frames(capturer->stream) < FRAMES;
	     naps++)
		nap(test);
	capturer->frames += stream_get_frames(capturer->stream);
	handle_stop_stream(test, capturer->stream);
	capturer->stream = NULL;
	return "VIDIOC_STREAMOFF";
}

void check_stream_survive(struct test *test)
{
	static const char *const roles[] = { "the handle that captures",
					     "another handle" };
	struct event_source source = need_event_source(test);
	int fds[] = { handle_open(test), handle_open(test) };
	struct capturer capturer = { .test = test, .fd = fds[0] };

	for (int turn = 0; turn < 2; turn++) {
		const char *call;

		for (size_t i = 0; i < ARRAY_SIZE(fds); i++)
			event_source_raise(&source, fds[i]);
		call = toggle(&capturer);

		for (size_t i = 0; i < ARRAY_SIZE(fds); i++)
			if (!handle_drain(test, fds[i], NULL))
				fail(test, "the pending event stays",
				     "none on %s after %s", roles[i], call);
		if (!source.writes)
			continue;
		writer_change(&source.writer);
		for (size_t i = 0; i < ARRAY_SIZE(fds); i++)
			if (!handle_drain(test, fds[i], NULL))
				fail(test, "the subscription stays",
				     "a change of %s missed %s after %s",
				     source.writer.control->name, roles[i],
				     call);
	}
	add_figure(test, "frames", (double)capturer.frames);
}

/* Only here is POLLIN safe: without a stream it would start one for read(). */
void check_stream_wake(struct test *test)
{
	struct event_source source = need_event_source(test);
	int fd = handle_open(test);
	int ready;

	handle_start_stream(test, fd);
	event_source_raise(&source, fd);
	ready = handle_poll(test, fd, POLLIN | POLLPRI, 0);
	if (!handle_take(test, fd, NULL))
		fail(test, "an event on every handle",
		     "none on the one that captures");
	if (!(ready & POLLPRI))
		fail(test, "POLLPRI",
		     "revents %#x from poll() for POLLIN and POLLPRI, with an event pending",
		     ready);
}

/* Whether a control is grabbed, by the driver's answer and by its events. */
struct grab {
	const struct v4l2ev_control *control;
	bool queried;
	bool reported;
};

static bool is_grabbed(struct test *test, int fd, const struct grab *grab)
{
	struct v4l2_query_ext_ctrl query = { .id = grab->control->id };

	if (handle_call(test, fd, CALL_QUERY, &query))
		return grab->queried;
	return query.flags & V4L2_CTRL_FLAG_GRABBED;
}

static void note_flags(struct grab *grabs, const struct v4l2_event *event)
{
	for (struct grab *grab = grabs; grab->control; grab++)
		if (grab->control->id == event->id &&
		    event->u.ctrl.changes & V4L2_EVENT_CTRL_CH_FLAGS)
			grab->reported =
				event->u.ctrl.flags & V4L2_CTRL_FLAG_GRABBED;
}

/* Returns how many controls @call has grabbed or released. */
static unsigned int expect_reports(struct test *test, int fd,
				   struct grab *grabs, const char *call)
{
	unsigned int changed = 0;
	int naps = 0;

	for (struct grab *grab = grabs; grab->control; grab++) {
		bool before = grab->queried;
		struct v4l2_event event;

		grab->queried = is_grabbed(test, fd, grab);
		changed += grab->queried != before;
		while (grab->reported != grab->queried) {
			if (handle_take(test, fd, &event))
				note_flags(grabs, &event);
			else
				nap(test);
			if (++naps == PATIENCE_NAPS)
				fail(test,
				     TEXT("V4L2_EVENT_CTRL_CH_FLAGS for %s",
					  grab->control->name),
				     "no such event after %s %s it", call,
				     grab->queried ? "grabbed" : "released");
		}
	}
	return changed;
}

void check_stream_grabbed(struct test *test)
{
	const struct v4l2ev_control *control = need_control(test, 0);
	struct grab *grabs =
		allocate(test, test->dut->selection.count + 1, sizeof(*grabs));
	struct capturer capturer = { .test = test, .fd = handle_open(test) };
	int fd = handle_open(test);
	struct grab *grab = grabs;
	unsigned int changed;

	for (size_t i = 0; control; control = dut_get_control(test->dut, ++i)) {
		if (handle_subscribe(test, fd, V4L2_EVENT_CTRL, control->id, 0))
			continue;
		grab->control = control;
		grab->reported = grab->queried = is_grabbed(test, fd, grab);
		grab++;
	}

	changed = expect_reports(test, fd, grabs, toggle(&capturer));
	expect_reports(test, fd, grabs, toggle(&capturer));
	free(grabs);
	if (!changed)
		skip(test, "the stream grabs none of the selected controls");
	add_figure(test, "controls", changed);
}
