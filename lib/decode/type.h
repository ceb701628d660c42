/* SPDX-License-Identifier: MIT */
/* The table of event types. */
#ifndef LIB_DECODE_TYPE_H
#define LIB_DECODE_TYPE_H

#include "decode/decoding.h"

struct type_row {
	struct v4l2ev_type type;
	void (*decode)(struct decoding *decoding); /* NULL without a payload */
};

const struct type_row *type_find_row(uint32_t type, const char *driver);

#endif
