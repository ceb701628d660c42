/* SPDX-License-Identifier: MIT */
/* Numbers and durations from the command line. */
#ifndef CMD_BASE_PARSE_H
#define CMD_BASE_PARSE_H

#include <argp.h>
#include <stdint.h>

#include "common/chars.h"

/* "250us", "20ms", "1.5s", "2m", "1h" or bare seconds, as nanoseconds. Returns
 * 0, -EINVAL or -ERANGE. */
int parse_duration(const char *text, uint64_t *duration);

/* The same for the argument of @option, ending in a usage error if bad. */
uint64_t option_number(const struct argp_state *state, const char *option,
		       const char *text, uint64_t minimum, uint64_t maximum);
uint64_t option_duration(const struct argp_state *state, const char *option,
			 const char *text);

/* One line on standard error, then exit with STATUS_TROUBLE. */
_Noreturn void usage_error(const struct argp_state *state, const char *format,
			   ...) __attribute__((format(printf, 2, 3)));

#endif
