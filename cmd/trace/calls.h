/* SPDX-License-Identifier: MIT */
/* Calls that are under way, each followed from its start to its return. */
#ifndef CMD_TRACE_CALLS_H
#define CMD_TRACE_CALLS_H

#include "trace/stream.h"

/* A thread inside an ioctl, or an open, read or write of a traced node. */
struct open_call {
	SLIST_ENTRY(open_call) link;
	uint32_t tid;
	uint8_t context;
	uint32_t request;
	uint64_t start;
	bool earlier; /* it began before the trace, so its return is not seen */
	struct program program;
	struct traced_node *node;
	struct traced_handle *handle; /* in an open, NULL until there is one */
	struct step *step; /* NULL if it has none, or no longer */
	bool whole; /* the argument is, as far as the size goes */
	size_t size;
	union call_argument argument;
	bool answered;
	union call_argument answer;
	bool started; /* a stream, by a read or a write */
	bool subscribed; /* for the first time, unless the call fails */
	struct taken taken; /* if the kernel tells */
};

/* Set the first three, and zero the list. */
struct open_calls {
	struct handle_table *table;
	struct streams *streams;
	bool all; /* every ioctl gets a step */
	SLIST_HEAD(, open_call) list;
};

struct open_call *calls_find(const struct open_calls *calls, uint32_t tid);

void calls_begin_open(struct open_calls *calls, const struct hit *hit,
		      const struct program *program, struct traced_node *node);

/* Also a read or a write. @handle is NULL on a node that is not traced. */
void calls_begin_ioctl(struct open_calls *calls, const struct hit *hit,
		       const struct program *program,
		       struct traced_handle *handle);

/* Thread @tid was found to be blocked in @request. */
void calls_begin_earlier(struct open_calls *calls, uint32_t tid,
			 uint32_t request, const struct program *program,
			 struct traced_handle *handle);

/* A further hit of @call's thread. Its return ends it. */
void calls_take_within(struct open_calls *calls, struct open_call *call,
		       const struct hit *hit);

/* A HIT_QBUF or HIT_DQBUF, of a thread whose @call may be NULL. */
void calls_take_buffer(struct open_calls *calls, struct open_call *call,
		       const struct hit *hit);

/* Its return was lost, and with it what became of the handle's queue. */
void calls_abandon_one(struct open_calls *calls, struct open_call *call);

/* The same for those on @handle, or on @node, or else all. */
void calls_abandon(struct open_calls *calls, const struct traced_node *node,
		   const struct traced_handle *handle);

/* Take @handle, which may be NULL, out of the table, and its calls with it. */
void calls_remove_handle(struct open_calls *calls,
			 struct traced_handle *handle);

/* Let go of the steps due by @now. Returns when the next is, or UINT64_MAX. */
uint64_t calls_expire(struct open_calls *calls, uint64_t now);

#endif
