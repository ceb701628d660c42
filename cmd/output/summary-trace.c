// SPDX-License-Identifier: MIT
/*
 * A record says for which handles an event was queued, and a subscription how
 * many it keeps. What is left in a queue at its end was not read; whatever else
 * went in and did not come out was dropped.
 */
#include "output/summary-trace.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "output/summary-tally.h"
#include "text/call-text.h"
#include "text/field.h"

#define HANDLES_MAX 1024
#define QUEUES_MAX 1024 /* of each */

struct tallied_queue {
	uint32_t type;
	uint32_t id;
	uint32_t depth;
	uint32_t length;
};

struct tallied_handle {
	int64_t number;
	struct tally *tally; /* of the last program to use it */
	bool opened; /* in the trace */
	size_t count;
	struct tallied_queue *queues;
};

struct trace_summary {
	struct tallies tallies;
	size_t count;
	struct tallied_handle handles[HANDLES_MAX];
};

struct trace_summary *trace_summary_new(void)
{
	return calloc(1, sizeof(struct trace_summary));
}

void trace_summary_free(struct trace_summary *summary)
{
	if (!summary)
		return;
	for (size_t i = 0; i < summary->count; i++)
		free(summary->handles[i].queues);
	tallies_clear(&summary->tallies);
	free(summary);
}

static struct tally *get_tally(struct trace_summary *summary,
			       const struct v4l2ev_record *record,
			       const char *comm, int64_t pid)
{
	const char *device = field_text(record, FIELD_device);

	return tallies_get(&summary->tallies, device ? device : "",
			   comm ? comm : "", pid);
}

/* Takes V4L2_EVENT_ALL too. */
static void end_queues(struct tallied_handle *handle, uint32_t type,
		       uint32_t id)
{
	size_t kept = 0;

	for (size_t i = 0; i < handle->count; i++) {
		const struct tallied_queue queue = handle->queues[i];

		if (type == V4L2_EVENT_ALL ||
		    (queue.type == type && queue.id == id))
			handle->tally->unread += queue.length;
		else
			handle->queues[kept++] = queue;
	}
	handle->count = kept;
}

static void end_handle(struct trace_summary *summary,
		       struct tallied_handle *handle)
{
	end_queues(handle, V4L2_EVENT_ALL, 0);
	free(handle->queues);
	*handle = summary->handles[--summary->count];
}

static struct tallied_handle *find_handle(struct trace_summary *summary,
					  int64_t number)
{
	for (size_t i = 0; i < summary->count; i++)
		if (summary->handles[i].number == number)
			return &summary->handles[i];
	return NULL;
}

static struct tallied_handle *add_handle(struct trace_summary *summary,
					 int64_t number, struct tally *tally)
{
	if (summary->count == HANDLES_MAX)
		end_handle(summary, &summary->handles[0]);
	summary->handles[summary->count] =
		(struct tallied_handle){ number, tally };
	return &summary->handles[summary->count++];
}

static struct tallied_queue *find_queue(const struct tallied_handle *handle,
					uint32_t type, uint32_t id)
{
	for (size_t i = 0; i < handle->count; i++)
		if (handle->queues[i].id == id &&
		    handle->queues[i].type == type)
			return &handle->queues[i];
	return NULL;
}

static void add_queue(struct tallied_handle *handle, struct tallied_queue queue)
{
	struct tallied_queue *queues;

	if (!queue.depth || handle->count == QUEUES_MAX ||
	    find_queue(handle, queue.type, queue.id))
		return;
	queues = reallocarray(handle->queues, handle->count + 1, sizeof(queue));
	if (!queues)
		return;
	queues[handle->count++] = queue;
	handle->queues = queues;
}

static void add_unqueued(struct trace_summary *summary,
			 const struct v4l2ev_record *record, uint32_t type)
{
	const int64_t subscribers =
		field_integer(record, FIELD_subscribers, -1);
	enum deed_kind kind = subscribers ? DEED_UNSEEN : DEED_UNHEARD;
	char text[CALL_SUBJECT_SIZE];

	if (subscribers > 0 || (subscribers && type == V4L2_EVENT_CTRL))
		return;
	if (type == V4L2_EVENT_CTRL)
		kind = DEED_UNHEARD_CTRL;
	tallies_add_deed(&summary->tallies,
			 get_tally(summary, record, NULL, TALLY_NODE), kind,
			 call_format_subject(record, text));
}

static void add_event(struct trace_summary *summary,
		      const struct v4l2ev_record *record,
		      const struct v4l2ev_value *queued)
{
	const uint32_t id = (uint32_t)field_integer(record, FIELD_id, 0);
	uint32_t type;

	if (!field_type(record, &type))
		return;
	if (!queued->as.array.count)
		add_unqueued(summary, record, type);

	for (size_t i = 0; i < queued->as.array.count; i++) {
		const int64_t number = queued->as.array.elements[i];
		struct tallied_handle *handle = find_handle(summary, number);
		struct tallied_queue *queue;

		if (!handle)
			handle = add_handle(summary, number,
					    get_tally(summary, record, NULL,
						      TALLY_UNKNOWN));
		queue = find_queue(handle, type, id);
		handle->tally->queued++;
		handle->tally->partial |= !queue;
		if (queue && queue->length < queue->depth)
			queue->length++;
	}
}

static void add_read(struct tallied_handle *handle,
		     const struct v4l2ev_record *record,
		     struct tallied_queue taken)
{
	struct tallied_queue *queue = find_queue(handle, taken.type, taken.id);
	const int64_t waited = field_integer(record, FIELD_waited, -1);
	struct tally *tally = handle->tally;

	for (size_t i = 0; !taken.type && !queue && i < handle->count; i++)
		if (handle->queues[i].length)
			queue = &handle->queues[i];
	if (queue && queue->length)
		queue->length--;

	tally->read++;
	if (waited >= 0 && !tally->waits)
		tally->waits = calloc(1, sizeof(*tally->waits));
	if (waited >= 0 && tally->waits)
		histogram_add(tally->waits, waited);
}

static void add_writes(struct tallies *tallies, const struct tally *tally,
		       const struct v4l2ev_record *record)
{
	const struct v4l2ev_record *control;

	for (size_t i = 0; (control = v4l2ev_record_get_control(record, i));
	     i++) {
		const char *name = field_text(control, FIELD_name);
		char text[V4L2EV_NAME_SIZE];

		if (name)
			snprintf(text, sizeof(text), "%s", name);
		else
			snprintf(text, sizeof(text), "0x%08" PRIx64,
				 field_integer(control, FIELD_id, 0));
		tallies_add_deed(tallies, tally, DEED_WROTE, text);
	}
}

static void add_success(struct trace_summary *summary,
			struct tallied_handle *handle,
			const struct v4l2ev_record *record, const char *call)
{
	struct tallied_queue queue = { V4L2_EVENT_ALL };
	char text[CALL_SUBJECT_SIZE];

	if (field_type(record, &queue.type)) {
		queue.id = (uint32_t)field_integer(record, FIELD_id, 0);
		queue.depth = (uint32_t)field_integer(record, FIELD_depth, 0);
	}

	if (!strcmp(call, "DQEVENT")) {
		add_read(handle, record, queue);
	} else if (!strcmp(call, "SUBSCRIBE_EVENT") && queue.type) {
		add_queue(handle, queue);
		tallies_add_deed(&summary->tallies, handle->tally,
				 DEED_SUBSCRIBED,
				 call_format_subject(record, text));
	} else if (!strcmp(call, "UNSUBSCRIBE_EVENT")) {
		end_queues(handle, queue.type, queue.id);
	} else if (!strcmp(call, "close")) {
		end_handle(summary, handle);
	} else {
		add_writes(&summary->tallies, handle->tally, record);
	}
}

/* A handle goes with whoever uses it, but closing one is not using it. */
static struct tallied_handle *use_handle(struct trace_summary *summary,
					 int64_t number, struct tally *tally,
					 const char *call)
{
	struct tallied_handle *handle = find_handle(summary, number);
	const bool opens = !strcmp(call, "open");

	if (handle && opens)
		end_handle(summary, handle);
	if (!handle || opens) {
		handle = add_handle(summary, number, tally);
		handle->opened = opens;
	}

	if (handle->tally != tally && strcmp(call, "close") != 0) {
		handle->tally->partial |= handle->count > 0;
		tally->partial |= handle->count > 0;
		handle->tally = tally;
	}
	tally->partial |= !handle->opened;
	return handle;
}

/* A process that takes a new name keeps its handles, and so its tally. */
static struct tally *get_caller(struct trace_summary *summary,
				const struct v4l2ev_record *record,
				int64_t number)
{
	const int64_t pid = field_integer(record, FIELD_pid, TALLY_UNKNOWN);
	const struct tallied_handle *handle = find_handle(summary, number);
	const char *comm = field_text(record, FIELD_comm);

	if (!handle || pid < 0 || handle->tally->pid != pid)
		return get_tally(summary, record, comm, pid);
	if (comm && strcmp(comm, handle->tally->comm) != 0)
		snprintf(handle->tally->comm, sizeof(handle->tally->comm), "%s",
			 comm);
	return handle->tally;
}

static void add_call(struct trace_summary *summary,
		     const struct v4l2ev_record *record)
{
	const int64_t number = field_integer(record, FIELD_handle, 0);
	struct tally *tally = get_caller(summary, record, number);
	const char *failure = field_text(record, FIELD_errno);
	const char *call = field_text(record, FIELD_call);
	char subject[CALL_SUBJECT_SIZE], text[2 * CALL_SUBJECT_SIZE];
	struct tallied_handle *handle = NULL;

	tally->calls += call != NULL;
	tally->empty += field_integer(record, FIELD_empty, 0);
	tally->held |= field_integer(record, FIELD_initial, false);
	if (number || !failure)
		handle = use_handle(summary, number, tally, call ? call : "");

	if (call && failure && strcmp(failure, "ERESTARTSYS") != 0) {
		const char *about = call_format_subject(record, subject);

		snprintf(text, sizeof(text), "%s%s%s with %s", call,
			 about ? " " : "", about ? about : "", failure);
		tallies_add_deed(&summary->tallies, tally, DEED_FAILED, text);
	} else if (call && !failure) {
		add_success(summary, handle, record, call);
	}
}

void trace_summary_add(struct trace_summary *summary,
		       const struct v4l2ev_record *record)
{
	const enum v4l2ev_record_kind kind = v4l2ev_record_get_kind(record);
	const struct v4l2ev_value *queued = field_get(record, FIELD_queued);

	if (kind == V4L2EV_RECORD_CALL || kind == V4L2EV_RECORD_HELD)
		add_call(summary, record);
	else if (kind == V4L2EV_RECORD_LOST)
		summary->tallies.lossy = true;
	else if (queued)
		add_event(summary, record, queued);
}

void trace_summary_report(struct trace_summary *summary)
{
	for (size_t i = 0; i < summary->count; i++)
		end_queues(&summary->handles[i], V4L2_EVENT_ALL, 0);
	tallies_report(&summary->tallies);
}
