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

#include "base/histogram.h"
#include "base/report.h"
#include "text/call-text.h"
#include "text/field.h"

#define TALLIES_MAX 256
#define ITEMS_MAX 4096

/* Text is cut to fit, and is not escaped. */
struct tally {
	char device[V4L2EV_NAME_SIZE];
	char comm[V4L2EV_NAME_SIZE];
	int64_t pid; /* or a TALLY_* */
	bool held; /* it had the node open before the trace */
	bool partial; /* not all that went into its queues was seen */
	uint64_t calls;
	uint64_t queued;
	uint64_t read;
	uint64_t unread;
	uint64_t empty;
	struct histogram *waits;
};

enum {
	TALLY_UNKNOWN = -1,
	TALLY_OTHERS = -2, /* those that found no room of their own */
	TALLY_NODE = -3, /* for what no program did */
};

/* An item is an entry of one of the summary's lists. */
enum item_kind {
	ITEM_SUBSCRIBED,
	ITEM_FAILED,
	ITEM_WROTE,
	ITEM_UNHEARD, /* an event that no program had subscribed to */
	ITEM_UNSEEN, /* the same, as far as can be told */
	ITEM_UNHEARD_CTRL, /* these would crowd the others out of a line */
};

struct item {
	enum item_kind kind;
	const struct tally *tally;
	uint64_t count;
	char text[];
};

/* Zeroed, it is empty. */
struct tallies {
	bool lossy;
	bool overflowed;
	size_t count;
	size_t item_count;
	struct tally list[TALLIES_MAX];
	struct item *items[ITEMS_MAX];
};

/* A script may run one program a thousand times. */
#define NAMESAKES_MAX 8

/* Of a list in one line. */
#define SHOWN_MAX 8

/* A line that is being built, cut to fit. */
struct sentence {
	char text[1024];
	size_t length;
	size_t listed;
};

static void tallies_clear(struct tallies *tallies)
{
	for (size_t i = 0; i < tallies->count; i++)
		free(tallies->list[i].waits);
	for (size_t i = 0; i < tallies->item_count; i++)
		free(tallies->items[i]);
}

static bool is_named(const struct tally *tally, const char *device,
		     const char *comm)
{
	return !strncmp(tally->comm, comm, sizeof(tally->comm) - 1) &&
	       !strncmp(tally->device, device, sizeof(tally->device) - 1);
}

static struct tally *find(struct tallies *tallies, const char *device,
			  const char *comm, int64_t pid)
{
	for (size_t i = tallies->count; i--;)
		if (tallies->list[i].pid == pid &&
		    is_named(&tallies->list[i], device, comm))
			return &tallies->list[i];
	return NULL;
}

/* Never fails: once there are many, programs share a tally. */
static struct tally *tallies_get(struct tallies *tallies, const char *device,
				 const char *comm, int64_t pid)
{
	struct tally *tally = find(tallies, device, comm, pid);
	size_t namesakes = 0;

	for (size_t i = 0; !tally && i < tallies->count; i++)
		namesakes += is_named(&tallies->list[i], device, comm);
	if (namesakes >= NAMESAKES_MAX) {
		pid = TALLY_OTHERS;
		tally = find(tallies, device, comm, pid);
	}
	if (tally || tallies->count == TALLIES_MAX)
		return tally ? tally : &tallies->list[TALLIES_MAX - 1];

	tally = &tallies->list[tallies->count++];
	tally->pid = TALLY_OTHERS;
	if (tallies->count < TALLIES_MAX) {
		snprintf(tally->device, sizeof(tally->device), "%s", device);
		snprintf(tally->comm, sizeof(tally->comm), "%s", comm);
		tally->pid = pid;
	}
	return tally;
}

static void tallies_add_item(struct tallies *tallies, const struct tally *tally,
			     enum item_kind kind, const char *text)
{
	const size_t size = strlen(text) + 1;
	struct item *item = NULL;

	for (size_t i = tallies->item_count; i--;) {
		item = tallies->items[i];
		if (item->tally == tally && item->kind == kind &&
		    !strcmp(item->text, text)) {
			item->count++;
			return;
		}
	}

	item = tallies->item_count < ITEMS_MAX ? malloc(sizeof(*item) + size) :
						 NULL;
	tallies->overflowed |= !item;
	if (!item)
		return;
	*item = (struct item){ kind, tally, 1 };
	memcpy(item->text, text, size);
	tallies->items[tallies->item_count++] = item;
}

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
	enum item_kind kind = subscribers ? ITEM_UNSEEN : ITEM_UNHEARD;
	char text[CALL_SUBJECT_SIZE];

	if (subscribers > 0 || (subscribers && type == V4L2_EVENT_CTRL))
		return;
	if (type == V4L2_EVENT_CTRL)
		kind = ITEM_UNHEARD_CTRL;
	tallies_add_item(&summary->tallies,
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
		tallies_add_item(tallies, tally, ITEM_WROTE, text);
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
		tallies_add_item(&summary->tallies, handle->tally,
				 ITEM_SUBSCRIBED,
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
		tallies_add_item(&summary->tallies, tally, ITEM_FAILED, text);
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

__attribute__((format(printf, 2, 3))) static void say(struct sentence *sentence,
						      const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(sentence->text + sentence->length,
		  sizeof(sentence->text) - sentence->length, format, arguments);
	va_end(arguments);
	sentence->length += strlen(sentence->text + sentence->length);
}

static void say_count(struct sentence *sentence, uint64_t count,
		      const char *noun)
{
	say(sentence, "%" PRIu64 " %s%s", count, noun, count == 1 ? "" : "s");
}

static void say_times(struct sentence *sentence, uint64_t count)
{
	if (count == 1)
		say(sentence, " once");
	else
		say(sentence, " %" PRIu64 " times", count);
}

/* Start an item of a list, unless that is long enough. */
static bool begin_item(struct sentence *sentence, const char *lead)
{
	if (sentence->listed < SHOWN_MAX)
		say(sentence, "%s", sentence->listed ? ", " : lead);
	return sentence->listed++ < SHOWN_MAX;
}

static void end_list(struct sentence *sentence)
{
	if (sentence->listed > SHOWN_MAX)
		say(sentence, " and %zu more", sentence->listed - SHOWN_MAX);
	sentence->listed = 0;
}

static void say_program(struct sentence *sentence, const struct tally *tally)
{
	if (tally->pid >= 0)
		say(sentence, "%s[%" PRId64 "]", tally->comm, tally->pid);
	else if (*tally->comm)
		say(sentence, "%s%s", tally->comm,
		    tally->pid == TALLY_OTHERS ? "[others]" : "");
	else
		say(sentence, tally->pid == TALLY_OTHERS ?
				      "other programs" :
				      "an unknown program");
}

static void tell(const struct tally *tally, const struct sentence *sentence)
{
	report("  %s%s%s", tally->device, *tally->device ? " " : "",
	       sentence->text);
}

/* Returns whether there was any. */
static bool say_items(struct sentence *sentence, const struct tallies *tallies,
		      const struct tally *tally, enum item_kind kind,
		      const char *lead)
{
	bool any = false;

	for (size_t i = 0; i < tallies->item_count; i++) {
		const struct item *item = tallies->items[i];

		if (item->tally != tally || item->kind != kind ||
		    !begin_item(sentence, lead))
			continue;
		any = true;
		say(sentence, "%s", item->text);
		if (kind != ITEM_SUBSCRIBED && item->count > 1)
			say(sentence, " (%" PRIu64 " times)", item->count);
	}
	end_list(sentence);
	return any;
}

static void say_queue(struct sentence *sentence, const struct tally *tally,
		      bool partial)
{
	const uint64_t kept = tally->read + tally->unread;
	char median[DURATION_SIZE], most[DURATION_SIZE];

	partial |= tally->read > tally->queued;
	say(sentence, "; %s", partial ? "at least " : "");
	say_count(sentence,
		  tally->queued > tally->read ? tally->queued : tally->read,
		  "event");
	say(sentence, " queued, %" PRIu64 " read", tally->read);
	if (!partial)
		say(sentence, ", %" PRIu64 " dropped, %" PRIu64 " left unread",
		    kept < tally->queued ? tally->queued - kept : 0,
		    kept < tally->queued ? tally->unread :
					   tally->queued - tally->read);
	if (tally->waits)
		say(sentence, "; waited median %s, max %s",
		    format_duration(histogram_percentile(tally->waits, 50),
				    median),
		    format_duration(tally->waits->maximum, most));
}

static void report_program(const struct tallies *tallies,
			   const struct tally *tally)
{
	const bool partial = tally->partial || tallies->lossy;
	struct sentence sentence = { 0 };
	bool subscribed;

	say_program(&sentence, tally);
	say(&sentence, ": %s", tally->held ? "already held the node; " : "");
	say_count(&sentence, tally->calls, "call");
	subscribed = say_items(&sentence, tallies, tally, ITEM_SUBSCRIBED,
			       "; subscribed to ");
	if (subscribed || tally->queued || tally->read)
		say_queue(&sentence, tally, partial);
	else if (!partial)
		say(&sentence, "; subscribed to nothing");
	if (tally->empty) {
		say(&sentence, "; found its queue empty");
		say_times(&sentence, tally->empty);
	}
	say_items(&sentence, tallies, tally, ITEM_FAILED, "; failed: ");
	tell(tally, &sentence);

	if (!tally->queued || tally->read)
		return;
	sentence = (struct sentence){ 0 };
	say_program(&sentence, tally);
	say(&sentence,
	    partial ? " subscribed, but was never seen to read an event" :
		      " subscribed, but never read an event");
	tell(tally, &sentence);
}

static void report_node(const struct tallies *tallies,
			const struct tally *tally, enum item_kind kind,
			const char *lead)
{
	struct sentence sentence = { 0 };

	if (say_items(&sentence, tallies, tally, kind, lead))
		tell(tally, &sentence);
}

static bool writes_same(const struct item *a, const struct item *b)
{
	return a->kind == b->kind && !strcmp(a->text, b->text) &&
	       !strcmp(a->tally->device, b->tally->device);
}

/* All writers of a control are told with the first. */
static void report_writers(const struct tallies *tallies, size_t first)
{
	const struct item *item = tallies->items[first];
	struct sentence sentence = { 0 };

	for (size_t i = 0; i < first; i++)
		if (writes_same(tallies->items[i], item))
			return;

	say(&sentence, "%s", item->text);
	for (size_t i = first; i < tallies->item_count; i++) {
		if (!writes_same(tallies->items[i], item))
			continue;
		say(&sentence, i == first ? " was written by " : ", ");
		say_program(&sentence, tallies->items[i]->tally);
		say_times(&sentence, tallies->items[i]->count);
	}
	tell(item->tally, &sentence);
}

static void tallies_report(const struct tallies *tallies)
{
	for (size_t i = 0; i < tallies->count; i++)
		if (tallies->list[i].pid != TALLY_NODE)
			report_program(tallies, &tallies->list[i]);
	for (size_t i = 0; i < tallies->item_count; i++)
		if (tallies->items[i]->kind == ITEM_WROTE)
			report_writers(tallies, i);
	for (size_t i = 0; i < tallies->count; i++) {
		report_node(
			tallies, &tallies->list[i], ITEM_UNHEARD,
			"raised events that no program had subscribed to: ");
		report_node(
			tallies, &tallies->list[i], ITEM_UNSEEN,
			"raised events that no program was seen to subscribe to: ");
		report_node(
			tallies, &tallies->list[i], ITEM_UNHEARD_CTRL,
			"changed controls that no program had subscribed to: ");
	}
	if (tallies->overflowed)
		report("  there were too many subscriptions, writes and failures to list them all");
}

void trace_summary_report(struct trace_summary *summary)
{
	for (size_t i = 0; i < summary->count; i++)
		end_queues(&summary->handles[i], V4L2_EVENT_ALL, 0);
	tallies_report(&summary->tallies);
}
