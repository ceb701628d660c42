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
#include "base/report.h"
#include "node/snapshot.h"
#include "node/target.h"

static _Noreturn void give_up(struct trial *trial, int error)
{
	conclude(trial, error == -ENODEV ? VERDICT_GONE : VERDICT_TROUBLE, "%s",
		 "");
}

static struct v4l2ev_device *open_device(struct trial *trial,
					 struct v4l2ev_node **node)
{
	struct v4l2ev_device *device;
	int error = target_open(trial->subject->location, V4L2EV_OPEN_DIRECT,
				&device, node);

	if (error)
		give_up(trial, error);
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
	int error = length < 0 ? length : write_lines(fd, line, (size_t)length);

	free(line);
	if (error)
		conclude(trial, VERDICT_TROUBLE, "cannot describe the node: %s",
			 strerror(-error));
}

static int receive_node(int fd, struct v4l2ev_node **node)
{
	struct v4l2ev_reader *reader = NULL;
	struct v4l2ev_record *record = NULL;
	int error = lseek(fd, 0, SEEK_SET) ? -errno : 0;

	error = error ?: v4l2ev_record_new(&record);
	error = error ?: v4l2ev_reader_new(fd, &reader);
	if (!error) {
		int found = v4l2ev_reader_next(reader, record);

		error = found == 1 ? 0 : found ?: -ENODATA;
	}
	error = error ?: v4l2ev_node_copy(v4l2ev_reader_get_node(reader), node);
	v4l2ev_reader_free(reader);
	v4l2ev_record_free(record);
	return error;
}

static void restore(struct trial *trial, const struct v4l2ev_node *node,
		    struct snapshot *snapshot)
{
	struct subject *subject = trial->subject;
	bool side_effects = false;
	int fd = -1;

	for (size_t i = 0; i < subject->knob_count; i++) {
		struct knob knob = subject->knobs[i];

		if (knob.contested)
			snapshot_remove(snapshot, knob.id);
		if (!knob.written)
			continue;
		if (fd < 0)
			fd = handle_open(trial);
		/* The knob points into the parent's copy of the node. */
		knob.control = v4l2ev_node_find_control(node, knob.id);
		subject->knobs[i].written = knob_restore(trial, fd, &knob) != 0;
		side_effects |= knob.named;
	}

	/* Otherwise what differs is another program's business. */
	if (side_effects) {
		int error;

		handle_close(trial, fd);
		error = snapshot_apply(snapshot, open_device(trial, NULL),
				       subject->location->name);
		if (error)
			give_up(trial, error);
	}
}

static _Noreturn void keep(struct keeper *keeper, int description, int release)
{
	struct trial trial = { .subject = keeper->subject,
			       .outcome = keeper->job.outcome };
	struct snapshot *snapshot;
	struct v4l2ev_node *node;
	struct v4l2ev_device *device = open_device(&trial, &node);
	int error =
		snapshot_take(device, trial.subject->location->name, &snapshot);
	char byte;

	if (error)
		give_up(&trial, error);
	v4l2ev_device_close(device);
	send_node(&trial, node, description);
	trial.outcome->ready = true;

	while (read(release, &byte, 1) < 0 && errno == EINTR)
		continue;
	restore(&trial, node, snapshot);
	job_exit();
}

static bool set_trouble(struct keeper *keeper, int error)
{
	keeper->job.outcome->verdict = VERDICT_TROUBLE;
	snprintf(keeper->job.outcome->reason, TEXT_SIZE,
		 "cannot describe the node: %s", strerror(-error));
	return false;
}

static bool run_keeper(struct keeper *keeper, int description)
{
	struct job *job = &keeper->job;
	int ends[2];
	int error;

	if (pipe2(ends, O_CLOEXEC))
		return set_trouble(keeper, -errno);
	if (job_fork(job)) {
		close(ends[1]);
		keep(keeper, description, ends[0]);
	}
	close(ends[0]);
	keeper->release = ends[1];

	if (job_wait(job, &job->outcome->ready, true) != JOB_READY)
		return false;
	error = receive_node(description, &keeper->subject->node);
	return error ? set_trouble(keeper, error) : true;
}

bool keeper_start(struct keeper *keeper, struct subject *subject)
{
	int description = memfd_create("node", MFD_CLOEXEC);
	bool described;

	keeper->subject = subject;
	keeper->release = -1;
	if (description < 0)
		return set_trouble(keeper, -errno);
	described = run_keeper(keeper, description);
	close(description);
	return described;
}

enum verdict keeper_finish(struct keeper *keeper)
{
	const struct subject *subject = keeper->subject;
	const struct outcome *outcome = keeper->job.outcome;
	bool running = keeper->job.pid;
	enum verdict verdict;

	/* Closing is not enough while a hung trial has its copy of the pipe. */
	if (running)
		write_lines(keeper->release, "\n", 1);
	if (keeper->release >= 0)
		close(keeper->release);
	if (!running)
		return VERDICT_PASS;

	job_wait(&keeper->job, NULL, false);
	verdict = outcome->verdict;
	if (verdict == VERDICT_GONE)
		return verdict;
	for (size_t i = 0; i < subject->knob_count; i++) {
		const struct v4l2ev_control *control =
			subject->knobs[i].control;

		if (!subject->knobs[i].written || control_is_button(control))
			continue;
		report("%s: cannot restore %s=%" PRId64 ": %s",
		       subject->location->name, control->name,
		       control->value.as.integer,
		       outcome->reason[0] ? outcome->reason :
					    "the driver does not take it");
		verdict = VERDICT_TROUBLE;
	}
	if (verdict == VERDICT_TIMEOUT)
		report("%s: cannot restore the controls: %s",
		       subject->location->name, outcome->reason);
	return verdict;
}

void keeper_forget(struct keeper *keeper)
{
	for (size_t i = 0; i < keeper->subject->knob_count; i++)
		keeper->subject->knobs[i].written = false;
}
