// SPDX-License-Identifier: MIT
#include <errno.h>
#include <inttypes.h>
#include <locale.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "common/chars.h"

int parse_unsigned(const char *text, uint64_t maximum, uint64_t *number)
{
	const int base = text_skip_word(text, "0x") ? 16 : 10;
	unsigned long long parsed;
	char *end;

	/* strtoull() would take blanks and a minus sign. */
	if (*text < '0' || *text > '9')
		return -EINVAL;

	errno = 0;
	parsed = strtoull(text, &end, base);
	if (*end)
		return -EINVAL;
	if (errno == ERANGE || parsed > maximum)
		return -ERANGE;

	*number = parsed;
	return 0;
}

int parse_signed(const char *text, int64_t *number)
{
	const bool negative = *text == '-';
	uint64_t magnitude;
	int err;

	if (negative || *text == '+')
		text++;

	err = parse_unsigned(text, (uint64_t)INT64_MAX + negative, &magnitude);
	if (err)
		return err;

	*number = (int64_t)(negative ? -magnitude : magnitude);
	return 0;
}

size_t format_integer(int64_t integer, char digits[NUMBER_SIZE])
{
	uint64_t rest = integer < 0 ? -(uint64_t)integer : (uint64_t)integer;
	char scratch[NUMBER_SIZE];
	size_t start = sizeof(scratch);

	do {
		scratch[--start] = (char)('0' + rest % 10);
		rest /= 10;
	} while (rest);
	if (integer < 0)
		scratch[--start] = '-';

	memcpy(digits, scratch + start, sizeof(scratch) - start);
	return sizeof(scratch) - start;
}

size_t format_real(double real, char digits[NUMBER_SIZE])
{
	locale_t plain = newlocale(LC_NUMERIC_MASK, "C", NULL);
	locale_t callers = uselocale(plain);
	int length = snprintf(digits, NUMBER_SIZE, "%.15g", real);

	/* 17 digits always read back, but make 59.94 59.939999999999998. */
	if (strtod(digits, NULL) != real)
		length = snprintf(digits, NUMBER_SIZE, "%.17g", real);

	uselocale(callers);
	if (plain)
		freelocale(plain);
	return length;
}

const char *take_bit_name(uint32_t *mask, const struct v4l2ev_bit_name *names,
			  char spare[NUMBER_SIZE])
{
	if (!*mask)
		return NULL;

	for (; names && names->name; names++) {
		if (*mask & names->mask) {
			*mask &= ~names->mask;
			return names->name;
		}
	}

	snprintf(spare, NUMBER_SIZE, "%#" PRIx32, *mask);
	*mask = 0;
	return spare;
}
