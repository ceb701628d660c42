/* SPDX-License-Identifier: MIT */
#ifndef LIB_MODEL_VALUE_H
#define LIB_MODEL_VALUE_H

#include "v4l2ev.h"

/* Room for any number that value_format_integer() or _real() writes. */
#define VALUE_NUMBER_SIZE 32

/* The number of bytes that @value points to. */
size_t value_payload_size(const struct v4l2ev_value *value);

/* Copy those bytes to @storage, which may overlap them, and point there. */
void value_move_payload(struct v4l2ev_value *value, void *storage);

/* Neither depends on the locale or terminates @digits. Return the length. */
size_t value_format_integer(int64_t integer, char digits[VALUE_NUMBER_SIZE]);
size_t value_format_real(double real, char digits[VALUE_NUMBER_SIZE]);

/*
 * Take the first named bit out of *@mask and return its name. Those without one
 * come last, as a single number in @spare. NULL once *@mask is 0.
 */
const char *value_take_bit(uint32_t *mask, const struct v4l2ev_bit_name *names,
			   char spare[VALUE_NUMBER_SIZE]);

static inline char hex_digit(unsigned int nibble)
{
	return "0123456789abcdef"[nibble & 0xf];
}

#endif
