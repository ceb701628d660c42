// SPDX-License-Identifier: MIT
#include <errno.h>
#include <inttypes.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/clock.h"
#include "base/parse.h"
#include "base/report.h"
#include "cmd.h"

#define DIGITS "0123456789"

/* Far more than anyone waits, and safe to add to a time. */
#define MAX_DURATION (UINT64_C(50) * 365 * 24 * 3600 * NSEC_PER_SEC)

/* Nanoseconds in the unit @name, or 0. */
static uint64_t unit_length(const char *name)
{
	static const struct {
		const char *name;
		uint64_t length;
	} units[] = {
		{ "", NSEC_PER_SEC },	      { "ns", 1 },
		{ "us", NSEC_PER_USEC },      { "ms", NSEC_PER_MSEC },
		{ "s", NSEC_PER_SEC },	      { "m", 60 * NSEC_PER_SEC },
		{ "h", 3600 * NSEC_PER_SEC },
	};

	for (size_t i = 0; i < ARRAY_SIZE(units); i++)
		if (strcasecmp(name, units[i].name) == 0)
			return units[i].length;
	return 0;
}

int parse_duration(const char *text, uint64_t *duration)
{
	const size_t whole_digits = strspn(text, DIGITS);
	const char *fraction = text + whole_digits;
	uint64_t unit, total = 0, part = 0;
	size_t fraction_digits = 0;

	if (*fraction == '.')
		fraction_digits = strspn(++fraction, DIGITS);

	unit = unit_length(fraction + fraction_digits);
	if (!unit || whole_digits + fraction_digits == 0)
		return -EINVAL;

	/* Integers throughout, so that 0.1s is exact. */
	for (size_t i = 0; i < whole_digits; i++) {
		total = total * 10 + (uint64_t)(text[i] - '0') * unit;
		if (total > MAX_DURATION)
			return -ERANGE;
	}
	for (size_t i = fraction_digits; i > 0; i--)
		part = (part + (uint64_t)(fraction[i - 1] - '0') * unit) / 10;

	*duration = total + part;
	return 0;
}

uint64_t option_number(const struct argp_state *state, const char *option,
		       const char *text, uint64_t minimum, uint64_t maximum)
{
	uint64_t number = 0;
	const int err = parse_unsigned(text, maximum, &number);

	if (err == -ERANGE)
		usage_error(state, "%s: %s is more than %" PRIu64, option, text,
			    maximum);
	if (err || number < minimum)
		usage_error(
			state,
			"%s: '%s' is not a whole number of at least %" PRIu64,
			option, text, minimum);
	return number;
}

uint64_t option_duration(const struct argp_state *state, const char *option,
			 const char *text)
{
	uint64_t duration = 0;
	const int err = parse_duration(text, &duration);

	if (err == -ERANGE)
		usage_error(state, "%s: %s is too long", option, text);
	if (err)
		usage_error(
			state,
			"%s: '%s' is not a duration such as 250us, 20ms, 1.5s, 2m or 1h",
			option, text);
	return duration;
}

void usage_error(const struct argp_state *state, const char *format, ...)
{
	va_list arguments;
	char *message;
	int length;

	va_start(arguments, format);
	length = vasprintf(&message, format, arguments);
	va_end(arguments);

	report("%s (see '%s --help')", length < 0 ? format : message,
	       state->name);
	if (length >= 0)
		free(message);
	exit(STATUS_TROUBLE);
}
