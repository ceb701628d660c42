/* SPDX-License-Identifier: MIT */
/* Fields by number, which spares the library the search for their names. */
#ifndef LIB_MODEL_RECORD_H
#define LIB_MODEL_RECORD_H

#include "model/schema.h"

const struct v4l2ev_value *record_get(const struct v4l2ev_record *record,
				      enum field field);
int record_set(struct v4l2ev_record *record, enum field field,
	       const struct v4l2ev_value *value);

/* The first field from @field on that is set, or @end. */
enum field record_next_field(const struct v4l2ev_record *record,
			     enum field field, enum field end);

/* The names that @field's bits have in @record. */
const struct v4l2ev_bit_name *record_bit_names(
	const struct v4l2ev_record *record, enum field field);

/* NULL stands for an absent field. */
const char *record_get_text(const struct v4l2ev_record *record,
			    enum field field);
int record_set_text(struct v4l2ev_record *record, enum field field,
		    const char *text);

/* The integer or boolean, or @otherwise if the field is absent. */
int64_t record_get_integer(const struct v4l2ev_record *record, enum field field,
			   int64_t otherwise);
int record_set_integer(struct v4l2ev_record *record, enum field field,
		       int64_t integer);

#endif
