/* SPDX-License-Identifier: MIT */
/*
 * What a control's record means. It may have been typed, and so give only some
 * of its fields. These rules use the public interface alone, so that the tool
 * shares them without an exported symbol.
 */
#ifndef LIB_MODEL_MEANING_H
#define LIB_MODEL_MEANING_H

#include "common/fields.h"
#include "common/kernel.h"

/* The word for a V4L2_FIELD_* in "field". NULL past the last. */
static inline const char *field_order_name(uint32_t order)
{
	static const char *const names[] = {
		"any",		 "none",	  "top",    "bottom",
		"interlaced",	 "seq_tb",	  "seq_bt", "alternate",
		"interlaced_tb", "interlaced_bt",
	};

	return order <= V4L2_FIELD_INTERLACED_BT ? names[order] : NULL;
}

/* The field that holds @value: a compound's bytes have their own. */
static inline enum field value_field(const struct v4l2ev_value *value)
{
	return value && value->kind == V4L2EV_VALUE_BYTES ? FIELD_data :
							    FIELD_value;
}

/* The control's value, from either field, or NULL. */
static inline const struct v4l2ev_value *record_value(
	const struct v4l2ev_record *record)
{
	const struct v4l2ev_value *value = field_get(record, FIELD_value);

	return value ? value : field_get(record, FIELD_data);
}

/* V4L2_EVENT_CTRL_CH_*: as stated, or else what there are fields for. */
static inline uint32_t record_changes(const struct v4l2ev_record *record)
{
	const struct v4l2ev_value *stated = field_get(record, FIELD_changes);
	uint32_t changes = 0;

	if (stated)
		return stated->as.bits.mask;
	if (field_get(record, FIELD_flags))
		changes |= V4L2_EVENT_CTRL_CH_FLAGS;
	if (field_get(record, FIELD_minimum) ||
	    field_get(record, FIELD_maximum) || field_get(record, FIELD_step) ||
	    field_get(record, FIELD_default))
		changes |= V4L2_EVENT_CTRL_CH_RANGE;
	if (field_get(record, FIELD_dims))
		changes |= V4L2_EVENT_CTRL_CH_DIMENSIONS;
	if (!changes || record_value(record))
		changes |= V4L2_EVENT_CTRL_CH_VALUE;
	return changes;
}

/* The control of @node, which may be NULL: by id, or else by name. */
static inline const struct v4l2ev_control *record_control(
	const struct v4l2ev_node *node, const struct v4l2ev_record *record)
{
	const struct v4l2ev_value *stated = field_get(record, FIELD_id);
	const uint32_t id = stated ? (uint32_t)stated->as.integer : 0;
	const struct v4l2ev_control *control;
	const struct v4l2ev_value *name;

	if (!node)
		return NULL;
	control = v4l2ev_node_find_control(node, id);
	name = control ? NULL : field_get(record, FIELD_name);
	if (!name)
		return control;

	/* A name does not overrule two ids that differ. */
	control = v4l2ev_node_find_control_by_name(node, name->as.text);
	return control && id && control->id ? NULL : control;
}

#endif
