// SPDX-License-Identifier: MIT
#include "record/call.h"

#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "common/chars.h"
#include "record/call-table.h"
#include "text/field.h"

#define ERRNO_MAX 4095
#define FOURCC_LENGTH 4
#define PLANE_SIZE sizeof(struct v4l2_plane_pix_format)

union integer {
	uint8_t u8;
	uint16_t u16;
	uint32_t u32;
	uint64_t u64;
};

const struct call_type *call_type_of_kind(enum call_kind kind)
{
	const struct call_type *type = call_types;

	while (type->name && type->kind != kind)
		type++;
	return type;
}

static bool has_arguments(const struct call_type *type,
			  const struct v4l2ev_record *record)
{
	const struct call_member *member = type->members;

	while (member->field != FIELD_COUNT &&
	       !field_get(record, member->field))
		member++;
	return member->field != FIELD_COUNT;
}

const struct call_type *call_type_of(const struct v4l2ev_record *record)
{
	const char *name = field_text(record, FIELD_call) ?: "";
	const struct call_type *type = call_types;

	while (type->name && strcmp(type->name, name) != 0)
		type++;
	if (type->flags & CALL_WAS_BARE && !has_arguments(type, record))
		return call_type_of_kind(CALL_OTHER);
	return type;
}

const struct call_type *call_type_for(uint32_t request, bool subdev)
{
	const struct call_type *type, *found = NULL;

	/* Those of sub-devices come last. */
	for (type = call_types; type->name; type++)
		if (request && type->request == request && (subdev || !found))
			found = type;
	return found ?: type;
}

const struct call_type *call_type_of_format(const struct v4l2ev_node *node)
{
	const bool subdev = v4l2ev_node_get_info(node)->subdev;

	return call_type_for(subdev ? VIDIOC_SUBDEV_S_FMT : VIDIOC_S_FMT,
			     subdev);
}

/* The paths in @list start at the union, whose member is @offset bytes in. */
static void append_members(struct call_members *members,
			   const struct call_member *list, size_t offset)
{
	for (; list->field != FIELD_COUNT; list++) {
		struct call_member *member = &members->at[members->count++];
		const char *dot = strchr(list->path, '.');

		*member = *list;
		member->offset += offset;
		if (!offset)
			member->path = dot ? dot + 1 : "";
	}
}

void call_list_members(const struct call_type *type,
		       const union call_argument *argument,
		       struct call_members *members)
{
	const struct call_member *more =
		type->more ? type->more(argument) : NULL;

	members->count = 0;
	members->are_all = more || !type->more;
	append_members(members, type->members, 0);
	if (more)
		append_members(members, more, type->format_offset);
}

uint64_t call_load_member(const union call_argument *argument,
			  const struct call_member *member, size_t plane)
{
	union integer integer = { .u64 = 0 };

	memcpy(&integer,
	       (const char *)argument + member->offset + plane * PLANE_SIZE,
	       member->size);
	return member->size == 1 ? integer.u8 :
	       member->size == 2 ? integer.u16 :
	       member->size == 4 ? integer.u32 :
				   integer.u64;
}

static void store(union call_argument *argument,
		  const struct call_member *member, size_t plane,
		  uint64_t number)
{
	union integer integer = { .u64 = number };

	if (member->size == 1)
		integer.u8 = (uint8_t)number;
	else if (member->size == 2)
		integer.u16 = (uint16_t)number;
	else if (member->size == 4)
		integer.u32 = (uint32_t)number;
	memcpy((char *)argument + member->offset + plane * PLANE_SIZE, &integer,
	       member->size);
}

static struct v4l2_format *get_format(const struct call_type *type,
				      union call_argument *argument)
{
	if (type->format_offset)
		return &argument->create.format;
	return type->request == VIDIOC_S_FMT ? &argument->format : NULL;
}

/* The kernel reads what follows "priv" in such a format only if it is magic. */
static bool is_single_planar(const struct v4l2_format *format)
{
	return format && (format->type == V4L2_BUF_TYPE_VIDEO_CAPTURE ||
			  format->type == V4L2_BUF_TYPE_VIDEO_OUTPUT);
}

static const char *format_word(const struct call_member *member,
			       uint32_t number, char text[V4L2EV_NAME_SIZE])
{
	const struct call_constant *constant =
		call_find_constant(member->constants, number);

	if (constant)
		return constant->word;
	if (member->form == FORM_EVENT_TYPE)
		return v4l2ev_type_format(number, text);
	if (member->form == FORM_FIELD_ORDER && field_order_name(number))
		return field_order_name(number);
	if (member->form != FORM_FOURCC) {
		snprintf(text, V4L2EV_NAME_SIZE, "%" PRIu32, number);
		return text;
	}

	for (int i = 0; i <= FOURCC_LENGTH; i++) {
		text[i] = (char)((uint64_t)number >> 8 * i);
		if (i < FOURCC_LENGTH && (text[i] < ' ' || text[i] > '~')) {
			snprintf(text, V4L2EV_NAME_SIZE, "0x%08" PRIx32,
				 number);
			break;
		}
	}
	return text;
}

static bool parse_word(const struct call_member *member, const char *text,
		       uint64_t *number)
{
	const size_t length = strlen(text);
	uint32_t type = 0;

	if (member->form == FORM_EVENT_TYPE &&
	    !v4l2ev_type_parse(text, &type)) {
		*number = type;
		return true;
	}
	for (const struct call_constant *each = member->constants;
	     each && each->name; each++) {
		*number = each->value;
		if (text_spells(text, each->word))
			return true;
	}
	for (uint32_t i = 0;
	     member->form == FORM_FIELD_ORDER && field_order_name(i); i++) {
		*number = i;
		if (text_spells(text, field_order_name(i)))
			return true;
	}
	if (member->form != FORM_FOURCC || !length || length > FOURCC_LENGTH)
		return !parse_unsigned(text, UINT32_MAX, number);

	*number = 0;
	for (size_t i = 0; i < FOURCC_LENGTH; i++)
		*number |= (uint64_t)(i < length ? (uint8_t)text[i] : ' ')
			   << 8 * i;
	return true;
}

/* Drivers also read planes that the program filled in but did not count. */
static size_t count_planes(const struct call_member *member,
			   const union call_argument *argument,
			   const struct v4l2_format *format)
{
	size_t count = VIDEO_MAX_PLANES;

	while (count > format->fmt.pix_mp.num_planes &&
	       !call_load_member(argument, member, count - 1))
		count--;
	return count;
}

/* -EINVAL if @field cannot hold the member. */
static int put_member(const struct call_type *type,
		      const struct call_member *member,
		      union call_argument *argument,
		      struct v4l2ev_record *record, enum field field)
{
	const uint64_t number = call_load_member(argument, member, 0);
	const size_t count = member->form == FORM_PLANES ?
				     count_planes(member, argument,
						  get_format(type, argument)) :
				     number != 0;
	struct v4l2ev_value value = { V4L2EV_VALUE_INTEGER,
				      .as.integer = (int64_t)number };
	int64_t planes[VIDEO_MAX_PLANES];
	char text[V4L2EV_NAME_SIZE];

	if (member->presence == PRESENT_NEVER ||
	    (!count && member->presence == PRESENT_UNLESS_0))
		return 0;

	switch (member->form) {
	case FORM_UNSIGNED:
		break;
	case FORM_SIGNED:
		value.as.integer = (int32_t)number;
		break;
	case FORM_BOOLEAN:
		if (number > 1)
			return -EINVAL;
		value.kind = V4L2EV_VALUE_BOOLEAN;
		break;
	case FORM_BITS:
		value = (struct v4l2ev_value){ V4L2EV_VALUE_BITS,
					       .as.bits.mask =
						       (uint32_t)number };
		break;
	case FORM_PLANE:
	case FORM_PLANES:
		for (size_t i = 0; i < count; i++)
			planes[i] =
				(int64_t)call_load_member(argument, member, i);
		value = (struct v4l2ev_value){ V4L2EV_VALUE_ARRAY,
					       .as.array = { planes, count } };
		break;
	default:
		return field_set_text(
			record, field,
			format_word(member, (uint32_t)number, text));
	}
	return field_set(record, field, &value);
}

/* @base is 0 or FIELD_GRANTED. -EINVAL if some member had to be left out. */
static int put_members(const struct call_type *type,
		       union call_argument argument,
		       struct v4l2ev_record *record, enum field base)
{
	struct v4l2_format *format = get_format(type, &argument);
	struct call_members members;

	if (is_single_planar(format) &&
	    format->fmt.pix.priv != V4L2_PIX_FMT_PRIV_MAGIC)
		memset(&format->fmt.pix.flags, 0,
		       sizeof(struct v4l2_pix_format) -
			       offsetof(struct v4l2_pix_format, flags));

	call_list_members(type, &argument, &members);
	for (size_t i = 0; i < members.count; i++) {
		const int err = put_member(type, &members.at[i], &argument,
					   record, base + members.at[i].field);

		if (err == -EINVAL)
			members.are_all = false;
		else if (err)
			return err;
	}
	return members.are_all ? 0 : -EINVAL;
}

int call_from_argument(const struct call_type *type,
		       const union call_argument *argument,
		       struct v4l2ev_record *record)
{
	const int err = put_members(type, *argument, record, 0);

	return err == -EINVAL ? field_set_flag(record, FIELD_truncated, true) :
				err;
}

void call_drop_granted(struct v4l2ev_record *record)
{
	for (enum field field = FIELD_GRANTED; field < FIELD_END; field++)
		field_set(record, field, NULL);
}

int call_set_granted(const struct call_type *type,
		     const union call_argument *answer,
		     struct v4l2ev_record *record)
{
	int err;

	call_drop_granted(record);
	err = put_members(type, *answer, record, FIELD_GRANTED);
	return err == -EINVAL ? 0 : err;
}

static bool take_planes(const struct call_member *member,
			const struct v4l2ev_value *value,
			union call_argument *argument,
			struct v4l2_format *format)
{
	const size_t count = value->as.array.count;

	if (count > (member->form == FORM_PLANES ? VIDEO_MAX_PLANES : 1))
		return false;
	for (size_t i = 0; i < count; i++)
		store(argument, member, i, value->as.array.elements[i]);
	if (member->form == FORM_PLANES &&
	    count > format->fmt.pix_mp.num_planes)
		format->fmt.pix_mp.num_planes = (uint8_t)count;
	return true;
}

/* The record has checked the kind of @value against its field. */
static bool take_member(const struct call_type *type,
			const struct call_member *member,
			const struct v4l2ev_value *value,
			union call_argument *argument)
{
	uint64_t number = 0;

	if (value->kind == V4L2EV_VALUE_ARRAY)
		return take_planes(member, value, argument,
				   get_format(type, argument));
	if (value->kind == V4L2EV_VALUE_BITS)
		number = value->as.bits.mask;
	else if (value->kind != V4L2EV_VALUE_TEXT)
		number = value->as.integer;
	else if (!parse_word(member, value->as.text, &number))
		return false;

	store(argument, member, 0, number);
	if (member->form == FORM_SIGNED)
		return value->as.integer == (int32_t)number;
	return call_load_member(argument, member, 0) == number;
}

static int take_members(const struct call_type *type,
			const struct call_members *members,
			const struct v4l2ev_record *record,
			union call_argument *argument, char why[CALL_WHY_SIZE])
{
	for (size_t i = 0; i < members->count; i++) {
		const struct call_member *member = &members->at[i];
		const struct v4l2ev_value *value =
			field_get(record, member->field);
		char shown[V4L2EV_NAME_SIZE];

		if (member->presence == PRESENT_NEVER) {
			store(argument, member, 0, member->constants->value);
			continue;
		}
		if (!value && member->presence == PRESENT_ALWAYS) {
			snprintf(why, CALL_WHY_SIZE, "%s needs \"%s\"",
				 type->name, field_name(member->field));
			return -EINVAL;
		}
		if (!value && member->presence == PRESENT_OR_1)
			store(argument, member, 0, 1);
		if (value && !take_member(type, member, value, argument)) {
			v4l2ev_value_format(value, shown, sizeof(shown));
			snprintf(why, CALL_WHY_SIZE,
				 "%s cannot take '%s' as its \"%s\"",
				 type->name, shown, field_name(member->field));
			return -EINVAL;
		}
	}
	return 0;
}

static const char *find_fault_in_controls(const struct call_type *type,
					  const struct v4l2ev_record *record)
{
	const struct v4l2ev_record *control;
	size_t count = 0;

	for (; (control = v4l2ev_record_get_control(record, count)); count++)
		if (!field_get(control, FIELD_id) &&
		    !field_text(control, FIELD_name))
			return "an \"id\" or a \"name\" in each of its \"controls\"";

	/* An empty S_EXT_CTRLS asks whether the class exists. */
	if (type->kind == CALL_S_CTRL && count != 1)
		return "exactly one control in \"controls\"";
	return NULL;
}

int call_to_argument(const struct call_type *type,
		     const struct v4l2ev_record *record,
		     union call_argument *argument, char why[CALL_WHY_SIZE])
{
	const char *fault = find_fault_in_controls(type, record);
	struct call_members members = { .count = 0 };
	int err;

	memset(argument, 0, sizeof(*argument));
	if (fault) {
		snprintf(why, CALL_WHY_SIZE, "%s needs %s", type->name, fault);
		return -EINVAL;
	}

	append_members(&members, type->members, 0);
	err = take_members(type, &members, record, argument, why);
	if (err || !type->more)
		return err;

	call_list_members(type, argument, &members);
	if (!members.are_all) {
		snprintf(
			why, CALL_WHY_SIZE,
			"a record cannot hold the arguments of %s for this \"queue\"",
			type->name);
		return -EINVAL;
	}
	return take_members(type, &members, record, argument, why);
}

int call_apply_granted(const struct call_type *type,
		       const struct v4l2ev_record *record,
		       union call_argument *argument)
{
	struct call_members members;

	call_list_members(type, argument, &members);
	for (size_t i = 0; i < members.count; i++) {
		const struct v4l2ev_value *value =
			field_get(record, GRANTED(members.at[i].field));

		if (value &&
		    !take_member(type, &members.at[i], value, argument))
			return -EINVAL;
	}
	return 0;
}

/* A file may have "Y16" for "Y16 ", or 0 for what the tool leaves out. */
static bool is_granted_alike(const struct call_type *type,
			     const struct call_member *member,
			     const struct v4l2ev_value *expected,
			     const struct v4l2ev_value *got)
{
	union call_argument a, b;

	memset(&a, 0, sizeof(a));
	memset(&b, 0, sizeof(b));
	if (got)
		take_member(type, member, got, &b);
	if (!take_member(type, member, expected, &a))
		return false;

	for (size_t i = 0; i < call_count_planes(member); i++)
		if (call_load_member(&a, member, i) !=
		    call_load_member(&b, member, i))
			return false;
	return true;
}

enum field call_find_granted_difference(const struct v4l2ev_record *expected,
					const struct v4l2ev_record *got)
{
	const struct call_type *type = call_type_of(expected);
	union call_argument argument;
	struct call_members members;
	char why[CALL_WHY_SIZE];

	call_to_argument(type, expected, &argument, why);
	call_list_members(type, &argument, &members);
	for (size_t i = 0; i < members.count; i++) {
		const enum field field = GRANTED(members.at[i].field);
		const struct v4l2ev_value *value = field_get(expected, field);

		if (value && !is_granted_alike(type, &members.at[i], value,
					       field_get(got, field)))
			return field;
	}
	return FIELD_COUNT;
}

/* Give @node the setting that a call of @type makes, or forget its formats. */
static int note_setting(struct v4l2ev_node *node, const struct call_type *type,
			const union call_argument *argument)
{
	struct v4l2ev_record *setting;
	int err = v4l2ev_record_new(&setting);

	if (err)
		return err;
	v4l2ev_record_reset(setting, V4L2EV_RECORD_CALL);
	if (argument)
		err = put_members(type, *argument, setting, 0);
	if (!err)
		err = v4l2ev_node_update(node, setting);
	v4l2ev_record_free(setting);
	return err == -EINVAL ? 0 : err;
}

int call_note_format(struct v4l2ev_node *node,
		     const union call_argument *argument)
{
	/* A codec has a format for each handle. */
	if (v4l2ev_node_get_info(node)->capabilities &
	    (V4L2_CAP_VIDEO_M2M | V4L2_CAP_VIDEO_M2M_MPLANE))
		return 0;
	return note_setting(node, call_type_of_format(node), argument);
}

int call_update_node(struct v4l2ev_node *node,
		     const struct v4l2ev_record *record)
{
	const struct call_type *type = call_type_of(record);
	union call_argument argument;
	char why[CALL_WHY_SIZE];
	bool is_known;

	if (!(type->flags & (CALL_SETS_FORMAT | CALL_RESETS_FORMAT)) ||
	    field_get(record, FIELD_errno) ||
	    field_integer(record, FIELD_which, 1) == V4L2_SUBDEV_FORMAT_TRY)
		return 0;

	is_known = !field_integer(record, FIELD_truncated, false) &&
		   !field_integer(record, FIELD_unfinished, false) &&
		   !call_to_argument(type, record, &argument, why) &&
		   !call_apply_granted(type, record, &argument);
	if (is_known && type->flags & CALL_SETS_FORMAT)
		return call_note_format(node, &argument);
	return note_setting(
		node, type,
		is_known && type->flags & CALL_SETS_INPUT ? &argument : NULL);
}

const char *call_errno_name(int number, char name[V4L2EV_NAME_SIZE])
{
	if (number == CALL_RESTARTED)
		return "ERESTARTSYS";
	if (strerrorname_np(number))
		return strerrorname_np(number);
	snprintf(name, V4L2EV_NAME_SIZE, "%d", number);
	return name;
}

int call_get_errno(const struct v4l2ev_record *record)
{
	const char *stated = field_text(record, FIELD_errno);
	char name[V4L2EV_NAME_SIZE];

	for (int number = 1; stated && number <= ERRNO_MAX; number++)
		if (!strcmp(stated, call_errno_name(number, name)))
			return number;
	return stated ? -EINVAL : 0;
}
