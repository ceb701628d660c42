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

const struct call_type *call_find(const char *name)
{
	for (const struct call_type *type = call_types; name && type->name;
	     type++)
		if (!strcmp(type->name, name))
			return type;
	return NULL;
}

const struct call_type *call_find_request(uint32_t request, bool subdev)
{
	const struct call_type *found = NULL;

	/* Those of sub-devices come last. */
	for (const struct call_type *type = call_types; type->name; type++)
		if (type->request == request && (subdev || !found))
			found = type;
	return found;
}

static uint64_t load(const union call_argument *argument,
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

/* Only with this mark does the kernel read what follows it in the format. */
static bool is_markable(const struct call_type *type,
			const union call_argument *argument)
{
	return type->request == VIDIOC_S_FMT &&
	       (argument->format.type == V4L2_BUF_TYPE_VIDEO_CAPTURE ||
		argument->format.type == V4L2_BUF_TYPE_VIDEO_OUTPUT);
}

static const char *format_word(const struct call_member *member,
			       uint32_t number, char text[V4L2EV_NAME_SIZE])
{
	if (member->form == FORM_EVENT_TYPE)
		return v4l2ev_type_format(number, text);
	if (member->form == FORM_WORD) {
		snprintf(text, V4L2EV_NAME_SIZE, "%" PRIu32, number);
		return member->words(number) ? member->words(number) : text;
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
	for (uint32_t i = 0; member->words && i <= MEMBER_WORD_MAX; i++) {
		if (member->words(i) && text_spells(text, member->words(i))) {
			*number = i;
			return true;
		}
	}
	if (member->form != FORM_FOURCC || !length || length > FOURCC_LENGTH)
		return !parse_unsigned(text, UINT32_MAX, number);

	*number = 0;
	for (size_t i = 0; i < FOURCC_LENGTH; i++)
		*number |= (uint64_t)(i < length ? (uint8_t)text[i] : ' ')
			   << 8 * i;
	return true;
}

/* -EINVAL if the field cannot hold the member. */
static int put_member(const struct call_member *member,
		      const union call_argument *argument,
		      struct v4l2ev_record *record)
{
	const uint64_t number = load(argument, member, 0);
	const size_t count = member->form == FORM_PLANES ?
				     argument->format.fmt.pix_mp.num_planes :
				     number != 0;
	struct v4l2ev_value value = { V4L2EV_VALUE_INTEGER,
				      .as.integer = (int64_t)number };
	int64_t planes[VIDEO_MAX_PLANES];
	char text[V4L2EV_NAME_SIZE];

	if (!count && member->presence == PRESENT_UNLESS_0)
		return 0;

	switch (member->form) {
	case FORM_UNSIGNED:
		break;
	case FORM_SIGNED:
		value.as.integer = (int32_t)number;
		break;
	case FORM_BOOLEAN:
		value.kind = V4L2EV_VALUE_BOOLEAN;
		break;
	case FORM_BITS:
		value = (struct v4l2ev_value){ V4L2EV_VALUE_BITS,
					       .as.bits.mask =
						       (uint32_t)number };
		break;
	case FORM_PLANE:
	case FORM_PLANES:
		if (count > VIDEO_MAX_PLANES)
			return -EINVAL;
		for (size_t i = 0; i < count; i++)
			planes[i] = (int64_t)load(argument, member, i);
		value = (struct v4l2ev_value){ V4L2EV_VALUE_ARRAY,
					       .as.array = { planes, count } };
		break;
	default:
		return field_set_text(
			record, member->field,
			format_word(member, (uint32_t)number, text));
	}
	return field_set(record, member->field, &value);
}

static int put_members(const struct call_member *member,
		       const union call_argument *argument,
		       struct v4l2ev_record *record)
{
	int err = member ? 0 : field_set_flag(record, FIELD_truncated, true);

	for (; !err && member && member->field != FIELD_COUNT; member++) {
		err = put_member(member, argument, record);
		if (err == -EINVAL)
			err = field_set_flag(record, FIELD_truncated, true);
	}
	return err;
}

int call_from_argument(const struct call_type *type,
		       const union call_argument *argument,
		       struct v4l2ev_record *record)
{
	const int err = put_members(type->members, argument, record);
	union call_argument taken;

	if (err || !type->more)
		return err;

	taken = *argument;
	if (is_markable(type, argument) &&
	    taken.format.fmt.pix.priv != V4L2_PIX_FMT_PRIV_MAGIC)
		memset(&taken.format.fmt.pix.flags, 0,
		       sizeof(struct v4l2_pix_format) -
			       offsetof(struct v4l2_pix_format, flags));
	return put_members(type->more(argument), &taken, record);
}

static bool take_planes(const struct call_member *member,
			const struct v4l2ev_value *value,
			union call_argument *argument)
{
	const size_t count = value->as.array.count;
	uint8_t *planes = &argument->format.fmt.pix_mp.num_planes;

	if (count > (member->form == FORM_PLANES ? VIDEO_MAX_PLANES : 1))
		return false;
	for (size_t i = 0; i < count; i++)
		store(argument, member, i, value->as.array.elements[i]);
	if (member->form == FORM_PLANES && count > *planes)
		*planes = (uint8_t)count;
	return true;
}

/* The record has checked the kind of @value against its field. */
static bool take_member(const struct call_member *member,
			const struct v4l2ev_value *value,
			union call_argument *argument)
{
	uint64_t number = 0;

	if (value->kind == V4L2EV_VALUE_ARRAY)
		return take_planes(member, value, argument);
	if (value->kind == V4L2EV_VALUE_BITS)
		number = value->as.bits.mask;
	else if (value->kind != V4L2EV_VALUE_TEXT)
		number = value->as.integer;
	else if (!parse_word(member, value->as.text, &number))
		return false;

	store(argument, member, 0, number);
	if (member->form == FORM_SIGNED)
		return value->as.integer == (int32_t)number;
	return load(argument, member, 0) == number;
}

static int take_members(const struct call_type *type,
			const struct call_member *member,
			const struct v4l2ev_record *record,
			union call_argument *argument, char why[CALL_WHY_SIZE])
{
	for (; member->field != FIELD_COUNT; member++) {
		const struct v4l2ev_value *value =
			field_get(record, member->field);
		char shown[V4L2EV_NAME_SIZE];

		if (!value && member->presence == PRESENT_ALWAYS) {
			snprintf(why, CALL_WHY_SIZE, "%s needs \"%s\"",
				 type->name, field_name(member->field));
			return -EINVAL;
		}
		if (!value && member->presence == PRESENT_OR_1)
			store(argument, member, 0, 1);
		if (value && !take_member(member, value, argument)) {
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
	if (type->request == VIDIOC_S_CTRL && count != 1)
		return "exactly one control in \"controls\"";
	return NULL;
}

int call_to_argument(const struct call_type *type,
		     const struct v4l2ev_record *record,
		     union call_argument *argument, char why[CALL_WHY_SIZE])
{
	const char *fault = find_fault_in_controls(type, record);
	int err;

	memset(argument, 0, sizeof(*argument));
	if (fault) {
		snprintf(why, CALL_WHY_SIZE, "%s needs %s", type->name, fault);
		return -EINVAL;
	}

	err = take_members(type, type->members, record, argument, why);
	if (err || !type->more)
		return err;
	if (!type->more(argument)) {
		snprintf(
			why, CALL_WHY_SIZE,
			"a record cannot hold the arguments of %s for this \"queue\"",
			type->name);
		return -EINVAL;
	}

	if (is_markable(type, argument))
		argument->format.fmt.pix.priv = V4L2_PIX_FMT_PRIV_MAGIC;
	return take_members(type, type->more(argument), record, argument, why);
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
