// SPDX-License-Identifier: MIT
/* What happened to the camera, a line each, for tests to read. */
#include <err.h>
#include <fcntl.h>
#include <stdarg.h>
#include <stdio.h>
#include <unistd.h>

#include "webcam.h"

static int log_fd = -1;

int64_t now_ms(void)
{
	struct timespec time;

	clock_gettime(CLOCK_MONOTONIC, &time);
	return (int64_t)(timespec_to_ns(&time) / 1000000);
}

/* It appends, so that a test can empty the file at any time. */
void log_open(const char *path)
{
	log_fd = open(path, O_WRONLY | O_CREAT | O_TRUNC | O_APPEND, 0644);
	if (log_fd < 0)
		err(2, "%s", path);
}

/* From now on, the camera's own errors go to the log too. */
void log_take_over_output(void)
{
	if (log_fd < 0)
		log_open("/dev/null");
	dup2(log_fd, STDOUT_FILENO);
	dup2(log_fd, STDERR_FILENO);
}

void log_line(const char *format, ...)
{
	va_list arguments;
	char text[128];

	va_start(arguments, format);
	vsnprintf(text, sizeof(text), format, arguments);
	va_end(arguments);
	dprintf(log_fd, "%.3f %s\n", (double)now_ms() / 1000, text);
}
