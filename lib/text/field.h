/* SPDX-License-Identifier: MIT */
/* Typed access to the fields of a record. */
#ifndef LIB_TEXT_FIELD_H
#define LIB_TEXT_FIELD_H

#include "model/meaning.h"

/* An integer, a boolean or a mask of bits; @fallback if absent or another. */
int64_t field_integer(const struct v4l2ev_record *record, enum field field,
		      int64_t fallback);

/* NULL if the field is absent or is not text. */
const char *field_text(const struct v4l2ev_record *record, enum field field);

/* Whether the field is @text, in any letter case. */
bool field_is(const struct v4l2ev_record *record, enum field field,
	      const char *text);

/* False if the record has no time, or no type. */
bool field_time(const struct v4l2ev_record *record, uint64_t *time);
bool field_type(const struct v4l2ev_record *record, uint32_t *type);

/* The "fps" in thousandths, or 0. */
uint32_t field_millihertz(const struct v4l2ev_record *record);

/* The signal that @record reports. False if its "signal" is absent or new. */
bool field_signal(const struct v4l2ev_record *record,
		  struct v4l2ev_signal *signal);

int field_set_integer(struct v4l2ev_record *record, enum field field,
		      int64_t integer);

/* A truth is stated, and otherwise the field is left out. */
int field_set_flag(struct v4l2ev_record *record, enum field field, bool truth);

/* NULL removes the field. */
int field_set_text(struct v4l2ev_record *record, enum field field,
		   const char *text);
int field_set_time(struct v4l2ev_record *record, uint64_t time);

/* The fields in which a source change reports @signal. */
int field_set_signal(struct v4l2ev_record *record,
		     const struct v4l2ev_signal *signal);

/* Make @record a @kind about @node, which may be NULL, at @time. */
int field_start(struct v4l2ev_record *record, enum v4l2ev_record_kind kind,
		const struct v4l2ev_node *node, uint64_t time);

/* Make @record say that @count events were lost in @where. */
int field_start_lost(struct v4l2ev_record *record,
		     const struct v4l2ev_node *node, uint64_t time,
		     const char *where, uint64_t count);

/*
 * The control that @record is about: @node's, or else what the record itself
 * says of it, in @bare. @node may be NULL.
 */
struct bare_control {
	struct v4l2ev_control control;
	struct v4l2ev_menu_item item;
	char name[V4L2EV_NAME_SIZE];
};

const struct v4l2ev_control *field_control(const struct v4l2ev_record *record,
					   const struct v4l2ev_node *node,
					   struct bare_control *bare);

/* Whether @field is decoded from an event's payload, rather than common to all.
 */
bool field_is_payload(enum field field);

#endif
