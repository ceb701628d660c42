// SPDX-License-Identifier: MIT
#include <errno.h>
#include <inttypes.h>
#include <json-c/json.h>
#include <stdlib.h>
#include <string.h>

#include "common/chars.h"
#include "common/payload.h"
#include "model/meaning.h"
#include "model/record.h"
#include "json/from-json.h"

/* A record in the making. */
struct draft {
	struct v4l2ev_record *record;
	find_node_fn *find_node;
	void *context;
};

/* The type of the control in question, or 0 if nothing tells it. */
static uint32_t find_ctrl_type(const struct draft *draft)
{
	const char *stated = record_get_text(draft->record, FIELD_ctrl_type);
	const struct v4l2ev_control *control;
	const struct v4l2ev_node *node;
	uint32_t type;

	if (stated && !ctrl_type_parse(stated, &type))
		return type;

	node = draft->find_node(draft->context,
				record_get_text(draft->record, FIELD_device));
	control = record_control(node, draft->record);
	return control ? control->type : 0;
}

/* Fields that hold a word get the spelling that watch gives them. */
static int read_word(const struct member *member, enum field field,
		     struct v4l2ev_record *record)
{
	enum v4l2ev_signal_state state = V4L2EV_SIGNAL_UNKNOWN;
	char name[V4L2EV_NAME_SIZE];
	const char *word;
	uint32_t type = 0;
	int err;

	if (field == FIELD_type) {
		err = member_read_type(member, &type);
		word = v4l2ev_type_format(type, name);
	} else if (field == FIELD_ctrl_type) {
		err = member_read_ctrl_type(member, &type);
		word = ctrl_type_format(type, name);
	} else {
		err = member_read_signal(member, &state);
		word = v4l2ev_signal_name(state);
	}
	return err ? err : record_set_text(record, field, word);
}

/* Likewise those that hold a name. */
static int respell(const struct member *member, enum field field,
		   const char **text, char name[LIMIT_NAME + 1])
{
	size_t length;

	if (field == FIELD_name && *v4l2ev_control_name(*text, name))
		*text = name;
	if (field != FIELD_device && field != FIELD_field &&
	    field != FIELD_where && field != FIELD_speed)
		return 0;

	length = strlen(*text);
	if (length > LIMIT_NAME)
		return reader_fail(member->failure, -E2BIG,
				   "\"%s\" is longer than %d bytes",
				   member->key, LIMIT_NAME);

	for (size_t i = 0; i <= length; i++)
		name[i] = ascii_lower((*text)[i]);
	*text = name;

	if (field == FIELD_where && strcmp(name, "kernel") &&
	    strcmp(name, "ring"))
		return member_refuse(member, "\"kernel\" or \"ring\"");
	return 0;
}

static int read_value(const struct draft *draft, const struct member *member,
		      enum field field, struct v4l2ev_value *value,
		      void **storage)
{
	enum field_type type = schema_fields[field].type;
	const char *event_type;

	if (type == HOLDS_CONTROL) {
		bool quoted =
			json_object_is_type(member->json, json_type_string);

		return member_read_control(member,
					   quoted ? find_ctrl_type(draft) : 0,
					   value, storage);
	}
	if (type != HOLDS_BITS)
		return member_read(member, type, value, storage);

	event_type = record_get_text(draft->record, FIELD_type);
	value->kind = V4L2EV_VALUE_BITS;
	value->as.bits.mask = 0;
	return member_read_bits(member, schema_bit_names(field, event_type),
				&value->as.bits.mask);
}

static int read_field(const struct draft *draft, const struct member *member,
		      enum field field)
{
	struct v4l2ev_value value = { V4L2EV_VALUE_NONE };
	int64_t rect[RECT_SIZE];
	char name[LIMIT_NAME + 1];
	void *storage = NULL;
	int err;

	if (field == FIELD_type || field == FIELD_ctrl_type ||
	    field == FIELD_signal)
		return read_word(member, field, draft->record);

	err = read_value(draft, member, field, &value, &storage);
	if (!err && value.kind == V4L2EV_VALUE_TEXT)
		err = respell(member, field, &value.as.text, name);
	/* The first recordings hold a rect as its bytes. */
	if (!err && field == FIELD_data &&
	    !record_get(draft->record, FIELD_value) &&
	    payload_get_rect(find_ctrl_type(draft), &value, rect))
		field = FIELD_value;
	if (!err && field == FIELD_format && value.as.integer > SCHEMA_FORMAT)
		err = reader_fail(
			member->failure, -EPROTONOSUPPORT,
			"the recording has format %" PRId64
			", and this version reads up to %d: use a newer v4l2ev",
			value.as.integer, SCHEMA_FORMAT);
	if (!err)
		err = record_set(draft->record, field, &value);
	free(storage);
	return err;
}

int record_from_json(struct json_object *json, find_node_fn *find_node,
		     void *context, struct v4l2ev_record *record,
		     struct failure *failure)
{
	/* The extra place takes the keys that are not known. */
	struct json_object *members[FIELD_COUNT + 1] = { NULL };
	struct draft draft = { record, find_node, context };
	struct member member = { json, "kind", NULL, failure };
	enum v4l2ev_record_kind kind;
	struct json_object_iter each;

	json_object_object_foreachC(json, each)
		members[schema_find_field(each.key)] = each.val;

	member.json = members[FIELD_kind];
	if (!member.json)
		return reader_fail(failure, -EBADMSG,
				   "the record has no \"kind\"");
	if (!json_object_is_type(member.json, json_type_string))
		return member_refuse(&member, "a word such as \"event\"");
	if (record_kind_parse(json_object_get_string(member.json), &kind))
		return 0;
	if (kind == V4L2EV_RECORD_EVENT && !members[FIELD_type])
		return reader_fail(failure, -EBADMSG,
				   "the event has no \"type\"");

	v4l2ev_record_reset(record, kind);
	for (enum field field = FIELD_kind + 1; field < FIELD_COUNT; field++) {
		int err;

		if (!members[field] || !schema_has_field(kind, field))
			continue;

		member.key = schema_fields[field].name;
		member.json = members[field];
		err = read_field(&draft, &member, field);
		if (err)
			return err;
	}
	return 1;
}
