// SPDX-License-Identifier: MIT
#include "stress/restorer.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "base/lines.h"
#include "base/progress.h"
#include "base/report.h"
#include "common/util.h"
#include "node/ctrl-traits.h"
#include "node/target.h"
#include "stress/writer.h"

#define PROGRESS_DELAY (300 * NSEC_PER_MSEC)

static _Noreturn void give_up(struct test *test, int err)
{
	test_exit(test, err == -ENODEV ? VERDICT_GONE : VERDICT_TROUBLE, "",
		  "");
}

static struct v4l2ev_device *open_device(struct test *test,
					 struct v4l2ev_node **node)
{
	struct v4l2ev_device *device;
	int err = target_open(test->dut->location, V4L2EV_OPEN_DIRECT, &device,
			      node);

	if (err)
		give_up(test, err);
	test->outcome->heartbeat++;
	return device;
}

/* The parent gets the node as a recording's device record. */
static void send_node(struct test *test, const struct v4l2ev_node *node, int fd)
{
	char *line = NULL;
	size_t capacity = 0;
	int length = v4l2ev_node_to_json(node, &line, &capacity);
	int err = length < 0 ? length : write_lines(fd, line, (size_t)length);

	free(line);
	if (err)
		end_test(test, VERDICT_TROUBLE, "cannot describe the node: %s",
			 strerror(-err));
}

static int receive_node(int fd, struct v4l2ev_node **node)
{
	struct v4l2ev_reader *reader = NULL;
	struct v4l2ev_record *record = NULL;
	int err = lseek(fd, 0, SEEK_SET) ? -errno : 0;

	err = err ?: v4l2ev_record_new(&record);
	err = err ?: v4l2ev_reader_new(fd, &reader);
	if (!err) {
		int found = v4l2ev_reader_next(reader, record);

		err = found == 1 ? 0 : found ?: -ENODATA;
	}
	err = err ?: v4l2ev_node_copy(v4l2ev_reader_get_node(reader), node);
	v4l2ev_reader_free(reader);
	v4l2ev_record_free(record);
	return err;
}

/* A moving motor may read as its target, so wait for its event. */
static void await_move_end(struct test *test, int fd,
			   const struct test_ctrl *ctrl, int64_t original)
{
	struct v4l2_event event;

	while (handle_await(test, fd, MOTOR_NAPS, &event) &&
	       (event.id != ctrl->id || event_value(&event) != original))
		continue;
}

/* Returns 0 or a negative errno. */
static int restore_ctrl(struct test *test, int fd, struct test_ctrl *ctrl)
{
	bool moves =
		ctrl_position(ctrl->id) && !ctrl->synchronous && !ctrl->silent;
	int64_t value, original;
	int err;

	if (!handle_get(test, fd, ctrl->control, &value) &&
	    dut_note_foreign_write(test->dut, ctrl, value))
		return 0;
	moves = moves && !handle_subscribe(test, fd, V4L2_EVENT_CTRL, ctrl->id,
					   V4L2_EVENT_SUB_FL_ALLOW_FEEDBACK);

	/* Write even if it reads right: a late write may still be under way. */
	original = ctrl->original;
	err = test_ctrl_write(test, fd, ctrl, &original);
	if (!err && moves)
		await_move_end(test, fd, ctrl, original);

	/* Another program may overwrite it at once, so do not read it back. */
	if (ctrl->shared)
		return err;
	for (int naps = err ? 0 : test_ctrl_patience(ctrl);; naps--) {
		if (!handle_get(test, fd, ctrl->control, &value) &&
		    value == ctrl->original)
			return 0;
		if (!naps || original != ctrl->original)
			return err ?: -ERANGE;
		nap(test);
	}
}

static void restore_ctrls(struct test *test, const struct v4l2ev_node *node)
{
	struct dut *dut = test->dut;
	int fd = handle_open(test);

	for (size_t i = 0; i < dut->ctrl_count; i++) {
		struct test_ctrl ctrl = dut->ctrls[i];

		/* The control points into the parent's copy of the node. */
		ctrl.control = v4l2ev_node_find_control(node, ctrl.id);
		dut->ctrls[i].refusal =
			ctrl.written && !control_is_button(ctrl.control) ?
				restore_ctrl(test, fd, &ctrl) :
				0;
		dut->ctrls[i].written = dut->ctrls[i].refusal;
		dut->ctrls[i].shared = ctrl.shared;
	}
	/* A test was killed between its write and the one that undoes it. */
	if (dut->stored.id)
		handle_set(test, fd,
			   v4l2ev_node_find_control(node, dut->stored.id),
			   &dut->stored.value);
	handle_close(test, fd);
}

/*
 * This also restores a control that is writable only once its mode is restored.
 */
static void undo_side_effects(struct test *test, struct v4l2ev_device *device,
			      struct snapshot *snapshot)
{
	struct dut *dut = test->dut;
	int err;

	if (!dut->side_effects_unknown)
		snapshot_remove_unmarked(snapshot, &dut->side_effects);
	snapshot_remove(snapshot, V4L2_CID_PRIVACY);
	for (size_t i = 0; i < dut->ctrl_count; i++)
		if (dut->ctrls[i].shared)
			snapshot_remove(snapshot, dut->ctrls[i].id);

	err = snapshot_apply(snapshot, device, dut->location->name);
	for (size_t i = 0; i < dut->ctrl_count; i++)
		if (dut->ctrls[i].named && !dut->ctrls[i].shared)
			dut->ctrls[i].written = false;
	if (err)
		give_up(test, err);
}

static void restore(struct test *test, const struct v4l2ev_node *node,
		    struct snapshot *snapshot)
{
	const struct dut *dut = test->dut;
	struct v4l2ev_device *device;
	bool named = false;

	for (size_t i = 0; i < dut->ctrl_count; i++)
		named |= dut->ctrls[i].named && dut->ctrls[i].written;
	restore_ctrls(test, node);

	/* A close clears what initial events left in uvcvideo's cache. */
	device = open_device(test, NULL);
	if (named)
		undo_side_effects(test, device, snapshot);
	v4l2ev_device_close(device);
}

static _Noreturn void restorer_main(struct restorer *restorer, int description,
				    int release)
{
	struct test test = { .dut = restorer->dut,
			     .outcome = restorer->worker.outcome };
	struct snapshot *snapshot;
	struct v4l2ev_node *node;
	struct v4l2ev_device *device = open_device(&test, &node);
	int err = snapshot_take(device, test.dut->location->name, &snapshot);
	char byte;

	if (err)
		give_up(&test, err);
	v4l2ev_device_close(device);
	send_node(&test, node, description);
	test.outcome->ready = true;

	while (read(release, &byte, 1) < 0 && errno == EINTR)
		continue;
	if (!test.dut->gone)
		restore(&test, node, snapshot);
	worker_exit();
}

static bool set_trouble(struct restorer *restorer, int err)
{
	outcome_set(restorer->worker.outcome, VERDICT_TROUBLE, "",
		    TEXT("cannot describe the node: %s", strerror(-err)));
	return false;
}

static bool fork_restorer(struct restorer *restorer, int description)
{
	struct worker *worker = &restorer->worker;
	int ends[2];
	int err;

	if (pipe2(ends, O_CLOEXEC))
		return set_trouble(restorer, -errno);
	if (worker_fork(worker)) {
		close(ends[1]);
		restorer_main(restorer, description, ends[0]);
	}
	close(ends[0]);
	restorer->release = ends[1];

	if (worker_wait(worker, &worker->outcome->ready, true) != WORKER_READY)
		return false;
	err = receive_node(description, &restorer->dut->node);
	return err ? set_trouble(restorer, err) : true;
}

bool restorer_start(struct restorer *restorer, struct dut *dut)
{
	int description = memfd_create("node", MFD_CLOEXEC);
	bool described;

	restorer->dut = dut;
	restorer->release = -1;
	if (description < 0)
		return set_trouble(restorer, -errno);
	described = fork_restorer(restorer, description);
	close(description);
	return described;
}

static void show_wait(void *unused)
{
	(void)unused;
	if (progress_is_due())
		progress_show(
			"v4l2ev: waiting for the device to take its values back");
}

enum verdict restorer_finish(struct restorer *restorer)
{
	const struct dut *dut = restorer->dut;
	const struct outcome *outcome = restorer->worker.outcome;
	bool running = restorer->worker.pid;
	enum verdict verdict;

	/* Closing is not enough while a hung test has its copy of the pipe. */
	if (running)
		write_lines(restorer->release, "\n", 1);
	if (restorer->release >= 0)
		close(restorer->release);
	if (!running)
		return VERDICT_PASS;

	restorer->worker.tick = show_wait;
	progress_begin(PROGRESS_DELAY);
	worker_wait(&restorer->worker, NULL, false);
	progress_end();
	verdict = outcome->verdict;
	if (verdict == VERDICT_GONE || dut->gone)
		return VERDICT_GONE;
	for (size_t i = 0; i < dut->ctrl_count; i++) {
		const struct test_ctrl *ctrl = &dut->ctrls[i];

		if (!ctrl->written || control_is_button(ctrl->control))
			continue;
		report("%s: cannot restore %s=%" PRId64 ": %s",
		       dut->location->name, ctrl->control->name, ctrl->original,
		       outcome->reason[0] ? outcome->reason :
					    strerror(-ctrl->refusal));
		verdict = VERDICT_TROUBLE;
	}
	if (verdict == VERDICT_TIMEOUT)
		report("%s: cannot finish restoring: %s", dut->location->name,
		       outcome->reason);
	return verdict;
}
