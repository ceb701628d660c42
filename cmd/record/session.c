// SPDX-License-Identifier: MIT
#include "record/session.h"

#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "base/report.h"
#include "record/call.h"
#include "text/field.h"

static void drop_handle(struct session *session, struct session_handle **link)
{
	struct session_handle *handle = *link;

	*link = handle->next;
	if (session->forget)
		session->forget(handle);
	free(handle);
}

static void drop_handles(struct session *session)
{
	while (session->handles)
		drop_handle(session, &session->handles);
}

void session_clear(struct session *session)
{
	drop_handles(session);
	for (size_t i = 0; i < session->node_count; i++) {
		v4l2ev_node_free(session->nodes[i]->state);
		free(session->nodes[i]->name);
		free(session->nodes[i]);
	}
	memset(session, 0, sizeof(*session));
}

/* A line typed into a recording of one node need not name it. */
struct session_node *session_find_node(const struct session *session,
				       const char *name)
{
	for (size_t i = 0; i < session->node_count; i++)
		if (!strcasecmp(session->nodes[i]->name, name ? name : ""))
			return session->nodes[i];
	return !name && session->node_count == 1 ? session->nodes[0] : NULL;
}

static int select_node(struct session *session, const char *name)
{
	struct session_node *node = session_find_node(session, name);

	session->node = node;
	if (node)
		return 0;
	if (session->node_count == SESSION_MAX_NODES)
		return -E2BIG;
	node = calloc(1, sizeof(*node));
	if (!node)
		return -ENOMEM;
	node->name = strdup(name ? name : "");
	if (!node->name) {
		free(node);
		return -ENOMEM;
	}
	node->index = session->node_count++;
	session->node = session->nodes[node->index] = node;
	return 0;
}

static void leave_record(struct session *session)
{
	if (session->handles && session->handles->closed)
		drop_handle(session, &session->handles);
	session->node = NULL;
	session->handle = NULL;
}

int session_add_node(struct session *session, const struct v4l2ev_node *node)
{
	struct v4l2ev_node *copy;
	int err;

	leave_record(session);
	err = select_node(session, v4l2ev_node_get_info(node)->name);
	if (!err)
		err = v4l2ev_node_copy(node, &copy);
	if (err)
		return err;
	v4l2ev_node_free(session->node->state);
	session->node->state = copy;
	session->node->gone = false;
	return 0;
}

static void follow_clock(struct session *session,
			 const struct v4l2ev_record *record, bool is_header)
{
	session->may_jump |= is_header;
	if (!field_time(record, &session->time)) {
		session->begun |= !is_header;
		return;
	}

	if (!session->begun)
		session->origin = session->base = session->time;
	if (session->may_jump &&
	    (int64_t)(session->time - session->base) < session->latest)
		session->base = session->time - (uint64_t)session->latest;
	session->begun = session->timed = true;
	session->may_jump = false;

	session->now = (int64_t)(session->time - session->base);
	session->now =
		MAX(MIN(session->now, SESSION_MAX_TIME), -SESSION_MAX_TIME);
	session->latest = MAX(session->latest, session->now);
}

/* Move the handle to the front of the list, and add it unless it is known. */
static int select_handle(struct session *session, int64_t number, bool opens)
{
	struct session_handle **link = &session->handles, *handle;

	for (size_t place = 1; (handle = *link); link = &handle->next) {
		const bool same = handle->node == session->node &&
				  handle->number == number;

		if (same && !opens)
			break;
		if (same || place++ == SESSION_MAX_HANDLES) {
			drop_handle(session, link);
			handle = NULL;
			break;
		}
	}

	if (handle) {
		*link = handle->next;
	} else {
		handle = malloc(sizeof(*handle));
		if (!handle)
			return -ENOMEM;
		*handle = (struct session_handle){
			.node = session->node,
			.number = number,
			.index = session->handle_count++,
		};
	}
	handle->next = session->handles;
	session->handle = session->handles = handle;
	return 0;
}

int session_select_handle(struct session *session, int64_t number)
{
	return select_handle(session, number, false);
}

static int follow_handle(struct session *session,
			 const struct v4l2ev_record *record)
{
	const enum call_kind call = call_type_of(record)->kind;
	const char *queue = field_text(record, FIELD_queue);
	const char *state = field_text(record, FIELD_state);
	const bool failed = field_get(record, FIELD_errno);
	const uint32_t bit = queue && strcasestr(queue, "output") ?
				     SESSION_OUTPUT :
				     SESSION_CAPTURE;
	int err;

	if (call == CALL_OPEN && failed)
		return 0;
	err = select_handle(session, field_integer(record, FIELD_handle, 0),
			    call == CALL_OPEN);
	if (err || failed)
		return err;

	session->handle->closed = call == CALL_CLOSE;
	if (call == CALL_CLOSE)
		session->handle->streaming = 0;
	else if (call == CALL_STREAMOFF ||
		 (state && !strcasecmp(state, "stopped")))
		session->handle->streaming &= ~bit;
	else if (call == CALL_STREAMON || call == CALL_READ || state)
		session->handle->streaming |= bit;
	return 0;
}

int session_add(struct session *session, const struct v4l2ev_record *record)
{
	const enum v4l2ev_record_kind kind = v4l2ev_record_get_kind(record);
	const char *name = field_text(record, FIELD_device);
	int err;

	leave_record(session);
	follow_clock(session, record, kind == V4L2EV_RECORD_HEADER);

	if (kind == V4L2EV_RECORD_HEADER || kind == V4L2EV_RECORD_END) {
		const bool begins = kind == V4L2EV_RECORD_HEADER;

		session->headers += begins;
		session->lacks_end |= begins && session->awaits_end;
		session->awaits_end = begins;
		drop_handles(session);
		return 0;
	}

	/* A trace cannot tell what it lost, or of which node. */
	if (kind == V4L2EV_RECORD_LOST && !name &&
	    !field_get(record, FIELD_count))
		return 0;

	err = select_node(session, name);
	if (err)
		return err;
	if (kind == V4L2EV_RECORD_CALL || kind == V4L2EV_RECORD_HELD ||
	    kind == V4L2EV_RECORD_STREAM)
		return follow_handle(session, record);
	if (kind == V4L2EV_RECORD_GONE || kind == V4L2EV_RECORD_BACK ||
	    kind == V4L2EV_RECORD_EVENT)
		session->node->gone = kind == V4L2EV_RECORD_GONE;
	return 0;
}

int session_next(struct session *session, struct infile *infile,
		 struct v4l2ev_record **record)
{
	int result = infile_next(infile, record);

	if (result <= 0)
		return result;
	if (v4l2ev_record_get_kind(*record) == V4L2EV_RECORD_DEVICE)
		result = session_add_node(session, infile_get_node(infile));
	else
		result = session_add(session, *record);

	if (result == -E2BIG)
		return infile_reject(infile, "more than %d devices",
				     SESSION_MAX_NODES);
	return result ? out_of_memory() : 1;
}

int session_apply(struct session *session, struct v4l2ev_record *record)
{
	struct v4l2ev_node *state = session->node ? session->node->state : NULL;

	if (!state)
		return 0;
	if (v4l2ev_record_get_kind(record) == V4L2EV_RECORD_CALL)
		return call_update_node(state, record);
	return v4l2ev_node_update(state, record);
}
