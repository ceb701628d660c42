/* SPDX-License-Identifier: MIT */
/* Which field of a call record holds which member of an ioctl's argument. */
#ifndef CMD_RECORD_CALL_TABLE_H
#define CMD_RECORD_CALL_TABLE_H

#include "common/fields.h"
#include "record/call.h"

enum member_form {
	FORM_UNSIGNED,
	FORM_SIGNED,
	FORM_BOOLEAN,
	FORM_BITS,
	FORM_WORD, /* from its constants, or else the number as text */
	FORM_FIELD_ORDER,
	FORM_FOURCC,
	FORM_EVENT_TYPE,
	FORM_PLANE, /* a list of one */
	FORM_PLANES, /* a list, with an element for each plane */
};

enum member_presence {
	PRESENT_UNLESS_0,
	PRESENT_OR_0, /* always written, though it need not be typed */
	PRESENT_OR_1,
	PRESENT_ALWAYS,
	PRESENT_NEVER, /* it has no field, and is its first constant */
};

/* A value that has a name in C. A list of these ends with a NULL name. */
struct call_constant {
	uint32_t value;
	const char *name;
	const char *word; /* in a record, for FORM_WORD */
};

/* A list of these ends with FIELD_COUNT. */
struct call_member {
	enum field field;
	const char *path; /* in C, from the union */
	size_t offset;
	size_t size;
	/* Older headers lack it, and it lies this far from the start of @path.
	 */
	size_t distance;
	enum member_presence presence;
	enum member_form form;
	const struct call_constant *constants;
};

/* Ends with the row of CALL_OTHER. */
extern const struct call_type call_types[];

/*
 * The members that one argument has, with their offsets from its start, and
 * paths from there too: "fmt.pix.width", or "" for a plain number.
 */
struct call_members {
	struct call_member at[24];
	size_t count;
	bool are_all;
};

void call_list_members(const struct call_type *type,
		       const union call_argument *argument,
		       struct call_members *members);

static inline size_t call_count_planes(const struct call_member *member)
{
	return member->form == FORM_PLANES ? VIDEO_MAX_PLANES : 1;
}

/* @plane is below that count. */
uint64_t call_load_member(const union call_argument *argument,
			  const struct call_member *member, size_t plane);

/* The entry of @constants, which may be NULL, for @value; or NULL. */
const struct call_constant *call_find_constant(
	const struct call_constant *constants, uint64_t value);

#endif
