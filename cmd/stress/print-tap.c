// SPDX-License-Identifier: MIT
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/report.h"
#include "stress/print.h"

#define BAR_WIDTH 40

static void print_rule(const struct check *check)
{
	printf("%-19s %s\n", check->name, check->rule);
}

static void comment(const char *label, const char *text)
{
	if (!text || !text[0])
		return;
	printf("#   %s: ", label);
	print_escaped(stdout, text, false);
	putchar('\n');
}

static void print_begin(const struct dut *dut,
			const struct check_totals *totals)
{
	printf("TAP version 13\n1..%u\n# %s, seed %" PRIu64, totals->planned,
	       dut->location->name, dut->seed);
	for (size_t i = 0; i < dut->ctrl_count; i++)
		printf("%s %s", i ? "," : ", may write",
		       dut->ctrls[i].control->name);
	for (size_t i = 0; i < dut->automatic_count; i++)
		printf("%s %s", i || dut->ctrl_count ? "," : ", may write",
		       dut->automatic[i]->name);
	putchar('\n');
	if (!totals->kernel_log)
		puts("# the kernel log cannot be read, so its warnings go unseen");
}

static void print_figures(const struct outcome *outcome)
{
	for (size_t i = 0; i < outcome->figure_count; i++) {
		double value = outcome->figures[i].value;

		printf("#   %s: %.*f\n", outcome->figures[i].name,
		       value == floor(value) ? 0 : 1, value);
	}
}

/* A row for each power of two. */
static void print_histogram(const struct histogram *histogram)
{
	struct histogram_bucket bucket;
	uint64_t rows[64] = { 0 };
	uint64_t longest = 1;
	int first = 63, last = 0;

	for (size_t cursor = 0; histogram_next(histogram, &cursor, &bucket);) {
		last = 63 - __builtin_clzll(bucket.low | 1);
		first = last < first ? last : first;
		rows[last] += bucket.count;
		longest = rows[last] > longest ? rows[last] : longest;
	}
	for (int row = first; row <= last && row < 64; row++) {
		int width =
			(int)((rows[row] * BAR_WIDTH + longest - 1) / longest);
		char low[DURATION_SIZE];

		printf("#   %8s %9" PRIu64 " %.*s\n",
		       format_duration(UINT64_C(1) << row, low), rows[row],
		       width, "========================================");
	}
}

static void print_failure(const struct stress_options *options,
			  const struct check_result *result)
{
	char *repeat = stress_options_repeat(options, result->check);

	comment("expected", result->outcome->expected);
	comment("seen", result->outcome->reason);
	for (unsigned int i = 0; i < result->oops->count; i++)
		comment("kernel", result->oops->lines[i]);
	comment("repeat", repeat);
	free(repeat);
}

static void print_result(const struct stress_options *options,
			 const struct dut *dut,
			 const struct check_result *result)
{
	const struct outcome *outcome = result->outcome;
	bool failed = verdict_is_failure(outcome->verdict);

	(void)dut;
	printf("%sok %u - %s", failed ? "not " : "", result->number,
	       result->check->name);
	if (outcome->verdict == VERDICT_SKIP) {
		fputs(" # SKIP ", stdout);
		print_escaped(stdout, outcome->reason, false);
		putchar('\n');
	} else {
		printf(": %s%s\n", result->check->rule,
		       outcome->verdict == VERDICT_TIMEOUT ? " (timed out)" :
							     "");
	}

	if (failed)
		print_failure(options, result);
	comment("interference", result->interference);
	if (result->oops->missed)
		printf("#   the kernel log overran: %" PRIu64
		       " lines were not searched for warnings\n",
		       result->oops->missed);
	print_figures(outcome);
	if (outcome->latency.count && result->check->run == check_load &&
	    isatty(STDOUT_FILENO))
		print_histogram(&outcome->latency);
}

static void print_type(const struct dut *dut, const struct event_type *type)
{
	char name[V4L2EV_NAME_SIZE], text[OPTIONS_SIZE];
	const char *options = dut_type_options(dut, type, text);

	if (!type->offered && !type->named)
		return;
	printf("# %s: ", dut_type_name(dut, type->type, name));
	if (!type->offered)
		puts("not tested: the node refuses it");
	else if (!type->seen)
		printf("not tested: no event was seen%s%s\n",
		       options ? "; that takes " : "", options ?: "");
	else
		printf("%lu seen\n", (unsigned long)type->seen);
}

static void print_end(const struct dut *dut, const struct check_totals *totals,
		      const char *abandoned)
{
	(void)totals;
	if (!abandoned) {
		for (size_t i = 0; i < dut->type_count; i++)
			print_type(dut, &dut->types[i]);
		return;
	}
	fputs("Bail out! ", stdout);
	print_escaped(stdout, abandoned, false);
	putchar('\n');
}

const struct check_printer tap_printer = { print_rule, print_begin,
					   print_result, print_end };
