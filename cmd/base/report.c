// SPDX-License-Identifier: MIT
#include <errno.h>
#include <stdarg.h>
#include <stdatomic.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "base/progress.h"
#include "base/report.h"
#include "common/chars.h"

static report_sink_fn *_Atomic diverted_to;

/* Whether a terminal shows @code as a character, rather than obeying it. */
static bool is_harmless(uint32_t code)
{
	const bool control = code < 0x20 || (code >= 0x7f && code < 0xa0);
	const bool breaks_or_reorders = (code >= 0x2028 && code <= 0x202e) ||
					(code >= 0x2066 && code <= 0x2069);

	return !control && !breaks_or_reorders;
}

/* The bytes of the harmless UTF-8 character at @text, or 0 if it is not one. */
static size_t harmless_length(const unsigned char *text)
{
	const size_t length = utf8_length((const char *)text);
	uint32_t code = length > 1 ? *text & (0x7fU >> length) : *text;

	for (size_t i = 1; i < length; i++)
		code = code << 6 | (text[i] & 0x3fU);
	return is_harmless(code) ? length : 0;
}

void print_escaped(FILE *stream, const char *text, bool quoted)
{
	const unsigned char *next = (const unsigned char *)text;

	if (quoted)
		fputc('"', stream);

	while (*next) {
		const size_t length = harmless_length(next);

		if (quoted && (*next == '"' || *next == '\\'))
			fputc('\\', stream);

		if (length)
			fwrite(next, 1, length, stream);
		else if (*next == '\n')
			fputs("\\n", stream);
		else if (*next == '\t')
			fputs("\\t", stream);
		else
			fprintf(stream, "\\x%02x", *next);
		next += length ? length : 1;
	}

	if (quoted)
		fputc('"', stream);
}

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
