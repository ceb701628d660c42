// SPDX-License-Identifier: MIT
/* What a reader gets when it has not kept up. */
#include "stress/check.h"

#define MAX_DEPTH 256
#define MAX_PENDING 16

/* What a queue held. */
struct harvest {
	unsigned int received;
	unsigned int gaps;
	uint32_t changes; /* of all of them */
	struct v4l2_event last;
};

/* Empty a handle from which nothing has been read before. */
static struct harvest harvest(struct trial *trial, int fd)
{
	struct harvest found = { 0 };
	uint32_t next = 0;

	while (found.received <= 4 * MAX_DEPTH &&
	       handle_take(trial, fd, &found.last)) {
		found.received++;
		found.gaps += found.last.sequence - next;
		found.changes |= found.last.u.ctrl.changes;
		next = found.last.sequence + 1;
	}
	return found;
}

static void flood(struct writer *writer, unsigned int changes)
{
	while (changes--)
		writer_change(writer);
}

static struct harvest flood_new_handle(struct writer *writer,
				       unsigned int changes)
{
	struct trial *trial = writer->trial;
	int fd = handle_open_listening(trial, writer->control->id, 0);
	struct harvest found;

	flood(writer, changes);
	found = harvest(trial, fd);
	handle_close(trial, fd);
	return found;
}

/* A number of changes that is sure to overflow the control's queue. */
static unsigned int too_many(struct writer *writer)
{
	struct test_ctrl *ctrl = writer->ctrl;

	for (unsigned int changes = 2; !ctrl->depth; changes *= 2) {
		struct harvest found = flood_new_handle(writer, changes);

		if (!found.received)
			fail(writer->trial, "an event on every handle",
			     "changes of %s reached only some",
			     writer->control->name);
		if (found.received < changes)
			ctrl->depth = found.received;
		else if (changes > MAX_DEPTH)
			skip(writer->trial, "the queue is more than %d deep",
			     MAX_DEPTH);
	}
	return ctrl->depth + 2 +
	       (unsigned int)random_below(&writer->trial->random, 4);
}

void check_depth(struct trial *trial)
{
	struct writer writer = need_writer(trial);
	unsigned int changes = too_many(&writer);
	struct harvest found = flood_new_handle(&writer, changes);

	if (found.received != writer.ctrl->depth)
		fail(trial, TEXT("%u kept, as before", writer.ctrl->depth),
		     "%u kept of %u changes of %s", found.received, changes,
		     writer.control->name);
	add_figure(trial, "depth", found.received);
}

void check_overflow_last(struct trial *trial)
{
	struct writer writer = need_writer(trial);

	if (!control_is_scalar(writer.control))
		skip(trial, "%s has no value", writer.control->name);

	/* More than once, since an older value may equal the last by chance. */
	for (int round = 0; round < 4; round++) {
		struct harvest found =
			flood_new_handle(&writer, too_many(&writer));

		expect_last_value(&writer, found.received ? &found.last : NULL);
	}
}

/* An initial event brings a flags bit without any flag having to change. */
void check_overflow_merge(struct trial *trial)
{
	struct writer writer = need_writer(trial);
	unsigned int changes = too_many(&writer);
	uint32_t id = writer.control->id;
	int fd = handle_open(trial);
	struct harvest found;

	handle_prime(trial, fd, id);
	if (!(harvest(trial, fd).changes & V4L2_EVENT_CTRL_CH_FLAGS))
		skip(trial, "the initial event has no flags bit to merge");

	fd = handle_open_listening(trial, id, V4L2_EVENT_SUB_FL_SEND_INITIAL);
	flood(&writer, changes);
	found = harvest(trial, fd);
	if (!(found.changes & V4L2_EVENT_CTRL_CH_FLAGS))
		fail(trial,
		     "V4L2_EVENT_CTRL_CH_FLAGS, from the dropped initial event",
		     "changes %#x after %u writes to %s", found.changes,
		     changes, writer.control->name);
}

void check_overflow_sequence(struct trial *trial)
{
	struct writer writer = need_writer(trial);
	unsigned int changes = too_many(&writer);
	struct harvest found = flood_new_handle(&writer, changes);

	if (found.received + found.gaps != changes)
		fail(trial,
		     TEXT("%u in all for %s", changes, writer.control->name),
		     "%u received and %u in gaps", found.received, found.gaps);
}

void check_overflow_quiet(struct trial *trial)
{
	struct writer writer = need_writer(trial);
	const struct v4l2ev_control *quiet = need_control(trial, 0);
	unsigned int changes = 2 * too_many(&writer) + MAX_PENDING;
	struct v4l2_event event;
	int fd;

	if (quiet == writer.control)
		quiet = need_control(trial, 1);
	fd = handle_open_listening(trial, writer.control->id, 0);
	handle_prime(trial, fd, quiet->id);
	flood(&writer, changes);

	for (unsigned int n = 0; n <= changes && handle_take(trial, fd, &event);
	     n++)
		if (event.id == quiet->id)
			return;
	fail(trial, "the quiet control's event stays",
	     "that of %s is gone after %u changes of %s", quiet->name, changes,
	     writer.control->name);
}

void check_pending(struct trial *trial)
{
	const struct v4l2ev_control *control;
	struct v4l2_event events[2 * MAX_PENDING];
	size_t count = 0;
	uint64_t start;
	int fd;

	need_control(trial, 1);
	fd = handle_open(trial);
	for (size_t i = 0; i < MAX_PENDING &&
			   (control = subject_get_control(trial->subject, i));
	     i++)
		handle_prime(trial, fd, control->id);

	start = stamp_now(trial);
	while (count < 2 * MAX_PENDING &&
	       handle_take(trial, fd, &events[count]))
		count++;
	if (count < 2)
		skip(trial, "fewer than two events could be queued");

	for (size_t i = 0; i < count; i++) {
		if (events[i].pending == count - 1 - i)
			continue;
		if (event_time(&events[count - 1]) > start &&
		    event_time(&events[count - 1]) < stamp_now(trial))
			conclude(trial, VERDICT_DISTURBED,
				 "something else raised an event meanwhile");
		fail(trial,
		     TEXT("%zu in event %zu of %zu", count - 1 - i, i + 1,
			  count),
		     "%u", events[i].pending);
	}
}
