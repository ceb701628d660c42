// SPDX-License-Identifier: MIT
#include <errno.h>
#include <inttypes.h>
#include <json-c/json.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "common/chars.h"
#include "common/payload.h"
#include "common/util.h"
#include "model/meaning.h"
#include "model/record.h"
#include "json/from-json.h"

/* A record in the making. */
struct draft {
	struct v4l2ev_record *record;
	find_node_fn *find_node;
	void *context;
	const char *device; /* that of the call, in one of its controls */
	enum field base; /* FIELD_GRANTED while that object is read */
};

/* The type of the control in question, or 0 if nothing tells it. */
static uint32_t find_ctrl_type(const struct draft *draft)
{
	const char *stated = record_get_text(draft->record, FIELD_ctrl_type);
	const char *device = record_get_text(draft->record, FIELD_device);
	const struct v4l2ev_control *control;
	const struct v4l2ev_node *node;
	uint32_t type;

	if (stated && !ctrl_type_parse(stated, &type))
		return type;

	if (!draft->find_node)
		return 0;
	node = draft->find_node(draft->context,
				device ? device : draft->device);
	control = record_control(node, draft->record);
	return control ? control->type : 0;
}

/* Fields that hold a word get the spelling that watch gives them. */
static int read_word(const struct draft *draft, const struct member *member,
		     enum field field)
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
	return err ? err :
		     record_set_text(draft->record, draft->base + field, word);
}

/* Ioctls and errors have capitals, as in C; "open" and "0xc0045678" do not. */
static bool has_capitals(enum field field, const char *text)
{
	return field == FIELD_errno ||
	       (field == FIELD_call && !text_spells(text, "open") &&
		!text_spells(text, "close") && !text_spells(text, "read") &&
		!text_skip_word(text, "0x"));
}

static bool holds_word(enum field field)
{
	static const enum field fields[] = {
		FIELD_device,  FIELD_field,  FIELD_where,    FIELD_speed,
		FIELD_call,    FIELD_errno,  FIELD_queue,    FIELD_target,
		FIELD_command, FIELD_memory, FIELD_priority, FIELD_state,
		FIELD_side,
	};

	for (size_t i = 0; i < ARRAY_SIZE(fields); i++) {
		if (fields[i] == field)
			return true;
	}
	return false;
}

/* Give a name or a word the letter case that the tool writes. */
static int respell(const struct member *member, enum field field,
		   const char **text, char name[LIMIT_NAME + 1])
{
	const bool capitals = has_capitals(field, *text);
	size_t length;

	if (field == FIELD_name && *v4l2ev_control_name(*text, name))
		*text = name;
	if (!holds_word(field))
		return 0;

	if (field == FIELD_call && text_skip_word(*text, "vidioc_"))
		*text += strlen("vidioc_");

	length = strlen(*text);
	if (length > LIMIT_NAME)
		return reader_fail(member->failure, -E2BIG,
				   "\"%s\" is longer than %d bytes",
				   member->key, LIMIT_NAME);

	for (size_t i = 0; i <= length; i++) {
		name[i] = ascii_lower((*text)[i]);
		if (capitals && name[i] == '-')
			name[i] = '_';
		else if (capitals && name[i] >= 'a' && name[i] <= 'z')
			name[i] += 'A' - 'a';
	}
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

	if (type == HOLDS_CONTROL) {
		bool quoted =
			json_object_is_type(member->json, json_type_string);

		return member_read_control(member,
					   quoted ? find_ctrl_type(draft) : 0,
					   value, storage);
	}
	if (type != HOLDS_BITS)
		return member_read(member, type, value, storage);

	value->kind = V4L2EV_VALUE_BITS;
	value->as.bits.mask = 0;
	return member_read_bits(member, record_bit_names(draft->record, field),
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
		return read_word(draft, member, field);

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
		err = record_set(draft->record, draft->base + field, &value);
	free(storage);
	return err;
}

/* The extra place takes the keys that are not known. */
struct members {
	struct json_object *of[FIELD_COUNT + 1];
};

static void sort_members(struct json_object *json, struct members *members)
{
	struct json_object_iter each;

	memset(members, 0, sizeof(*members));
	json_object_object_foreachC(json, each)
		members->of[MIN(schema_find_field(each.key), FIELD_COUNT)] =
			each.val;
}

/* @member has the object, and takes each of its keys in turn. */
static int read_fields(const struct draft *draft, struct member member,
		       const struct members *members)
{
	const enum v4l2ev_record_kind kind =
		v4l2ev_record_get_kind(draft->record);

	for (enum field field = FIELD_kind + 1; field < FIELD_COUNT; field++) {
		int err;

		if (!members->of[field] || !schema_has_field(kind, field))
			continue;

		member.key = schema_fields[field].name;
		member.json = members->of[field];
		err = read_field(draft, &member, field);
		if (err)
			return err;
	}
	return 0;
}

static int read_object(const struct draft *draft, struct json_object *json,
		       struct failure *failure)
{
	const struct member member = { .parent = json, .failure = failure };
	struct members members;

	sort_members(json, &members);
	return read_fields(draft, member, &members);
}

static int read_granted(const struct draft *call, const struct member *object)
{
	struct draft draft = *call;

	if (!object->json)
		return 0;
	if (!json_object_is_type(object->json, json_type_object))
		return member_refuse(object, "an object");

	draft.base = FIELD_GRANTED;
	return read_object(&draft, object->json, object->failure);
}

static int read_controls(const struct draft *call, const struct member *list)
{
	struct member member = *list;
	struct draft draft = *call;
	int err = 0;

	if (!list->json)
		return 0;
	if (!json_object_is_type(list->json, json_type_array))
		return member_refuse(list, "a list of objects");

	draft.device = record_get_text(call->record, FIELD_device);
	for (size_t i = 0; !err && i < json_object_array_length(list->json);
	     i++) {
		member.json = json_object_array_get_idx(list->json, i);
		if (!json_object_is_type(member.json, json_type_object))
			return member_refuse(&member, "a list of objects");

		err = v4l2ev_record_add_control(call->record, &draft.record);
		if (err == -E2BIG)
			return reader_fail(list->failure, err,
					   "the call has more than %d controls",
					   V4L2_CID_MAX_CTRLS);
		if (!err)
			err = read_object(&draft, member.json, list->failure);
	}
	return err;
}

int format_from_json(struct json_object *json, struct v4l2ev_record *record,
		     struct failure *failure)
{
	v4l2ev_record_reset(record, V4L2EV_RECORD_CALL);
	return read_object(&(struct draft){ record }, json, failure);
}

int record_from_json(struct json_object *json, find_node_fn *find_node,
		     void *context, struct v4l2ev_record *record,
		     struct failure *failure)
{
	const struct draft draft = { record, find_node, context };
	struct member member = { json, "kind", NULL, failure };
	enum v4l2ev_record_kind kind;
	struct members members;
	const char *name;
	int err;

	sort_members(json, &members);
	member.json = members.of[FIELD_kind];
	if (!member.json)
		return reader_fail(failure, -EBADMSG,
				   "the record has no \"kind\"");
	name = json_get_text(member.json);
	if (!name)
		return member_refuse(&member, "a word such as \"event\"");
	if (record_kind_parse(name, &kind))
		return reader_fail(
			failure, 0,
			"line %" PRIu64
			" is skipped: the kind \"%.40s\" is not known",
			failure->line, name);
	if (kind == V4L2EV_RECORD_EVENT && !members.of[FIELD_type])
		return reader_fail(failure, -EBADMSG,
				   "the event has no \"type\"");
	if (kind == V4L2EV_RECORD_CALL && !members.of[FIELD_call])
		return reader_fail(failure, -EBADMSG,
				   "the call has no \"call\"");

	v4l2ev_record_reset(record, kind);
	err = read_fields(&draft, member, &members);
	if (!err && kind == V4L2EV_RECORD_CALL) {
		member = member_find(json, SCHEMA_CONTROLS, failure);
		err = read_controls(&draft, &member);
		member = member_find(json, SCHEMA_GRANTED, failure);
		if (!err)
			err = read_granted(&draft, &member);
	}
	return err ? err : 1;
}
