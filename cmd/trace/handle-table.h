/* SPDX-License-Identifier: MIT */
/* What is known of the traced nodes and their handles, and the steps so far. */
#ifndef CMD_TRACE_HANDLE_TABLE_H
#define CMD_TRACE_HANDLE_TABLE_H

#include "common/util.h"
#include "trace/shadow-queue.h"

/* How long a call that has not returned holds back what follows it. */
#define CALL_TIMEOUT (3 * NSEC_PER_SEC)

/* --pid and --comm. Zeroed, it wants every program. */
struct program_filter {
	uint32_t pid;
	const char *comm;
};

struct traced_node {
	uint64_t vdev; /* 0 while it is away */
	uint64_t listener; /* the fh with our own subscriptions */
	uint32_t device_number;
	bool complete; /* it has no handle that the table lacks */
	bool codec; /* each handle has queues of its own */
};

struct traced_handle {
	TAILQ_ENTRY(traced_handle) link;
	uint64_t fh;
	uint64_t vdev;
	uint32_t number; /* 0 until it is first named */
	bool own;
	bool from_open; /* all its calls were seen */
	bool from_before; /* it is older than the trace, or may be */
	bool reading; /* a read() has succeeded */
	bool had_source_change; /* for itself alone, as from a decoder */
	uint32_t priority; /* V4L2_PRIORITY_UNSET if it is not known */
	unsigned int subscribing; /* or unsubscribing: calls under way */
	struct program owner; /* the last to use it */
	uint32_t holder; /* the last pid found to have had it from before */
	struct mark_buffers buffers; /* that it had then, not yet told */
	uint64_t empty; /* reads that found nothing, not yet told */
	struct shadow_queue shadow;
};

struct handle_table {
	struct program_filter filter;
	struct traced_node *nodes;
	size_t node_count;
	TAILQ_HEAD(, traced_handle) handles; /* the oldest first */
	size_t handle_count;
	uint32_t last_number;
	struct steps steps;
	size_t step_count;
	uint64_t time; /* of the latest hit */
	bool overran; /* the kernel's buffer, at some time */
	int err; /* -ENOMEM once something had to be left out */
};

int table_init(struct handle_table *table, size_t node_count,
	       const struct program_filter *filter);
void table_clear(struct handle_table *table);

bool table_wants(const struct handle_table *table,
		 const struct program *program);

/* NULL unless @vdev is traced. */
struct traced_node *table_find_node(const struct handle_table *table,
				    uint64_t vdev);

struct traced_handle *table_find_handle(const struct handle_table *table,
					uint64_t fh);

/* These two return NULL if memory ran out. A new handle's past is not known. */
struct traced_handle *table_add_handle(struct handle_table *table, uint64_t fh,
				       uint64_t vdev);
struct step *table_add_step(struct handle_table *table, enum step_kind kind,
			    const struct traced_node *node);

void table_remove_handle(struct handle_table *table,
			 struct traced_handle *handle);

/* A step of @program on @handle, if any. NULL if the filter leaves it out. */
struct step *table_add_call(struct handle_table *table, enum step_kind kind,
			    const struct traced_node *node,
			    struct traced_handle *handle,
			    const struct program *program);

/* The same for a STEP_HELD. Returns its part of the step. */
struct step_held *table_add_held(struct handle_table *table,
				 const struct traced_node *node,
				 struct traced_handle *handle,
				 const struct program *program);

/* A copy of @data that is released by free(), or NULL. */
void *table_copy(struct handle_table *table, const void *data, size_t size);

/* Give @step a copy of @data as its extra, in place of any other. */
void table_attach(struct handle_table *table, struct step *step,
		  const void *data, size_t size);

/* The number by which records know @handle. */
uint32_t table_name_handle(struct handle_table *table,
			   struct traced_handle *handle);

#endif
