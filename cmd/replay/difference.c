// SPDX-License-Identifier: MIT
#include "replay/difference.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

static void print_side(FILE *stream, const char *words,
		       const struct v4l2ev_record *event,
		       enum compare_part part)
{
	if (event)
		compare_part_print(stream, event, part);
	else
		fputs(words ? words : "nothing", stream);
}

int difference_report(const struct script *script, struct monitor *monitor,
		      uint64_t round, const struct stage *stage,
		      const struct difference *difference)
{
	char *text = NULL;
	size_t size;
	FILE *stream = open_memstream(&text, &size);

	if (!stream)
		return out_of_memory();
	fputs(infile_get_name(script->infile), stream);
	if (difference->line)
		fprintf(stream, ":%" PRIu64, difference->line);
	fprintf(stream, ": %s differs at %.3f s", stage->location->name,
		(double)difference->time / (double)NSEC_PER_SEC);
	if (script->options->loops > 1)
		fprintf(stream, " of round %" PRIu64, round);
	fputs(": expected ", stream);
	print_side(stream, difference->expected_words, difference->expected,
		   difference->part);
	fputs(", got ", stream);
	print_side(stream, difference->got_words, difference->got,
		   difference->part);
	if (difference->write_error)
		fprintf(stream, " (the write failed: %s)",
			strerror(-difference->write_error));
	if (fclose(stream)) {
		free(text);
		return out_of_memory();
	}

	monitor_flush(monitor);
	report("%s", text);
	free(text);
	return DIFFERS;
}
