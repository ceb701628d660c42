// SPDX-License-Identifier: MIT
#include <errno.h>
#include <inttypes.h>
#include <json-c/json.h>
#include <stdlib.h>

#include "common/payload.h"
#include "model/node.h"
#include "model/record.h"
#include "json/from-json.h"

/*
 * An object whose members are read one after the other. The first failure
 * stands, and makes the remaining reads do nothing.
 */
struct object {
	struct json_object *json;
	struct failure *failure;
	int err;
	/* What the values point to, for as many as one object has. */
	void *storage[8];
	size_t stored;
};

static int finish(struct object *object)
{
	while (object->stored)
		free(object->storage[--object->stored]);
	return object->err;
}

static struct member find(const struct object *object, const char *key)
{
	return member_find(object->json, key, object->failure);
}

static struct v4l2ev_value get(struct object *object, const char *key,
			       enum field_type type)
{
	struct v4l2ev_value none = { V4L2EV_VALUE_NONE }, value = none;
	struct member member = find(object, key);
	void *storage = NULL;

	if (!object->err)
		object->err = member_read(&member, type, &value, &storage);
	if (storage)
		object->storage[object->stored++] = storage;
	return object->err ? none : value;
}

static const char *get_text(struct object *object, const char *key)
{
	struct v4l2ev_value value = get(object, key, HOLDS_TEXT);

	return value.kind == V4L2EV_VALUE_NONE ? NULL : value.as.text;
}

static int64_t get_integer(struct object *object, const char *key,
			   enum field_type type, int64_t otherwise)
{
	struct v4l2ev_value value = get(object, key, type);

	return value.kind == V4L2EV_VALUE_NONE ? otherwise : value.as.integer;
}

static uint32_t get_u32(struct object *object, const char *key)
{
	return (uint32_t)get_integer(object, key, HOLDS_U32, 0);
}

static void require(struct object *object, const char *key, const char *what)
{
	if (!object->err && !find(object, key).json)
		object->err = reader_fail(object->failure, -EBADMSG,
					  "%s has no \"%s\"", what, key);
}

/* The length of the list of objects at @key, which goes to *@list. */
static size_t get_list(struct object *object, const char *key, size_t limit,
		       struct json_object **list)
{
	struct member member = find(object, key);
	size_t count;

	*list = member.json;
	if (object->err || !*list)
		return 0;
	if (!json_object_is_type(*list, json_type_array)) {
		object->err = member_refuse(&member, "a list of objects");
		return 0;
	}

	count = json_object_array_length(*list);
	if (count > limit)
		object->err = reader_fail(object->failure, -E2BIG,
					  "a device has more than %zu %s",
					  limit, key);

	for (size_t i = 0; !object->err && i < count; i++) {
		member.json = json_object_array_get_idx(*list, i);
		if (!json_object_is_type(member.json, json_type_object))
			object->err =
				member_refuse(&member, "a list of objects");
	}
	return object->err ? 0 : count;
}

static void read_each(struct object *device, const char *key, size_t limit,
		      void (*read)(struct object *, struct v4l2ev_node *),
		      struct v4l2ev_node *node)
{
	struct json_object *list;
	size_t count = get_list(device, key, limit, &list);

	for (size_t i = 0; !device->err && i < count; i++) {
		struct object element = { json_object_array_get_idx(list, i),
					  device->failure };

		read(&element, node);
		device->err = finish(&element);
	}
}

static void read_input(struct object *input, struct v4l2ev_node *node)
{
	const char *name = get_text(input, "name");

	if (!input->err)
		input->err = node_add_input(node, name);
}

static void read_subscription(struct object *object, struct v4l2ev_node *node)
{
	struct member member = find(object, "type");
	uint32_t id = get_u32(object, "id"), type = 0;

	require(object, "type", "a subscription");
	if (!object->err)
		object->err = member_read_type(&member, &type);
	if (!object->err)
		object->err = v4l2ev_node_add_subscription(node, type, id);
}

static void read_format(struct object *object, struct v4l2ev_node *node)
{
	struct v4l2ev_record *format = NULL;

	object->err = v4l2ev_record_new(&format);
	if (!object->err)
		object->err =
			format_from_json(object->json, format, object->failure);
	if (!object->err)
		object->err = node_add_format(node, format);
	v4l2ev_record_free(format);
}

static void read_menu(struct object *object, struct v4l2ev_node *node,
		      const struct v4l2ev_control *control)
{
	struct json_object *list;
	size_t count = get_list(object, "menu", LIMIT_CONTAINERS, &list);
	struct v4l2ev_menu_item *menu;
	struct object *items;

	if (!count)
		return;

	menu = calloc(count, sizeof(*menu));
	items = calloc(count, sizeof(*items));
	if (!menu || !items)
		object->err = -ENOMEM;

	for (size_t i = 0; !object->err && i < count; i++) {
		items[i].json = json_object_array_get_idx(list, i);
		items[i].failure = object->failure;
		require(&items[i], "index", "a menu item");
		menu[i].index = get_u32(&items[i], "index");
		menu[i].label = get_text(&items[i], "label");
		object->err = items[i].err;
	}
	if (!object->err)
		object->err = node_set_menu(node, control, menu, count);

	for (size_t i = 0; items && i < count; i++)
		finish(&items[i]);
	free(items);
	free(menu);
}

static void read_limits(struct object *object, struct v4l2ev_control *control)
{
	struct v4l2ev_value dims = get(object, "dims", HOLDS_DIMS);
	struct member flags = find(object, "flags");

	control->minimum = get_integer(object, "minimum", HOLDS_INTEGER, 0);
	control->maximum = get_integer(object, "maximum", HOLDS_INTEGER, 0);
	control->step = get_integer(object, "step", HOLDS_INTEGER, 0);
	control->default_value =
		get_integer(object, "default", HOLDS_INTEGER, 0);

	if (dims.kind == V4L2EV_VALUE_ARRAY)
		control->dim_count = (uint32_t)dims.as.array.count;
	for (uint32_t i = 0; i < control->dim_count; i++)
		control->dims[i] = (uint32_t)dims.as.array.elements[i];

	if (!object->err)
		object->err = member_read_bits(&flags, schema_ctrl_flags,
					       &control->flags);
}

static void read_value(struct object *object, struct v4l2ev_control *control)
{
	struct member type = find(object, "ctrl_type");
	struct member value = find(object, "value");

	control->value = get(object, "data", HOLDS_BYTES);
	if (!object->err)
		object->err = member_read_ctrl_type(&type, &control->type);
	if (!object->err)
		object->err = member_read_control(
			&value, control->type, &control->value,
			&object->storage[object->stored++]);
}

static void read_control(struct object *object, struct v4l2ev_node *node)
{
	struct v4l2ev_control control = { .id = get_u32(object, "id") };
	char name[V4L2EV_NAME_SIZE];
	int64_t rect[RECT_SIZE];

	control.name = get_text(object, "name");
	control.title = get_text(object, "title");
	if (control.name && *v4l2ev_control_name(control.name, name))
		control.name = name;
	if (!control.id && !control.title)
		require(object, "name", "a control");
	read_limits(object, &control);
	read_value(object, &control);
	if (object->err)
		return;

	payload_get_rect(control.type, &control.value, rect);
	object->err = node_add_control(node, &control);
	if (object->err == -EEXIST)
		object->err = reader_fail(
			object->failure, -EBADMSG,
			"two controls have the id %#010" PRIx32, control.id);
	if (!object->err)
		read_menu(object, node,
			  v4l2ev_node_get_control(
				  node, node_count_controls(node) - 1));
}

static void read_signal(struct object *device, struct v4l2ev_signal *signal)
{
	struct v4l2ev_value fps = get(device, "fps", HOLDS_RATE);
	struct member state = find(device, "signal");

	signal->width = get_u32(device, "width");
	signal->height = get_u32(device, "height");
	signal->interlaced =
		get_integer(device, "interlaced", HOLDS_BOOLEAN, 0);
	signal->no_edid = get_integer(device, "no_edid", HOLDS_BOOLEAN, 0);
	if (fps.kind == V4L2EV_VALUE_REAL)
		signal->millihertz = schema_millihertz(fps.as.real);
	if (!device->err)
		device->err = member_read_signal(&state, &signal->state);
}

static void read_info(struct object *device, struct v4l2ev_node_info *info)
{
	int64_t input = get_integer(device, "input", HOLDS_U32, -1);

	info->driver = get_text(device, "driver");
	info->card = get_text(device, "card");
	info->bus = get_text(device, "bus");
	info->capabilities = get_u32(device, "capabilities");
	info->subdev = get_integer(device, "subdev", HOLDS_BOOLEAN, false);
	info->port_count = get_u32(device, "ports");
	info->input = (int32_t)input;
	read_signal(device, &info->signal);

	if (!device->err &&
	    (info->port_count > LIMIT_PORTS || input >= LIMIT_PORTS))
		device->err =
			reader_fail(device->failure, -E2BIG,
				    "a device has more than %d inputs or pads",
				    LIMIT_PORTS);
}

int node_from_json(struct json_object *json, const struct v4l2ev_record *record,
		   struct v4l2ev_node **node, struct failure *failure)
{
	struct object device = { json, failure };
	struct v4l2ev_node_info info = {
		.name = record_get_text(record, FIELD_device),
		.entity = record_get_text(record, FIELD_entity),
	};
	struct v4l2ev_node *made = NULL;

	read_info(&device, &info);
	if (!device.err)
		device.err = node_new(&info, &made);
	read_each(&device, "inputs", LIMIT_PORTS, read_input, made);
	read_each(&device, SCHEMA_FORMATS, NODE_MAX_FORMATS, read_format, made);
	read_each(&device, "controls", LIMIT_CONTROLS, read_control, made);
	read_each(&device, "subscriptions", LIMIT_SUBSCRIPTIONS,
		  read_subscription, made);

	if (device.err)
		v4l2ev_node_free(made);
	else
		*node = made;
	return finish(&device);
}
