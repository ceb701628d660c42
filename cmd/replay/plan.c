// SPDX-License-Identifier: MIT
#include "replay/plan.h"

#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "base/report.h"
#include "text/field.h"

#define USUAL_READ (1u << 20)
#define LONGEST_READ (64u << 20)

void *plan_grow(void *array, size_t count, size_t size)
{
	if (count & (count - 1))
		return array;
	return check_memory(reallocarray(array, count ? 2 * count : 1, size));
}

void step_clear(struct step *step)
{
	for (size_t i = 0; i < step->item_count; i++)
		free((void *)step->items[i].value);
	free(step->items);
	v4l2ev_record_free(step->record);
}

int plan_insert_step(struct plan *plan, size_t place, struct step *step)
{
	struct step *steps =
		plan_grow(plan->steps, plan->step_count, sizeof(*steps));

	if (!steps) {
		step_clear(step);
		return -ENOMEM;
	}
	memmove(&steps[place + 1], &steps[place],
		(plan->step_count++ - place) * sizeof(*steps));
	steps[place] = *step;
	plan->steps = steps;
	return 0;
}

int step_set_value(struct batch_item *item, const struct v4l2ev_value *value)
{
	struct v4l2ev_value *copy = NULL;

	if (value && value->kind != V4L2EV_VALUE_NONE &&
	    v4l2ev_value_copy(value, &copy))
		return out_of_memory();
	free((void *)item->value);
	item->value = copy;
	return 0;
}

int step_add_item(struct step *step, uint32_t id, uint32_t type,
		  const struct v4l2ev_value *value)
{
	struct batch_item *items =
		plan_grow(step->items, step->item_count, sizeof(*items));

	if (!items)
		return -ENOMEM;
	step->items = items;
	items[step->item_count] = (struct batch_item){ .id = id, .type = type };
	return step_set_value(&items[step->item_count++], value);
}

bool plan_sets_priority(const struct plan *plan)
{
	for (size_t i = 0; i < plan->step_count; i++)
		if (plan->steps[i].type->request == VIDIOC_S_PRIORITY)
			return true;
	return false;
}

bool step_captures(const struct step *step)
{
	return (step->type->kind == CALL_STREAMON ||
		step->type->kind == CALL_READ) &&
	       (!step->result || step->result == -EAGAIN);
}

/* GStreamer probes with a read of nothing. One that captured was typed so. */
size_t step_read_length(const struct step *step)
{
	if (step->argument.number)
		return MIN(step->argument.number, LONGEST_READ);
	return step_captures(step) ? USUAL_READ : 0;
}

int plan_subscribe(struct plan_node *node, uint32_t type, uint32_t id,
		   uint32_t flags, uint32_t ctrl_flags)
{
	struct subscription *sub = plan_find_subscription(node, type, id);

	if (sub) {
		sub->flags |= flags;
		return 0;
	}
	sub = plan_grow(node->subscriptions, node->subscription_count,
			sizeof(*sub));
	if (!sub)
		return -ENOMEM;
	node->subscriptions = sub;
	sub[node->subscription_count++] =
		(struct subscription){ type, id, flags, ctrl_flags };
	return 0;
}

uint32_t plan_control_id(const struct v4l2ev_node *node,
			 const struct v4l2ev_record *record)
{
	const struct v4l2ev_control *control = record_control(node, record);
	const char *title = field_text(record, FIELD_name);
	char name[V4L2EV_NAME_SIZE];
	uint32_t hash = 0;

	if (control || !title || field_get(record, FIELD_id))
		return field_integer(record, FIELD_id,
				     control ? control->id : 0);
	for (const char *c = v4l2ev_control_name(title, name); *c; c++)
		hash = hash * 131 + (unsigned char)*c;
	return NAMED_ID_BASE + hash % (ANY_ID - NAMED_ID_BASE);
}

const char *plan_get_kernel(const struct plan *plan)
{
	return plan->header ? field_text(plan->header, FIELD_kernel) : NULL;
}

const struct step *plan_find_failed_call(const struct plan *plan)
{
	for (size_t i = plan->step_count; i--;) {
		const struct step *step = &plan->steps[i];

		/* That there is nothing to take yet is no failure. */
		if (step->kind == STEP_CALL && step->result &&
		    step->result != (step->type->kind == CALL_DQEVENT ?
					     -ENOENT :
					     -EAGAIN))
			return step;
	}
	return NULL;
}

void plan_clear(struct plan *plan)
{
	for (size_t i = 0; i < plan->step_count; i++)
		step_clear(&plan->steps[i]);
	for (size_t i = 0; i < plan->event_count; i++)
		v4l2ev_record_free(plan->events[i].record);
	for (size_t i = 0; i < plan->node_count; i++) {
		free(plan->nodes[i].name);
		free(plan->nodes[i].subscriptions);
		v4l2ev_node_free(plan->nodes[i].recorded);
	}
	free(plan->steps);
	free(plan->events);
	free(plan->nodes);
	v4l2ev_record_free(plan->header);
	*plan = (struct plan){ 0 };
}
