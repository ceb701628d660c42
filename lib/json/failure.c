// SPDX-License-Identifier: MIT
#include <stdarg.h>
#include <stdio.h>

#include "json/failure.h"

int reader_fail(struct failure *failure, int err, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(failure->cause, sizeof(failure->cause), format, arguments);
	va_end(arguments);
	return err;
}
