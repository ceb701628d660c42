// SPDX-License-Identifier: MIT
#include "subscribe/row.h"

#include <errno.h>
#include <inttypes.h>
#include <linux/videodev2.h>
#include <string.h>

#include "base/json-line.h"
#include "base/report.h"
#include "cmd.h"
#include "text/field.h"
#include "text/value-text.h"

#define VERDICT_COLUMN 42

/* The SPEC that selects this subscription, padded up to the verdict. */
static void print_spec(const struct row *row, const struct pen *pen)
{
	char type[V4L2EV_NAME_SIZE], made[2 * V4L2EV_NAME_SIZE];
	const char *name =
		row->name ? row->name : v4l2ev_type_format(row->type, type);
	const char *spec = row->spec ? row->spec : made;
	size_t length;

	if (row->control && *name)
		snprintf(made, sizeof(made), "ctrl=%s", name);
	else if (row->control)
		snprintf(made, sizeof(made), "ctrl=0x%08" PRIx32, row->id);
	else if (row->id || row->type == V4L2_EVENT_SOURCE_CHANGE)
		snprintf(made, sizeof(made), "%s=%" PRIu32, name, row->id);
	else
		snprintf(made, sizeof(made), "%s", name);

	pen_write(pen, COLOR_BOLD, spec);
	length = strlen(v4l2ev_node_get_info(row->node)->name) + 1 +
		 strlen(spec);
	fprintf(pen->stream, "%*s",
		length < VERDICT_COLUMN ? (int)(VERDICT_COLUMN - length) : 1,
		"");
}

/* The errors that subscribing is known to give. */
static void print_errno(FILE *stream, int err)
{
	static const char *const names[] = {
		[EPERM] = "EPERM", [EIO] = "EIO",	[ENOMEM] = "ENOMEM",
		[EBUSY] = "EBUSY", [EINVAL] = "EINVAL", [ENOTTY] = "ENOTTY",
	};

	if ((size_t)err < ARRAY_SIZE(names) && names[err])
		fprintf(stream, "%s: ", names[err]);
	else
		fprintf(stream, "errno %d: ", err);
}

/* Remarks follow the verdict after two spaces, and each other after "; ". */
static void begin_remark(FILE *stream, const char **gap, const char *text)
{
	fputs(*gap, stream);
	fputs(text, stream);
	*gap = "; ";
}

static void remark_on_control(FILE *stream, const char **gap,
			      const struct v4l2ev_control *control)
{
	if (control->value.kind != V4L2EV_VALUE_NONE) {
		begin_remark(stream, gap, "value ");
		show_value(stream, &control->value,
			   control->type == V4L2_CTRL_TYPE_BITMASK,
			   value_label(control, &control->value));
	}
	if (control->flags & V4L2_CTRL_FLAG_VOLATILE)
		begin_remark(stream, gap,
			     "volatile, so it drifts with no event");
}

/* A decoded field of a private event's present state, or NULL. */
static const struct v4l2ev_value *get_private(const struct row *row,
					      enum field field)
{
	if (!row->initial || row->type < V4L2_EVENT_PRIVATE_START ||
	    !field_is_payload(field))
		return NULL;
	return field_get(row->initial, field);
}

static void remark_on_private(FILE *stream, const char **gap,
			      const struct row *row)
{
	for (enum field field = 0; field < FIELD_COUNT; field++) {
		if (!get_private(row, field))
			continue;
		begin_remark(stream, gap, field_name(field));
		fputc('=', stream);
		show_value(stream, field_get(row->initial, field), false, NULL);
	}
}

static void remark_on_source(FILE *stream, const char **gap,
			     const struct row *row)
{
	const struct v4l2ev_node_info *info = v4l2ev_node_get_info(row->node);

	if (row->accepted && row->id && row->id >= info->port_count) {
		begin_remark(stream, gap,
			     info->subdev ? "no such pad" : "no such input");
	} else if (row->signal.state != V4L2EV_SIGNAL_UNKNOWN) {
		begin_remark(stream, gap, "");
		show_signal(stream, &row->signal);
	} else if (row->accepted) {
		begin_remark(stream, gap, "signal unknown");
		if (info->input >= 0 && row->id != (uint32_t)info->input)
			fputs(", as the input is not selected", stream);
	}
}

void row_print_text(const struct row *row, const struct pen *pen,
		    bool with_entity)
{
	const struct v4l2ev_node_info *info = v4l2ev_node_get_info(row->node);
	FILE *stream = pen->stream;
	const char *gap = "  ";

	print_escaped(stream, info->name, false);
	fputc(' ', stream);
	print_spec(row, pen);

	if (row->accepted) {
		pen_write(pen, COLOR_GREEN, "accepted");
	} else {
		if (row->err || row->spec)
			pen_write(pen, COLOR_RED, "refused ");
		else
			pen_write(pen, COLOR_YELLOW, "skipped ");
		begin_remark(stream, &gap, "");
		if (row->err)
			print_errno(stream, -row->err);
		print_escaped(stream, row->reason, false);
	}

	if (row->initial)
		begin_remark(stream, &gap, "initial event came");
	else if (row->accepted && row->control)
		begin_remark(stream, &gap, "no initial event");
	if (row->control)
		remark_on_control(stream, &gap, row->control);
	remark_on_private(stream, &gap, row);
	if (row->has_signal)
		remark_on_source(stream, &gap, row);
	pen_end_line(pen, with_entity ? info->entity : NULL);
}

static void add_control(struct emitter *line,
			const struct v4l2ev_control *control)
{
	emit_value(line, field_name(value_field(&control->value)),
		   &control->value);
	emit_text(line, field_name(FIELD_label),
		  value_label(control, &control->value));
	if (control->flags & V4L2_CTRL_FLAG_VOLATILE)
		emit_boolean(line, "volatile", true);
}

int row_print_json(const struct row *row)
{
	const struct v4l2ev_node_info *info = v4l2ev_node_get_info(row->node);
	struct emitter line = json_line_new("subscription");
	char type[V4L2EV_NAME_SIZE];

	emit_text(&line, field_name(FIELD_device), info->name);
	emit_text(&line, field_name(FIELD_entity), info->entity);
	emit_text(&line, field_name(FIELD_type),
		  v4l2ev_type_format(row->type, type));
	if (!row->spec)
		emit_integer(&line, field_name(FIELD_id), row->id);
	emit_text(&line, field_name(FIELD_name),
		  row->name && *row->name ? row->name : NULL);
	emit_boolean(&line, "accepted", row->accepted);
	if (row->accepted || row->err)
		emit_integer(&line, field_name(FIELD_errno), -row->err);
	emit_text(&line, "reason", row->reason);
	if (row->accepted && row->asked)
		emit_boolean(&line, field_name(FIELD_initial), row->initial);
	for (enum field field = 0; field < FIELD_COUNT; field++)
		if (get_private(row, field))
			emit_value(&line, field_name(field),
				   get_private(row, field));
	if (row->control)
		add_control(&line, row->control);
	if (row->has_signal)
		json_line_add_signal(&line, &row->signal);
	return json_line_print(&line);
}
