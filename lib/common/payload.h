/* SPDX-License-Identifier: MIT */
/* A control's value as the kernel lays it out. */
#ifndef LIB_COMMON_PAYLOAD_H
#define LIB_COMMON_PAYLOAD_H

#include "common/kernel.h"
#include "v4l2ev.h"

struct payload {
	void *data;
	size_t size;
};

/* The elements of a V4L2EV_VALUE_RECT. */
enum {
	RECT_LEFT,
	RECT_TOP,
	RECT_WIDTH,
	RECT_HEIGHT,
	RECT_SIZE,
};

extern const char *const payload_rect_keys[RECT_SIZE];

/* Whether @value is one, and fits a struct v4l2_rect. */
bool payload_is_rect(const struct v4l2ev_value *value);

/*
 * If @value is the bytes of a control of @type that is a rect, make it one,
 * over @elements. Returns whether it did.
 */
bool payload_get_rect(uint32_t type, struct v4l2ev_value *value,
		      int64_t elements[RECT_SIZE]);

/* The bytes in one element of a control of @type, or 0 if that is no number. */
size_t payload_number_size(uint32_t type);

/* The number at @data, which is such an element. */
int64_t payload_get_number(uint32_t type, const void *data);

/* Whether such an element can hold @integer. */
bool payload_number_fits(uint32_t type, int64_t integer);

/* The caller frees payload->data. -EINVAL if @value does not fit. */
int payload_from_value(const struct v4l2_query_ext_ctrl *query,
		       const struct v4l2ev_value *value,
		       struct payload *payload);

/*
 * Make @control carry @payload. Returns true if it points to payload->data, and
 * false if it holds a copy, at payload_place().
 */
bool payload_pack(const struct v4l2_query_ext_ctrl *query,
		  const struct payload *payload,
		  struct v4l2_ext_control *control);
void *payload_place(struct v4l2_ext_control *control);

#endif
