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

/* Other numbers than a source line are those of a CPU, a task or an address. */
static bool is_lasting(const char *word)
{
	return strstr(word, ".c:") || strstr(word, ".h:") ||
	       (*word && !strpbrk(word, "0123456789") &&
		strcmp(word, "CPU:") != 0 && strcmp(word, "PID:") != 0);
}

void oops_name(const struct oops *oops, char name[OOPS_LINE_SIZE])
{
	char line[OOPS_LINE_SIZE] = "", *rest = line, *word, *offset = NULL;
	size_t length = 0;

	for (unsigned int i = 0; !*line && i < oops->count; i++)
		if (oops_is_headline(oops->lines[i]))
			memcpy(line, oops->lines[i], sizeof(line));

	*name = '\0';
	while (!offset && (word = strsep(&rest, " ,"))) {
		offset = strstr(word, "+0x");
		if (offset)
			*offset = '\0';
		if (offset || is_lasting(word))
			length +=
				snprintf(name + length, OOPS_LINE_SIZE - length,
					 "%s%s", length ? " " : "", word);
	}
}

void oops_report(const struct oops *oops)
{
	for (unsigned int i = 0; i < oops->count; i++)
		report("kernel: %s", oops->lines[i]);
}
