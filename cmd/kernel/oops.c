// SPDX-License-Identifier: MIT
#include "kernel/oops.h"

#include <stdio.h>
#include <string.h>

#include "base/report.h"
#include "common/util.h"

/* At the start of a line only: dev_debug prints the names of controls. */
static const char *const openings[] = {
	"------------[ cut here ]",
	"WARNING:",
	"BUG:",
	"kernel BUG at",
	"watchdog: BUG:",
	"UBSAN:",
	"Oops",
	"Internal error:",
	"general protection fault",
	"Unable to handle kernel",
};

static bool starts_with(const char *text, const char *start)
{
	return strncmp(text, start, strlen(start)) == 0;
}

static bool is_opening(const char *text)
{
	for (size_t i = 0; i < ARRAY_SIZE(openings); i++)
		if (starts_with(text, openings[i]))
			return true;
	return false;
}

/* A warning's "cut here" line is followed by another opening. */
bool oops_is_headline(const char *text)
{
	return *text != '-' && is_opening(text);
}

void oops_add(struct oops *oops, const struct kmsg_line *line)
{
	oops->missed += line->missed;
	if (!line->from_kernel || oops->complete ||
	    (!oops->count && !is_opening(line->text)))
		return;

	snprintf(oops->lines[oops->count++], OOPS_LINE_SIZE, "%s", line->text);
	oops->complete = oops->count == OOPS_LINES ||
			 starts_with(line->text, "---[ end trace");
}

void oops_read(struct oops *oops, struct kmsg *kmsg, unsigned int max_lines)
{
	struct kmsg_line line;

	while (kmsg && max_lines-- && kmsg_read(kmsg, &line))
		oops_add(oops, &line);
}

void oops_report(const struct oops *oops)
{
	for (unsigned int i = 0; i < oops->count; i++)
		report("kernel: %s", oops->lines[i]);
}
