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
#include "stress/test-ctrl.h"

#define PROGRESS_DELAY (300 * NSEC_PER_MSEC)

static _Noreturn void give_up(struct trial *trial, int err)
{
	trial_end(trial, err == -ENODEV ? VERDICT_GONE : VERDICT_TROUBLE, "",
		  "");
}

static struct v4l2ev_device *open_device(struct trial *trial,
					 struct v4l2ev_node **node)
{
	struct v4l2ev_device *device;
	int err = target_open(trial->subject->location, V4L2EV_OPEN_DIRECT,
			      &device, node);

	if (err)
		give_up(trial, err);
	trial->outcome->pulse++;
	return device;
}

/* A node crosses to the parent as it would to a recording. */
static void send_node(struct trial *trial, const struct v4l2ev_node *node,
		      int fd)
{
	char *line = NULL;
	size_t capacity = 0;
	int length = v4l2ev_node_to_json(node, &line, &capacity);
	int err = length < 0 ? length : write_lines(fd, line, (size_t)length);

	free(line);
	if (err)
		conclude(trial, VERDICT_TROUBLE, "cannot describe the node: %s",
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

/* A motor may read as at home while it is still on its way there, or away. */
static void await_arrival(struct trial *trial, int fd,
			  const struct test_ctrl *ctrl, int64_t home)
{
	struct v4l2_event event;

	while (handle_await(trial, fd, MOTOR_NAPS, &event) &&
	       (event.id != ctrl->id || event_value(&event) != home))
		continue;
}

/* Returns 0 or a negative errno. */
static int restore_ctrl(struct trial *trial, int fd, struct test_ctrl *ctrl)
{
	bool moves = ctrl_position(ctrl->id) && !ctrl->prompt && !ctrl->silent;
	int64_t value, home;
	int err;

	if (!handle_get(trial, fd, ctrl->control, &value) &&
	    subject_note_foreign(trial->subject, ctrl, value))
		return 0;
	moves = moves && !handle_subscribe(trial, fd, V4L2_EVENT_CTRL, ctrl->id,
					   V4L2_EVENT_SUB_FL_ALLOW_FEEDBACK);

	/* Write even if it reads right: a late write may still be under way. */
	home = ctrl->home;
	err = test_ctrl_write(trial, fd, ctrl, &home);
	if (!err && moves)
		await_arrival(trial, fd, ctrl, home);

	/* What another program then makes of it is not ours to undo. */
	if (ctrl->contested)
		return err;
	for (int naps = err ? 0 : test_ctrl_patience(ctrl);; naps--) {
		if (!handle_get(trial, fd, ctrl->control, &value) &&
		    value == ctrl->home)
			return 0;
		if (!naps || home != ctrl->home)
			return err ?: -ERANGE;
		nap(trial);
	}
}

static void restore_ctrls(struct trial *trial, const struct v4l2ev_node *node)
{
	struct subject *subject = trial->subject;
	int fd = handle_open(trial);

	for (size_t i = 0; i < subject->test_ctrl_count; i++) {
		struct test_ctrl ctrl = subject->ctrls[i];

		/* The control points into the parent's copy of the node. */
		ctrl.control = v4l2ev_node_find_control(node, ctrl.id);
		subject->ctrls[i].refusal =
			ctrl.written && !control_is_button(ctrl.control) ?
				restore_ctrl(trial, fd, &ctrl) :
				0;
		subject->ctrls[i].written = subject->ctrls[i].refusal;
		subject->ctrls[i].contested = ctrl.contested;
	}
	handle_close(trial, fd);
}

/* This also brings back a control that had to wait for another, such as its
 * mode.
 */
static void undo_effects(struct trial *trial, struct v4l2ev_device *device,
			 struct snapshot *snapshot)
{
	struct subject *subject = trial->subject;
	int err;

	if (!subject->effects_unknown)
		snapshot_remove_unmarked(snapshot, &subject->effects);
	snapshot_remove(snapshot, V4L2_CID_PRIVACY);
	for (size_t i = 0; i < subject->test_ctrl_count; i++)
		if (subject->ctrls[i].contested)
			snapshot_remove(snapshot, subject->ctrls[i].id);

	err = snapshot_apply(snapshot, device, subject->location->name);
	for (size_t i = 0; i < subject->test_ctrl_count; i++)
		if (subject->ctrls[i].named && !subject->ctrls[i].contested)
			subject->ctrls[i].written = false;
	if (err)
		give_up(trial, err);
}

static void restore(struct trial *trial, const struct v4l2ev_node *node,
		    struct snapshot *snapshot)
{
	const struct subject *subject = trial->subject;
	struct v4l2ev_device *device;
	bool named = false;

	for (size_t i = 0; i < subject->test_ctrl_count; i++)
		named |= subject->ctrls[i].named && subject->ctrls[i].written;
	restore_ctrls(trial, node);

	/* Closing it drops what initial events have left in uvcvideo's cache.
	 */
	device = open_device(trial, NULL);
	if (named)
		undo_effects(trial, device, snapshot);
	v4l2ev_device_close(device);
}

static _Noreturn void keep(struct restorer *restorer, int description,
			   int release)
{
	struct trial trial = { .subject = restorer->subject,
			       .outcome = restorer->job.outcome };
	struct snapshot *snapshot;
	struct v4l2ev_node *node;
	struct v4l2ev_device *device = open_device(&trial, &node);
	int err =
		snapshot_take(device, trial.subject->location->name, &snapshot);
	char byte;

	if (err)
		give_up(&trial, err);
	v4l2ev_device_close(device);
	send_node(&trial, node, description);
	trial.outcome->ready = true;

	while (read(release, &byte, 1) < 0 && errno == EINTR)
		continue;
	if (!trial.subject->gone)
		restore(&trial, node, snapshot);
	job_exit();
}

static bool set_trouble(struct restorer *restorer, int err)
{
	outcome_set(restorer->job.outcome, VERDICT_TROUBLE, "",
		    TEXT("cannot describe the node: %s", strerror(-err)));
	return false;
}

static bool run_keeper(struct restorer *restorer, int description)
{
	struct job *job = &restorer->job;
	int ends[2];
	int err;

	if (pipe2(ends, O_CLOEXEC))
		return set_trouble(restorer, -errno);
	if (job_fork(job)) {
		close(ends[1]);
		keep(restorer, description, ends[0]);
	}
	close(ends[0]);
	restorer->release = ends[1];

	if (job_wait(job, &job->outcome->ready, true) != JOB_READY)
		return false;
	err = receive_node(description, &restorer->subject->node);
	return err ? set_trouble(restorer, err) : true;
}

bool restorer_start(struct restorer *restorer, struct subject *subject)
{
	int description = memfd_create("node", MFD_CLOEXEC);
	bool described;

	restorer->subject = subject;
	restorer->release = -1;
	if (description < 0)
		return set_trouble(restorer, -errno);
	described = run_keeper(restorer, description);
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
	const struct subject *subject = restorer->subject;
	const struct outcome *outcome = restorer->job.outcome;
	bool running = restorer->job.pid;
	enum verdict verdict;

	/* Closing is not enough while a hung trial has its copy of the pipe. */
	if (running)
		write_lines(restorer->release, "\n", 1);
	if (restorer->release >= 0)
		close(restorer->release);
	if (!running)
		return VERDICT_PASS;

	restorer->job.tick = show_wait;
	progress_begin(PROGRESS_DELAY);
	job_wait(&restorer->job, NULL, false);
	progress_end();
	verdict = outcome->verdict;
	if (verdict == VERDICT_GONE || subject->gone)
		return VERDICT_GONE;
	for (size_t i = 0; i < subject->test_ctrl_count; i++) {
		const struct test_ctrl *ctrl = &subject->ctrls[i];

		if (!ctrl->written || control_is_button(ctrl->control))
			continue;
		report("%s: cannot restore %s=%" PRId64 ": %s",
		       subject->location->name, ctrl->control->name, ctrl->home,
		       outcome->reason[0] ? outcome->reason :
					    strerror(-ctrl->refusal));
		verdict = VERDICT_TROUBLE;
	}
	if (verdict == VERDICT_TIMEOUT)
		report("%s: cannot finish restoring: %s",
		       subject->location->name, outcome->reason);
	return verdict;
}
