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
	FORM_WORD, /* from @words, or else the number as text */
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
};

/* A list of these ends with FIELD_COUNT. */
struct call_member {
	enum field field;
	size_t offset;
	size_t size;
	enum member_presence presence;
	enum member_form form;
	const char *(*words)(uint32_t number); /* NULL where it has none */
};

/* No word stands for a greater number. */
#define MEMBER_WORD_MAX 0x103

/* Ends with a NULL name. */
extern const struct call_type call_types[];

#endif
