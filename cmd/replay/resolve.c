// SPDX-License-Identifier: MIT
#include "replay/resolve.h"

#include <inttypes.h>
#include <linux/videodev2.h>

#include "base/nearest.h"
#include "common/payload.h"
#include "replay/parts.h"
#include "replay/options.h"
#include "text/field.h"
#include "text/value-text.h"

static int reject_control(struct infile *infile, const struct v4l2ev_node *node,
			  const struct v4l2ev_record *event)
{
	const char *device = v4l2ev_node_get_info(node)->name;
	const char *name = field_text(event, FIELD_name);
	int64_t id = field_integer(event, FIELD_id, -1);
	const struct v4l2ev_control *control;
	char spelling[V4L2EV_NAME_SIZE];
	struct nearest nearest = { .word = spelling };

	if (id >= 0)
		return infile_reject(infile,
				     "%s has no control 0x%08" PRIx64
				     " (%s); -e can leave it out",
				     device, (uint64_t)id,
				     name ? name : "no name");
	if (!name)
		return infile_reject(infile,
				     "a ctrl event needs a name or an id");

	v4l2ev_control_name(name, spelling);
	for (size_t i = 0; (control = v4l2ev_node_get_control(node, i)); i++)
		nearest_offer(&nearest, control->name);
	return infile_reject(infile, "%s has no control '%s'%s", device, name,
			     nearest_hint(&nearest, ""));
}

static enum v4l2ev_value_kind kind_of(const struct v4l2ev_control *control)
{
	if (control->value.kind != V4L2EV_VALUE_NONE)
		return control->value.kind;
	if (control->type == V4L2_CTRL_TYPE_STRING)
		return V4L2EV_VALUE_TEXT;
	if (control->type == CTRL_TYPE_RECT)
		return V4L2EV_VALUE_RECT;
	if (control->type == V4L2_CTRL_TYPE_AREA)
		return V4L2EV_VALUE_AREA;
	if (!payload_number_size(control->type))
		return V4L2EV_VALUE_BYTES;
	return control->dim_count ? V4L2EV_VALUE_ARRAY : V4L2EV_VALUE_INTEGER;
}

static const char *noun_of(const struct v4l2ev_control *control)
{
	switch (kind_of(control)) {
	case V4L2EV_VALUE_TEXT:
		return "a string";
	case V4L2EV_VALUE_ARRAY:
		return "an array";
	case V4L2EV_VALUE_AREA:
		return "a width and a height";
	case V4L2EV_VALUE_RECT:
		return "a left, a top, a width and a height";
	case V4L2EV_VALUE_BYTES:
		return "data in hex";
	default:
		return control->menu_count ? "a number or a label of its menu" :
					     "a whole number";
	}
}

static int resolve_value(struct infile *infile,
			 const struct v4l2ev_control *control,
			 struct v4l2ev_record *event)
{
	const struct v4l2ev_value *value = record_value(event);
	const char *label = field_text(event, FIELD_label);
	int64_t integer;

	if (control->type == V4L2_CTRL_TYPE_BUTTON)
		return field_set(event, FIELD_value, NULL);
	if (!value && label && value_find_label(control, label, &integer))
		return field_set_integer(event, FIELD_value, integer) ?
			       out_of_memory() :
			       0;
	if (!value)
		value = field_get(event, FIELD_label);
	if (!value || value->kind == kind_of(control))
		return 0;

	if (kind_of(control) == V4L2EV_VALUE_TEXT &&
	    value->kind == V4L2EV_VALUE_INTEGER) {
		char digits[sizeof("-9223372036854775808")];

		v4l2ev_value_format(value, digits, sizeof(digits));
		return field_set_text(event, FIELD_value, digits) ?
			       out_of_memory() :
			       0;
	}
	if (kind_of(control) != V4L2EV_VALUE_INTEGER ||
	    value->kind != V4L2EV_VALUE_TEXT ||
	    !value_parse(control, value->as.text, &integer))
		return infile_reject(infile, "%s takes %s", control->name,
				     noun_of(control));
	return field_set_integer(event, FIELD_value, integer) ?
		       out_of_memory() :
		       0;
}

/* The range may change before the write, but the type cannot. */
static int check_width(struct infile *infile,
		       const struct v4l2ev_control *control,
		       const struct v4l2ev_value *value)
{
	const int64_t *numbers = NULL;
	size_t count = 0;

	if (value && value->kind == V4L2EV_VALUE_INTEGER) {
		numbers = &value->as.integer;
		count = 1;
	} else if (value && value->kind == V4L2EV_VALUE_ARRAY) {
		numbers = value->as.array.elements;
		count = value->as.array.count;
	}

	for (size_t i = 0; i < count; i++)
		if (!payload_number_fits(control->type, numbers[i]))
			return infile_reject(infile, "%s cannot hold %" PRId64,
					     control->name, numbers[i]);
	return 0;
}

int resolve_control(struct infile *infile, const struct v4l2ev_node *node,
		    struct v4l2ev_record *event,
		    const struct v4l2ev_control **control)
{
	const struct v4l2ev_control *found = record_control(node, event);
	int err;

	if (!found)
		return reject_control(infile, node, event);

	if (field_set_integer(event, FIELD_id, found->id) ||
	    field_set_text(event, FIELD_name, found->name))
		return out_of_memory();
	*control = found;
	err = resolve_value(infile, found, event);
	return err ? err : check_width(infile, found, record_value(event));
}
