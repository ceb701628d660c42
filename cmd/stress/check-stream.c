// SPDX-License-Identifier: MIT
/* What starting and stopping a stream does to events. */
#include <poll.h>
#include <stdlib.h>

#include "common/util.h"
#include "stress/check.h"

/* More than there are buffers, so that each has gone round. */
#define FRAMES 6

/* The handle that captures, and its stream while that runs. */
struct capturer {
	struct trial *trial;
	int fd;
	struct stream *stream;
	uint64_t frames;
};

/* Start or stop, and return the name of that call. A signal may be missing. */
static const char *toggle(struct capturer *capturer)
{
	struct trial *trial = capturer->trial;

	if (!capturer->stream) {
		capturer->stream = handle_start_stream(trial, capturer->fd);
		return "VIDIOC_STREAMON";
	}
	for (int naps = 0; naps < PATIENCE_NAPS &&
			   stream_get_frames(capturer->stream) < FRAMES;
	     naps++)
		nap(trial);
	capturer->frames += stream_get_frames(capturer->stream);
	handle_stop_stream(trial, capturer->stream);
	capturer->stream = NULL;
	return "VIDIOC_STREAMOFF";
}

void check_stream_survive(struct trial *trial)
{
	static const char *const roles[] = { "the handle that captures",
					     "another handle" };
	struct trigger trigger = need_trigger(trial);
	int fds[] = { handle_open(trial), handle_open(trial) };
	struct capturer capturer = { .trial = trial, .fd = fds[0] };

	for (int turn = 0; turn < 2; turn++) {
		const char *call;

		for (size_t i = 0; i < ARRAY_SIZE(fds); i++)
			trigger_raise(&trigger, fds[i]);
		call = toggle(&capturer);

		for (size_t i = 0; i < ARRAY_SIZE(fds); i++)
			if (!handle_drain(trial, fds[i], NULL))
				fail(trial, "the pending event stays",
				     "none on %s after %s", roles[i], call);
		if (!trigger.writes)
			continue;
		writer_change(&trigger.writer);
		for (size_t i = 0; i < ARRAY_SIZE(fds); i++)
			if (!handle_drain(trial, fds[i], NULL))
				fail(trial, "the subscription stays",
				     "a change of %s missed %s after %s",
				     trigger.writer.control->name, roles[i],
				     call);
	}
	add_figure(trial, "frames", (double)capturer.frames);
}

/* Only here is POLLIN safe: without a stream it would start one for read(). */
void check_stream_wake(struct trial *trial)
{
	struct trigger trigger = need_trigger(trial);
	int fd = handle_open(trial);
	int ready;

	handle_start_stream(trial, fd);
	trigger_raise(&trigger, fd);
	ready = handle_poll(trial, fd, POLLIN | POLLPRI, 0);
	if (!handle_take(trial, fd, NULL))
		fail(trial, "an event on every handle",
		     "none on the one that captures");
	if (!(ready & POLLPRI))
		fail(trial, "POLLPRI",
		     "revents %#x from poll() for POLLIN and POLLPRI, with an event pending",
		     ready);
}

/* Whether a control is grabbed, by the driver's answer and by its events. */
struct grab {
	const struct v4l2ev_control *control;
	bool queried;
	bool reported;
};

static bool is_grabbed(struct trial *trial, int fd, const struct grab *grab)
{
	struct v4l2_query_ext_ctrl query = { .id = grab->control->id };

	if (handle_call(trial, fd, CALL_QUERY, &query))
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
static unsigned int expect_reports(struct trial *trial, int fd,
				   struct grab *grabs, const char *call)
{
	unsigned int changed = 0;
	int naps = 0;

	for (struct grab *grab = grabs; grab->control; grab++) {
		bool before = grab->queried;
		struct v4l2_event event;

		grab->queried = is_grabbed(trial, fd, grab);
		changed += grab->queried != before;
		while (grab->reported != grab->queried) {
			if (handle_take(trial, fd, &event))
				note_flags(grabs, &event);
			else
				nap(trial);
			if (++naps == PATIENCE_NAPS)
				fail(trial,
				     TEXT("V4L2_EVENT_CTRL_CH_FLAGS for %s",
					  grab->control->name),
				     "no such event after %s %s it", call,
				     grab->queried ? "grabbed" : "released");
		}
	}
	return changed;
}

void check_stream_grabbed(struct trial *trial)
{
	const struct v4l2ev_control *control = need_control(trial, 0);
	struct grab *grabs = allocate(
		trial, trial->subject->selection.count + 1, sizeof(*grabs));
	struct capturer capturer = { .trial = trial, .fd = handle_open(trial) };
	int fd = handle_open(trial);
	struct grab *grab = grabs;
	unsigned int changed;

	for (size_t i = 0; control;
	     control = subject_get_control(trial->subject, ++i)) {
		if (handle_subscribe(trial, fd, V4L2_EVENT_CTRL, control->id,
				     0))
			continue;
		grab->control = control;
		grab->reported = grab->queried = is_grabbed(trial, fd, grab);
		grab++;
	}

	changed = expect_reports(trial, fd, grabs, toggle(&capturer));
	expect_reports(trial, fd, grabs, toggle(&capturer));
	free(grabs);
	if (!changed)
		skip(trial, "the stream grabs none of the selected controls");
	add_figure(trial, "controls", changed);
}
