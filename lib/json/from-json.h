/* SPDX-License-Identifier: MIT */
/* From parsed JSON to values, records and nodes. */
#ifndef LIB_JSON_FROM_JSON_H
#define LIB_JSON_FROM_JSON_H

#include <json-c/json_object.h>

#include "model/schema.h"
#include "json/failure.h"

/* NULL unless @json is a string that C can hold. */
const char *json_get_text(struct json_object *json);

/* A key of an object. With a NULL @json it is absent, or null. */
struct member {
	struct json_object *parent;
	const char *key;
	struct json_object *json;
	struct failure *failure;
};

/* Find @key in any letter case. */
struct member member_find(struct json_object *parent, const char *key,
			  struct failure *failure);

/* Fail with -EBADMSG: the member must be as @expected. */
int member_refuse(const struct member *member, const char *expected);

/*
 * An absent member leaves the output alone. A value may point into the JSON,
 * or into *@storage, which starts as NULL and is the caller's to free.
 */
int member_read(const struct member *member, enum field_type type,
		struct v4l2ev_value *value, void **storage);
int member_read_integer(const struct member *member, enum field_type type,
			int64_t *integer);
int member_read_u32(const struct member *member, uint32_t *integer);
int member_read_bits(const struct member *member,
		     const struct v4l2ev_bit_name *names, uint32_t *mask);
int member_read_text(const struct member *member, const char **text,
		     void **storage);
int member_read_type(const struct member *member, uint32_t *type);
int member_read_ctrl_type(const struct member *member, uint32_t *type);
int member_read_signal(const struct member *member,
		       enum v4l2ev_signal_state *state);

/* A control's value. @ctrl_type, or 0, tells a string from a quoted number. */
int member_read_control(const struct member *member, uint32_t ctrl_type,
			struct v4l2ev_value *value, void **storage);

/* The node of the device called @name, which may be NULL, if there is one. */
typedef const struct v4l2ev_node *find_node_fn(void *context, const char *name);

/* Returns 1, or 0 and a warning in @failure for a kind that is not known. */
int record_from_json(struct json_object *json, find_node_fn *find_node,
		     void *context, struct v4l2ev_record *record,
		     struct failure *failure);

/* Read an element of a device's "formats" into @record. */
int format_from_json(struct json_object *json, struct v4l2ev_record *record,
		     struct failure *failure);

/* @record is what record_from_json() made of the same "device" record. */
int node_from_json(struct json_object *json, const struct v4l2ev_record *record,
		   struct v4l2ev_node **node, struct failure *failure);

#endif
