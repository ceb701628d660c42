// SPDX-License-Identifier: MIT
/* What a reader gets when it has not kept up. */
#include "stress/check.h"

#define MAX_DEPTH 256
#define MAX_PENDING 16

/* What a queue held. */
struct queue_contents {
	unsigned int received;
	unsigned int gaps;
	uint32_t changes; /* of all of them */
	struct v4l2_event last;
};

/* Empty a handle from which nothing has been read before. */
static struct queue_contents read_queue(struct test *test, int fd)
{
	struct queue_contents found = { 0 };
	uint32_t next = 0;

	while (found.received <= 4 * MAX_DEPTH &&
	       handle_take(test, fd, &found.last)) {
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

static struct queue_contents flood_new_handle(struct writer *writer,
					      unsigned int changes)
{
	struct test *test = writer->test;
	int fd = handle_open_listening(test, writer->control->id, 0);
	struct queue_contents found;

	flood(writer, changes);
	found = read_queue(test, fd);
	handle_close(test, fd);
	return found;
}

/* A number of changes that is sure to overflow the control's queue. */
static unsigned int overflow_count(struct writer *writer)
{
	struct test_ctrl *ctrl = writer->ctrl;

	for (unsigned int changes = 2; !ctrl->depth; changes *= 2) {
		struct queue_contents found = flood_new_handle(writer, changes);

		if (!found.received)
			fail(writer->test, "an event on every handle",
			     "changes of %s reached only some",
			     writer->control->name);
		if (found.received < changes)
			ctrl->depth = found.received;
		else if (changes > MAX_DEPTH)
			skip(writer->test, "the queue is more than %d deep",
			     MAX_DEPTH);
	}
	return ctrl->depth + 2 +
	       (unsigned int)random_below(&writer->test->random, 4);
}

void check_depth(struct test *test)
{
	struct writer writer = need_writer(test);
	unsigned int changes = overflow_count(&writer);
	struct queue_contents found = flood_new_handle(&writer, changes);

	if (found.received != writer.ctrl->depth)
		fail(test, TEXT("%u kept, as before", writer.ctrl->depth),
		     "%u kept of %u changes of %s", found.received, changes,
		     writer.control->name);
	add_figure(test, "depth", found.received);
}

void check_overflow_last(struct test *test)
{
	struct writer writer = need_writer(test);

	if (!control_is_scalar(writer.control))
		skip(test, "%s has no value", writer.control->name);

	/* More than once, since an older value may equal the last by chance. */
	for (int round = 0; round < 4; round++) {
		struct queue_contents found =
			flood_new_handle(&writer, overflow_count(&writer));

		expect_last_value(&writer, found.received ? &found.last : NULL);
	}
}

/* An initial event has CH_FLAGS, so no flag needs to change for this check. */
void check_overflow_merge(struct test *test)
{
	struct writer writer = need_writer(test);
	unsigned int changes = overflow_count(&writer);
	uint32_t id = writer.control->id;
	int fd = handle_open(test);
	struct queue_contents found;

	handle_queue_initial(test, fd, id);
	if (!(read_queue(test, fd).changes & V4L2_EVENT_CTRL_CH_FLAGS))
		skip(test, "the initial event has no flags bit to merge");

	fd = handle_open_listening(test, id, V4L2_EVENT_SUB_FL_SEND_INITIAL);
	flood(&writer, changes);
	found = read_queue(test, fd);
	if (!(found.changes & V4L2_EVENT_CTRL_CH_FLAGS))
		fail(test,
		     "V4L2_EVENT_CTRL_CH_FLAGS, from the dropped initial event",
		     "changes %#x after %u writes to %s", found.changes,
		     changes, writer.control->name);
}

void check_overflow_sequence(struct test *test)
{
	struct writer writer = need_writer(test);
	unsigned int changes = overflow_count(&writer);
	struct queue_contents found = flood_new_handle(&writer, changes);

	if (found.received + found.gaps != changes)
		fail(test,
		     TEXT("%u in all for %s", changes, writer.control->name),
		     "%u received and %u in gaps", found.received, found.gaps);
}

void check_overflow_quiet(struct test *test)
{
	struct writer writer = need_writer(test);
	const struct v4l2ev_control *quiet = need_control(test, 0);
	unsigned int changes = 2 * overflow_count(&writer) + MAX_PENDING;
	struct v4l2_event event;
	int fd;

	if (quiet == writer.control)
		quiet = need_control(test, 1);
	fd = handle_open_listening(test, writer.control->id, 0);
	handle_queue_initial(test, fd, quiet->id);
	flood(&writer, changes);

	for (unsigned int n = 0; n <= changes && handle_take(test, fd, &event);
	     n++)
		if (event.id == quiet->id)
			return;
	fail(test, "the quiet control's event stays",
	     "that of %s is gone after %u changes of %s", quiet->name, changes,
	     writer.control->name);
}

void check_pending(struct test *test)
{
	const struct v4l2ev_control *control;
	struct v4l2_event events[2 * MAX_PENDING];
	size_t count = 0;
	uint64_t start;
	int fd;

	need_control(test, 1);
	fd = handle_open(test);
	for (size_t i = 0;
	     i < MAX_PENDING && (control = dut_get_control(test->dut, i)); i++)
		handle_queue_initial(test, fd, control->id);

	start = stamp_now(test);
	while (count < 2 * MAX_PENDING && handle_take(test, fd, &events[count]))
		count++;
	if (count < 2)
		skip(test, "fewer than two events could be queued");

	for (size_t i = 0; i < count; i++) {
		if (events[i].pending == count - 1 - i)
			continue;
		if (event_time(&events[count - 1]) > start &&
		    event_time(&events[count - 1]) < stamp_now(test))
			end_test(test, VERDICT_DISTURBED,
				 "something else raised an event meanwhile");
		fail(test,
		     TEXT("%zu in event %zu of %zu", count - 1 - i, i + 1,
			  count),
		     "%u", events[i].pending);
	}
}
