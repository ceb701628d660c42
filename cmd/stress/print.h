/* SPDX-License-Identifier: MIT */
/* Results as TAP or JSON, on standard output. */
#ifndef CMD_STRESS_PRINT_H
#define CMD_STRESS_PRINT_H

#include "kernel/oops.h"
#include "stress/options.h"

struct check_result {
	const struct check *check;
	unsigned int number;
	const struct outcome *outcome;
	const struct oops *oops;
	const char *interference; /* "" if none was seen */
};

struct check_totals {
	unsigned int planned;
	unsigned int passed;
	unsigned int failed;
	unsigned int skipped;
	unsigned int disturbed;
	bool kernel_log; /* it could be read */
};

/* The two forms of output. */
struct check_printer {
	void (*rule)(const struct check *check);
	void (*begin)(const struct dut *dut, const struct check_totals *totals);
	void (*result)(const struct stress_options *options,
		       const struct dut *dut,
		       const struct check_result *result);

	/* @abandoned is why the run was cut short, or NULL. */
	void (*end)(const struct dut *dut, const struct check_totals *totals,
		    const char *abandoned);
};

extern const struct check_printer tap_printer;
extern const struct check_printer json_printer;

#endif
