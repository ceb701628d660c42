// SPDX-License-Identifier: MIT
#include <stdarg.h>
#include <stdatomic.h>
#include <stdio.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/progress.h"

#define PERIOD (250 * NSEC_PER_MSEC)

static uint64_t due; /* 0 for never */
static atomic_bool shown; /* any thread may report */

void progress_begin(uint64_t delay)
{
	due = isatty(STDERR_FILENO) ? clock_now() + delay : 0;
}

bool progress_is_due(void)
{
	return due && clock_read(CLOCK_MONOTONIC_COARSE) >= due;
}

void progress_show(const char *format, ...)
{
	va_list arguments;
	char text[80];

	va_start(arguments, format);
	vsnprintf(text, sizeof(text), format, arguments);
	va_end(arguments);

	fprintf(stderr, "\r%s\033[K", text);
	atomic_store(&shown, true);
	due = clock_now() + PERIOD;
}

void progress_erase(void)
{
	if (atomic_exchange(&shown, false))
		fputs("\r\033[K", stderr);
}

void progress_end(void)
{
	progress_erase();
	due = 0;
}
