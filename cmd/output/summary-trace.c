// SPDX-License-Identifier: MIT
/*
 * A record says for which handles an event was queued, and a subscription how
 * many it keeps. What is left in a queue at its end was not read; whatever else
 * went in and did not come out was dropped.
 */
#include "output/summary-trace.h"

#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "base/histogram.h"
#include "base/report.h"
#include "common/util.h"
#include "record/call.h"
#include "record/session.h"
#include "text/call-text.h"
#include "text/field.h"
#include "text/value-text.h"

#define TALLIES_MAX 256
#define ITEMS_MAX 4096

/* Text is cut to fit, and is not escaped. */
struct tally {
	const struct session_node *node; /* NULL for TALLY_OTHERS of all */
	char comm[V4L2EV_NAME_SIZE];
	int64_t pid; /* or a TALLY_* */
	bool held; /* it had the node open before the trace */
	bool partial; /* not all that went into its queues was seen */
	bool unseen_reads; /* it may have read events where no probe saw it */
	bool silent; /* it had buffers all along, and no frame */
	bool unread_change; /* of the source, while it was streaming */
	bool deaf_to_change; /* that was not queued for it */
	uint64_t change_time;
	uint64_t frames; /* these three of its streams, as far as told */
	uint64_t dropped;
	uint64_t errors;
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
	ITEM_REFUSED, /* the same by cause, for all programs of one name */
	ITEM_WROTE,
	ITEM_STALLED,
	ITEM_WAITING,
	ITEM_UNHEARD, /* an event that no program had subscribed to */
	ITEM_UNSEEN, /* the same, as far as can be told */
	ITEM_UNHEARD_CTRL, /* these would crowd the others out of a line */
};

struct item {
	enum item_kind kind;
	const struct tally *tally;
	uint64_t count;
	bool shared; /* with other programs of the tally's name */
	char *why; /* of the latest stall, or NULL */
	uint64_t longest; /* of stalls or waits */
	unsigned int unresolved; /* stalls that no frame has followed */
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

#define WHY_MAX 256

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
	for (size_t i = 0; i < tallies->item_count; i++) {
		free(tallies->items[i]->why);
		free(tallies->items[i]);
	}
}

static bool is_named(const struct tally *tally, const struct session_node *node,
		     const char *comm)
{
	return tally->node == node &&
	       !strncmp(tally->comm, comm, sizeof(tally->comm) - 1);
}

static struct tally *find(struct tallies *tallies,
			  const struct session_node *node, const char *comm,
			  int64_t pid)
{
	for (size_t i = tallies->count; i--;)
		if (tallies->list[i].pid == pid &&
		    is_named(&tallies->list[i], node, comm))
			return &tallies->list[i];
	return NULL;
}

/* Never fails: once there are many, programs share a tally. */
static struct tally *tallies_get(struct tallies *tallies,
				 const struct session_node *node,
				 const char *comm, int64_t pid)
{
	struct tally *tally = find(tallies, node, comm, pid);
	size_t namesakes = 0;

	for (size_t i = 0; !tally && i < tallies->count; i++)
		namesakes += is_named(&tallies->list[i], node, comm);
	if (namesakes >= NAMESAKES_MAX) {
		pid = TALLY_OTHERS;
		tally = find(tallies, node, comm, pid);
	}
	if (tally || tallies->count == TALLIES_MAX)
		return tally ? tally : &tallies->list[TALLIES_MAX - 1];

	tally = &tallies->list[tallies->count++];
	tally->pid = TALLY_OTHERS;
	if (tallies->count < TALLIES_MAX) {
		tally->node = node;
		snprintf(tally->comm, sizeof(tally->comm), "%s", comm);
		tally->pid = pid;
	}
	return tally;
}

/* NULL if there is no room for it. */
static struct item *tallies_add_item(struct tallies *tallies,
				     const struct tally *tally,
				     enum item_kind kind, const char *text)
{
	const size_t size = strlen(text) + 1;
	struct item *item = NULL;

	for (size_t i = tallies->item_count; i--;) {
		item = tallies->items[i];
		if (item->kind != kind ||
		    (kind == ITEM_REFUSED ?
			     !is_named(item->tally, tally->node, tally->comm) :
			     item->tally != tally) ||
		    strcmp(item->text, text) != 0)
			continue;
		item->count++;
		item->shared |= item->tally != tally;
		return item;
	}

	item = tallies->item_count < ITEMS_MAX ? malloc(sizeof(*item) + size) :
						 NULL;
	tallies->overflowed |= !item;
	if (!item)
		return NULL;
	*item = (struct item){ kind, tally, 1 };
	memcpy(item->text, text, size);
	tallies->items[tallies->item_count++] = item;
	return item;
}

static void set_why(struct item *item, const struct v4l2ev_record *record)
{
	const char *why = field_text(record, FIELD_why);

	if (!item || !why)
		return;
	free(item->why);
	item->why = strndup(why, WHY_MAX);
}

#define QUEUES_MAX 1024 /* of each handle */

struct tallied_queue {
	uint32_t type;
	uint32_t id;
	uint32_t depth;
	uint32_t length;
};

/* The data of a session_handle. */
struct tallied_handle {
	struct tally *tally; /* of the last program to use it */
	bool opened; /* in the trace */
	bool reads_seen; /* no read of an event began before the trace */
	bool waited; /* one did */
	size_t count;
	struct tallied_queue *queues;
	struct tallied_stream {
		struct item *stall; /* that it is in */
		uint64_t frames, dropped, errors; /* told since its start */
	} streams[2]; /* capture and output */
};

struct trace_summary {
	struct tallies tallies;
	struct session session;
};

/* Of the node of the last record. */
static struct tally *get_tally(struct trace_summary *summary, const char *comm,
			       int64_t pid)
{
	return tallies_get(&summary->tallies, summary->session.node,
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

static void forget_handle(struct session_handle *owner)
{
	struct tallied_handle *handle = owner->data;

	if (!handle)
		return;
	end_queues(handle, V4L2_EVENT_ALL, 0);
	free(handle->queues);
	free(handle);
}

struct trace_summary *trace_summary_new(void)
{
	struct trace_summary *summary = calloc(1, sizeof(*summary));

	if (summary)
		summary->session.forget = forget_handle;
	return summary;
}

void trace_summary_free(struct trace_summary *summary)
{
	if (!summary)
		return;
	session_clear(&summary->session);
	tallies_clear(&summary->tallies);
	free(summary);
}

/* The session's present handle, or NULL. A new one is @tally's, if given. */
static struct tallied_handle *get_handle(struct trace_summary *summary,
					 struct tally *tally)
{
	struct session_handle *owner = summary->session.handle;
	struct tallied_handle *handle = owner ? owner->data : NULL;

	if (handle || !owner)
		return handle;
	handle = owner->data = calloc(1, sizeof(*handle));
	if (handle)
		handle->tally =
			tally ? tally : get_tally(summary, NULL, TALLY_UNKNOWN);
	return handle;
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
			 get_tally(summary, NULL, TALLY_NODE), kind,
			 call_format_subject(record, text));
}

static bool lists(const struct v4l2ev_value *queued, int64_t number)
{
	for (size_t i = 0; i < queued->as.array.count; i++)
		if (queued->as.array.elements[i] == number)
			return true;
	return false;
}

/* One for a handle alone, or for another input, is not a stream's concern. */
static void add_source_change(struct trace_summary *summary,
			      const struct v4l2ev_record *record,
			      const struct v4l2ev_value *queued)
{
	const struct session *session = &summary->session;
	const struct v4l2ev_node *state = session->node->state;
	const int32_t input = state ? v4l2ev_node_get_info(state)->input : -1;
	const int64_t target = field_integer(record, FIELD_handle, 0);

	if (field_integer(record, FIELD_initial, false) ||
	    (input >= 0 && input != field_integer(record, FIELD_id, 0)))
		return;

	for (const struct session_handle *each = session->handles; each;
	     each = each->next) {
		const struct tallied_handle *handle = each->data;

		if (!handle || !handle->reads_seen || !each->streaming ||
		    each->node != session->node ||
		    (target && target != each->number))
			continue;
		handle->tally->unread_change = true;
		handle->tally->change_time = session->time;
		handle->tally->deaf_to_change =
			handle->opened && !lists(queued, each->number) &&
			!field_integer(record, FIELD_subscribers, 1);
	}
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
	if (type == V4L2_EVENT_SOURCE_CHANGE)
		add_source_change(summary, record, queued);

	for (size_t i = 0; i < queued->as.array.count; i++) {
		struct tallied_handle *handle;
		struct tallied_queue *queue;

		if (session_select_handle(&summary->session,
					  queued->as.array.elements[i]) ||
		    !(handle = get_handle(summary, NULL)))
			return;
		queue = find_queue(handle, type, id);
		handle->tally->queued++;
		handle->tally->partial |= !queue;
		handle->tally->unseen_reads |= !handle->reads_seen;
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
	if (!taken.type || taken.type == V4L2_EVENT_SOURCE_CHANGE)
		tally->unread_change = false;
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
			const struct v4l2ev_record *record)
{
	struct tallied_queue queue = { V4L2_EVENT_ALL };
	char text[CALL_SUBJECT_SIZE];

	if (field_type(record, &queue.type)) {
		queue.id = (uint32_t)field_integer(record, FIELD_id, 0);
		queue.depth = (uint32_t)field_integer(record, FIELD_depth, 0);
	}

	switch (call_type_of(record)->kind) {
	case CALL_DQEVENT:
		add_read(handle, record, queue);
		break;
	case CALL_SUBSCRIBE:
		if (!queue.type)
			break;
		add_queue(handle, queue);
		tallies_add_item(&summary->tallies, handle->tally,
				 ITEM_SUBSCRIBED,
				 call_format_subject(record, text));
		break;
	case CALL_UNSUBSCRIBE:
		end_queues(handle, queue.type, queue.id);
		break;
	default:
		add_writes(&summary->tallies, handle->tally, record);
	}
}

/* A handle goes with whoever uses it, but closing one is not using it. */
static struct tallied_handle *use_handle(struct trace_summary *summary,
					 struct tally *tally,
					 enum call_kind kind)
{
	struct tallied_handle *handle = get_handle(summary, tally);

	if (!handle)
		return NULL;
	if (kind == CALL_OPEN)
		handle->opened = handle->reads_seen = true;
	if (handle->tally != tally && kind != CALL_CLOSE) {
		handle->tally->partial |= handle->count > 0;
		handle->tally->unseen_reads = true;
		tally->partial |= handle->count > 0;
		handle->tally = tally;
	}
	tally->partial |= !handle->opened;
	return handle;
}

/* A process that takes a new name keeps its handles, and so its tally. */
static struct tally *get_caller(struct trace_summary *summary,
				const struct v4l2ev_record *record)
{
	const int64_t pid = field_integer(record, FIELD_pid, TALLY_UNKNOWN);
	const struct session_handle *owner = summary->session.handle;
	const struct tallied_handle *handle = owner ? owner->data : NULL;
	const char *comm = field_text(record, FIELD_comm);

	if (!handle || pid < 0 || handle->tally->pid != pid)
		return get_tally(summary, comm, pid);
	if (comm && strcmp(comm, handle->tally->comm) != 0)
		snprintf(handle->tally->comm, sizeof(handle->tally->comm), "%s",
			 comm);
	return handle->tally;
}

static void add_failure(struct tallies *tallies, const struct tally *tally,
			const struct v4l2ev_record *record)
{
	char subject[CALL_SUBJECT_SIZE], text[2 * CALL_SUBJECT_SIZE + WHY_MAX];
	const char *why = field_text(record, FIELD_why);
	const char *about = call_format_subject(record, subject);
	const char *call = field_text(record, FIELD_call);
	const int error = call_get_errno(record);

	if (!call || error == CALL_RESTARTED || error == EAGAIN)
		return;
	snprintf(text, sizeof(text), "%s%s%s with %s", call, about ? " " : "",
		 about ? about : "", field_text(record, FIELD_errno));
	tallies_add_item(tallies, tally, ITEM_FAILED, text);
	if (why)
		snprintf(text + strlen(text), sizeof(text) - strlen(text),
			 ": %s", why);
	tallies_add_item(tallies, tally, ITEM_REFUSED, text);
}

static void add_call(struct trace_summary *summary,
		     const struct v4l2ev_record *record)
{
	struct tally *tally = get_caller(summary, record);
	const bool failed = field_text(record, FIELD_errno);
	struct tallied_handle *handle = NULL;

	tally->calls++;
	tally->empty += field_integer(record, FIELD_empty, 0);
	if (field_integer(record, FIELD_handle, 0) || !failed)
		handle = use_handle(summary, tally, call_type_of(record)->kind);
	if (failed)
		add_failure(&summary->tallies, tally, record);
	else if (handle)
		add_success(summary, handle, record);
}

static void add_held(struct trace_summary *summary,
		     const struct v4l2ev_record *record)
{
	struct tally *tally = get_caller(summary, record);
	struct tallied_handle *handle = use_handle(summary, tally, CALL_OTHER);
	const char *waiting = field_text(record, FIELD_waiting);
	const bool initial = field_integer(record, FIELD_initial, false);
	struct item *item;

	tally->empty += field_integer(record, FIELD_empty, 0);
	tally->held |= initial;
	tally->silent |= !field_integer(record, FIELD_frames, 1);
	if (initial && handle) {
		handle->waited |=
			field_is(record, FIELD_waiting,
				 call_type_of_kind(CALL_DQEVENT)->name);
		handle->reads_seen = !handle->waited;
	}
	if (initial || !waiting)
		return;

	item = tallies_add_item(&summary->tallies, tally, ITEM_WAITING,
				waiting);
	if (item)
		item->longest = field_integer(record, FIELD_waited, 0);
}

/* A running record has what is new, and a stopped one the total. */
static void add_count(uint64_t *sum, uint64_t *told,
		      const struct v4l2ev_record *record, enum field field)
{
	uint64_t count = field_integer(record, field, 0);

	if (field_is(record, FIELD_state, "stopped"))
		count -= MIN(count, *told);
	*sum += count;
	*told += count;
}

static void add_stream(struct trace_summary *summary,
		       const struct v4l2ev_record *record)
{
	struct tally *tally = get_caller(summary, record);
	struct tallied_handle *handle = get_handle(summary, tally);
	const uint64_t waited = field_integer(record, FIELD_waited, 0);
	const char *queue = field_text(record, FIELD_queue);
	const char *side = field_text(record, FIELD_side);
	struct tallied_stream *stream;
	char text[3 * V4L2EV_NAME_SIZE];

	if (!handle || !queue || field_is(record, FIELD_state, "frame"))
		return;
	stream = &handle->streams[strstr(queue, "output") != NULL];
	if (field_is(record, FIELD_state, "started"))
		*stream = (struct tallied_stream){ 0 };
	add_count(&tally->frames, &stream->frames, record, FIELD_frames);
	add_count(&tally->dropped, &stream->dropped, record, FIELD_dropped);
	add_count(&tally->errors, &stream->errors, record, FIELD_errors);

	/* A stall that goes on as the other side's is not left open twice. */
	if (stream->stall && (field_is(record, FIELD_state, "resumed") ||
			      field_is(record, FIELD_state, "stalled"))) {
		stream->stall->longest = MAX(stream->stall->longest, waited);
		stream->stall->unresolved--;
		stream->stall = NULL;
	}
	if (!field_is(record, FIELD_state, "stalled"))
		return;

	snprintf(text, sizeof(text), "its %s stream stalled%s%s%s", queue,
		 side ? " on the " : "", side ? side : "",
		 side ? "'s side" : "");
	stream->stall =
		tallies_add_item(&summary->tallies, tally, ITEM_STALLED, text);
	set_why(stream->stall, record);
	if (stream->stall)
		stream->stall->unresolved++;
}

void trace_summary_add_node(struct trace_summary *summary,
			    const struct v4l2ev_node *node)
{
	summary->tallies.overflowed |=
		session_add_node(&summary->session, node) < 0;
}

void trace_summary_add(struct trace_summary *summary,
		       const struct v4l2ev_record *record)
{
	const enum v4l2ev_record_kind kind = v4l2ev_record_get_kind(record);
	const struct v4l2ev_value *queued = field_get(record, FIELD_queued);
	struct session *session = &summary->session;

	summary->tallies.lossy |= kind == V4L2EV_RECORD_LOST;
	if (!queued && kind != V4L2EV_RECORD_CALL &&
	    kind != V4L2EV_RECORD_HELD && kind != V4L2EV_RECORD_STREAM)
		return;
	if (session_add(session, record)) {
		summary->tallies.overflowed = true;
		return;
	}

	if (kind == V4L2EV_RECORD_CALL && session->node->state)
		call_update_node(session->node->state, record);
	if (kind == V4L2EV_RECORD_CALL)
		add_call(summary, record);
	else if (kind == V4L2EV_RECORD_HELD)
		add_held(summary, record);
	else if (kind == V4L2EV_RECORD_STREAM)
		add_stream(summary, record);
	else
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
	const char *device = tally->node ? tally->node->name : "";

	report("  %s%s%s", device, *device ? " " : "", sentence->text);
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
	       a->tally->node == b->tally->node;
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

/*
 * The diagnosis. Each function says one kind of fault after the program's name,
 * or nothing. After a loss, that something was not seen proves nothing.
 */

static void say_unread_change(struct sentence *sentence,
			      const struct trace_summary *summary,
			      const struct tally *tally)
{
	/* If the trace ended on it, there was no time to read it. */
	if (!tally->unread_change || summary->tallies.lossy ||
	    (tally->queued && tally->change_time == summary->session.time))
		return;
	say(sentence, " was streaming, but never read the source change%s",
	    tally->deaf_to_change ? ": it had not subscribed" : "");
}

static void say_unread_events(struct sentence *sentence,
			      const struct trace_summary *summary,
			      const struct tally *tally)
{
	if (!tally->queued || tally->read || tally->unseen_reads ||
	    summary->tallies.lossy)
		return;
	say(sentence, " subscribed, but %s",
	    tally->partial ? "was never seen to read an event" :
			     "never read an event");
}

static void say_bad_frames(struct sentence *sentence,
			   const struct trace_summary *summary,
			   const struct tally *tally)
{
	if (tally->dropped || tally->errors) {
		say(sentence, " got ");
		say_count(sentence, tally->frames, "frame");
		say(sentence, ", with %" PRIu64 " dropped and %" PRIu64 " bad",
		    tally->dropped, tally->errors);
	} else if (tally->silent && !summary->tallies.lossy) {
		say(sentence,
		    " had buffers, but got no frame during the trace");
	}
}

static void say_stall(struct sentence *sentence, const struct item *item)
{
	char duration[DURATION_SIZE];

	say(sentence, ": %s", item->text);
	if (item->count > 1)
		say_times(sentence, item->count);
	if (item->unresolved)
		say(sentence, " and did not resume");
	else
		say(sentence, " for %s%s", item->count > 1 ? "up to " : "",
		    format_duration(item->longest, duration));
}

static void say_refusal(struct sentence *sentence, const struct item *item)
{
	if (item->count < 2)
		return;
	say(sentence, " was refused %" PRIu64 " times: %s", item->count,
	    item->text);
}

static void say_wait(struct sentence *sentence, const struct item *item)
{
	char duration[DURATION_SIZE];

	say(sentence, " is still waiting in %s, for at least %s", item->text,
	    format_duration(item->longest, duration));
}

/* The worst first. */
static const struct finding {
	void (*of_tally)(struct sentence *sentence,
			 const struct trace_summary *summary,
			 const struct tally *tally);
	enum item_kind kind;
	void (*of_item)(struct sentence *sentence, const struct item *item);
} findings[] = {
	{ say_unread_change },
	{ NULL, ITEM_STALLED, say_stall },
	{ NULL, ITEM_REFUSED, say_refusal },
	{ NULL, ITEM_WAITING, say_wait },
	{ say_unread_events },
	{ say_bad_frames },
};

static void report_finding(const struct trace_summary *summary,
			   const struct finding *finding,
			   const struct tally *tally, const struct item *item)
{
	struct sentence sentence = { 0 };
	size_t length;

	if (item && item->shared)
		say(&sentence, "%s", tally->comm);
	else
		say_program(&sentence, tally);
	length = sentence.length;
	if (item)
		finding->of_item(&sentence, item);
	else
		finding->of_tally(&sentence, summary, tally);
	if (sentence.length == length)
		return;
	if (item && item->why)
		say(&sentence, ": %s", item->why);
	tell(tally, &sentence);
}

void trace_summary_report(struct trace_summary *summary)
{
	const struct tallies *tallies = &summary->tallies;

	for (struct session_handle *each = summary->session.handles; each;
	     each = each->next)
		if (each->data)
			end_queues(each->data, V4L2_EVENT_ALL, 0);
	tallies_report(tallies);

	for (const struct finding *each = findings;
	     each < findings + ARRAY_SIZE(findings); each++) {
		for (size_t i = 0; each->of_tally && i < tallies->count; i++)
			report_finding(summary, each, &tallies->list[i], NULL);
		for (size_t i = 0; each->of_item && i < tallies->item_count;
		     i++)
			if (tallies->items[i]->kind == each->kind)
				report_finding(summary, each,
					       tallies->items[i]->tally,
					       tallies->items[i]);
	}
}
