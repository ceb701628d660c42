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
#include "stress/knob.h"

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
		int err;

		handle_close(trial, fd);
		err = snapshot_apply(snapshot, open_device(trial, NULL),
				     subject->location->name);
		if (err)
			give_up(trial, err);
	}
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

	job_wait(&restorer->job, NULL, false);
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

void restorer_forget(struct restorer *restorer)
{
	for (size_t i = 0; i < restorer->subject->knob_count; i++)
		restorer->subject->knobs[i].written = false;
}
