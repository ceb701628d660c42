// SPDX-License-Identifier: MIT
#include <errno.h>
#include <stdarg.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

#include "base/progress.h"
#include "base/report.h"

static report_sink_fn *_Atomic diverted_to;

void report_divert(report_sink_fn *sink)
{
	atomic_store(&diverted_to, sink);
}

static void put_line(const char *line)
{
	report_sink_fn *sink = atomic_load(&diverted_to);

	progress_erase();
	if (sink)
		sink(line, strlen(line));
	else
		fputs(line, stderr);
}

void vreport(const char *format, va_list arguments)
{
	char *message, *line = NULL;
	size_t length;
	FILE *stream;

	if (vasprintf(&message, format, arguments) < 0)
		message = NULL;

	stream = open_memstream(&line, &length);
	if (stream) {
		fputs("v4l2ev: ", stream);
		print_escaped(stream, message ? message : format, false);
		fputc('\n', stream);
		fclose(stream);
	}
	put_line(line ? line : "v4l2ev: out of memory\n");
	free(line);
	free(message);
}

void report(const char *format, ...)
{
	const int saved_errno = errno;
	va_list arguments;

	va_start(arguments, format);
	vreport(format, arguments);
	va_end(arguments);
	errno = saved_errno;
}

void *check_memory(void *pointer)
{
	if (!pointer)
		report("out of memory");
	return pointer;
}
