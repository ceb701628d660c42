// SPDX-License-Identifier: MIT
#include <errno.h>
#include <inttypes.h>
#include <linux/videodev2.h>
#include <stdio.h>
#include <string.h>

#include "common/chars.h"
#include "common/payload.h"
#include "common/util.h"
#include "model/schema.h"

/* Numbers stand for the bits that older kernel headers lack. */
const struct v4l2ev_bit_name schema_ctrl_flags[] = {
	{ V4L2_CTRL_FLAG_DISABLED, "disabled" },
	{ V4L2_CTRL_FLAG_GRABBED, "grabbed" },
	{ V4L2_CTRL_FLAG_READ_ONLY, "read_only" },
	{ V4L2_CTRL_FLAG_UPDATE, "update" },
	{ V4L2_CTRL_FLAG_INACTIVE, "inactive" },
	{ V4L2_CTRL_FLAG_SLIDER, "slider" },
	{ V4L2_CTRL_FLAG_WRITE_ONLY, "write_only" },
	{ V4L2_CTRL_FLAG_VOLATILE, "volatile" },
	{ V4L2_CTRL_FLAG_HAS_PAYLOAD, "has_payload" },
	{ V4L2_CTRL_FLAG_EXECUTE_ON_WRITE, "execute_on_write" },
	{ V4L2_CTRL_FLAG_MODIFY_LAYOUT, "modify_layout" },
	{ 0x0800, "dynamic_array" },
	{ 0x1000, "has_which_min_max" },
	{ 0, NULL },
};

static const struct v4l2ev_bit_name ctrl_changes[] = {
	{ V4L2_EVENT_CTRL_CH_VALUE, "value" },
	{ V4L2_EVENT_CTRL_CH_FLAGS, "flags" },
	{ V4L2_EVENT_CTRL_CH_RANGE, "range" },
	{ 0x0008, "dimensions" },
	{ 0, NULL },
};

static const struct v4l2ev_bit_name source_changes[] = {
	{ V4L2_EVENT_SRC_CH_RESOLUTION, "resolution" },
	{ 0, NULL },
};

static const struct v4l2ev_bit_name subscription_flags[] = {
	{ V4L2_EVENT_SUB_FL_SEND_INITIAL, "send_initial" },
	{ V4L2_EVENT_SUB_FL_ALLOW_FEEDBACK, "allow_feedback" },
	{ 0, NULL },
};

static const struct v4l2ev_bit_name nameless[] = { { 0, NULL } };

static const struct {
	uint32_t type;
	const char *name;
} ctrl_types[] = {
	{ V4L2_CTRL_TYPE_INTEGER, "integer" },
	{ V4L2_CTRL_TYPE_BOOLEAN, "boolean" },
	{ V4L2_CTRL_TYPE_MENU, "menu" },
	{ V4L2_CTRL_TYPE_BUTTON, "button" },
	{ V4L2_CTRL_TYPE_INTEGER64, "integer64" },
	{ V4L2_CTRL_TYPE_STRING, "string" },
	{ V4L2_CTRL_TYPE_BITMASK, "bitmask" },
	{ V4L2_CTRL_TYPE_INTEGER_MENU, "integer_menu" },
	{ V4L2_CTRL_TYPE_U8, "u8" },
	{ V4L2_CTRL_TYPE_U16, "u16" },
	{ V4L2_CTRL_TYPE_U32, "u32" },
	{ V4L2_CTRL_TYPE_AREA, "area" },
};

static const char *const kind_names[] = {
	[V4L2EV_RECORD_EVENT] = "event",   [V4L2EV_RECORD_LOST] = "lost",
	[V4L2EV_RECORD_GONE] = "gone",	   [V4L2EV_RECORD_BACK] = "back",
	[V4L2EV_RECORD_LOG] = "log",	   [V4L2EV_RECORD_HEADER] = "header",
	[V4L2EV_RECORD_DEVICE] = "device", [V4L2EV_RECORD_END] = "end",
	[V4L2EV_RECORD_CALL] = "call",	   [V4L2EV_RECORD_HELD] = "held",
	[V4L2EV_RECORD_STREAM] = "stream",
};

static const char *const signal_names[] = {
	[V4L2EV_SIGNAL_UNKNOWN] = "unknown",
	[V4L2EV_SIGNAL_OK] = "ok",
	[V4L2EV_SIGNAL_NO_SIGNAL] = "no_signal",
	[V4L2EV_SIGNAL_NO_LOCK] = "no_lock",
	[V4L2EV_SIGNAL_OUT_OF_RANGE] = "out_of_range",
};

const char *v4l2ev_record_get_field_name(size_t index)
{
	for (enum field field = 0; field < FIELD_COUNT; field++) {
		if (schema_has_field(V4L2EV_RECORD_EVENT, field) && !index--)
			return schema_fields[field].name;
	}
	return NULL;
}

int64_t schema_minimum(enum field_type type)
{
	return type == HOLDS_INTEGER ? INT64_MIN : 0;
}

int64_t schema_maximum(enum field_type type)
{
	switch (type) {
	case HOLDS_U32:
		return UINT32_MAX;
	case HOLDS_SEC:
		return INT64_MAX / NSEC_PER_SEC - 1;
	case HOLDS_NSEC:
		return NSEC_PER_SEC - 1;
	default:
		return INT64_MAX;
	}
}

static bool is_list(const struct v4l2ev_value *value, size_t most)
{
	if (value->kind != V4L2EV_VALUE_ARRAY || value->as.array.count > most)
		return false;

	for (size_t i = 0; i < value->as.array.count; i++) {
		if ((uint64_t)value->as.array.elements[i] > UINT32_MAX)
			return false;
	}
	return true;
}

bool schema_accepts(enum field_type type, const struct v4l2ev_value *value)
{
	enum v4l2ev_value_kind kind = value->kind;

	if (kind == V4L2EV_VALUE_TEXT)
		return value->as.text &&
		       (type == HOLDS_TEXT || type == HOLDS_CONTROL);

	switch (type) {
	case HOLDS_BOOLEAN:
		return kind == V4L2EV_VALUE_BOOLEAN;
	case HOLDS_RATE:
		return kind == V4L2EV_VALUE_REAL && value->as.real >= 0 &&
		       value->as.real <= UINT32_MAX / 1000.0;
	case HOLDS_TEXT:
		return false;
	case HOLDS_BITS:
		return kind == V4L2EV_VALUE_BITS;
	case HOLDS_DIMS:
		return is_list(value, V4L2_CTRL_MAX_DIMS);
	case HOLDS_LIST:
		return is_list(value, SIZE_MAX);
	case HOLDS_BYTES:
		return kind == V4L2EV_VALUE_BYTES;
	case HOLDS_CONTROL:
		return kind == V4L2EV_VALUE_INTEGER ||
		       kind == V4L2EV_VALUE_ARRAY ||
		       kind == V4L2EV_VALUE_AREA || payload_is_rect(value);
	default:
		return kind == V4L2EV_VALUE_INTEGER &&
		       value->as.integer >= schema_minimum(type) &&
		       value->as.integer <= schema_maximum(type);
	}
}

const struct v4l2ev_bit_name *schema_bit_names(enum field field,
					       const char *type,
					       const char *call)
{
	if (call)
		return strcmp(call, "SUBSCRIBE_EVENT") ? nameless :
							 subscription_flags;
	if (field != FIELD_changes)
		return schema_ctrl_flags;
	return type && !strcmp(type, "source_change") ? source_changes :
							ctrl_changes;
}

static int find_word(const char *const *words, size_t count, const char *text)
{
	for (size_t i = 0; i < count; i++) {
		if (text_spells(text, words[i]))
			return (int)i;
	}
	return -EINVAL;
}

const char *record_kind_name(enum v4l2ev_record_kind kind)
{
	return kind_names[kind];
}

int record_kind_parse(const char *name, enum v4l2ev_record_kind *kind)
{
	int index = find_word(kind_names, ARRAY_SIZE(kind_names), name);

	if (index < 0)
		return index;
	*kind = index;
	return 0;
}

const char *v4l2ev_signal_name(enum v4l2ev_signal_state state)
{
	return state < ARRAY_SIZE(signal_names) ? signal_names[state] : NULL;
}

int signal_state_parse(const char *name, enum v4l2ev_signal_state *state)
{
	int index = find_word(signal_names, ARRAY_SIZE(signal_names), name);

	if (index < 0)
		return index;
	*state = index;
	return 0;
}

const char *ctrl_type_format(uint32_t type, char name[V4L2EV_NAME_SIZE])
{
	for (size_t i = 0; i < ARRAY_SIZE(ctrl_types); i++) {
		const char *known = ctrl_types[i].name;

		if (ctrl_types[i].type == type)
			return memcpy(name, known, strlen(known) + 1);
	}

	snprintf(name, V4L2EV_NAME_SIZE, "%" PRIu32, type);
	return name;
}

int ctrl_type_parse(const char *name, uint32_t *type)
{
	uint64_t number;

	for (size_t i = 0; i < ARRAY_SIZE(ctrl_types); i++) {
		if (text_spells(name, ctrl_types[i].name)) {
			*type = ctrl_types[i].type;
			return 0;
		}
	}

	/* Written as its number, since the first readers refuse the name. */
	if (text_spells(name, "rect"))
		number = CTRL_TYPE_RECT;
	else if (parse_unsigned(name, UINT32_MAX, &number))
		return -EINVAL;
	*type = (uint32_t)number;
	return 0;
}
