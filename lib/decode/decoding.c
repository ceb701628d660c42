// SPDX-License-Identifier: MIT
#include <inttypes.h>
#include <stdio.h>

#include "decode/decoding.h"

void decoding_check(struct decoding *decoding, int result)
{
	if (!decoding->err)
		decoding->err = result;
}

void decoding_put(struct decoding *decoding, enum field field,
		  const struct v4l2ev_value *value)
{
	decoding_check(decoding, record_set(decoding->record, field, value));
}

void decoding_put_integer(struct decoding *decoding, enum field field,
			  int64_t integer)
{
	decoding_check(decoding,
		       record_set_integer(decoding->record, field, integer));
}

void decoding_put_bits(struct decoding *decoding, enum field field,
		       uint32_t mask)
{
	const struct v4l2ev_value value = { .kind = V4L2EV_VALUE_BITS,
					    .as.bits.mask = mask };

	decoding_put(decoding, field, &value);
}

void decoding_put_true(struct decoding *decoding, enum field field)
{
	const struct v4l2ev_value value = { .kind = V4L2EV_VALUE_BOOLEAN,
					    .as.integer = true };

	decoding_put(decoding, field, &value);
}

void decoding_put_bytes(struct decoding *decoding, enum field field,
			const uint8_t *data, size_t size)
{
	const struct v4l2ev_value value = { .kind = V4L2EV_VALUE_BYTES,
					    .as.bytes = { data, size } };

	decoding_put(decoding, field, &value);
}

void decoding_put_text(struct decoding *decoding, enum field field,
		       const char *text)
{
	decoding_check(decoding,
		       record_set_text(decoding->record, field, text));
}

void decoding_put_enum(struct decoding *decoding, enum field field,
		       uint32_t number, const char *name)
{
	char digits[sizeof("4294967295")];

	if (name) {
		decoding_put_text(decoding, field, name);
		return;
	}

	snprintf(digits, sizeof(digits), "%" PRIu32, number);
	decoding_put_text(decoding, field, digits);
}
