/* SPDX-License-Identifier: MIT */
/*
 * A recording as far as it has been read: its nodes, its clock and its open
 * handles. Memory is bounded, whatever the records.
 */
#ifndef CMD_RECORD_SESSION_H
#define CMD_RECORD_SESSION_H

#include "record/infile.h"

/* As many as the reader takes "device" records for. */
#define SESSION_MAX_NODES 1024

/* Beyond this, the handle that has been unused for longest is forgotten. */
#define SESSION_MAX_HANDLES 4096

/* Times since the start are clamped to this, so that sums cannot overflow. */
#define SESSION_MAX_TIME (INT64_MAX / 2)

/* A node that the records mention. It stays at its address. */
struct session_node {
	size_t index; /* in order of appearance */
	char *name; /* "" if the records name none */
	struct v4l2ev_node *state; /* from its last "device" record, or NULL */
	bool gone;
	void *data; /* the caller's */
};

#define SESSION_CAPTURE (1u << 0)
#define SESSION_OUTPUT (1u << 1)

/* An open file. A node's calls that name no handle share the number 0. */
struct session_handle {
	struct session_handle *next;
	struct session_node *node;
	int64_t number;
	size_t index; /* in order of appearance; never used again */
	uint32_t streaming; /* SESSION_CAPTURE, SESSION_OUTPUT */
	bool closed; /* by the last record: the next one frees it */
	void *data; /* the caller's */
};

/* Zeroed, it is empty. Callers read it, and write only the "data" members. */
struct session {
	struct session_node *nodes[SESSION_MAX_NODES];
	size_t node_count;
	struct session_handle *handles; /* the last one used comes first */
	size_t handle_count; /* of all that there have been */

	/* May be set by the caller, to free a handle's data when that goes. */
	void (*forget)(struct session_handle *handle);

	/* What the last record is about. Either may be NULL. */
	struct session_node *node;
	struct session_handle *handle;

	size_t headers;
	bool awaits_end; /* the last header has had no "end" yet */
	bool lacks_end; /* an earlier one never had */

	/*
	 * A record without a time has that of the one before. Joined recordings
	 * follow each other, whatever their clocks.
	 */
	bool timed; /* some record has had a time */
	uint64_t origin; /* the first record's time, or 0 if it has none */
	uint64_t time; /* the last record's, on the file's clock */
	int64_t now; /* the same since the origin; it can go back */
	int64_t latest; /* the greatest so far */

	bool begun;
	bool may_jump;
	uint64_t base;
};

void session_clear(struct session *session);

/*
 * Take in a node as a "device" record states it, or any other record. These
 * return 0, -ENOMEM, or -E2BIG for too many nodes, and report nothing.
 */
int session_add_node(struct session *session, const struct v4l2ev_node *node);
int session_add(struct session *session, const struct v4l2ev_record *record);

/* Make handle @number of the last record's node the session's "handle". */
int session_select_handle(struct session *session, int64_t number);

/* The node that a record's "device", which may be NULL, stands for; or NULL. */
struct session_node *session_find_node(const struct session *session,
				       const char *name);

/* As infile_next(), and take the record in. Failures are reported. */
int session_next(struct session *session, struct infile *infile,
		 struct v4l2ev_record **record);

/*
 * For a caller that wants each node's state to follow its events and calls:
 * apply @record, the last one added. As v4l2ev_node_update() does, this sets an
 * event's previous values. Returns 0 or a negative errno, not reported.
 */
int session_apply(struct session *session, struct v4l2ev_record *record);

#endif
