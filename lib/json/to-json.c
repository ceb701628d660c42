// SPDX-License-Identifier: MIT
/* Records and nodes as the lines of a recording. */
#include "common/json-emit.h"
#include "model/meaning.h"
#include "model/node.h"
#include "model/record.h"

static int hand_over(struct emitter *emitter, char **line, size_t *capacity)
{
	int length;

	emit_close(emitter, '}');
	length = emit_finish(emitter);
	*line = emitter->line;
	*capacity = emitter->capacity;
	return length;
}

static void write_fields(struct emitter *emitter,
			 const struct v4l2ev_record *record, enum field field)
{
	while ((field = record_next_field(record, field, FIELD_COUNT)) <
	       FIELD_COUNT) {
		emit_value(emitter, field_name(field),
			   record_get(record, field));
		field++;
	}
}

static void write_granted(struct emitter *emitter,
			  const struct v4l2ev_record *call)
{
	if (record_next_field(call, FIELD_GRANTED, FIELD_END) == FIELD_END)
		return;

	emit_open(emitter, SCHEMA_GRANTED, '{');
	for (enum field field = 0; field < FIELD_COUNT; field++) {
		const struct v4l2ev_value *value =
			record_get(call, GRANTED(field));

		if (value)
			emit_value(emitter, field_name(field), value);
	}
	emit_close(emitter, '}');
}

static void write_call_controls(struct emitter *emitter,
				const struct v4l2ev_record *call)
{
	const struct v4l2ev_record *control;

	emit_open(emitter, SCHEMA_CONTROLS, '[');
	for (size_t i = 0; (control = v4l2ev_record_get_control(call, i));
	     i++) {
		emit_open(emitter, NULL, '{');
		write_fields(emitter, control, FIELD_kind + 1);
		emit_close(emitter, '}');
	}
	emit_close(emitter, ']');
}

int v4l2ev_record_to_json(const struct v4l2ev_record *record, char **line,
			  size_t *capacity)
{
	struct emitter emitter = { *line, *capacity, .reversible = true };

	emit_open(&emitter, NULL, '{');
	write_fields(&emitter, record, FIELD_kind);
	if (v4l2ev_record_get_kind(record) == V4L2EV_RECORD_CALL)
		write_granted(&emitter, record);
	if (v4l2ev_record_get_control(record, 0))
		write_call_controls(&emitter, record);
	return hand_over(&emitter, line, capacity);
}

static void write_signal(struct emitter *emitter,
			 const struct v4l2ev_signal *signal)
{
	emit_text(emitter, "signal", v4l2ev_signal_name(signal->state));
	if (signal->no_edid)
		emit_boolean(emitter, "no_edid", true);
	if (!signal->width)
		return;

	emit_integer(emitter, "width", signal->width);
	emit_integer(emitter, "height", signal->height);
	if (signal->millihertz)
		emit_real(emitter, "fps", signal->millihertz / 1000.0);
	emit_boolean(emitter, "interlaced", signal->interlaced);
}

static void write_inputs(struct emitter *emitter,
			 const struct v4l2ev_node *node)
{
	const char *name;

	emit_open(emitter, "inputs", '[');
	for (uint32_t i = 0; (name = node_get_input(node, i)); i++) {
		emit_open(emitter, NULL, '{');
		emit_text(emitter, "name", name);
		emit_close(emitter, '}');
	}
	emit_close(emitter, ']');
}

static void write_formats(struct emitter *emitter,
			  const struct v4l2ev_node_info *info)
{
	emit_open(emitter, SCHEMA_FORMATS, '[');
	for (size_t i = 0; i < info->format_count; i++) {
		emit_open(emitter, NULL, '{');
		write_fields(emitter, info->formats[i], FIELD_kind + 1);
		emit_close(emitter, '}');
	}
	emit_close(emitter, ']');
}

static void write_subscriptions(struct emitter *emitter,
				const struct v4l2ev_node *node)
{
	const struct v4l2ev_subscription *each;
	char name[V4L2EV_NAME_SIZE];

	emit_open(emitter, "subscriptions", '[');
	for (size_t i = 0; (each = v4l2ev_node_get_subscription(node, i));
	     i++) {
		emit_open(emitter, NULL, '{');
		emit_text(emitter, "type",
			  v4l2ev_type_format(each->type, name));
		emit_integer(emitter, "id", each->id);
		emit_close(emitter, '}');
	}
	emit_close(emitter, ']');
}

static void write_dims(struct emitter *emitter,
		       const struct v4l2ev_control *control)
{
	emit_open(emitter, "dims", '[');
	for (uint32_t i = 0; i < control->dim_count; i++)
		emit_integer(emitter, NULL, control->dims[i]);
	emit_close(emitter, ']');
}

static void write_menu(struct emitter *emitter,
		       const struct v4l2ev_control *control)
{
	emit_open(emitter, "menu", '[');
	for (size_t i = 0; i < control->menu_count; i++) {
		emit_open(emitter, NULL, '{');
		emit_integer(emitter, "index", control->menu[i].index);
		emit_text(emitter, "label", control->menu[i].label);
		emit_close(emitter, '}');
	}
	emit_close(emitter, ']');
}

static void write_control(struct emitter *emitter,
			  const struct v4l2ev_control *control)
{
	struct v4l2ev_value flags = {
		V4L2EV_VALUE_BITS,
		.as.bits = { control->flags, schema_ctrl_flags },
	};
	char type[V4L2EV_NAME_SIZE];

	emit_open(emitter, NULL, '{');
	emit_integer(emitter, "id", control->id);
	emit_text(emitter, "name", control->name);
	emit_text(emitter, "title", control->title);
	emit_text(emitter, "ctrl_type", ctrl_type_format(control->type, type));
	emit_value(emitter, field_name(value_field(&control->value)),
		   &control->value);
	emit_value(emitter, "flags", &flags);
	emit_integer(emitter, "minimum", control->minimum);
	emit_integer(emitter, "maximum", control->maximum);
	emit_integer(emitter, "step", control->step);
	emit_integer(emitter, "default", control->default_value);
	if (control->dim_count)
		write_dims(emitter, control);
	if (control->menu_count)
		write_menu(emitter, control);
	emit_close(emitter, '}');
}

int v4l2ev_node_to_json(const struct v4l2ev_node *node, char **line,
			size_t *capacity)
{
	const struct v4l2ev_node_info *info = v4l2ev_node_get_info(node);
	struct emitter emitter = { *line, *capacity, .reversible = true };
	const struct v4l2ev_control *control;

	emit_open(&emitter, NULL, '{');
	emit_text(&emitter, "kind", record_kind_name(V4L2EV_RECORD_DEVICE));
	emit_text(&emitter, "device", info->name);
	emit_text(&emitter, "entity", info->entity);
	emit_text(&emitter, "driver", info->driver);
	emit_text(&emitter, "card", info->card);
	emit_text(&emitter, "bus", info->bus);
	emit_integer(&emitter, "capabilities", info->capabilities);
	emit_boolean(&emitter, "subdev", info->subdev);
	emit_integer(&emitter, "ports", info->port_count);
	if (info->input >= 0)
		emit_integer(&emitter, "input", info->input);
	write_inputs(&emitter, node);
	write_signal(&emitter, &info->signal);
	if (info->format_count)
		write_formats(&emitter, info);
	write_subscriptions(&emitter, node);

	emit_open(&emitter, "controls", '[');
	for (size_t i = 0; (control = v4l2ev_node_get_control(node, i)); i++)
		write_control(&emitter, control);
	emit_close(&emitter, ']');
	return hand_over(&emitter, line, capacity);
}
