// SPDX-License-Identifier: MIT
#include "replay/dry-run.h"

#include <linux/videodev2.h>

#include "node/ctrl-traits.h"
#include "text/field.h"
#include "text/value-text.h"

struct dry_run {
	struct output *output;
	struct v4l2ev_record *record;
};

/* The types that change how a value is shown. */
static const char *shown_type(const struct v4l2ev_control *control)
{
	if (control->type == V4L2_CTRL_TYPE_BITMASK)
		return "bitmask";
	return control->type == V4L2_CTRL_TYPE_BUTTON ? "button" : NULL;
}

/* The stage's node stands in for the device, but knows no side effects. */
static int put_write(const struct dry_run *dry_run, const struct stage *stage,
		     const struct v4l2ev_control *control,
		     const struct v4l2ev_value *value,
		     const struct script_step *step)
{
	static const struct v4l2ev_value yes = { .kind = V4L2EV_VALUE_BOOLEAN,
						 .as.integer = 1 };
	struct v4l2ev_record *record = dry_run->record;

	if (value && ctrl_keeps_value(control->flags) &&
	    v4l2ev_value_equal(value, &control->value) &&
	    !(step && compare_part_is_repeat(step->record)))
		return 0;

	if (field_start(record, V4L2EV_RECORD_EVENT, stage->node,
			step ? step->time : 0) ||
	    field_set_text(record, FIELD_type, "ctrl") ||
	    field_set_integer(record, FIELD_id, control->id) ||
	    field_set_text(record, FIELD_name, control->name) ||
	    field_set(record, value_field(value), value) ||
	    field_set_text(record, FIELD_ctrl_type, shown_type(control)) ||
	    field_set_text(record, FIELD_label, value_label(control, value)) ||
	    v4l2ev_node_update(stage->node, record) ||
	    field_set(record, FIELD_initial, step ? NULL : &yes))
		return out_of_memory();
	return output_put(dry_run->output, NULL, record) == OUTPUT_FAILED ?
		       -EIO :
		       0;
}

static int put_start(const struct dry_run *dry_run, const struct stage *stage)
{
	int err = 0;

	if (stage_needs_input(stage))
		report("%s: would select input %d", stage->location->name,
		       stage->input);
	for (size_t i = 0; !err && i < stage->start.count; i++) {
		const struct preset_value *entry = &stage->start.values[i];

		err = put_write(
			dry_run, stage,
			v4l2ev_node_find_control(stage->node, entry->id),
			entry->value, NULL);
	}
	return err;
}

static int put_step(const struct dry_run *dry_run,
		    const struct script_step *step)
{
	if (step->call) {
		if (field_set_time(step->record, step->time) ||
		    field_set_text(step->record, FIELD_device,
				   step->stage->location->name))
			return out_of_memory();
		return output_put(dry_run->output, NULL, step->record) ==
				       OUTPUT_FAILED ?
			       -EIO :
			       0;
	}
	if (step->stage->by_calls || !step->writable)
		return 0;
	return put_write(dry_run, step->stage, step->writable,
			 record_value(step->record), step);
}

int dry_run_print(struct script *script, struct output *output)
{
	struct dry_run dry_run = { .output = output };
	struct script_step step;
	int result = script_rewind(script);

	if (!result && v4l2ev_record_new(&dry_run.record))
		return out_of_memory();
	for (size_t i = 0; !result && i < script->stage_count; i++)
		result = put_start(&dry_run, &script->stages[i]);
	while (!result && (result = script_next(script, &step)) > 0)
		result = put_step(&dry_run, &step);
	v4l2ev_record_free(dry_run.record);
	return result;
}
