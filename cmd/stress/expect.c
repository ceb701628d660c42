// SPDX-License-Identifier: MIT
#include "stress/expect.h"

#include <string.h>

#include "base/histogram.h"

/* More than any queue holds: a driver that never runs dry cannot keep us. */
#define MAX_DRAIN 100000

static const char *control_name(const struct trial *trial, uint32_t id)
{
	return v4l2ev_node_find_control(trial->subject->node, id)->name;
}

void handle_listen(struct trial *trial, int fd, uint32_t id, uint32_t flags)
{
	int err;

	watch_control(trial, fd, id);
	err = handle_subscribe(trial, fd, V4L2_EVENT_CTRL, id, flags);
	if (err)
		skip(trial, "cannot subscribe to %s: %s",
		     control_name(trial, id), strerror(-err));
}

int handle_open_listening(struct trial *trial, uint32_t id, uint32_t flags)
{
	int fd = handle_open(trial);

	handle_listen(trial, fd, id, flags);
	return fd;
}

void handle_prime(struct trial *trial, int fd, uint32_t id)
{
	/* A queue cannot be looked into without trusting poll(): ask a twin. */
	int twin = handle_open_listening(trial, id,
					 V4L2_EVENT_SUB_FL_SEND_INITIAL);

	if (!handle_drain(trial, twin, NULL))
		skip(trial, "%s sends no initial event to work with",
		     control_name(trial, id));
	handle_close(trial, twin);
	handle_listen(trial, fd, id, V4L2_EVENT_SUB_FL_SEND_INITIAL);
}

void handle_unsubscribe(struct trial *trial, int fd, uint32_t type, uint32_t id)
{
	struct v4l2_event_subscription request = { .type = type, .id = id };
	int err = handle_call(trial, fd, CALL_UNSUBSCRIBE, &request);

	if (err)
		fail(trial, "VIDIOC_UNSUBSCRIBE_EVENT succeeds", "%s",
		     strerror(-err));
}

unsigned int handle_drain(struct trial *trial, int fd, struct v4l2_event *last)
{
	unsigned int count = 0;

	while (handle_take(trial, fd, last))
		if (++count == MAX_DRAIN)
			fail(trial, "the queue runs empty",
			     "%u events and no end", count);
	return count;
}

const struct v4l2ev_control *need_control(struct trial *trial, size_t index)
{
	const struct v4l2ev_control *control =
		subject_get_control(trial->subject, index);

	if (control)
		return control;
	if (!v4l2ev_node_get_control(trial->subject->node, 0))
		skip(trial, "the node has no controls");
	if (!subject_get_control(trial->subject, 0))
		skip(trial, "no control is selected");
	skip(trial, "it takes %zu controls", index + 1);
}

void need_subscription(struct trial *trial, int fd)
{
	const struct selection *selection = &trial->subject->selection;

	for (size_t i = 0; i < selection->count; i++)
		if (!handle_subscribe(trial, fd, selection->choices[i].type,
				      selection->choices[i].id, 0))
			return;
	skip(trial, "the node accepts none of the selected events");
}

void expect_later(struct trial *trial, const struct v4l2_event *earlier,
		  const struct v4l2_event *event)
{
	char text[DURATION_SIZE];

	if (event_time(event) < event_time(earlier))
		fail(trial, "timestamps that never go back",
		     "event %u is stamped %s before event %u", event->sequence,
		     format_duration(event_time(earlier) - event_time(event),
				     text),
		     earlier->sequence);
}

uint32_t expect_sequence(struct trial *trial, uint32_t *next,
			 const struct v4l2_event *event)
{
	uint32_t lost = event->sequence - *next;

	if (lost > INT32_MAX)
		fail(trial, "a rising sequence", "%u after %u", event->sequence,
		     *next - 1);
	*next = event->sequence + 1;
	return lost;
}
