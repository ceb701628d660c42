// SPDX-License-Identifier: MIT
/* Records and nodes as the lines of a recording. */
#include "model/node.h"
#include "model/record.h"
#include "common/json-emit.h"

int v4l2ev_record_to_json(const struct v4l2ev_record *record, char **line,
			  size_t *capacity)
{
	struct writer writer = { line, capacity };

	writer_open(&writer, NULL, '{');
	for (enum field field = 0; field < FIELD_COUNT; field++) {
		const struct v4l2ev_value *value = record_get(record, field);

		if (value)
			writer_value(&writer, schema_fields[field].name, value);
	}
	writer_close(&writer, '}');
	return writer_finish(&writer);
}

static void write_signal(struct writer *writer,
			 const struct v4l2ev_signal *signal)
{
	struct v4l2ev_value fps = { V4L2EV_VALUE_REAL,
				    .as.real = signal->millihertz / 1000.0 };

	writer_text(writer, "signal", v4l2ev_signal_name(signal->state));
	if (!signal->width)
		return;

	writer_integer(writer, "width", signal->width);
	writer_integer(writer, "height", signal->height);
	if (signal->millihertz)
		writer_value(writer, "fps", &fps);
	writer_boolean(writer, "interlaced", signal->interlaced);
}

static void write_inputs(struct writer *writer, const struct v4l2ev_node *node)
{
	const char *name;

	writer_open(writer, "inputs", '[');
	for (uint32_t i = 0; (name = node_get_input(node, i)); i++) {
		writer_open(writer, NULL, '{');
		writer_text(writer, "name", name);
		writer_close(writer, '}');
	}
	writer_close(writer, ']');
}

static void write_subscriptions(struct writer *writer,
				const struct v4l2ev_node *node)
{
	const struct v4l2ev_subscription *each;
	char name[V4L2EV_NAME_SIZE];

	writer_open(writer, "subscriptions", '[');
	for (size_t i = 0; (each = v4l2ev_node_get_subscription(node, i));
	     i++) {
		writer_open(writer, NULL, '{');
		writer_text(writer, "type",
			    v4l2ev_type_format(each->type, name));
		writer_integer(writer, "id", each->id);
		writer_close(writer, '}');
	}
	writer_close(writer, ']');
}

static void write_dims(struct writer *writer,
		       const struct v4l2ev_control *control)
{
	writer_open(writer, "dims", '[');
	for (uint32_t i = 0; i < control->dim_count; i++)
		writer_integer(writer, NULL, control->dims[i]);
	writer_close(writer, ']');
}

static void write_menu(struct writer *writer,
		       const struct v4l2ev_control *control)
{
	writer_open(writer, "menu", '[');
	for (size_t i = 0; i < control->menu_count; i++) {
		writer_open(writer, NULL, '{');
		writer_integer(writer, "index", control->menu[i].index);
		writer_text(writer, "label", control->menu[i].label);
		writer_close(writer, '}');
	}
	writer_close(writer, ']');
}

static void write_control(struct writer *writer,
			  const struct v4l2ev_control *control)
{
	struct v4l2ev_value flags = {
		V4L2EV_VALUE_BITS,
		.as.bits = { control->flags, schema_ctrl_flags },
	};
	bool compound = control->value.kind == V4L2EV_VALUE_BYTES;
	char type[V4L2EV_NAME_SIZE];

	writer_open(writer, NULL, '{');
	writer_integer(writer, "id", control->id);
	writer_text(writer, "name", control->name);
	writer_text(writer, "title", control->title);
	writer_text(writer, "ctrl_type", ctrl_type_format(control->type, type));
	writer_value(writer, compound ? "data" : "value", &control->value);
	writer_value(writer, "flags", &flags);
	writer_integer(writer, "minimum", control->minimum);
	writer_integer(writer, "maximum", control->maximum);
	writer_integer(writer, "step", control->step);
	writer_integer(writer, "default", control->default_value);
	if (control->dim_count)
		write_dims(writer, control);
	if (control->menu_count)
		write_menu(writer, control);
	writer_close(writer, '}');
}

int v4l2ev_node_to_json(const struct v4l2ev_node *node, char **line,
			size_t *capacity)
{
	const struct v4l2ev_node_info *info = v4l2ev_node_get_info(node);
	struct writer writer = { line, capacity };
	const struct v4l2ev_control *control;

	writer_open(&writer, NULL, '{');
	writer_text(&writer, "kind", record_kind_name(V4L2EV_RECORD_DEVICE));
	writer_text(&writer, "device", info->name);
	writer_text(&writer, "entity", info->entity);
	writer_text(&writer, "driver", info->driver);
	writer_text(&writer, "card", info->card);
	writer_text(&writer, "bus", info->bus);
	writer_integer(&writer, "capabilities", info->capabilities);
	writer_boolean(&writer, "subdev", info->subdev);
	writer_integer(&writer, "ports", info->port_count);
	if (info->input >= 0)
		writer_integer(&writer, "input", info->input);
	write_inputs(&writer, node);
	write_signal(&writer, &info->signal);
	write_subscriptions(&writer, node);

	writer_open(&writer, "controls", '[');
	for (size_t i = 0; (control = v4l2ev_node_get_control(node, i)); i++)
		write_control(&writer, control);
	writer_close(&writer, ']');
	writer_close(&writer, '}');
	return writer_finish(&writer);
}
