// SPDX-License-Identifier: MIT
#include "cmd.h"
#include "kernel/oops.h"
#include "unit.h"

static void add(struct splat *splat, const char *text)
{
	splat_add(splat,
		  &(struct kmsg_line){ .text = text, .from_kernel = true });
}

static void test_openings(void)
{
	static const char *const lines[] = {
		"WARNING: possible circular locking dependency detected",
		"BUG: KASAN: slab-use-after-free in send_event+0x1/0x2",
		"kernel BUG at lib/list_debug.c:29!",
		"Oops: 0002 [#1] PREEMPT SMP NOPTI",
		"Internal error: Oops: 96000004 [#1] SMP",
		"watchdog: BUG: soft lockup - CPU#0 stuck for 22s!",
	};

	for (size_t i = 0; i < ARRAY_SIZE(lines); i++) {
		struct splat splat = { 0 };

		add(&splat, lines[i]);
		CHECK_STR(splat.lines[0], lines[i]);
	}
}

static void test_other_lines_are_ignored(void)
{
	struct splat splat = { 0 };

	add(&splat, "video0: VIDIOC_QUERYCTRL: name=BUG: WARNING: Oops");
	splat_add(&splat, &(struct kmsg_line){ .text = "BUG: from a program",
					       .missed = 3 });
	CHECK_INT(splat.count, 0);
	CHECK_INT(splat.missed, 3);
}

static void test_quote_ends_with_the_trace(void)
{
	struct splat splat = { 0 };

	add(&splat, "WARNING: first");
	add(&splat, "Call Trace:");
	add(&splat, "---[ end trace 0000000000000000 ]---");
	add(&splat, "WARNING: second");
	CHECK_INT(splat.count, 3);
	CHECK_STR(splat.lines[1], "Call Trace:");
}

static void test_quote_is_bounded(void)
{
	char line[4 * SPLAT_LINE_SIZE];
	struct splat splat = { 0 };

	snprintf(line, sizeof(line), "BUG: %600s", "");
	for (int i = 0; i < 2 * SPLAT_LINES; i++)
		add(&splat, line);
	CHECK_INT(splat.count, SPLAT_LINES);
	CHECK_INT(strlen(splat.lines[SPLAT_LINES - 1]), SPLAT_LINE_SIZE - 1);
}

int main(void)
{
	RUN(test_openings);
	RUN(test_other_lines_are_ignored);
	RUN(test_quote_ends_with_the_trace);
	RUN(test_quote_is_bounded);
	return unit_finish();
}
