/* SPDX-License-Identifier: MIT */
/* The vocabulary of records: their kinds, values and names of bits. */
#ifndef LIB_MODEL_SCHEMA_H
#define LIB_MODEL_SCHEMA_H

#include <math.h>

#include "common/fields.h"

/* The "format" of the recordings that this library writes. */
#define SCHEMA_FORMAT 1

extern const struct v4l2ev_bit_name schema_ctrl_flags[];

bool schema_accepts(enum field_type type, const struct v4l2ev_value *value);

static inline uint32_t schema_millihertz(double rate)
{
	return (uint32_t)llround(rate * 1000);
}

/* The range of a type that holds integers. */
int64_t schema_minimum(enum field_type type);
int64_t schema_maximum(enum field_type type);

/* The names of @field's bits, given the record's "type" and "call", or NULL. */
const struct v4l2ev_bit_name *schema_bit_names(enum field field,
					       const char *type,
					       const char *call);

const char *record_kind_name(enum v4l2ev_record_kind kind);
const char *ctrl_type_format(uint32_t type, char name[V4L2EV_NAME_SIZE]);

/* These take any letter case, and return -EINVAL for any other word. */
int record_kind_parse(const char *name, enum v4l2ev_record_kind *kind);
int ctrl_type_parse(const char *name, uint32_t *type);
int signal_state_parse(const char *name, enum v4l2ev_signal_state *state);

#endif
