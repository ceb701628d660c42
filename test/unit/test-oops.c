// SPDX-License-Identifier: MIT
#include "cmd.h"
#include "kernel/oops.h"
#include "unit.h"

static void add(struct oops *oops, const char *text)
{
	oops_add(oops,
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
		struct oops oops = { 0 };

		add(&oops, lines[i]);
		CHECK_STR(oops.lines[0], lines[i]);
	}
}

static void test_name_is_the_same_each_time(void)
{
	static const char *const lines[][2] = {
		{ "WARNING: CPU: 1 PID: 812 at drivers/media/vb2.c:2024 vb2_cancel+0x1c/0x2a0 [vb2]",
		  "WARNING: at drivers/media/vb2.c:2024 vb2_cancel" },
		{ "WARNING: drivers/media/vb2.c:2024 at vb2_cancel+0x1c/0x2a0 [vb2], CPU#0: gst/77",
		  "WARNING: drivers/media/vb2.c:2024 at vb2_cancel" },
		{ "BUG: unable to handle page fault for address: ffff8880",
		  "BUG: unable to handle page fault for address:" },
		{ "no opening", "" },
	};
	char name[OOPS_LINE_SIZE];

	for (size_t i = 0; i < ARRAY_SIZE(lines); i++) {
		struct oops oops = { 0 };

		add(&oops, "------------[ cut here ]------------");
		add(&oops, lines[i][0]);
		oops_name(&oops, name);
		CHECK_STR(name, lines[i][1]);
	}
}

static void test_other_lines_are_ignored(void)
{
	struct oops oops = { 0 };

	add(&oops, "video0: VIDIOC_QUERYCTRL: name=BUG: WARNING: Oops");
	oops_add(&oops, &(struct kmsg_line){ .text = "BUG: from a program",
					     .missed = 3 });
	CHECK_INT(oops.count, 0);
	CHECK_INT(oops.missed, 3);
}

static void test_quote_ends_with_the_trace(void)
{
	struct oops oops = { 0 };

	add(&oops, "WARNING: first");
	add(&oops, "Call Trace:");
	add(&oops, "---[ end trace 0000000000000000 ]---");
	add(&oops, "WARNING: second");
	CHECK_INT(oops.count, 3);
	CHECK_STR(oops.lines[1], "Call Trace:");
}

static void test_quote_is_bounded(void)
{
	char line[4 * OOPS_LINE_SIZE];
	struct oops oops = { 0 };

	snprintf(line, sizeof(line), "BUG: %600s", "");
	for (int i = 0; i < 2 * OOPS_LINES; i++)
		add(&oops, line);
	CHECK_INT(oops.count, OOPS_LINES);
	CHECK_INT(strlen(oops.lines[OOPS_LINES - 1]), OOPS_LINE_SIZE - 1);
}

int main(void)
{
	RUN(test_openings);
	RUN(test_name_is_the_same_each_time);
	RUN(test_other_lines_are_ignored);
	RUN(test_quote_ends_with_the_trace);
	RUN(test_quote_is_bounded);
	return unit_finish();
}
