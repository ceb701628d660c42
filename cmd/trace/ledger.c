// SPDX-License-Identifier: MIT
#include "trace/ledger.h"

#include <errno.h>
#include <string.h>

int ledger_init(struct ledger *ledger, size_t node_count,
		const struct program_filter *filter)
{
	*ledger = (struct ledger){
		.filter = *filter,
		.nodes = calloc(node_count + 1, sizeof(*ledger->nodes)),
		.node_count = node_count,
	};
	TAILQ_INIT(&ledger->handles);
	STAILQ_INIT(&ledger->steps);
	return ledger->nodes ? 0 : -ENOMEM;
}

void ledger_clear(struct ledger *ledger)
{
	struct traced_handle *next;

	for (struct traced_handle *each = TAILQ_FIRST(&ledger->handles); each;
	     each = next) {
		next = TAILQ_NEXT(each, link);
		ledger_remove_handle(ledger, each);
	}
	steps_clear(&ledger->steps);
	free(ledger->nodes);
}

bool ledger_wants(const struct ledger *ledger, const struct program *program)
{
	const struct program_filter *filter = &ledger->filter;

	/* The kernel keeps only the start of a long name. */
	return (!filter->pid || filter->pid == program->pid) &&
	       (!filter->comm ||
		!strncmp(filter->comm, program->comm, COMM_SIZE - 1));
}

struct traced_node *ledger_find_node(const struct ledger *ledger, uint64_t vdev)
{
	for (size_t i = 0; vdev && i < ledger->node_count; i++)
		if (ledger->nodes[i].vdev == vdev)
			return &ledger->nodes[i];
	return NULL;
}

struct traced_handle *ledger_find_handle(const struct ledger *ledger,
					 uint64_t fh)
{
	struct traced_handle *handle;

	TAILQ_FOREACH(handle, &ledger->handles, link)
		if (handle->fh == fh)
			break;
	return handle;
}

static void *allocate(struct ledger *ledger, size_t size)
{
	void *block = calloc(1, size);

	if (!block)
		ledger->err = -ENOMEM;
	return block;
}

struct traced_handle *ledger_add_handle(struct ledger *ledger, uint64_t fh,
					uint64_t vdev)
{
	struct traced_handle *handle = allocate(ledger, sizeof(*handle));

	if (!handle)
		return NULL;
	handle->fh = fh;
	handle->vdev = vdev;
	TAILQ_INSERT_TAIL(&ledger->handles, handle, link);
	ledger->handle_count++;
	return handle;
}

void ledger_remove_handle(struct ledger *ledger, struct traced_handle *handle)
{
	TAILQ_REMOVE(&ledger->handles, handle, link);
	ledger->handle_count--;
	mirror_clear(&handle->mirror);
	free(handle);
}

uint32_t ledger_name_handle(struct ledger *ledger, struct traced_handle *handle)
{
	if (!handle->number)
		handle->number = ++ledger->last_number;
	return handle->number;
}

struct step *ledger_add_step(struct ledger *ledger, enum step_kind kind,
			     const struct traced_node *node)
{
	struct step *step = allocate(ledger, sizeof(*step));

	if (!step)
		return NULL;
	step->kind = kind;
	step->time = ledger->time;
	step->node = node ? (uint32_t)(node - ledger->nodes) : 0;
	STAILQ_INSERT_TAIL(&ledger->steps, step, link);
	ledger->step_count++;
	return step;
}

void ledger_attach(struct ledger *ledger, struct step *step, const void *data,
		   size_t size)
{
	step->extra = allocate(ledger, size);
	if (!step->extra)
		return;
	memcpy(step->extra, data, size);
	step->extra_size = size;
}

struct step *ledger_add_call(struct ledger *ledger, enum step_kind kind,
			     const struct traced_node *node,
			     struct traced_handle *handle,
			     const struct program *program)
{
	struct step *step = ledger_wants(ledger, program) ?
				    ledger_add_step(ledger, kind, node) :
				    NULL;

	if (!step)
		return NULL;
	step->program = *program;
	if (handle)
		step->handle = ledger_name_handle(ledger, handle);
	if (handle && kind != STEP_IOCTL) {
		step->call.empty = handle->empty;
		handle->empty = 0;
	}
	return step;
}
