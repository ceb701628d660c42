// SPDX-License-Identifier: MIT
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "common/chars.h"
#include "common/util.h"
#include "model/node.h"
#include "model/record.h"
#include "model/value.h"

/* A control, which never moves, and the memory that it points to. */
struct entry {
	struct v4l2ev_control control;
	struct v4l2ev_menu_item *menu; /* followed by the labels */
	void *payload;
	char names[];
};

struct id_entry {
	uint32_t id;
	struct entry *entry;
};

struct v4l2ev_node {
	struct v4l2ev_node_info info;
	struct entry **entries;
	size_t entry_count;
	struct id_entry *by_id; /* sorted; leaves out controls without an id */
	size_t id_count;
	char **inputs;
	uint32_t input_count;
	struct v4l2ev_subscription *subscriptions;
	size_t subscription_count;
	struct v4l2ev_record *formats[NODE_MAX_FORMATS];
	char names[];
};

static size_t text_size(const char *text)
{
	return text ? strlen(text) + 1 : 1;
}

/* Copy @text to *@space, and move that past it. */
static const char *pack_text(char **space, const char *text)
{
	char *copy = *space;

	*space = stpcpy(copy, text ? text : "") + 1;
	return copy;
}

/* Room for one more: an array's capacity is the next power of two. */
static void *extend(void *array, size_t count, size_t size)
{
	if (count & (count - 1))
		return array;
	return reallocarray(array, count ? 2 * count : 1, size);
}

int node_new(const struct v4l2ev_node_info *info, struct v4l2ev_node **node)
{
	size_t names = text_size(info->name) + text_size(info->entity) +
		       text_size(info->driver) + text_size(info->card) +
		       text_size(info->bus);
	struct v4l2ev_node *made = calloc(1, sizeof(*made) + names);
	char *space;

	if (!made)
		return -ENOMEM;

	space = made->names;
	made->info = *info;
	made->info.format_count = 0;
	made->info.formats = (const struct v4l2ev_record **)made->formats;
	made->info.name = pack_text(&space, info->name);
	made->info.driver = pack_text(&space, info->driver);
	made->info.card = pack_text(&space, info->card);
	made->info.bus = pack_text(&space, info->bus);
	if (info->entity)
		made->info.entity = pack_text(&space, info->entity);
	*node = made;
	return 0;
}

static void free_entry(struct entry *entry)
{
	free(entry->menu);
	free(entry->payload);
	free(entry);
}

void v4l2ev_node_free(struct v4l2ev_node *node)
{
	if (!node)
		return;

	for (size_t i = 0; i < node->entry_count; i++)
		free_entry(node->entries[i]);
	for (uint32_t i = 0; i < node->input_count; i++)
		free(node->inputs[i]);
	node_clear_formats(node);
	free(node->entries);
	free(node->by_id);
	free(node->inputs);
	free(node->subscriptions);
	free(node);
}

int v4l2ev_node_copy(const struct v4l2ev_node *node, struct v4l2ev_node **copy)
{
	struct v4l2ev_node *twin = NULL;
	int err = node_new(&node->info, &twin);

	for (uint32_t i = 0; !err && i < node->input_count; i++)
		err = node_add_input(twin, node->inputs[i]);
	for (size_t i = 0; !err && i < node->info.format_count; i++)
		err = node_add_format(twin, node->formats[i]);
	for (size_t i = 0; !err && i < node->entry_count; i++)
		err = node_add_control(twin, &node->entries[i]->control);
	for (size_t i = 0; !err && i < node->subscription_count; i++)
		err = v4l2ev_node_add_subscription(twin,
						   node->subscriptions[i].type,
						   node->subscriptions[i].id);
	if (err) {
		v4l2ev_node_free(twin);
		return err;
	}

	*copy = twin;
	return 0;
}

const struct v4l2ev_node_info *v4l2ev_node_get_info(
	const struct v4l2ev_node *node)
{
	return &node->info;
}

void v4l2ev_node_set_signal(struct v4l2ev_node *node,
			    const struct v4l2ev_signal *signal)
{
	node->info.signal = *signal;
}

int node_add_input(struct v4l2ev_node *node, const char *name)
{
	char **inputs =
		extend(node->inputs, node->input_count, sizeof(*inputs));

	if (!inputs)
		return -ENOMEM;
	node->inputs = inputs;

	inputs[node->input_count] = strdup(name ? name : "");
	if (!inputs[node->input_count])
		return -ENOMEM;

	if (++node->input_count > node->info.port_count)
		node->info.port_count = node->input_count;
	return 0;
}

const char *node_get_input(const struct v4l2ev_node *node, uint32_t index)
{
	return index < node->input_count ? node->inputs[index] : NULL;
}

void node_select_input(struct v4l2ev_node *node, int32_t input)
{
	if (input != node->info.input)
		node->info.signal = (struct v4l2ev_signal){ 0 };
	node->info.input = input;
}

static bool have_same_target(const struct v4l2ev_record *a,
			     const struct v4l2ev_record *b)
{
	return !strcmp(record_get_text(a, FIELD_queue) ?: "",
		       record_get_text(b, FIELD_queue) ?: "") &&
	       record_get_integer(a, FIELD_pad, 0) ==
		       record_get_integer(b, FIELD_pad, 0) &&
	       record_get_integer(a, FIELD_stream, 0) ==
		       record_get_integer(b, FIELD_stream, 0);
}

int node_add_format(struct v4l2ev_node *node,
		    const struct v4l2ev_record *format)
{
	struct v4l2ev_record **formats = node->formats, *copy;
	const int err = v4l2ev_record_copy(format, &copy);
	size_t count = 0;

	if (err)
		return err;

	/* If all the places are taken, the last one is given up. */
	for (size_t i = 0; i < node->info.format_count; i++) {
		if (have_same_target(formats[i], copy) ||
		    count == NODE_MAX_FORMATS - 1)
			v4l2ev_record_free(formats[i]);
		else
			formats[count++] = formats[i];
	}
	formats[count] = copy;
	node->info.format_count = count + 1;
	return 0;
}

void node_clear_formats(struct v4l2ev_node *node)
{
	while (node->info.format_count)
		v4l2ev_record_free(node->formats[--node->info.format_count]);
}

int v4l2ev_node_add_subscription(struct v4l2ev_node *node, uint32_t type,
				 uint32_t id)
{
	struct v4l2ev_subscription *all = node->subscriptions;

	for (size_t i = 0; i < node->subscription_count; i++) {
		if (all[i].id == id && all[i].type == type)
			return 0;
	}

	all = extend(all, node->subscription_count, sizeof(*all));
	if (!all)
		return -ENOMEM;

	all[node->subscription_count++] =
		(struct v4l2ev_subscription){ type, id };
	node->subscriptions = all;
	return 0;
}

const struct v4l2ev_subscription *v4l2ev_node_get_subscription(
	const struct v4l2ev_node *node, size_t index)
{
	return index < node->subscription_count ? &node->subscriptions[index] :
						  NULL;
}

const char *v4l2ev_control_name(const char *title, char name[V4L2EV_NAME_SIZE])
{
	size_t length = 0;
	bool gap = false;

	for (; *title; title++) {
		char c = ascii_lower(*title);

		if ((c < 'a' || c > 'z') && (c < '0' || c > '9')) {
			gap = length > 0;
			continue;
		}
		if (length + gap + 1 >= V4L2EV_NAME_SIZE)
			break;
		if (gap)
			name[length++] = '_';
		name[length++] = c;
		gap = false;
	}

	name[length] = '\0';
	return name;
}

const char *v4l2ev_control_get_label(const struct v4l2ev_control *control,
				     int64_t index)
{
	for (size_t i = 0; i < control->menu_count; i++) {
		if (control->menu[i].index == index)
			return control->menu[i].label;
	}
	return NULL;
}

/* Where @id is or belongs in node->by_id. */
static size_t locate_id(const struct v4l2ev_node *node, uint32_t id)
{
	size_t low = 0, high = node->id_count;

	while (low < high) {
		size_t middle = low + (high - low) / 2;

		if (node->by_id[middle].id < id)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

size_t node_count_controls(const struct v4l2ev_node *node)
{
	return node->entry_count;
}

const struct v4l2ev_control *v4l2ev_node_get_control(
	const struct v4l2ev_node *node, size_t index)
{
	return index < node->entry_count ? &node->entries[index]->control :
					   NULL;
}

const struct v4l2ev_control *v4l2ev_node_find_control(
	const struct v4l2ev_node *node, uint32_t id)
{
	size_t at = locate_id(node, id);

	if (at == node->id_count || node->by_id[at].id != id)
		return NULL;
	return &node->by_id[at].entry->control;
}

const struct v4l2ev_control *v4l2ev_node_find_control_by_name(
	const struct v4l2ev_node *node, const char *name)
{
	for (size_t i = 0; i < node->entry_count; i++) {
		const struct v4l2ev_control *control =
			&node->entries[i]->control;

		if (ascii_equal_nocase(name, control->name) ||
		    ascii_equal_nocase(name, control->title))
			return control;
	}
	return NULL;
}

/* Whoever may change a node may change the controls that it lent out. */
static struct entry *get_entry(struct v4l2ev_node *node,
			       const struct v4l2ev_control *control)
{
	(void)node;
	return (struct entry *)control;
}

int node_set_value(struct v4l2ev_node *node,
		   const struct v4l2ev_control *control,
		   const struct v4l2ev_value *value)
{
	struct entry *entry = get_entry(node, control);
	struct v4l2ev_value stored = { V4L2EV_VALUE_NONE };
	void *payload = NULL;
	size_t size;

	if (value)
		stored = *value;

	size = value_payload_size(&stored);
	if (size) {
		payload = malloc(size);
		if (!payload)
			return -ENOMEM;
	}

	value_move_payload(&stored, payload);
	free(entry->payload);
	entry->payload = payload;
	entry->control.value = stored;
	return 0;
}

int node_set_menu(struct v4l2ev_node *node,
		  const struct v4l2ev_control *control,
		  const struct v4l2ev_menu_item *menu, size_t count)
{
	struct entry *entry = get_entry(node, control);
	struct v4l2ev_menu_item *items = NULL;

	if (count) {
		size_t size = count * sizeof(*items);
		char *space;

		for (size_t i = 0; i < count; i++)
			size += text_size(menu[i].label);
		items = malloc(size);
		if (!items)
			return -ENOMEM;

		space = (char *)(items + count);
		for (size_t i = 0; i < count; i++) {
			items[i].index = menu[i].index;
			items[i].label = pack_text(&space, menu[i].label);
		}
	}

	free(entry->menu);
	entry->menu = items;
	entry->control.menu = items;
	entry->control.menu_count = count;
	return 0;
}

void node_set_limits(struct v4l2ev_node *node,
		     const struct v4l2ev_control *control,
		     const struct v4l2ev_control *from)
{
	struct v4l2ev_control *own = &get_entry(node, control)->control;

	own->flags = from->flags;
	own->minimum = from->minimum;
	own->maximum = from->maximum;
	own->step = from->step;
	own->default_value = from->default_value;
	own->dim_count = from->dim_count < ARRAY_SIZE(own->dims) ?
				 from->dim_count :
				 ARRAY_SIZE(own->dims);
	memmove(own->dims, from->dims, sizeof(own->dims));
}

static struct entry *new_entry(struct v4l2ev_node *node,
			       const struct v4l2ev_control *control)
{
	const char *title = control->title ? control->title : control->name;
	const char *name = control->name;
	char derived[V4L2EV_NAME_SIZE];
	struct entry *entry;
	char *space;

	if (!name)
		name = v4l2ev_control_name(title ? title : "", derived);

	entry = calloc(1, sizeof(*entry) + text_size(name) + text_size(title));
	if (!entry)
		return NULL;

	space = entry->names;
	entry->control.id = control->id;
	entry->control.type = control->type;
	entry->control.name = pack_text(&space, name);
	entry->control.title = pack_text(&space, title);
	node_set_limits(node, &entry->control, control);
	if (node_set_value(node, &entry->control, &control->value) ||
	    node_set_menu(node, &entry->control, control->menu,
			  control->menu_count)) {
		free_entry(entry);
		return NULL;
	}
	return entry;
}

int node_add_control(struct v4l2ev_node *node,
		     const struct v4l2ev_control *control)
{
	size_t at = locate_id(node, control->id);
	struct entry **entries, *entry;
	struct id_entry *by_id;

	if (v4l2ev_node_find_control(node, control->id))
		return -EEXIST;

	entries = extend(node->entries, node->entry_count,
			 sizeof(struct entry *));
	if (!entries)
		return -ENOMEM;
	node->entries = entries;

	by_id = extend(node->by_id, node->id_count, sizeof(*by_id));
	if (!by_id)
		return -ENOMEM;
	node->by_id = by_id;

	entry = new_entry(node, control);
	if (!entry)
		return -ENOMEM;

	entries[node->entry_count++] = entry;
	if (control->id) {
		memmove(&by_id[at + 1], &by_id[at],
			(node->id_count++ - at) * sizeof(*by_id));
		by_id[at] = (struct id_entry){ control->id, entry };
	}
	return 0;
}
