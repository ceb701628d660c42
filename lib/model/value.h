/* SPDX-License-Identifier: MIT */
#ifndef LIB_MODEL_VALUE_H
#define LIB_MODEL_VALUE_H

#include "v4l2ev.h"

/* The number of bytes that @value points to. */
size_t value_payload_size(const struct v4l2ev_value *value);

/* Copy those bytes to @storage, which may overlap them, and point there. */
void value_move_payload(struct v4l2ev_value *value, void *storage);

#endif
