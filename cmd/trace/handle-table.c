// SPDX-License-Identifier: MIT
#include "trace/handle-table.h"

#include <errno.h>
#include <string.h>

int table_init(struct handle_table *table, size_t node_count,
	       const struct program_filter *filter)
{
	*table = (struct handle_table){
		.filter = *filter,
		.nodes = calloc(node_count + 1, sizeof(*table->nodes)),
		.node_count = node_count,
	};
	TAILQ_INIT(&table->handles);
	STAILQ_INIT(&table->steps);
	return table->nodes ? 0 : -ENOMEM;
}

void table_clear(struct handle_table *table)
{
	struct traced_handle *next;

	for (struct traced_handle *each = TAILQ_FIRST(&table->handles); each;
	     each = next) {
		next = TAILQ_NEXT(each, link);
		table_remove_handle(table, each);
	}
	steps_clear(&table->steps);
	free(table->nodes);
}

bool table_wants(const struct handle_table *table,
		 const struct program *program)
{
	const struct program_filter *filter = &table->filter;

	/* The kernel keeps only the start of a long name. */
	return (!filter->pid || filter->pid == program->pid) &&
	       (!filter->comm ||
		!strncmp(filter->comm, program->comm, COMM_SIZE - 1) ||
		!strncmp(filter->comm, program->file, COMM_SIZE - 1));
}

struct traced_node *table_find_node(const struct handle_table *table,
				    uint64_t vdev)
{
	for (size_t i = 0; vdev && i < table->node_count; i++)
		if (table->nodes[i].vdev == vdev)
			return &table->nodes[i];
	return NULL;
}

struct traced_handle *table_find_handle(const struct handle_table *table,
					uint64_t fh)
{
	struct traced_handle *handle;

	TAILQ_FOREACH(handle, &table->handles, link)
		if (handle->fh == fh)
			break;
	return handle;
}

static void *allocate(struct handle_table *table, size_t size)
{
	void *block = calloc(1, size);

	if (!block)
		table->err = -ENOMEM;
	return block;
}

struct traced_handle *table_add_handle(struct handle_table *table, uint64_t fh,
				       uint64_t vdev)
{
	struct traced_handle *handle = allocate(table, sizeof(*handle));

	if (!handle)
		return NULL;
	handle->fh = fh;
	handle->vdev = vdev;
	handle->from_before = true;
	TAILQ_INSERT_TAIL(&table->handles, handle, link);
	table->handle_count++;
	return handle;
}

void table_remove_handle(struct handle_table *table,
			 struct traced_handle *handle)
{
	TAILQ_REMOVE(&table->handles, handle, link);
	table->handle_count--;
	shadow_clear(&handle->shadow);
	free(handle);
}

uint32_t table_name_handle(struct handle_table *table,
			   struct traced_handle *handle)
{
	if (!handle->number)
		handle->number = ++table->last_number;
	return handle->number;
}

struct step *table_add_step(struct handle_table *table, enum step_kind kind,
			    const struct traced_node *node)
{
	struct step *step = allocate(table, sizeof(*step));

	if (!step)
		return NULL;
	step->kind = kind;
	step->time = table->time;
	step->node = node ? (uint32_t)(node - table->nodes) : 0;
	STAILQ_INSERT_TAIL(&table->steps, step, link);
	table->step_count++;
	return step;
}

void *table_copy(struct handle_table *table, const void *data, size_t size)
{
	void *copy = allocate(table, size);

	return copy ? memcpy(copy, data, size) : NULL;
}

void table_attach(struct handle_table *table, struct step *step,
		  const void *data, size_t size)
{
	free(step->extra);
	step->extra = table_copy(table, data, size);
	step->extra_size = step->extra ? size : 0;
}

struct step *table_add_call(struct handle_table *table, enum step_kind kind,
			    const struct traced_node *node,
			    struct traced_handle *handle,
			    const struct program *program)
{
	struct step *step = table_wants(table, program) ?
				    table_add_step(table, kind, node) :
				    NULL;

	if (!step)
		return NULL;
	step->program = *program;
	if (handle)
		step->handle = table_name_handle(table, handle);
	if (handle && (kind == STEP_DEQUEUE || kind == STEP_CLOSE)) {
		step->call.empty = handle->empty;
		handle->empty = 0;
	}
	return step;
}

struct step_held *table_add_held(struct handle_table *table,
				 const struct traced_node *node,
				 struct traced_handle *handle,
				 const struct program *program)
{
	struct step *step =
		table_add_call(table, STEP_HELD, node, handle, program);

	if (step && handle) {
		step->held.empty = handle->empty;
		handle->empty = 0;
	}
	return step ? &step->held : NULL;
}
